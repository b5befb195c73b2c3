"""Runs that were scored apart, then gathered."""

import csv
import gzip
import json
from collections import defaultdict

import numpy as np
import pyarrow.parquet as pq
import pytest

from benchmarks.cohort.simulation import Cohort, real_rates
from psmconfidence.cohort.evidence import extract
from psmconfidence.cohort.gather import gather
from psmconfidence.cohort.pool import pool
from psmconfidence.confidence.analysis import analyse
from psmconfidence.fdr.decoy_pep import held_out_log_odds
from psmconfidence.settings import Settings
from psmconfidence.table.psms import concatenate
from psmconfidence.tools.proteins_first import TOOL
from support.running import annotate, run
from support.searches import WRITERS, Hit, idxml, save, simulate


def gathered(tables):
    return gather(
        pool(extract("run", table, Settings()).evidence for table in tables), Settings()
    ).best


def lists(best):
    return best.passes, best.peptide_passes, best.protein_passes


@pytest.mark.parametrize("score", ["hyperscore", "percolator:score"])
def test_many_small_runs_hold_all_three_rates(score):
    found = []
    for seed in range(6):
        cohort = Cohort(3000, 1000, seed)
        runs = [cohort.run(number, 100) for number in range(80)]
        rates = real_rates(runs, *lists(gathered(cohort.table(one, score) for one in runs)))
        found.append(list(rates.values()))
    counts, rates = np.mean(found, axis=0).T
    assert (rates <= 0.013).all()
    assert counts[2] > 220


def test_the_gather_gives_the_lists_of_one_joint_call():
    cohort = Cohort(3000, 1000)
    tables = [cohort.table(cohort.run(number, 500)) for number in range(30)]
    joint = analyse(concatenate(tables), Settings()).results.best
    for ours, theirs in zip(lists(gathered(tables)), lists(joint), strict=True):
        assert theirs.any()
        np.testing.assert_array_equal(ours, theirs)


def test_a_psms_own_label_does_not_move_it():
    random = np.random.default_rng(0)
    score, fold = np.sort(random.normal(size=200)), np.arange(200) % 5
    is_decoy = random.random(200) < np.linspace(0.5, 0, 200)
    flipped = np.append(is_decoy[:-1], True)
    assert (
        held_out_log_odds(score, is_decoy, fold)[-1] == held_out_log_odds(score, flipped, fold)[-1]
    )


@pytest.mark.parametrize("kind", WRITERS)
def test_a_blank_run_without_decoys_is_named_and_supports_nothing(tmp_path, kind):
    good, blank = simulate(2000, decoys=False), simulate(2000, 0, decoys=False, seed=1)
    scored = [
        annotate(save(tmp_path, WRITERS[kind](search)), tmp_path, name=name).out
        for name, search in (("good", good), ("blank", blank))
    ]
    done, alone = (
        annotate(files, tmp_path, tool=TOOL, name=f"of{len(files)}")
        for files in (scored, scored[:1])
    )
    assert [entry["verdict"] for entry in done.summary["runs"]] == ["ok", "doubtful"]
    assert [entry["outlier"] for entry in done.summary["runs"]] == [False, True]
    assert "blank0" in done.summary["doubts"][0]
    assert done.rows[: len(alone.rows)] == alone.rows
    assert {row["experiment_q_value"] for row in done.rows[len(alone.rows) :]} == {"1"}
    annotate(scored, tmp_path, "-fail_on_doubt", tool=TOOL, expect=11)
    assert (
        annotate(scored[1], tmp_path, tool=TOOL).summary["proteins_first"]["accepted_proteins"] == 0
    )


def test_runs_that_lost_their_decoys_or_are_empty_do_not_spoil_the_rest(tmp_path):
    bare = [hits for hits in simulate(hits=1, seed=1) if not hits[0].decoy]
    files = [
        save(tmp_path, idxml(search), f"{n}.idXML")
        for n, search in enumerate((simulate(), bare, []))
    ]
    done = annotate(files, tmp_path, tool=TOOL)
    assert [entry["accepted_psms"] > 0 for entry in done.summary["runs"]] == [True, False, False]
    assert "It has no decoys" in done.summary["doubts"][0]


def test_runs_with_and_without_decoys_meet_as_peps(tmp_path):
    searches = [simulate(2000, decoys=decoys, hits=1, seed=decoys) for decoys in (0, 1)]
    scored = [
        annotate(save(tmp_path, idxml(s)), tmp_path, name=str(n)).out
        for n, s in enumerate(searches)
    ]
    done = annotate(scored, tmp_path, tool=TOOL)
    hits = (hit for search in searches for (hit,) in search)
    right = [
        hit.correct for hit, row in zip(hits, done.rows, strict=True) if row["passes"] == "true"
    ]
    assert len(right) > 1800
    assert right.count(False) < 0.02 * len(right)


@pytest.mark.parametrize("kind", WRITERS)
def test_the_gather_takes_the_score_that_was_modelled(tmp_path, kind):
    search = simulate()
    for hit in (hit for hits in search for hit in hits):
        hit.params["mine"], hit.score = -hit.score, len(set(hit.sequence))
    options = ("-score", "mine", "-score_direction", "higher")
    scored = annotate(save(tmp_path, WRITERS[kind](search)), tmp_path, *options)
    done = annotate(scored.out, tmp_path, tool=TOOL, name="flagged")
    assert [row["experiment_q_value"] for row in done.rows] == [
        row["q_value"] for row in scored.rows
    ]


@pytest.fixture
def steps(tmp_path):
    files = [
        annotate(save(tmp_path, write(simulate(seed=n))), tmp_path, name=f"scored{n}").out
        for n, write in enumerate([*WRITERS.values(), idxml])
    ]
    files.insert(1, save(tmp_path, idxml([]), "empty.idXML"))
    tables = [path.with_suffix(".parquet") for path in files]
    for path, table in zip(files, tables, strict=True):
        assert run("-in", path, "-out_evidence", table, tool=TOOL).code == 0
    return files, tables


def test_three_steps_give_the_bytes_of_one(tmp_path, steps):
    files, tables = steps

    def outputs(name):
        (tmp_path / name).mkdir()
        suffixes = {"proteins": "tsv", "peptides": "tsv", "summary": "json", "multiqc": "json"}
        return [t for k, s in suffixes.items() for t in (f"-out_{k}", tmp_path / name / f"{k}.{s}")]

    cuts, experiment = ("-psm_fdr", 0.05, "-protein_fdr", 0.1), tmp_path / "experiment.parquet"
    assert (
        run("-in", *files, "-out_dir", tmp_path / "one", *outputs("one"), *cuts, tool=TOOL).code
        == 0
    )
    gathering = ("-in_evidence", *tables, "-out_experiment", experiment, *outputs("three"), *cuts)
    assert run(*gathering, tool=TOOL).code == 0
    for path in files:
        assert (
            run(
                "-in", path, "-in_experiment", experiment, "-out_dir", tmp_path / "three", tool=TOOL
            ).code
            == 0
        )
    one, three = (
        {p.name: p.read_bytes() for p in (tmp_path / name).iterdir()} for name in ("one", "three")
    )
    assert one.keys() == three.keys()
    assert [name for name in one if one[name] != three[name]] == []


def test_tables_that_do_not_belong_are_refused(tmp_path, steps):
    files, tables = steps
    experiment, summary = tmp_path / "experiment.parquet", ("-out_summary", tmp_path / "s.json")
    run("-in_evidence", tables[0], "-out_experiment", experiment, tool=TOOL)
    table = pq.read_table(tables[0])
    about = json.loads(pq.read_metadata(tables[0]).metadata[b"psmconfidence"]) | {
        "format_version": 99
    }
    pq.write_table(table.replace_schema_metadata({"psmconfidence": json.dumps(about)}), tables[1])
    tables[2].write_bytes(tables[2].read_bytes()[:-100])
    for arguments, code, cause in (
        (
            ("-in", files[2], "-in_experiment", experiment, "-out_dir", tmp_path / "o"),
            11,
            "is not in",
        ),
        (("-in_evidence", experiment, *summary), 11, "no evidence table"),
        (("-in_evidence", tables[1], *summary), 11, "format version 99"),
        (("-in_evidence", tables[2], *summary), 3, "is damaged"),
        (
            ("-in_evidence", tables[0], "-out_tsv", tmp_path / "a.tsv"),
            6,
            "does not go with -out_tsv",
        ),
    ):
        done = run(*arguments, tool=TOOL)
        assert (done.code, cause in done.stderr) == (code, True), done.stderr


def test_the_peptides_of_iprg2016_hold_their_rate_across_its_runs(tmp_path, shared):
    runs = defaultdict(list)
    with gzip.open(shared / "data/truth/iprg2016_percolator.tsv.gz", "rt") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            hit = Hit(row["score"], row["peptide"], row["proteins"].split(";"), row["decoy"] == "1")
            runs[row["spectrum"][:2]].append([hit])
    assert len(runs) == 9
    files = [
        save(tmp_path, idxml(s, score="MS:1001492", higher=True), f"{n}.idXML")
        for n, s in runs.items()
    ]
    rows = annotate(files, tmp_path, tool=TOOL).rows
    passing = {
        (r["sequence"], r["is_decoy"])
        for r in rows
        if float(r["experiment_peptide_q_value"]) <= 0.01
    }
    decoys = sum(label == "true" for _, label in passing)
    assert decoys <= 0.011 * (len(passing) - decoys)
    assert len(passing) > 2200


def test_the_share_of_decoys_is_judged_over_all_runs(tmp_path):
    thinned = [h for n, h in enumerate(simulate(1500, seed=3)) if not h[0].decoy or n % 5 == 0]
    searches = (simulate(seed=0), simulate(seed=1), simulate(seed=2), thinned)
    scored = [
        annotate(save(tmp_path, idxml(search)), tmp_path, name=f"run{n}_")
        for n, search in enumerate(searches)
    ]
    assert [done.summary["verdict"] for done in scored] == ["ok", "doubtful"] * 2
    alone, sound, mixed = (
        annotate([done.out for done in some], tmp_path, tool=TOOL, name=f"of{len(some)}_").summary
        for some in (scored[1:2], scored[:3], scored)
    )
    assert alone["verdict"] == "doubtful"
    assert (sound["verdict"], sound["runs"][1]["accepted_psms"] > 150) == ("ok", True)
    assert [run["accepted_psms"] > 0 for run in mixed["runs"]] == [True, True, True, False]
