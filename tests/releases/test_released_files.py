"""Files that a release wrote must open in every later one. Add folders; never change one."""

import csv
import gzip
import json
import subprocess
from pathlib import Path

import pytest

from psmconfidence.formats.document import Request
from psmconfidence.formats.registry import read_document
from psmconfidence.tools.registry import all_tools
from releases.jobs import JOBS
from support.pepxml import hits_of, values_of
from support.running import annotate, params, run, tree

HERE = Path(__file__).parent


def released(pattern):
    paths = sorted(HERE.glob(f"format_*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=[str(p.relative_to(HERE)) for p in paths])


def hits(path):
    return [params(hit) for hit in tree(path).iter("PeptideHit", "{*}SpectrumIdentificationItem")]


@released("annotated.*")
def test_annotated_file_is_recognised_as_ours(tmp_path, path):
    done = annotate(path, tmp_path)
    for old, new, row in zip(hits(path), hits(done.out), done.rows, strict=True):
        for name in set(old) | set(new):
            if name.startswith("previous") or name.endswith("_score"):
                assert new.get(name) == old.get(name)
            elif name in ("q-value", "MS:1002354"):
                assert new[name] == (old[name] if row["rank"] == "1" else "1")


@released("*.ini.gz")
def test_ini_keeps_its_values(tmp_path, path):
    tool = path.name.partition(".")[0]
    subprocess.run([tool, "-ini", path, "-write_ini", tmp_path / "new.ini"], check=True)
    old, new = (
        {
            (item.getparent().get("name"), item.get("name"), item.get("value"))
            for item in tree(ini).iter("ITEM")
        }
        for ini in (path, tmp_path / "new.ini")
    )
    assert {entry[1] for entry in old - new} <= {"version"}


@released("summary.json")
def test_summary_keeps_its_keys(tmp_path, path):
    old, new = (
        json.loads(path.read_text()),
        annotate(path.with_name("annotated.mzid.gz"), tmp_path).summary,
    )
    assert set(old) <= set(new)
    for section in ("counts", "proteins_first"):
        assert set(old[section]) <= set(new[section])
    assert set(old["fits"][0]) <= set(new["fits"][0])


@released("model.json.gz")
def test_model_gives_the_scores_that_it_gave(tmp_path, path):
    scored, name = path.with_name("scored_by_model.idXML.gz"), "PSMConfidence:ranking_score"
    old, new = (
        [float(hit[name]) for hit in hits(own)]
        for own in (scored, annotate(scored, tmp_path, "-in_model", path).out)
    )
    assert new == pytest.approx(old, abs=1e-4)


def experiment_columns(folder, *options):
    subprocess.run(["ProteinsFirst", *options, "-out_tsv", folder / "hits.tsv"], check=True)
    with open(folder / "hits.tsv") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@released("evidence.parquet")
def test_evidence_and_experiment_still_fit_their_file(tmp_path, path):
    scored, again = path.with_name("annotated.idXML.gz"), tmp_path / "experiment.parquet"
    subprocess.run(["ProteinsFirst", "-in_evidence", path, "-out_experiment", again], check=True)
    one_call = experiment_columns(tmp_path, "-in", scored)
    assert experiment_columns(tmp_path, "-in", scored, "-in_experiment", again) == one_call
    kept = experiment_columns(tmp_path, "-in", scored, "-in_experiment", path.with_name(again.name))
    assert [row["sequence"] for row in kept] == [row["sequence"] for row in one_call]
    assert any(row["accepted"] == "true" for row in kept)


def layout(name, content):
    """The keys of a summary, the header of a table, or the headers of an mzTab's tables."""
    if name.endswith(".json"):
        return [[key] for key in json.loads(content)]
    lines = [line.split("\t") for line in content.decode().splitlines()]
    return lines[:1] if name.endswith(".tsv") else [h for h in lines if h[0] in ("PRH", "PSH")]


@released("psms.tsv.gz")
@pytest.mark.parametrize("tool", JOBS)
def test_each_tool_reads_the_samples_and_keeps_their_layout(tmp_path, monkeypatch, path, tool):
    monkeypatch.chdir(path.parent)
    arguments, outputs = JOBS[tool]
    named = [text for option, name in outputs.items() for text in (f"-{option}", tmp_path / name)]
    done = run(*arguments, *named, tool=all_tools()[tool])
    assert done.code == 0, done.stderr
    for name in outputs.values():
        if name.endswith((".json", ".tsv", ".mzTab")):
            old = layout(name, gzip.decompress(Path(f"{name}.gz").read_bytes()))
            new = layout(name, (tmp_path / name).read_bytes())
            assert old
            assert all(any(own[: len(was)] == was for own in new) for was in old), name


def scored_hits(path, folder):
    done = run("-in", path, "-out_tsv", folder / "hits.tsv")
    assert done.code == 0, done.stderr
    with open(folder / "hits.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return sorted((row["sequence"], row["is_decoy"], row["q_value"]) for row in rows)


@released("flagged.*")
def test_flagged_file_opens_whole(tmp_path, path):
    source = path.with_name(path.name.replace("flagged", "annotated"))
    assert scored_hits(path, tmp_path) == scored_hits(source, tmp_path)


@released("converted.idparquet")
def test_idparquet_opens_whole(tmp_path, path):
    source = path.with_name("annotated.idXML.gz")
    assert scored_hits(path, tmp_path) == scored_hits(source, tmp_path)


@released("scored.pep.xml.gz")
def test_pepxml_is_recognised_as_ours(tmp_path, path):
    """It came from PeptideProphet and iProphet, whose results must not be displaced twice."""
    assert run("-in", path, "-out", tmp_path / "new.pep.xml").code == 0
    for old, new in zip(hits_of(path), hits_of(tmp_path / "new.pep.xml"), strict=True):
        analyses = [[a.get("analysis") for a in h.iter("{*}analysis_result")] for h in (old, new)]
        assert analyses[0] == analyses[1]
        assert values_of(old)["q-value"] == values_of(new)["q-value"]
        assert set(values_of(old)) <= set(values_of(new))
        assert not any(name.startswith("previous") for name in values_of(new))
    assert read_document(str(path), Request(bool)).psms.runs[0].findings["verdict"] == "ok"
