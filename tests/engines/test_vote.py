"""Several engines on one run: more PSMs at a true rate, and each spectrum once."""

import csv
import json
from collections import Counter

import numpy as np
import pytest

from psmconfidence.engines.overlap import Overlap
from psmconfidence.engines.vote import BEST_ODDS, SUM, Ballots, vote
from psmconfidence.fdr.qvalues import decoy_q_values
from psmconfidence.methods.registry import METHODS
from psmconfidence.table.texts import Texts
from psmconfidence.tools import proteins_first, psm_confidence
from support.running import run
from support.searches import save
from support.several_engines import as_pin, searched

TOOLS = psm_confidence.TOOL, proteins_first.TOOL


def combined(tmp_path, files, *options, tool=psm_confidence.TOOL):
    table, summary = tmp_path / "t.tsv", tmp_path / "s.json"
    done = run("-in", *files, "-out_tsv", table, "-out_summary", summary, *options, tool=tool)
    assert done.code == 0, done.stderr
    rows = list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    passing = [row for row in rows if row["passes"] == "true"]
    assert max(Counter((row["spectrum"], row["mz"]) for row in passing).values(), default=1) == 1
    return passing, json.loads(summary.read_text())


def pins(tmp_path, found):
    return [save(tmp_path, as_pin(hits, name), f"{name}.pin") for name, hits in found.items()]


@pytest.mark.parametrize("shared", [True, False])
def test_the_rate_holds_whether_or_not_the_decoys_are_shared(shared):
    false, gains = [], []
    for seed in range(6):
        found = searched(1000, seed, shared_decoys=shared)
        best = [(n, h) for n, hits in enumerate(found.values()) for h in hits if h["rank"] == 1]
        engine = np.array([number for number, _ in best])
        scan, score, label = (np.array([h[k] for _, h in best]) for k in ("scan", "score", "label"))
        score[engine == 0] *= -1
        peptides = [hit["peptide"] for _, hit in best]
        keys, is_decoy = Texts.of(peptides).keys(), label < 0
        ballots = Ballots(engine, engine, score, is_decoy, keys, keys)
        votes = vote(ballots, Overlap(np.zeros(3, int), scan))
        assert votes.rule == (SUM if shared else BEST_ODDS)
        assert sorted(scan[votes.wins]) == sorted(set(scan))

        def accepted(score, counted, is_decoy=is_decoy):
            rates = decoy_q_values(score[counted & ~is_decoy], score[counted & is_decoy], 1)
            return np.flatnonzero(counted & ~is_decoy & (rates.at(score) <= 0.05))

        rows = accepted(votes.score, votes.wins)
        false.append(np.mean([peptides[row][-1] == "K" for row in rows]))
        gains.append(len(rows) / np.mean([len(accepted(score, engine == n)) for n in range(3)]))
    assert np.mean(false) < 0.06 and np.mean(gains) > (1.05 if shared else 0.97)


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.name)
def test_the_table_and_summary_say_who_agreed(tool, tmp_path):
    found = searched(600)
    passing, summary = combined(tmp_path, pins(tmp_path, found), "-psm_fdr", 0.05, tool=tool)
    best = [{h["scan"]: h["peptide"] for h in hits if h["rank"] == 1} for hits in found.values()]
    names = [row["name"] for row in summary["engines"]]
    assert names == list(found) and len(passing) > 150
    for row in passing:
        scan = int(row["spectrum"][5:])
        agreed = [n for n, own in zip(names, best, strict=True) if own.get(scan) == row["sequence"]]
        assert row["engines"].split(";") == agreed
    for engine in summary["engines"]:
        lists = [row["engines"].split(";") for row in passing]
        assert engine["accepted_psms"] == sum(engine["name"] in own for own in lists)
        assert engine["accepted_by_no_other"] == lists.count([engine["name"]])
    assert not any(row["outlier"] for row in summary["runs"])
    again, _ = combined(tmp_path, pins(tmp_path, found)[::-1], "-psm_fdr", 0.05, tool=tool)
    assert sorted(row["sequence"] for row in again) == sorted(row["sequence"] for row in passing)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"evalue", "bnp", "variable", "auto"}))
def test_every_method_counts_a_spectrum_once(method, tmp_path):
    files = pins(tmp_path, searched(600))
    passing, _ = combined(tmp_path, files, "-method", method, "-psm_fdr", 0.05)
    assert len(passing) > 150
    assert sum(row["sequence"][-1] == "K" for row in passing) < 0.1 * len(passing)


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.name)
def test_own_decoys_are_noticed(tool, tmp_path):
    _, summary = combined(tmp_path, pins(tmp_path, searched(600, shared_decoys=False)), tool=tool)
    assert any("They only compete" in warning for warning in summary["warnings"])


def test_a_model_does_not_learn_that_own_decoys_never_agree(tmp_path):
    files = pins(tmp_path, searched(1000, shared_decoys=False))
    passing, _ = combined(tmp_path, files, "-method", "rescore", "-psm_fdr", 0.05)
    assert len(passing) > 250
    assert sum(row["sequence"][-1] == "K" for row in passing) < 0.06 * len(passing)


def test_engines_that_were_rescored_together_gather_as_one_run(tmp_path):
    files = pins(tmp_path, {k: v for k, v in searched(600).items() if k != "Tide"})
    annotated = [file.with_suffix(".idXML") for file in files]
    options = "-method", "rescore", "-psm_fdr", 0.05, "-out", *annotated
    joint, _ = combined(tmp_path, files, *options)
    options = "-psm_fdr", 0.05, "-out_counts", tmp_path / "counts.tsv"
    gathered, _ = combined(tmp_path, annotated, *options, tool=proteins_first.TOOL)
    assert len(gathered) == pytest.approx(len(joint), rel=0.03) and len(joint) > 150
    header = (tmp_path / "counts.tsv").read_text().splitlines()[0].split("\t")
    assert [name for name in header if name.startswith("run")] == ["run"]


def test_an_engine_without_decoys_has_no_say_among_those_with(tmp_path):
    found = searched(600)
    found["Sage"] = [hit for hit in found["Sage"] if hit["label"] == 1]
    files = pins(tmp_path, found)
    passing, summary = combined(tmp_path, files[:2], "-psm_fdr", 0.05)
    alone, _ = combined(tmp_path, files[:1], "-psm_fdr", 0.05)
    assert [row["sequence"] for row in passing] == [row["sequence"] for row in alone] != []
    assert any("Sage.pin: has no decoys" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("decoys", [True, False])
def test_nothing_passes_in_a_blank(decoys, tmp_path):
    assert not combined(tmp_path, pins(tmp_path, searched(600, decoys=decoys, correct=0)))[0]


def test_real_engines_find_more_than_the_best_alone(shared, tmp_path):
    files = sorted((shared / "data/engines").glob("yeast_*"))
    passing, summary = combined(tmp_path, files)
    assert len(passing) > max(row["accepted_by_its_score"] for row in summary["engines"])
    entrapped = [row for row in passing if "ENTRAP" in row["proteins"].split(";")[-1]]
    assert len(entrapped) <= 0.015 * len(passing)
