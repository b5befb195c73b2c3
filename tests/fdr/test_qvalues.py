import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from psmconfidence.fdr.competition import ranks
from psmconfidence.fdr.decoy_pep import fit_decoy_pep
from psmconfidence.fdr.qvalues import decoy_q_values
from support.running import annotate
from support.searches import Hit, idxml, save

SCORES = st.lists(st.integers(0, 12).map(float), min_size=1, max_size=40).map(np.array)


def test_worked_case():
    targets, decoys = np.array([9.0, 8, 7, 6, 4, 3]), np.array([6.0, 2])
    assert decoy_q_values(targets, decoys).at(targets) == pytest.approx([1 / 3] * 6)
    without_one = decoy_q_values(targets, decoys, offset=0).at(targets)
    assert without_one == pytest.approx([0, 0, 0, 1 / 6, 1 / 6, 1 / 6])


@given(SCORES, SCORES, st.sampled_from([0, 1]))
def test_definition(targets, decoys, offset):
    def fdr(cut):
        return min(1, ((decoys >= cut).sum() + offset) / (targets >= cut).sum())

    expected = [min(fdr(cut) for cut in targets if cut <= score) for score in targets]
    assert decoy_q_values(targets, decoys, offset).at(targets) == pytest.approx(expected)


@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from([1.0, 2.0, 3.0, np.nan])), min_size=1))
def test_ranks(rows):
    group, score = map(np.array, zip(*rows, strict=True))
    tie_break = np.random.default_rng(0).permutation(len(rows)).astype(np.uint64)
    keys = list(zip(np.nan_to_num(-score, nan=9), tie_break, strict=True))
    expected = [
        1 + sum(key < own for key, other in zip(keys, group, strict=True) if other == member)
        for own, member in zip(keys, group, strict=True)
    ]
    assert ranks(group, score, tie_break).tolist() == expected


def simulated(random, count):
    targets = np.concatenate([random.normal(0, 1, count), random.normal(3.5, 1.5, count)])
    return targets, random.normal(0, 1, count)


def test_real_fdr_stays_under_the_promise():
    random, shares = np.random.default_rng(1), []
    for _ in range(300):
        targets, decoys = simulated(random, 500)
        accepted = decoy_q_values(targets, decoys).at(targets) <= 0.05
        shares.append(accepted[:500].sum() / accepted.sum())
    assert 0.04 < np.mean(shares) < 0.052


def test_pep_follows_the_true_posterior():
    fit = fit_decoy_pep(*simulated(np.random.default_rng(2), 20_000))
    grid = np.linspace(0, 4, 41)
    truth = norm.pdf(grid) / (norm.pdf(grid) + norm.pdf(grid, 3.5, 1.5))
    assert fit.at(grid) == pytest.approx(truth, abs=0.04)
    assert fit.at(grid) == pytest.approx(truth, rel=0.6, abs=0.001)
    assert (np.diff(fit.at(grid)) < 0).all()


def test_peptide_level_counts_each_peptide_once(tmp_path):
    hits = [
        (1e-9, "AK"),
        (1e-8, "CK"),
        (1e-7, "AK"),
        (1e-6, "AK"),
        (1e-5, "dK"),
        (1e-4, "EK"),
        (1e-3, "CK"),
    ]
    search = [[Hit(score, name.upper(), [], name[0].islower())] for score, name in hits]
    rows = annotate(save(tmp_path, idxml(search)), tmp_path, "-decoy:no_plus_one").rows
    assert [float(row["peptide_q_value"]) for row in rows] == pytest.approx(
        [0, 0, 0, 0, 1 / 3, 1 / 3, 0]
    )
    assert [float(row["q_value"]) for row in rows] == pytest.approx([0] * 4 + [1 / 6] * 3)


@pytest.mark.parametrize("transform", [lambda s: np.exp(6 * s), lambda s: np.tanh(s / 3)])
def test_the_pep_does_not_depend_on_the_scale_of_the_score(transform):
    targets, decoys = simulated(np.random.default_rng(2), 5000)
    plain = fit_decoy_pep(targets, decoys).at(targets)
    changed = fit_decoy_pep(transform(targets), transform(decoys)).at(transform(targets))
    assert changed == pytest.approx(plain, rel=0.01) and np.mean(plain < 0.01) > 0.05
