"""What holds for every decoy-free model, on awkward input too."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.methods.curve.bootstrap import bootstrap_intervals
from psmconfidence.methods.curve.fit import MODELS, fit_curve
from psmconfidence.methods.curve.interface import CurveData
from support.mixtures import SHAPES, simulate, values_of

DATA, _ = simulate("e-value", 2000)
SOME = np.arange(2000) % 7 == 0
AWKWARD = {
    "e-values of zero": np.where(SOME, 300.0, DATA.scores),
    "e-values of 1e99": np.where(SOME, -99.0, DATA.scores),
    "huge outliers": np.where(SOME, 9e16, DATA.scores),
    "a pile inside": np.where(SOME, 0.0, DATA.scores),
    "mostly one value": np.where(SOME, DATA.scores, 0.0),
    "whole numbers": np.round(DATA.scores),
    "nearly whole numbers": np.round(DATA.scores) + DATA.scores % 0.1,
    "tiny": DATA.scores * 1e-12,
    "not logged": 10.0**DATA.scores,
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("protein", [DATA.protein, None], ids=["proteins", "none"])
@pytest.mark.parametrize("name", AWKWARD)
def test_values_are_finite_and_monotone(name, protein, model):
    fit = fit_curve(replace(DATA, scores=AWKWARD[name], protein=protein), model)
    assert np.isfinite(fit.adjust(AWKWARD[name], None)).all()
    scores = np.sort(np.concatenate([AWKWARD[name], np.linspace(-5, 20, 99), [-1e308, 1e308]]))
    for values in vars(fit.evaluate(scores)).values():
        assert values[0] <= 1 and values[-1] >= 0
        assert np.all(np.diff(values) <= 0)
    assert json.loads(json.dumps(fit.describe(), allow_nan=False))["model"] == model


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("scores", "cause"),
    [
        (np.zeros(0), "too few PSMs"),
        (np.arange(29.0), "too few PSMs"),
        (np.ones(500), "all scores are equal"),
        (np.arange(500.0) % 3, "only 3 values"),
    ],
)
def test_what_cannot_be_fitted_is_refused(scores, cause, model):
    with pytest.raises(UnsuitableDataError, match=cause):
        fit_curve(CurveData(scores), model)


def test_an_unknown_model_is_refused():
    with pytest.raises(BadParameterError, match="auto or gaussian"):
        fit_curve(DATA, "gamma")


def test_fitting_does_not_import_scipy():
    script = (
        "import sys, numpy\n"
        "from psmconfidence.methods.curve.fit import CurveData, fit_curve\n"
        "fit_curve(CurveData(numpy.arange(300.0) ** 2), 'gaussian').describe()\n"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_bootstrap_intervals_hold_the_estimate_and_narrow_with_more_spectra():
    widths = []
    for size in (1000, 16000):
        data, _ = simulate("gaussian", size)
        found = bootstrap_intervals(data, "auto", 0.01, 20)
        cutoff, accepted = found["cutoff"], found["accepted"]
        assert accepted["estimate"] == np.sum(values_of(fit_curve(data), data).q_value <= 0.01)
        assert cutoff["low"] < cutoff["estimate"] < cutoff["high"]
        assert accepted["low"] < accepted["estimate"] < accepted["high"]
        widths.append(cutoff["high"] - cutoff["low"])
    assert widths[1] < widths[0] / 2


def test_a_bootstrap_that_accepts_nothing_has_no_cutoff():
    found = bootstrap_intervals(DATA, "auto", 0.0, 2)
    assert set(found["cutoff"].values()) == {None}
    assert set(found["accepted"].values()) == {0}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("shape", SHAPES)
def test_only_a_blank_run_finds_nothing(shape, model):
    assert fit_curve(simulate(shape, 3000, 0)[0], model).finds_nothing
    assert not fit_curve(simulate(shape, 3000, 0.1)[0], model).finds_nothing
