"""Finding decoys, and noticing when they cannot be trusted."""

import re

import pytest

from support.running import annotate, schema_errors
from support.searches import WRITERS, Hit, idxml, idxml_of_runs, idxml_run, mzid, save, simulate


def unlabelled(search, every=1):
    for hit in [hit for hits in search for hit in hits][::every]:
        hit.decoy = None
    return search


def numbers(done):
    columns = ("is_decoy", "q_value", "pep", "protein_q_value", "proteinsfirst_q_value")
    return [[row[column] for column in columns] for row in done.rows]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return numbers(annotate(save(folder, idxml(simulate())), folder))


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    "marker", ["DECOY_{}", "rev_{}", "XXX_{}", "REV__{}", "###REV###{}", "{}_rev", "{}_REVERSED"]
)
def test_common_markers_replace_labels(tmp_path, reference, kind, marker):
    done = annotate(save(tmp_path, WRITERS[kind](unlabelled(simulate(marker=marker)))), tmp_path)
    assert numbers(done) == reference
    assert f"'{marker.format('')}'" in done.stdout


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("marker", ["DECOY_{}", "zz_{}"])
def test_some_labels_missing(tmp_path, reference, kind, marker):
    search = unlabelled(simulate(marker=marker), every=3)
    assert numbers(annotate(save(tmp_path, WRITERS[kind](search)), tmp_path)) == reference


def test_is_decoy_spelt_one_or_left_out(tmp_path, reference):
    text = mzid(simulate(marker="zz{}")).replace('isDecoy="true"', 'isDecoy="1"')
    for spelling in (' isDecoy="0"', ""):
        path = save(tmp_path, text.replace(' isDecoy="false"', spelling))
        assert numbers(annotate(path, tmp_path)) == reference


def test_evidence_that_names_its_protein_oddly_or_not_at_all(tmp_path, reference):
    text = mzid(simulate())
    as_comet_2020 = save(tmp_path, text.replace("dBSequence_ref", "DBSequence_Ref"))
    assert numbers(annotate(as_comet_2020, tmp_path)) == reference
    bare = annotate(save(tmp_path, text.replace("dBSequence_ref", "name")), tmp_path)
    assert [row[:3] for row in numbers(bare)] == [row[:3] for row in reference]


def test_custom_marker_is_suspected_then_accepted(tmp_path, reference):
    path = save(tmp_path, idxml(unlabelled(simulate(marker="FAKE_{}"))))
    assert "-decoy_string 'FAKE_'" in annotate(path, tmp_path).stderr
    assert numbers(annotate(path, tmp_path, "-decoy_string", "FAKE_")) == reference
    wrong = annotate(path, tmp_path, "-decoy_string", "FAKE_", "-decoy_string_position", "suffix")
    assert "leave out -decoy_string_position" in wrong.summary["doubts"][0]


def test_real_protein_named_like_a_decoy(tmp_path):
    search = unlabelled(simulate(decoys=False))
    search[0][0].proteins = ["REV_HV1H2"]
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert {row["is_decoy"] for row in done.rows} == {"false"}


@pytest.mark.parametrize("kind", WRITERS)
def test_hit_on_both_kinds_of_protein_is_a_target(tmp_path, kind):
    search = unlabelled(simulate())
    best = min((hits[0] for hits in search), key=lambda hit: hit.score)
    best.proteins = ["DECOY_P399", "P398"]
    rows = annotate(save(tmp_path, WRITERS[kind](search)), tmp_path).rows
    (row,) = (row for row in rows if row["sequence"] == best.sequence)
    assert (row["is_decoy"], row["protein"], row["accepted"]) == ("false", "P398", "true")


def test_hit_that_nothing_labels_is_not_accepted(tmp_path):
    search = simulate()
    search[0][0].score, search[0][0].decoy, search[0][0].proteins = 1e-20, None, []
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert [done.rows[0][key] for key in ("is_decoy", "q_value", "accepted")] == ["", "1", "false"]
    assert "1 best hits have neither" in done.stderr


def test_partly_removed_decoys_are_doubted(tmp_path):
    search = [hits for row, hits in enumerate(simulate(1500)) if not hits[0].decoy or row % 4 == 0]
    path = save(tmp_path, idxml(search))
    assert "decoys were removed" in annotate(path, tmp_path).summary["doubts"][0]
    assert "doubtful" in annotate(path, tmp_path, "-fail_on_doubt", name="none", expect=11).stderr
    assert not list(tmp_path.glob("none*"))


@pytest.mark.parametrize("seed", range(6))
def test_thinned_decoys_are_told_from_fair_ones_in_a_small_search(tmp_path, seed):
    fair = simulate(900, hits=1, seed=seed)
    thinned = [hits for row, hits in enumerate(fair) if not hits[0].decoy or row % 4 == 0]
    verdicts = [
        annotate(save(tmp_path, idxml(s)), tmp_path).summary["verdict"] for s in (fair, thinned)
    ]
    assert verdicts == ["ok", "doubtful"]


def test_run_without_decoys_among_others_is_doubted(tmp_path):
    runs = idxml_run(simulate(1000)), idxml_run(simulate(100, decoys=False, seed=1), prefix="B_")
    done = annotate(save(tmp_path, idxml_of_runs(*runs)), tmp_path)
    assert "Run 2" in done.summary["doubts"][0]


def renamed(search, target, decoy):
    for hit in (hit for hits in search for hit in hits):
        hit.proteins = [(decoy if hit.decoy else target).format(name) for name in hit.proteins]
    return search


@pytest.mark.parametrize("label", ["true", "false", "none"])
@pytest.mark.parametrize(
    ("target", "decoy"),
    [
        ("sp|{0}|{0}_YEAST", "sp|{0}_REVERSED|{0}_YEAST"),
        ("sp|{0}|{0}_YEAST", "sp|{0}-REVERSED|{0}_YEAST"),
        ("sp|{0}|{0}_YEAST", "sp|{0}_REVERSED|{0}_YEAST_REVERSED"),
        ("sp|{0}|{0}_YEAST", "sp|DECOY_{0}|{0}_YEAST"),
        ("sp|{0}|{0}_YEAST", "sp|REV_{0}|REV_{0}_YEAST"),
        ("sp|{0}|{0}_YEAST", "rev_sp|{0}|rev_{0}_YEAST"),
        ("sp|{0}|{0}_YEAST", "sp|{0}|rev_{0}_YEAST"),
        ("CON__{0}", "CON__REV__{0}"),
    ],
)
def test_marker_inside_the_accession(tmp_path, reference, label, target, decoy):
    search = renamed(simulate(marker="{}"), target, decoy)
    for hit in (hit for hits in search for hit in hits):
        hit.decoy = {"true": hit.decoy, "false": False, "none": None}[label]
    done = annotate(save(tmp_path, mzid(search)), tmp_path)
    assert numbers(done) == reference
    assert done.summary["proteins_first"]["decoys_paired"]


@pytest.mark.parametrize("decoy", ["sp|{}_FAKE|X", "sp|FAKE_{}|X", "sp|{}|X_FAKE"])
def test_unusual_marker_anywhere(tmp_path, reference, decoy):
    search = renamed(simulate(marker="{}"), "sp|{}|X", decoy)
    assert numbers(annotate(save(tmp_path, idxml(search)), tmp_path)) == reference
    path = save(tmp_path, idxml(unlabelled(search)))
    assert re.search("-decoy_string '_?FAKE_?'", annotate(path, tmp_path).summary["doubts"][0])
    for position in ("auto", "infix"):
        options = ("-decoy_string", "FAKE", "-decoy_string_position", position)
        assert numbers(annotate(path, tmp_path, *options)) == reference


@pytest.mark.parametrize(
    "name", ["sp|{}|REV_HV1H2", "contig_rev_{}", "chr1_random_{}", "sp|{}|DEC1_HUMAN"]
)
def test_words_inside_real_accessions_are_no_marker(tmp_path, name):
    search = unlabelled(simulate(decoys=False))
    for hits in search[::3]:
        hits[0].proteins = [name.format(hits[0].proteins[0] + "x")]
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert done.summary["decoy_marker"] == "none found"


def test_decoy_string_that_marks_nothing_or_everything(tmp_path):
    path = save(tmp_path, idxml(simulate()))
    assert "lower case" in annotate(path, tmp_path, "-decoy_string", "decoy_").summary["doubts"][0]
    options = ("-decoy_string", "P", "-decoy_string_position", "infix")
    assert "every accession" in annotate(path, tmp_path, *options, expect=6).stderr


def declaring(search, term, value=""):
    param = f'<cvParam cvRef="MS" accession="{term}" name="x" value="{value}"/>'
    return mzid(search).replace("</SearchDatabase>", param + "</SearchDatabase>")


@pytest.mark.parametrize(
    ("marker", "pattern"),
    [("SHD{}", "^SHD"), ("SHD{}", "^SHD.*"), ("{}~", ".*~$"), ("q{}", r"^(q|zz)P\d+")],
)
def test_declared_pattern(tmp_path, reference, marker, pattern):
    text = declaring(unlabelled(simulate(marker=marker)), "MS:1001283", pattern)
    assert numbers(annotate(save(tmp_path, text), tmp_path)) == reference


@pytest.mark.parametrize("pattern", ["(", "(.*)*x", ".+.+.+.+x", ".*", "P"])
def test_useless_declared_pattern_changes_nothing(tmp_path, reference, pattern):
    text = declaring(simulate(), "MS:1001283", pattern)
    assert numbers(annotate(save(tmp_path, text), tmp_path)) == reference


def test_declared_decoy_database(tmp_path, reference):
    text = declaring(unlabelled(simulate(marker="zz{}")), "MS:1001453")
    text = re.sub(r'(accession="P\d+" searchDatabase_ref=)"fasta"', r'\1"targets"', text)
    assert numbers(annotate(save(tmp_path, text), tmp_path)) == reference
    none = declaring(simulate(decoys=False), "MS:1001197")
    assert "says that decoys were searched" in annotate(save(tmp_path, none), tmp_path).stderr


def test_marker_among_the_search_parameters(tmp_path, reference):
    params = "".join(
        f'<UserParam type="string" name="PeptideIndexer:decoy_string{name}" value="{value}"/>'
        for name, value in (("", "~"), ("_position", "suffix"))
    )
    text = idxml(unlabelled(simulate(marker="{}~")))
    text = text.replace('tolerance="0"/>', f'tolerance="0">{params}</SearchParameters>')
    assert numbers(annotate(save(tmp_path, text), tmp_path)) == reference


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("own_element", [False, True])
def test_decoys_with_their_targets_accessions(tmp_path, reference, kind, own_element):
    text = WRITERS[kind](simulate(marker="zz{}" if own_element else "{}"))
    done = annotate(save(tmp_path, text.replace('accession="zz', 'accession="')), tmp_path)
    assert numbers(done) == reference
    assert not schema_errors(done.out)
    assert numbers(annotate(done.out, tmp_path, name="again")) == reference


def test_accession_that_is_a_target_in_one_file_and_a_decoy_in_another(tmp_path):
    def files(marker):
        search = simulate(hits=1, marker=marker)
        parts = (
            [hits for hits in search if hits[0].decoy == (int(hits[0].proteins[0][-1]) % 2 == odd)]
            for odd in (0, 1)
        )
        return [save(tmp_path, mzid(part), f"{n}.mzid") for n, part in enumerate(parts)]

    plain, marked = (numbers(annotate(files(marker), tmp_path)) for marker in ("{}", "DECOY_{}"))
    assert plain == marked


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("factor", [1, 0.5], ids=["tied", "decoy ahead"])
def test_peptide_in_both_databases_is_a_target(tmp_path, kind, factor):
    search = simulate(hits=1)
    expected = annotate(save(tmp_path, WRITERS[kind](search)), tmp_path).rows
    for number, hits in enumerate([hits for hits in search if hits[0].correct][:40]):
        sequence = hits[0].sequence.replace("L", "I", number % 2)
        hits.insert(number % 3, Hit(hits[0].score * factor, sequence, ["DECOY_P1"], True))
    done = annotate(save(tmp_path, WRITERS[kind](search)), tmp_path)
    assert "40 decoy hits have the peptide of a target hit" in done.stderr
    columns = ("sequence", "is_decoy", "q_value", "protein")
    best = [[row[key] for key in columns] for row in done.rows if row["rank"] == "1"]
    assert best == [[row[key] for key in columns] for row in expected]


def test_modified_isomer_in_another_spectrum_is_a_target(tmp_path):
    search = simulate(hits=1)
    search[0] = [Hit(1e-9, "PEPTIDEMK", ["P1"], False)]
    search[1] = [Hit(1e-8, ".(Acetyl)PEPTLDEM(Oxidation)K", ["DECOY_P2"], True)]
    search[2] = [Hit(1e-7, "PEPTVDEMK", ["DECOY_P2"], True)]
    rows = annotate(save(tmp_path, idxml(search)), tmp_path).rows
    assert [row["is_decoy"] for row in rows[:3]] == ["false", "false", "true"]


def test_shared_peptide_in_the_decoy_half_beats_no_target(tmp_path):
    targets = simulate(decoys=False, hits=1)
    decoys = simulate(correct=0, decoys=False, hits=1, seed=1)
    rows = [row for row, (hit,) in enumerate(targets) if hit.score < 1e-5][:20]
    for row in rows:
        decoys[row] = [Hit(targets[row][0].score / 2, targets[row][0].sequence, ["P1"], None)]
    half = save(tmp_path, idxml(decoys), "decoy.idXML")
    done = annotate(save(tmp_path, idxml(targets)), tmp_path, "-in_decoy", half)
    assert all(float(done.rows[row]["q_value"]) <= 0.01 for row in rows)


def test_decoy_spectra_with_target_peptides_stay_decoys(tmp_path, reference):
    search = simulate()
    hits = [hit for hits in search for hit in hits]
    for decoy, target in zip(
        *([h for h in hits if h.decoy is k] for k in (True, False)), strict=False
    ):
        decoy.sequence = target.sequence
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert [row[:2] for row in numbers(done)] == [row[:2] for row in reference]
    assert "They stay decoys" in done.summary["doubts"][0]


@pytest.mark.parametrize("more_false_decoys", [False, True])
def test_decoys_of_decoys_are_doubted(tmp_path, more_false_decoys):
    search = simulate(1500, hits=1)
    for (hit,) in search[::2]:
        if not hit.decoy and (hit.correct or more_false_decoys):
            hit.decoy, hit.proteins = True, [f"XXX_rev_{hit.proteins[0]}"]
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert "decoys of decoys" in done.summary["doubts"][0]


@pytest.mark.parametrize("correct", [0, 0.01, 0.03])
def test_a_run_with_little_in_it_has_no_decoys_of_decoys(tmp_path, correct):
    done = annotate(save(tmp_path, idxml(simulate(1500, correct, hits=1))), tmp_path)
    assert "decoys of decoys" not in done.stderr
