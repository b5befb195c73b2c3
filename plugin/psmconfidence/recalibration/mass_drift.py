"""The systematic part of one run's precursor errors, and the tolerance that is left.

    error (ppm) = a + b m/z + c (m/z)^2 + d time + (e + f m/z) TIC + bends(m/z) + drift(time)

Zhu 2010, "Improve the mass recalibration of FTMS data", has these terms in the ion's frequency,
which falls as 1 / (m/z), but for the last two: a broken line in m/z, and a running median in time,
which follows the jumps of a lost lock mass. The fit is by Tukey's bisquare, so false matches have
no say. Of ever richer sets of terms, the simplest one that predicts held-out peptides about as well
as any is kept. The held-out errors are then fitted as

    (1 - share) Student's t + share * uniform

and the tolerance is the range that holds the asked part of the t, the peak of the errors.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import minimize
from scipy.special import betaln, stdtrit

from psmconfidence.table.arrays import Bools, Floats, Ints, Keys

MZ, TIME, ION_CURRENT = "m/z", "time", "ion current"
Predictors = Mapping[str, Floats]  # NaN where unknown
Shift = Callable[[Predictors], Floats]

_FOLDS = 5
_MZ_PIECES = 8
_WINDOWS = (301, 101, 31)  # of the running median, in PSMs
_PEPTIDES_PER_TERM = 5
_MAD_TO_SD, _BISQUARE = 1.4826, 4.685
_MEDIAN_STEPS, _BISQUARE_STEPS = 6, 8
_FINEST = 1e-3  # ppm; m/z values are not printed more exactly
_MOST_OUTLIERS = 0.03
_MOST_PSMS = 20_000


@dataclass(frozen=True)
class Drift:
    shift: Shift
    terms: list[str]
    held_out_spread: float  # ppm
    tolerance: float


@dataclass(frozen=True)
class _Terms:
    """Predictors are scaled to [-1, 1] and held there, so nothing is extrapolated."""

    ranges: Mapping[str, tuple[float, float, float]]  # lowest, median, highest
    curved: bool = False
    knots: tuple[float, ...] = ()  # in m/z
    window: int = 0

    def columns(self, predictors: Predictors) -> dict[str, Floats]:
        columns = {"offset": np.ones(len(predictors[MZ]))}
        for name, (low, median, high) in self.ranges.items():
            values = np.nan_to_num(predictors[name], nan=median).clip(low, high)
            columns[name] = 2 * (values - low) / (high - low) - 1
        if self.curved and MZ in columns:
            columns["m/z squared"] = columns[MZ] ** 2
            if ION_CURRENT in columns:
                columns["ion current times m/z"] = columns[ION_CURRENT] * columns[MZ]
        return columns

    def design(self, predictors: Predictors) -> Floats:
        columns = self.columns(predictors)
        bends = [np.abs(columns[MZ] - knot) for knot in self.knots]
        return np.column_stack([*columns.values(), *bends])

    def names(self, predictors: Predictors) -> list[str]:
        names = list(self.columns(predictors))
        names += ["bends in m/z"] if self.knots else []
        return names + ([f"running median of {self.window} PSMs in time"] if self.window else [])

    def fit(self, error: Floats, predictors: Predictors) -> Shift:
        design = self.design(predictors)
        if not self.window:
            weights = _bisquare_fit(design, error)
            return lambda wanted: self.design(wanted) @ weights
        time = self.columns(predictors)[TIME]
        order = np.argsort(time, kind="stable")
        time, error, design = time[order], error[order], design[order]
        # The drift goes first, since its jumps would mislead the other terms.
        drift = median_filter(error, self.window)
        for _ in range(2):
            weights = _bisquare_fit(design, error - drift)
            drift = median_filter(error - design @ weights, self.window)
        return lambda wanted: (
            self.design(wanted) @ weights + np.interp(self.columns(wanted)[TIME], time, drift)
        )


def robust_spread(errors: Floats) -> float:
    """A standard deviation, from the median absolute deviation."""
    return float(_MAD_TO_SD * np.median(np.abs(errors - np.median(errors))))


def fit_drift(error: Floats, predictors: Predictors, peptide: Keys, coverage: float) -> Drift:
    """One entry for each confident PSM; `peptide` is a hash."""
    # An order of the content's own gives equal sums, and a fair sample, for any order of rows.
    rows = np.lexsort((*predictors.values(), error, peptide))[:_MOST_PSMS]
    error, predictors = error[rows], _some(predictors, rows)
    number = np.unique(peptide[rows], return_inverse=True)[1]
    simplest, *richer = _candidates(predictors)
    candidates = [simplest] + [
        terms
        for terms in richer
        if terms.design(predictors).shape[1] * _PEPTIDES_PER_TERM + 3 * terms.window <= number.max()
    ]
    held_out = np.empty((len(candidates), len(error)))
    for fold in range(_FOLDS):
        out = number % _FOLDS == fold
        for residuals, terms in zip(held_out, candidates, strict=True):
            shift = terms.fit(error[~out], _some(predictors, ~out))
            residuals[out] = error[out] - shift(_some(predictors, out))
    chosen = _simplest_good(held_out)
    return Drift(
        candidates[chosen].fit(error, predictors),
        candidates[chosen].names(predictors),
        robust_spread(held_out[chosen]),
        _tolerance(held_out[chosen], coverage),
    )


def _some(predictors: Predictors, rows: Ints | Bools) -> Predictors:
    return {name: values[rows] for name, values in predictors.items()}


def _candidates(predictors: Predictors) -> list[_Terms]:
    """The simplest first."""
    ranges = {}
    for name, values in predictors.items():
        known = values[np.isfinite(values)]
        if 2 * len(known) > len(values):
            low, median, high = np.quantile(known, [0, 0.5, 1]).tolist()
            # One wild value must not squeeze all others into a point.
            lower, upper = np.quantile(known, [0.02, 0.98]).tolist()
            low, high = max(low, 2 * lower - upper), min(high, 2 * upper - lower)
            if high > low:
                ranges[name] = low, median, high
    candidates = [_Terms({}), *(_Terms({name: limits}) for name, limits in ranges.items())]
    candidates += [_Terms(ranges), _Terms(ranges, curved=True)]
    if MZ in ranges:
        mz = _Terms(ranges).columns(predictors)[MZ]
        knots = np.unique(np.quantile(mz, np.arange(1, _MZ_PIECES) / _MZ_PIECES))
        candidates.append(_Terms(ranges, True, tuple(knots.tolist())))
    if TIME in ranges:
        candidates += [replace(terms, window=w) for w in _WINDOWS for terms in candidates[-2:]]
    return candidates


def _simplest_good(residuals: Floats) -> int:
    """The first row whose capped absolute error is within a standard error of the least."""
    cap = _BISQUARE * _MAD_TO_SD * np.median(np.abs(residuals), axis=1).min()
    losses = np.minimum(np.abs(residuals), cap)
    excess = losses - losses[np.argmin(losses.mean(axis=1))]
    return int(np.argmax(excess.mean(axis=1) <= excess.std(axis=1) / np.sqrt(excess.shape[1])))


def _bisquare_fit(design: Floats, error: Floats) -> Floats:
    """Reweighted least squares: first towards the median fit, a safe start, then the bisquare."""
    ridge = 1e-8 * len(error) * np.eye(design.shape[1])
    residual = error - np.median(error)
    for step in range(_MEDIAN_STEPS + _BISQUARE_STEPS):
        scaled = np.abs(residual) / max(_MAD_TO_SD * np.median(np.abs(residual)), _FINEST)
        if step < _MEDIAN_STEPS:
            weight = 1 / np.maximum(scaled, 0.1)
        else:
            weight = np.maximum(1 - (scaled / _BISQUARE) ** 2, 0) ** 2
        weighted = design.T * weight
        coefficients = np.linalg.solve(weighted @ design + ridge, weighted @ error)
        residual = error - design @ coefficients
    return np.asarray(coefficients, float)


def _tolerance(residual: Floats, coverage: float) -> float:
    unit = max(_MAD_TO_SD * float(np.median(np.abs(residual))), _FINEST)
    z = residual / unit
    flat = 1 / (2 * max(np.abs(z).max(), 10.0))

    def misfit(parameters: Floats) -> float:
        scale, freedom, share = parameters[0], 1 / parameters[1], parameters[2]
        log_t = -(freedom + 1) / 2 * np.log1p((z / scale) ** 2 / freedom) - betaln(0.5, freedom / 2)
        density = (1 - share) * np.exp(log_t) / (scale * np.sqrt(freedom)) + share * flat
        return float(-np.log(density).mean())

    bounds = [(0.3, 3.0), (1 / 200, 1 / 3), (1e-4, _MOST_OUTLIERS)]
    scale, inverse_freedom, _ = minimize(misfit, [1.0, 0.1, 0.02], bounds=bounds).x
    return float(unit * scale * stdtrit(1 / inverse_freedom, (1 + coverage) / 2))
