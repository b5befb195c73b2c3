import numpy as np
import pytest
from scipy.stats import norm, sem

from psmconfidence.proteins.decoy_free import proteins_first_from_peps
from psmconfidence.proteins.grouping import Weights
from psmconfidence.proteins.proteins_first import Cuts
from psmconfidence.proteins.ranking import Evidence, rank_proteins


def flag(score, pep, protein, cuts, single=()):
    rows, yes = np.arange(len(score)), np.ones(len(score), bool)
    evidence = Evidence(
        score, ~yes, yes, rows, rows, protein, np.zeros(protein.max() + 1, bool), None
    )
    ranking = rank_proteins(evidence, Weights(1 - pep, rows))
    is_single = np.isin(np.arange(len(ranking.strength)), single)
    return proteins_first_from_peps(evidence, pep, ranking, cuts, is_single)


def test_a_worked_case():
    pep, protein = np.array([0, 0.1, 0.2, 0.6, 0.8, 1]), np.array([0, 1, 0, 2, 3, 0])
    found = flag(-np.arange(6.0), pep, protein, Cuts(0.09, 0.1))
    bound = np.array([0, 0.1 / 2, 0.9 / 3, 1.7 / 4])
    assert found.flags.protein_q_value == pytest.approx(1.7 * bound)
    # One of the two worst PSMs is on an accepted protein.
    share = (1 + 1) / (2 + 1)
    assert found.null_share == share
    expected = [0, 0.1 / 2, (0.1 + share * 0.2) / 3, np.nan, np.nan, (0.1 + share * 2.6) / 4]
    assert found.flags.q_value == pytest.approx(expected, nan_ok=True)
    assert found.flags.accepted.tolist() == [True] * 3 + [False] * 3


def test_a_single_peptide_needs_a_list_that_can_bear_an_outlier():
    def passing(count):
        rows = np.arange(count)
        return flag(-rows * 1.0, np.full(count, 1e-9), rows, Cuts(), [0]).flags.protein_accepted

    assert passing(12).tolist() == [False] + [True] * 11
    assert passing(16).all()


def test_a_list_in_which_nothing_passes():
    found = flag(np.array([1.0, 0]), np.array([0.4, 0.5]), np.array([0, 1]), Cuts())
    assert not found.flags.accepted.any()
    assert [row["psm_fdr"] for row in found.strategies.values()] == [None] * 3


@pytest.mark.parametrize("database", [600, 2000, 60_000])
def test_true_peps_hold_both_rates(database):
    random, rates = np.random.default_rng(0), []
    for _ in range(100):
        correct = random.random(6000) < 0.5
        score = random.normal(3.0 * correct)
        pep = norm.pdf(score) / (norm.pdf(score) + norm.pdf(score - 3))
        protein = random.integers(np.where(correct, 300, database))
        flags = flag(score, pep, protein, Cuts()).flags
        absent = np.flatnonzero(flags.protein_accepted) >= 300
        rates.append((absent.mean(), np.mean(~correct[flags.accepted]), len(absent)))
    mean, error = np.mean(rates, axis=0), sem(rates)
    assert (mean[:2] <= 0.01 + 2 * error[:2]).all()
    assert mean[2] > 280
