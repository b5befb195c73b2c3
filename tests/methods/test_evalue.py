import numpy as np
import pytest

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.methods.evalue import evalue_estimates
from support.mixtures import simulate


def test_p_values_give_benjamini_hochberg_q_values():
    scores = -np.log10([0.001, 0.02, 0.021, 0.6])
    assert evalue_estimates(scores, scores, "p-value")[1] == pytest.approx(
        [0.004, 0.028, 0.028, 0.6]
    )


def test_an_e_value_is_turned_into_the_chance_of_any_random_match():
    scores = -np.log10([0.01, 2.0])
    expected = [2 * (1 - np.exp(-0.01)), 1 - np.exp(-2)]
    assert evalue_estimates(scores, scores, "e-value")[1] == pytest.approx(expected)


def test_exact_e_values_overstate_the_rate_by_the_share_of_correct_spectra():
    data, correct = simulate("e-value", 50000, correct_share=0.5, proteins=False)
    pep, q_value = evalue_estimates(data.scores, data.scores, "e-value")
    accepted = q_value <= 0.05
    assert np.mean(~correct[accepted]) == pytest.approx(0.025, abs=0.004)
    assert pep[accepted].mean() == pytest.approx(0.05, abs=0.01)


def test_extreme_e_values_give_monotone_values():
    best = np.concatenate([simulate("e-value", 500)[0].scores, [300, 300, -99]])
    for values in evalue_estimates(best, np.linspace(-400, 400, 8001), "e-value"):
        assert values[0] == 1 and 0 <= values[-1] < 1e-9
        assert np.all(np.diff(values) <= 0)


def test_a_raw_score_is_refused():
    with pytest.raises(UnsuitableDataError, match="needs an E-value"):
        evalue_estimates(np.ones(5), np.ones(5), "score")
