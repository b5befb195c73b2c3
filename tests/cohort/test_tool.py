import csv
import gzip
import subprocess
import sys
from dataclasses import replace

import pytest

from psmconfidence.table.fields import EXPERIMENT_FIELDS, PROTEIN_FIELDS
from psmconfidence.tools.proteins_first import TOOL
from support.running import annotate, params, schema_errors, tree
from support.searches import WRITERS, Hit, idxml, save, simulate

COLUMNS = [entry.column for entry in PROTEIN_FIELDS]
# Step 1, the search. S shares a peptide with A; I and J cannot be told apart.
WORKED = [
    (9.0, "AAK", "A"),
    (8.0, "ACK", "A S"),
    (7.5, "CAK", "B"),
    (7.0, "DAK", "I J"),
    (6.0, "EAK", "DECOY_X"),
    (5.0, "FAK", "C"),
    (4.0, "GAK", "DECOY_Y"),
    (3.5, "HAK", "D"),
    (3.0, "ADK", "A"),
    (2.5, "LAK", "DECOY_A"),
    (2.0, "CCK", "B"),
    (1.0, "MAK", "S"),
    (0.5, "NAK", "DECOY_D"),
]
AS_PUBLISHED = ("-decoy:no_plus_one", "-protein_fdr", 0.25, "-psm_fdr", 0.2)


def flag(inputs, folder, *options, **more):
    table = folder / "proteins.tsv"
    done = annotate(inputs, folder, "-out_proteins", table, *options, tool=TOOL, **more)
    if not done.code:
        with open(table, newline="") as file:
            done.proteins = list(csv.DictReader(file, delimiter="\t"))
    return done


def worked_text():
    search = [[Hit(s, peptide, names.split(), "DECOY" in names)] for s, peptide, names in WORKED]
    return idxml(search, score="hyperscore", higher=True)


def numbers(rows, column):
    return [float(row[column]) if row[column] else None for row in rows]


def flags(done):
    return [[row[column] for column in COLUMNS] for row in done.rows]


def test_all_six_steps_on_a_worked_case(tmp_path):
    source = save(tmp_path, worked_text())
    done = flag(source, tmp_path, "-protein:ranking", "best_peptide", *AS_PUBLISHED, name="flagged")
    # Step 2, the ranking. S is left with its own weak PSM.
    ranked = ["A", "B", "I;J", "DECOY_X", "C", "DECOY_Y", "D", "DECOY_A", "S", "DECOY_D"]
    assert [row["members"] for row in done.proteins] == ranked
    # Step 3, the assignment.
    assert [row["protein"] for row in done.rows] == [names.split()[0] for *_, names in WORKED]
    # Step 4, the protein cut: after C, one decoy stands against four targets.
    expected = [0, 0, 0, 1 / 4, 1 / 4, 2 / 5, 2 / 5, 3 / 6, 3 / 6, 4 / 6]
    assert numbers(done.proteins, "protein_q_value") == pytest.approx(expected)
    # Step 5 adds the PSM of DECOY_A, but not that of DECOY_D. Step 6 cuts just above it.
    expected = [0, 0, 0, 0, 1 / 6, 1 / 6, 1, 1, 1 / 6, 2 / 7, 2 / 7, 1, 1]
    assert numbers(done.rows, "proteinsfirst_q_value") == pytest.approx(expected)
    accepted = [row["sequence"] for row in done.rows if row["accepted"] == "true"]
    assert accepted == ["AAK", "ACK", "CAK", "DAK", "FAK", "ADK"]
    rows = done.summary["proteins_first"]["strategies"]
    keys = ("psms", "decoy_psms", "proteins", "decoy_proteins")
    assert {name: [row[key] for key in keys] for name, row in rows.items()} == {
        "Pep": [5, 1, 4, 1],
        "Prot": [7, 2, 4, 1],
        "ProtFirst": [6, 1, 4, 1],
    }


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("ranking", ["combined", "best_peptide", "peptide_count"])
def test_it_repeats_the_flags_of_the_main_job_and_keeps_every_score(tmp_path, kind, ranking):
    options = ("-protein:ranking", ranking, "-protein_fdr", 0.1)
    scored = annotate(save(tmp_path, WRITERS[kind](simulate())), tmp_path, *options)
    done = flag(scored.out, tmp_path, *options, name="flagged")
    assert flags(done) == flags(scored)
    assert done.summary["scores"] == ["Comet:expectation value"]
    assert schema_errors(done.out) == []

    def hits(path):
        found = tree(path).iter("PeptideHit", "{*}SpectrumIdentificationItem")
        added = [entry.name for entry in EXPERIMENT_FIELDS]
        return [
            (dict(hit.attrib), {k: v for k, v in params(hit).items() if k not in added})
            for hit in found
        ]

    assert hits(done.out) == hits(scored.out)
    again = flag(done.out, tmp_path, *options, name="again")
    assert again.out.read_bytes() == done.out.read_bytes()


def test_files_of_both_formats_are_flagged_as_one_whatever_their_order(tmp_path):
    search = simulate(600)
    whole = flag(save(tmp_path, idxml(search)), tmp_path, name="whole")
    parts = [save(tmp_path, idxml(search[:300])), save(tmp_path, WRITERS["mzid"](search[300:]))]
    assert flags(flag(parts, tmp_path)) == flags(whole)
    assert flag(parts[::-1], tmp_path).proteins == flag(parts, tmp_path).proteins


def test_different_scores_meet_as_peps_with_a_warning(tmp_path):
    other = [[replace(hit, score=-1000 * hit.score) for hit in hits] for hits in simulate(seed=1)]
    inputs = [
        save(tmp_path, idxml(simulate()), "a.idXML"),
        save(tmp_path, idxml(other, score="hyperscore", higher=True, engine="Sage"), "b.idXML"),
    ]
    done = flag(inputs, tmp_path)
    assert "2 types of score" in done.stderr
    accepted = [row["file"] for row in done.rows if row["accepted"] == "true"]
    assert min(accepted.count(str(path)) for path in inputs) > 150


def test_percolators_pep_on_best_hits_alone_is_enough(tmp_path):
    search = simulate()
    for best, *_ in search:
        best.params["MS:1001493"] = min(best.score, 1.0)
    done = flag(save(tmp_path, idxml(search)), tmp_path)
    assert done.summary["scores"] == ["PEP"]
    assert [row["rank"] for row in done.rows] == ["1", "2"] * len(search)
    assert "missing" not in done.stderr


def test_a_score_that_protein_inference_may_have_raised_is_doubted(tmp_path):
    source = save(tmp_path, worked_text().replace("hyperscore", "Posterior Probability"))
    assert "Epifany" in flag(source, tmp_path).summary["doubts"][0]
    assert "Epifany" not in flag(source, tmp_path, "-score", "Posterior Probability").stderr


def with_protein_scores(scores, kind="Posterior Probability", higher="true"):
    text = worked_text().replace(
        'score_type="" higher_score_better="true"',
        f'score_type="{kind}" higher_score_better="{higher}"',
    )
    for name, score in scores.items():
        text = text.replace(f'accession="{name}" score="0"', f'accession="{name}" score="{score}"')
    return text


@pytest.mark.parametrize(("kind", "higher", "sign"), [("Epifany", "true", 1), ("E", "false", -1)])
def test_a_protein_score_in_the_file_ranks_and_the_best_psm_breaks_ties(
    tmp_path, kind, higher, sign
):
    scores = {"D": sign, "C": sign, "DECOY_Y": 0.5 * sign, "J": 0.4 * sign, "B": 0.3 * sign}
    source = save(tmp_path, with_protein_scores(scores, kind, higher))
    done = flag(source, tmp_path, "-protein:ranking", "file")
    assert [row["members"] for row in done.proteins[:6]] == ["C", "D", "DECOY_Y", "I;J", "B", "A"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (idxml(simulate(decoys=False)), (), "needs decoys"),
        (
            idxml([[replace(h, proteins=[]) for h in hits] for hits in simulate()]),
            (),
            "no proteins",
        ),
        (idxml([]), (), "no PSMs"),
        (worked_text(), ("-protein:ranking", "file"), "carry none"),
        (with_protein_scores({"A": 1}), ("-protein:ranking", "file"), "missing from the decoy"),
        (
            worked_text().replace("hyperscore", "Posterior Probability"),
            ("-fail_on_doubt",),
            "Epifany",
        ),
    ],
    ids=range(6),
)
def test_unsuitable_input_names_its_cause_and_writes_nothing(tmp_path, text, options, cause):
    done = flag(save(tmp_path, text), tmp_path, *options, expect=11)
    assert "in.idXML" in done.stderr
    assert cause in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.idXML"]


@pytest.mark.parametrize("kept", [0, 1, 400])
def test_decoys_under_other_names_are_not_taken_for_pairs(tmp_path, kept):
    search = simulate(1500, correct=0.2)
    for hit in (hit for hits in search for hit in hits if hit.decoy):
        if int(hit.proteins[0].removeprefix("DECOY_P")) > 5 * kept - 1:
            hit.proteins = [hit.proteins[0] + "x"]
    done = flag(save(tmp_path, idxml(search)), tmp_path)
    assert done.summary["proteins_first"]["decoys_paired"] == (kept == 400)
    assert ("cannot be paired" in done.stderr) == (kept < 400)


def test_a_short_list_passes_with_q_values_that_do_not_depend_on_the_cut(tmp_path):
    source = save(tmp_path, idxml(simulate()))
    strict, loose = (
        flag(source, tmp_path, "-protein_fdr", cut, name=f"at{100 * cut:.0f}_")
        for cut in (0.01, 0.2)
    )
    assert numbers(strict.proteins, "protein_q_value") == numbers(loose.proteins, "protein_q_value")
    assert min(numbers(strict.proteins, "protein_q_value")) > 0
    assert 25 <= strict.summary["proteins_first"]["accepted_proteins"] <= 30
    assert strict.summary["verdict"] == "ok"
    # A short list is remarked on unless even one false group is less likely than the cut.
    passing = [row for row in strict.proteins if row["passes"] == "true"]
    last = max(numbers(passing, "protein_q_value"))
    tight = flag(source, tmp_path, "-protein_fdr", 2 * last, name="tight")
    assert "list is short" in tight.stderr
    assert len(passing) * last < 0.01 and "list is short" not in strict.stderr


def test_an_accession_stays_text_in_the_protein_table(tmp_path):
    text = worked_text().replace('"A"', '"=A&#9;&quot;&lt;b&gt;"')
    assert flag(save(tmp_path, text), tmp_path).proteins[0]["protein"] == "'=A\t\"<b>"


def test_the_job_needs_neither_scipy_nor_pyopenms(tmp_path):
    script = (
        "import sys; from psmconfidence.tools.proteins_first import TOOL, runner;"
        "print(runner.run(TOOL, sys.argv[1:]), {'scipy', 'pyopenms'} & set(sys.modules))"
    )
    arguments = ["-in", save(tmp_path, idxml(simulate())), "-out", tmp_path / "out.idXML"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert done.stdout.endswith("0 set()\n")


def test_it_gains_psms_on_a_real_search(tmp_path, shared):
    done = flag(shared / "data/searches/celegans_msgf.mzid.gz", tmp_path)
    rows = done.summary["proteins_first"]["strategies"]
    assert rows["ProtFirst"]["psms"] >= 5350 > rows["Pep"]["psms"]
    assert rows["Pep"]["protein_fdr"] > 0.04
    assert rows["Prot"]["psm_fdr"] > 0.02


def iprg(shared, folder, mixture, *options):
    with gzip.open(shared / "data/truth/iprg2016_percolator.tsv.gz", "rt") as file:
        search = [
            [Hit(row["score"], row["peptide"], row["proteins"].split(";"), row["decoy"] == "1")]
            for row in csv.DictReader(file, delimiter="\t")
            if row["spectrum"].startswith(mixture)
        ]
    done = flag(save(folder, idxml(search, score="MS:1001492", higher=True)), folder, *options)
    passing = (row for row in done.proteins if row["protein_accepted"] == "true")
    return done, [row["members"] for row in passing if row["is_decoy"] == "false"]


@pytest.mark.parametrize(("options", "fewest"), [((), 360), (("-protein:count_shared",), 375)])
def test_present_and_entrapment_proteins_of_iprg2016(tmp_path, shared, options, fewest):
    _, groups = iprg(shared, tmp_path, "", *options)
    present = sum("_pool" in group for group in groups)
    assert present >= fewest
    assert len(groups) - present <= 18


def test_absent_homologs_stay_out_or_are_warned_of(tmp_path, shared):
    _, groups = iprg(shared, tmp_path, "B")
    assert sum("_poolB" not in group for group in groups) < 15
    done, groups = iprg(shared, tmp_path, "B", "-protein:count_shared")
    assert sum("_poolB" not in group for group in groups) > 100
    assert "no confident peptide but those of better proteins" in done.summary["doubts"][0]


def test_without_decoys_both_tools_flag_the_present_proteins(tmp_path):
    search = simulate(2000, decoys=False)
    scored = annotate(save(tmp_path, idxml(search)), tmp_path, "-protein_fdr", 0.05)
    assert scored.summary["proteins_first"]["estimate"] == "decoy-free"
    passing = {int(row["protein"][1:]) for row in scored.rows if row["protein_accepted"] == "true"}
    assert passing >= set(range(30))
    assert len(passing) <= 35
    hits = [hit for hits in search for hit in hits]
    right = [
        hit.correct for hit, row in zip(hits, scored.rows, strict=True) if row["accepted"] == "true"
    ]
    assert len(right) > 900
    assert right.count(False) < 0.02 * len(right)

    done = flag(scored.out, tmp_path, "-protein_fdr", 0.05, name="flagged")
    assert [row["accepted"] for row in done.rows] == [row["accepted"] for row in scored.rows]
    assert "rest on its PEPs" in done.stderr


@pytest.mark.parametrize("options", [("-curve:model", "gaussian"), ("-method", "evalue")])
def test_untested_decoy_free_models_set_no_flags(tmp_path, options):
    done = annotate(save(tmp_path, idxml(simulate(decoys=False))), tmp_path, *options)
    assert done.summary["proteins_first"] is None
    assert "-curve:model auto" in done.stderr
