"""The paired entrapment estimate, against a worked case and against simulated truth."""

import numpy as np
import pytest

from psmconfidence.audit.level import Level
from support.audits import audit

TWINS = ("-entrapment_string", "_trap", "-entrapment_ratio", 1, "-fdr", 0.05)
ROWS = [
    ("ACDEK", 0.001, "A"),
    ("ADCEK", 0.02, "A_trap"),  # behind its twin: 1
    ("FGHM[+16]K", 0.03, "B"),
    ("FM[+16]HGK", 0.01, "B_trap"),  # ahead of its accepted twin: 3
    ("NPQSR", 0.5, "C"),
    ("NQPSR", 0.04, "C_trap"),  # its twin is not accepted: 2
    ("TVWYR", 0.04, "D"),
    ("TWVYR", 0.04, "D_trap"),  # tied: 2
    ("AEDCK", 0.03, "E_trap"),  # like A's peptide, but from another protein: 2
    ("AAAAR", 0.03, "A_trap"),  # no twin was found: 2
    *((f"G{'G' * n}K", 0.001, f"P{n}") for n in range(31)),
]
TABLE = "peptide\tq-value\tproteins\n" + "".join("\t".join(map(str, r)) + "\n" for r in ROWS)


def test_a_worked_case(tmp_path):
    done = audit(tmp_path, TABLE, *TWINS, "-out_report", tmp_path / "page.html")
    levels = done.summary["levels"]
    assert levels["peptide"]["paired"] == pytest.approx(12 / 40)
    assert levels["protein"]["paired"] == pytest.approx((1 + 3 + 2 + 2 + 2) / 39)
    assert levels["psm"]["paired"] is None
    assert "Paired estimate: 30.00% of peptides" in done.stdout
    assert "30.00%" in (tmp_path / "page.html").read_text()
    at_2 = next(r for r in done.rows if (r["level"], r["reported"]) == ("peptide", "0.02"))
    assert float(at_2["paired"]) == pytest.approx((1 + 2) / 34)


def test_the_entrapment_string_is_not_suspected_of_marking_decoys(tmp_path):
    done = audit(tmp_path, TABLE.replace("_trap", "_fake"), "-entrapment_string", "_fake", *TWINS)
    assert "-decoy_string" not in done.stderr


def test_none_without_twins(tmp_path):
    foreign = audit(tmp_path, TABLE.replace("_trap", "x_trap"), *TWINS)
    assert foreign.summary["levels"]["peptide"]["paired"] is None
    other_ratio = audit(tmp_path, TABLE, "-entrapment_ratio", 2, *TWINS)
    assert other_ratio.summary["levels"]["peptide"]["paired"] is None


def test_it_lies_between_the_truth_and_the_combined_estimate():
    random, size = np.random.default_rng(0), 200_000
    present = np.arange(size) < 0.6 * size
    target = np.maximum(random.normal(0, 1, size), np.where(present, random.normal(4, 1, size), -9))
    reported = -np.append(target, random.normal(0, 1, size))
    is_trap, twin = np.arange(2 * size) >= size, np.append(np.full(size, -1), np.arange(size))
    level = Level(reported, is_trap, np.arange(2 * size), 1.0, True, twin=twin)
    truth = ~np.append(present, np.zeros(size, bool))[reported <= -2]
    found = level.at(-2)
    assert 0.97 * truth.mean() < found["paired"] < 1.1 * truth.mean() < 0.85 * found["combined"]
