import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from psmconfidence.audit.accuracy import actual_q_values, pep_calibration, q_value_rmse
from psmconfidence.audit.level import Level

ENTRIES = st.lists(st.tuples(st.integers(0, 10), st.booleans()), min_size=1, max_size=40)


@given(ENTRIES)
def test_actual_q_values_agree_with_counting(entries):
    def fdr(cut):
        return np.mean([false for value, false in entries if value <= cut])

    expected = [min(fdr(cut) for cut in range(value, 11)) for value, _ in entries]
    reported, false = (np.array(column) for column in zip(*entries, strict=True))
    assert actual_q_values(reported / 10, false) == pytest.approx(expected)


def test_rmse_of_a_worked_case():
    reported, false = np.array([0.0, 0.1, 0.2, 0.5]), np.array([0.0, 1, 0, 1])
    squares = [0, (1 / 3 - 0.1) ** 2, (1 / 3 - 0.2) ** 2, 0]
    assert q_value_rmse(reported, false) == pytest.approx(np.sqrt(np.mean(squares)))
    assert q_value_rmse(reported, false, 0.1) == pytest.approx(np.sqrt(squares[1] / 2))
    assert np.isnan(q_value_rmse(reported[:0], false[:0]))


def test_windows_are_moving_averages_and_tell_true_peps_from_halved_ones():
    random = np.random.default_rng(0)
    pep = random.random(5000)
    false = random.random(5000) < pep
    found = pep_calibration(pep, false)
    expected = np.convolve(false[np.argsort(pep)], np.ones(100) / 100, "valid")
    assert found.actual == pytest.approx(expected)
    assert found.rmse < 0.05 < 0.25 < pep_calibration(pep / 2, false).rmse


def test_tied_peps_share_their_errors_and_a_short_list_is_one_window():
    assert (
        pep_calibration(np.full(4, 0.5), np.array([1.0, 1, 0, 0]), 2).actual.tolist() == [0.5] * 3
    )
    assert pep_calibration(np.array([0.0, 1]), np.array([0.0, 1])).actual.tolist() == [0.5]


def level(false, count, ratio=1.0, repeats=1):
    rows = np.arange(count)
    return Level(np.zeros(count), rows < false, rows // repeats, ratio, True).at(0.01)


def test_entrapment_estimates_and_their_interval():
    found = level(6, 1000, ratio=0.5)
    assert (found["lower_bound"], found["combined"]) == pytest.approx((0.006, 0.018))
    exact = binomtest(6, 1000).proportion_ci()
    assert (found["combined_low"], found["combined_high"]) == pytest.approx(3 * np.array(exact))


@pytest.mark.parametrize(
    ("false", "count", "repeats", "outcome"),
    [
        (3, 1000, 1, "held"),
        (8, 1000, 1, "inconclusive"),
        (25, 1000, 1, "exceeded"),
        (25, 1000, 25, "inconclusive"),  # one wrong peptide, matched 25 times
        (0, 300, 1, "inconclusive"),
    ],
)
def test_outcome(false, count, repeats, outcome):
    assert level(false, count, repeats=repeats)["outcome"] == outcome
