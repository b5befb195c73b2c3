"""The default model where there are proteins, against simulated truth."""

from dataclasses import replace

import numpy as np
import pytest

from psmconfidence.methods.curve.evidence.classes import Coefficients, Design, find_mode
from psmconfidence.methods.curve.evidence.clues import Support
from psmconfidence.methods.curve.fit import fit_curve
from psmconfidence.methods.curve.interface import Traits
from support.mixtures import SHAPES, simulate, true_fdr, values_of


def with_traits(size=8000, correct_share=0.3, offset=0.0, seed=1):
    """Triply charged spectra score higher, right or wrong. The second run's errors are offset."""
    data, correct = simulate("ion score", size, correct_share, seed)
    random = np.random.default_rng(seed + 100)
    charge, run = random.choice([2, 3], size), random.integers(2, size=size)
    error = np.where(correct, random.normal(offset * run, 1.5), random.uniform(-25, 25, size))
    traits = replace(
        Traits.of_peptides(data.peptide),
        length=random.integers(7, 25, size),
        charge=charge,
        tryptic=random.random(size) < np.where(correct, 0.8, 0.4),
        mass_error=error,
        run=run,
    )
    return replace(data, scores=data.scores + 12 * (charge == 3), traits=traits), correct


def accepted(data):
    return np.sum(values_of(fit_curve(data), data).q_value <= 0.01)


@pytest.mark.parametrize("correct_share", [0.02, 0.15, 0.5, 0.85])
@pytest.mark.parametrize("shape", SHAPES)
def test_q_values_hold_whatever_the_shape_of_the_scores(shape, correct_share):
    data, correct = simulate(shape, 20000, correct_share)
    fit = fit_curve(data)
    assert fit.describe()["basis"] == "proteins"
    assert true_fdr(fit, data, correct, 0.01) < 0.022
    assert 0.015 < true_fdr(fit, data, correct, 0.05) < 0.07
    assert fit.describe()["false_share"] == pytest.approx(1 - correct_share, abs=0.03)
    # A few hundred correct matches may leave the rate uncertain.
    assert all(correct_share == 0.02 and "overlap too much" in doubt for doubt in fit.doubts)


def test_traits_gain_matches_and_peps_hold_within_each_charge():
    data, correct = with_traits(30000)
    pep = values_of(fit_curve(data), data).pep
    assert accepted(data) > 1.1 * accepted(replace(data, traits=None))
    for charge in (2, 3):
        for low, high in [(0.01, 0.1), (0.1, 0.5), (0.5, 0.9)]:
            rows = (data.traits.charge == charge) & (pep > low) & (pep <= high)
            assert 0.4 < np.sum(~correct[rows]) / pep[rows].sum() < 1.3


def test_p_values_of_false_matches_are_uniform():
    data, correct = with_traits(30000)
    p_value = values_of(fit_curve(data), data).p_value[~correct]
    for level in (0.01, 0.1, 0.5):
        assert np.mean(p_value <= level) == pytest.approx(level, rel=0.4)


def test_each_run_has_its_own_precursor_calibration():
    assert accepted(with_traits(offset=15)[0]) == pytest.approx(
        accepted(with_traits()[0]), rel=0.02
    )


def test_a_match_gains_nothing_from_its_own_protein():
    data, _ = with_traits()
    rows = np.append(np.arange(len(data.scores)), np.arange(200))
    lonely = data.protein.max() + 1 + np.arange(200)
    twice = replace(
        data,
        scores=data.scores[rows],
        peptide=data.peptide[rows],
        protein=np.append(data.protein, lonely),
        traits=data.traits[rows],
    )
    pep = values_of(fit_curve(twice), twice).pep
    assert np.array_equal(pep[:200], pep[-200:])


def test_the_unit_of_a_raw_score_does_not_matter():
    data, _ = with_traits()
    scaled = replace(data, scores=data.scores * 1e6 - 3e9)
    expected = values_of(fit_curve(data), data).q_value
    assert values_of(fit_curve(scaled), scaled).q_value == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("proteins", [5, 40, 170])
def test_a_small_database_holds_the_rate_or_is_doubted(proteins):
    data, correct = with_traits()
    data = replace(data, protein=data.peptide // 30 % proteins)
    fit = fit_curve(data)
    assert fit.doubts or true_fdr(fit, data, correct, 0.01) < 0.02


@pytest.mark.parametrize("seed", range(5))
def test_a_blank_run_with_traits_finds_nothing(seed):
    assert fit_curve(with_traits(3000, 0, seed=seed)[0]).finds_nothing


def test_an_inverted_score_is_doubted():
    data, _ = with_traits()
    assert fit_curve(replace(data, scores=-data.scores)).doubts


def test_neither_a_match_nor_its_longer_form_supports_it():
    """Peptides 4 and 5 begin alike and differ in length. So do 8 and 9, but neither is longer."""
    protein = np.array([0, 0, 1, 1, 1, 2, 2, -1, -1, 3, 3])
    peptide = np.array([0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9])
    head = np.where(np.isin(peptide, [5, 9]), peptide - 1, peptide).astype(np.uint64)
    traits = replace(Traits.of_peptides(peptide), head=head, length=9 + (peptide == 5))
    found = Support(peptide, protein, traits, np.arange(11.0)).count(peptide != 3)
    assert found.tolist() == [0, 0, 1, 1, 2, 0, 0, 0, 0, 1, 1]


def test_the_regression_recovers_a_class_that_it_never_sees():
    random = np.random.default_rng(0)
    x = np.array([np.ones(40000), random.normal(0, 2, 40000)])
    correct = random.logistic(size=40000) < np.array([-1, 1.5]) @ x
    rates = np.array([[0.1, 0.3], [0.6, 0.9]])
    answers = 2.0 * (random.random((2, 40000)) < rates[correct.astype(int)].T) - 1
    means = Coefficients(np.array([0.0, 1]), np.array([[[-1.0]] * 2, [[1.0]] * 2]))
    design = Design(x, np.ones((2, 1, 40000)), answers)
    mode = find_mode(design, np.arange(40000), means, np.full(6, 10.0), means.flat())
    errors = np.sqrt(np.diag(mode.covariance))
    assert (abs(mode.coefficients.odds - [-1, 1.5]) < 3 * errors).all() and errors.max() < 0.1
    assert 1 / (1 + np.exp(-mode.coefficients.rates[..., 0])) == pytest.approx(rates, abs=0.015)
