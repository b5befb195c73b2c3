"""The default model where there are no proteins."""

from dataclasses import replace

import numpy as np
import pytest

from psmconfidence.methods.curve.fit import fit_curve
from psmconfidence.methods.curve.interface import CurveData
from psmconfidence.methods.curve.risk import Risk
from psmconfidence.methods.curve.shape.bins import bin_scores
from psmconfidence.methods.curve.shape.doubts import doubts_from
from support import mixtures
from support.mixtures import SHAPES, true_fdr


def simulate(*arguments, **options):
    data, correct = mixtures.simulate(*arguments, **options)
    return replace(data, protein=None), correct


@pytest.mark.parametrize("correct_share", [0.15, 0.5, 0.85])
@pytest.mark.parametrize("shape", SHAPES)
def test_q_values_are_near_the_true_rate(shape, correct_share):
    data, correct = simulate(shape, 20000, correct_share)
    fit = fit_curve(data)
    if shape == "split e-value":
        assert fit.doubts
        return
    assert 0.003 < true_fdr(fit, data, correct, 0.01) < 0.02
    assert 0.03 < true_fdr(fit, data, correct, 0.05) < 0.08
    assert fit.describe()["false_share"] == pytest.approx(1 - correct_share, abs=0.04)


def test_scores_alone_suffice_when_they_form_two_groups():
    data, correct = simulate("gaussian", 20000, proteins=False)
    fit = fit_curve(data)
    assert 0.003 < true_fdr(fit, data, correct, 0.01) < 0.015
    assert fit.doubts == []


def test_peps_and_p_values_mean_what_they_say():
    data, correct = simulate("ion score", 30000)
    values = fit_curve(data).evaluate(data.scores)
    for low, high in [(0.02, 0.2), (0.2, 0.5), (0.5, 0.9)]:
        rows = (values.pep > low) & (values.pep <= high)
        assert np.mean(~correct[rows]) == pytest.approx(values.pep[rows].mean(), rel=0.5)
    for level in (0.01, 0.1, 0.5):
        assert level / 2 < np.mean(values.p_value[~correct] <= level) < 2 * level


def test_components_add_up_to_the_density_of_the_scores():
    data, correct = simulate("e-value", 20000, 0.3)
    grid = np.linspace(-5, 40, 4501)
    areas = {name: d.sum() * 0.01 for name, d in fit_curve(data).components(grid).items()}
    assert areas == pytest.approx({"random": 0.7, "correct": correct.mean()}, abs=0.03)


def test_a_second_false_peak_is_used_only_where_there_is_one():
    for shape, expected in (("split e-value", True), ("e-value", False)):
        fit = fit_curve(simulate(shape)[0])
        assert ("low quality" in fit.describe()["components"]) == expected
        assert bool(fit.doubts) == expected


def test_the_unit_of_a_raw_score_does_not_matter():
    data, _ = simulate("ion score")
    scaled = replace(data, scores=data.scores * 1e6 - 3e9)
    expected = fit_curve(data).evaluate(data.scores).q_value
    assert fit_curve(scaled).evaluate(scaled.scores).q_value == pytest.approx(expected, abs=1e-3)


def test_a_pile_at_the_floor_is_false_and_leaves_the_cutoff_alone():
    data, correct = simulate("e-value", 10000)
    piled = ~correct & (np.arange(len(correct)) % 3 == 0)
    data = replace(data, scores=np.where(piled, -3.0, data.scores))
    fit = fit_curve(data)
    assert fit.evaluate(np.array([-3.0])).pep[0] == 1
    assert 0.005 < true_fdr(fit, data, correct, 0.01) < 0.02
    assert fit.doubts == []


def test_ion_counts_with_a_tie_breaking_fraction_are_binned_whole():
    random = np.random.default_rng(1)
    scores = np.sort(random.integers(5, 20, 3000) + random.uniform(0, 0.3, 3000))
    bins = bin_scores(scores)
    assert bins.counts.tolist() == np.unique(scores.astype(int), return_counts=True)[1].tolist()


@pytest.mark.parametrize("proteins", [True, False])
@pytest.mark.parametrize("correct_share", [0, 1])
@pytest.mark.parametrize("shape", SHAPES)
def test_input_of_one_kind_is_doubted(shape, correct_share, proteins):
    assert fit_curve(simulate(shape, 3000, correct_share, proteins=proteins)[0]).doubts


def test_filtered_input_is_named():
    data, _ = simulate("e-value", 10000)
    kept = data.scores > 2.5
    fit = fit_curve(CurveData(data.scores[kept], data.kind, data.peptide[kept]))
    assert "already filtered" in fit.doubts[0]


def test_a_small_input_is_named():
    assert fit_curve(simulate("gaussian", 150)[0]).doubts[0].startswith("Too few PSMs: 150")


def test_an_inverted_score_is_doubted():
    data, _ = simulate("ion score")
    assert fit_curve(replace(data, scores=-data.scores)).doubts


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"misfit": 5.0}, "does not fit"),
        ({"false_above_floor": 8.0}, "Almost no false"),
        ({"risks": [Risk(0.05, 3, 0, 9, 0.1, 0)]}, "Almost no correct"),
        ({"valley": 1.0}, "not separable"),
        ({"scattered": True}, "not separable"),
        ({"split_peak": True}, "Nothing shows"),
        ({"risks": [Risk(0.01, 900, 850, 950, 0.015, 0.08)]}, "Models disagree"),
        ({"risks": [Risk(0.01, 900, 700, 1100, 0.06, 0)]}, "could be 6.0%"),
        ({"risks": [Risk(0.01, 900, 50, 1100, 0.02, 0)]}, "from 50 to 1100"),
    ],
)
def test_each_weakness_has_its_reason(change, words):
    sound = fit_curve(simulate("gaussian")[0]).diagnostics
    assert doubts_from(sound) == []
    assert words in doubts_from(replace(sound, **change))[0]


@pytest.mark.parametrize("mean", [3.5, 5])
def test_a_probability_whose_false_matches_pile_up_low_does_not_pass_them(mean):
    draw = np.random.default_rng(0)
    is_correct = draw.random(10_000) < 0.35
    score = np.where(is_correct, draw.normal(mean, 1.2, 10_000), draw.normal(0, 1, 10_000))
    probability = 1 / (1 + np.exp(2 - score))
    fit = fit_curve(CurveData(probability, "score"))
    passes = (fit.evaluate(probability).q_value <= 0.01) & (not fit.finds_nothing)
    assert (passes & ~is_correct).sum() <= 0.02 * passes.sum()
