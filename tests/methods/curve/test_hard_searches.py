"""Blanks, odd scales of score, heavy overlap and samples without protein support."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psmconfidence.methods.curve.fit import fit_curve
from psmconfidence.methods.curve.interface import CurveData, Traits
from support.mixtures import simulate, true_fdr, values_of
from support.running import annotate
from support.searches import save


def raw_search():
    """With the score of each spectrum's second hit."""
    data, _ = simulate("ion score", 3000, 0.3)
    second = np.minimum(np.random.default_rng(0).gumbel(9, 3, 3000), data.scores)
    return data, second


def listed(data, second, transform):
    scores = transform(data.scores)
    traits = replace(Traits.of_peptides(data.peptide), lead=scores - transform(second))
    data = replace(data, scores=scores, traits=traits)
    return values_of(fit_curve(data), data).q_value <= 0.01


TRANSFORMS = {
    "stretched": lambda s, k: np.exp(k * s / 5),
    "squeezed": lambda s, k: np.log1p(np.abs(s) * k),
    "probability": lambda s, k: 1 / (1 + np.exp(k * (3 - s / 10))),
    "kinked": lambda s, k: s + 100 * np.maximum(s - 20 * k, 0),
}


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.sampled_from(sorted(TRANSFORMS)), st.floats(0.2, 2))
def test_a_rising_transform_of_a_raw_score_gives_the_same_list(name, strength):
    data, second = raw_search()
    plain = listed(data, second, lambda s: s)
    changed = listed(data, second, lambda s: TRANSFORMS[name](s, strength))
    assert plain.sum() > 500 and (plain != changed).sum() < 0.01 * plain.sum()


def test_a_large_blank_whose_poorest_matches_are_odd_finds_nothing():
    """They land on the common proteins half as often, which is far beyond chance."""
    random, size = np.random.default_rng(0), 30000
    scores = random.gumbel(size=size)
    is_odd = (scores < -0.7) & (random.random(size) < 0.5)
    length = random.lognormal(0, 0.7, 8000)
    protein = random.choice(8000, size, p=length / length.sum())
    protein = np.where(is_odd, 8000 + np.arange(size), protein)
    assert fit_curve(CurveData(scores, "score", np.arange(size), protein)).finds_nothing


@pytest.mark.parametrize("with_proteins", [True, False])
@pytest.mark.parametrize("kind", ["score", "e-value"])
def test_a_blank_whose_false_peptides_recur_finds_nothing(kind, with_proteins):
    random = np.random.default_rng(0)
    alone = random.gumbel(0, 0.43, 1500)
    peptide = np.repeat(np.arange(1500), 1 + random.poisson(np.exp(alone).clip(max=4)))
    scores = alone[peptide] + random.normal(0, 0.1, len(peptide))
    protein = random.integers(5000, size=1500)[peptide] if with_proteins else None
    assert fit_curve(CurveData(scores, kind, peptide, protein)).finds_nothing


def test_heavy_overlap_holds_the_rate_where_support_has_no_trend():
    rates = []
    for seed in range(6):
        random, size = np.random.default_rng(seed), 10000
        weight = np.repeat(random.lognormal(0, 1.8, 3000), 15) * random.lognormal(0, 1.3, 45000)
        true = random.choice(45000, size, p=weight / weight.sum())
        good = random.gamma(3, 2, 45000)[true] * random.uniform(0.2, 1, size)
        chance = random.gumbel(0, 0.43, size)
        correct = (random.random(size) < 0.55) & (good > chance)
        peptide = np.where(correct, true, random.integers(180000, size=size))
        data = CurveData(np.where(correct, good, chance), "score", peptide, peptide // 15)
        if not (fit := fit_curve(data)).doubts:
            rates.append(true_fdr(fit, data, correct, 0.01))
    assert len(rates) >= 3 and np.mean(rates) > 0.002 and max(rates) < 0.015


def immunopeptides(folder, correct_share, clue, score="hyperscore"):
    """Each peptide has a protein to itself. The scan numbers of correct matches come first."""
    random, size = np.random.default_rng(0), 3000
    letters, correct = np.array(list("ADEFGHLNPQSTVWY")), np.arange(size) < correct_share * size
    residues = random.integers(len(letters), size=(2, size, 9))
    retention = np.array([2, 0, 1, 8, 0, -2, 8, -1, 2, 0, 0, 1, 5, 9, 4])[residues].sum(axis=2)
    scores = np.where(correct, 1 + random.gamma(2, 4, size), random.gumbel(size=size))
    columns = {
        "retentiontime": 20 + np.where(correct, *retention) + random.normal(0, 2, size),
        "ppm": np.where(correct, random.normal(0, 1, size), random.uniform(-20, 20, size)),
    }
    lines = [f"SpecId\tLabel\tScanNr\t{score}\t{clue}\tPeptide\tProteins"]
    for n, own in enumerate(letters[residues[0]]):
        cells = (f"r_{n}_2_1", 1, n, scores[n], columns[clue][n], f"-.{''.join(own)}.-", f"P{n}")
        lines.append("\t".join(map(str, cells)))
    done = annotate(save(folder, "\n".join(lines) + "\n", "hla.pin"), folder)
    passing = [row["spectrum"] for row in done.rows if float(row["q_value"]) <= 0.01]
    return correct[[int(re.findall(r"\d+", name)[-1]) for name in passing]], done


@pytest.mark.parametrize("clue", ["retentiontime", "ppm"])
def test_measurements_stand_in_where_no_protein_has_two_peptides(clue, tmp_path):
    found, done = immunopeptides(tmp_path, 0.4, clue)
    assert done.summary["fits"][0]["curve"]["basis"] == "measurements"
    assert len(found) > 600 and found.mean() > 0.985
    assert not len(immunopeptides(tmp_path, 0, clue)[0])


def test_measurements_cannot_vouch_for_a_score_that_was_learnt_from_them(tmp_path):
    assert not len(immunopeptides(tmp_path, 0.4, "ppm", score="mokapot score")[0])
