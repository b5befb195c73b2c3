"""When two inputs hold the same spectra, and when they only look so."""

import csv
import json

import pytest

from psmconfidence.tools import proteins_first, psm_confidence
from support.engines import pepxml, pin
from support.running import run
from support.searches import save, simulate
from support.several_engines import as_pin, searched

FIRST, OTHER = searched(300), searched(300, seed=1)


@pytest.fixture(params=[psm_confidence.TOOL, proteins_first.TOOL], ids=lambda tool: tool.name)
def counts(request, tmp_path):
    def of(*texts):
        files = [save(tmp_path, text, f"in{number}.txt") for number, text in enumerate(texts)]
        done = run("-in", *files, "-out_summary", tmp_path / "s.json", tool=request.param)
        assert done.code == 0, done.stderr
        found = json.loads((tmp_path / "s.json").read_text())["counts"]
        assert found["spectra"] == found["target_psms"] + found["decoy_psms"]
        return found

    return of


def scans(*searches):
    return len({hit["scan"] for hits in searches for hit in hits})


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({}, {"file": "C:\\data\\RUN.mgf"}),
        ({}, {"file": "run_calibrated.mzML"}),
        ({}, {"file": "comet-output"}),
        ({}, {"file": "", "mass": False}),
        ({}, {"scan": "controllerType=0 controllerNumber=1 scan={scan}"}),
        ({}, {"scan": "index={index}"}),
        ({}, {"scan": "{index}"}),
        ({"time": True}, {"scan": "Cmpd {scan}, +MS2", "time": True}),
    ],
    ids=str,
)
def test_one_run_under_other_names_and_ids(ours, theirs, counts):
    found = counts(as_pin(FIRST["Comet"], "Comet", **ours), as_pin(FIRST["Sage"], "Sage", **theirs))
    assert found["spectra"] == scans(FIRST["Comet"], FIRST["Sage"])


@pytest.mark.parametrize("options", [{}, {"mass": False}, {"file": "", "time": True}], ids=str)
def test_other_runs_with_the_same_name_and_scans_stay_apart(options, counts):
    found = counts(*(as_pin(search["Comet"], "Comet", **options) for search in (FIRST, OTHER)))
    assert found["spectra"] == scans(FIRST["Comet"]) + scans(OTHER["Comet"])


def test_replicates_of_a_targeted_method_stay_apart(counts):
    hits = [hit | {"mass": 1000.5 + hit["scan"] % 10} for hit in FIRST["Comet"]]
    found = counts(as_pin(hits, "Comet", "monday"), as_pin(hits, "Comet", "tuesday"))
    assert found["spectra"] == 2 * scans(hits)


def test_parts_of_a_run_that_is_sorted_by_mass_stay_apart(counts):
    # So the gather sees a run's searches after -in_model: each holds only the spectra that it won.
    hits = [hit | {"scan": hit["scan"] // 2} for hit in FIRST["Comet"]]
    hits = [hit | {"mass": 1000 + hit["scan"] / 200} for hit in hits]
    parts = ([hit for hit in hits if hit["scan"] % 2 == part] for part in (0, 1))
    assert counts(*(as_pin(part, "Comet") for part in parts))["spectra"] == scans(hits)


def test_copies_of_one_search_give_its_counts(counts):
    search = simulate(300)
    alone = counts(pin(search))
    assert alone["accepted_psms"] > 100
    assert counts(*[pin(search)] * 3) == alone | {"hits": 3 * alone["hits"]}
    same_masses = pepxml(search).replace('precursor_neutral_mass="', 'unknown="')
    assert counts(pin(search), same_masses) == alone | {"hits": 2 * alone["hits"]}


def test_pairs_are_found_among_many_runs(counts):
    runs = [searched(60, seed) for seed in range(6)]
    texts = [as_pin(found[e], e, file="") for e in ("Comet", "Sage") for found in runs]
    assert counts(*texts)["spectra"] == sum(scans(r["Comet"], r["Sage"]) for r in runs)


@pytest.mark.parametrize("engines", [("Comet", "Sage"), ("Comet", "Comet")])
def test_three_steps_pass_the_spectra_of_one_call_once(engines, tmp_path):
    files = [save(tmp_path, as_pin(FIRST[e], e), f"in{n}.pin") for n, e in enumerate(engines)]
    evidence = [tmp_path / f"{number}.parquet" for number in range(len(files))]
    table, experiment = tmp_path / "t.tsv", tmp_path / "experiment.parquet"

    def step(*words):
        assert run(*words, "-psm_fdr", 0.05, tool=proteins_first.TOOL).code == 0
        return table.read_text().splitlines()[1:] if "-out_tsv" in words else None

    whole = step("-in", *files, "-out_tsv", table, "-out_evidence", *evidence)
    step("-in_evidence", *evidence, "-out_experiment", experiment)
    parts = [step("-in", file, "-in_experiment", experiment, "-out_tsv", table) for file in files]
    assert parts[0] + parts[1] == whole and any("\ttrue\t" in line for line in whole)


def test_runs_without_decoys_compete_by_their_peps(tmp_path):
    found = searched(1000, decoys=False, strength=12)
    files = [tmp_path / f"{engine}.idXML" for engine in found]
    for (engine, hits), file in zip(found.items(), files, strict=True):
        assert run("-in", save(tmp_path, as_pin(hits, engine), "a.pin"), "-out", file).code == 0
    options = "-out_tsv", tmp_path / "t.tsv", "-psm_fdr", 0.05
    assert run("-in", *files, *options, tool=proteins_first.TOOL).code == 0
    rows = csv.DictReader((tmp_path / "t.tsv").read_text().splitlines(), delimiter="\t")
    passing = [row for row in rows if row["passes"] == "true"]
    assert len({row["spectrum"] for row in passing}) == len(passing) > 350
    assert sum(row["sequence"][-1] == "K" for row in passing) < 0.07 * len(passing)
