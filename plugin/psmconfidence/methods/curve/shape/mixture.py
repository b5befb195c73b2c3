"""The mixture of the scores' shape: its two densities, its priors and its likelihood.

With z = (score - mode) / width,

    log false(z)   = height - (k / b) ((1 + z^2 / k)^(b / 2) - 1)
    log correct(z) = spline(score) + log logistic((z - onset) / ramp)

The false density is Gaussian at its mode and falls like exp(-z^b) far out, so b = 2 is a Gaussian
tail, 1 an exponential one and less a heavier one. It has a separate width below the mode. A correct
match has to beat the spectrum's best random match, so its density sets in where the false one
ends. Its spline is too stiff to imitate the false peak, which keeps the two apart.

Bin counts are Poisson. A match is supported if another spectrum matches its peptide confidently.
The supported matches in a bin are binomial, with probability

    PEP * rate_false + (1 - PEP) * rate_correct(score)

Every term is written as a residual whose square is -2 log probability, so that least squares finds
the posterior mode. docs/validation/decoy-free.md gives the reason for each constant.
"""

import math
from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.curve.interface import ScoreKind
from psmconfidence.methods.curve.shape.bins import ScoreBins
from psmconfidence.methods.curve.tails import logistic
from psmconfidence.table.arrays import Floats

# Columns of a parameter vector. Those named LOG_ or _RATE are on a log or logit scale.
(
    LOG_WEIGHT,
    MODE,
    LOG_WIDTH,
    LOG_LEFT_RATIO,
    LOG_CORE,
    LOG_TAIL_POWER,
    ONSET,
    LOG_RAMP,
    FALSE_RATE,
    CORRECT_RATE,
    CORRECT_TREND,
) = range(11)
_SPLINE_SIZE = 6
SPLINE = slice(11, 11 + _SPLINE_SIZE)
# A vector may go on with a second, lower peak of false matches.
LOG_LOW_WEIGHT, LOW_MODE, LOG_LOW_WIDTH = range(SPLINE.stop, SPLINE.stop + 3)
SUPPORT_PARAMETERS = 3
_SHAPE = slice(LOG_LEFT_RATIO, LOG_RAMP + 1)
# The mode is a position between 0 and 1, so its steps must be shorter than those of a logarithm.
STIFFNESS = np.where(np.isin(np.arange(LOG_LOW_WIDTH + 1), [MODE, LOW_MODE]), 200.0, 1.0)

Normal = tuple[float, float]  # mean and standard deviation


@dataclass(frozen=True)
class Priors:
    """What real searches have in common, and how closely the model can be expected to fit."""

    log_core: Normal = (math.log(2.5), 0.3)
    log_tail_power: Normal = (math.log(1.3), 0.4)
    log_tail_power_of_e_values: Normal = (math.log(1.3), 0.15)
    log_e_value_slope: Normal = (math.log(2.1), 0.25)  # ln 10 = 2.3 if E-values were exact
    onset: Normal = (1.5, 1.0)
    log_ramp: Normal = (math.log(0.7), 0.2)
    peptide_trend: Normal = (2.4, 1.5)
    mode_below_range: float = 0.5  # standard deviation, in widths
    spline_bend: float = 3.0
    # Relative error allowed in each bin, however many PSMs it holds.
    count_error: float = 0.04
    peptide_error: float = 0.15


PRIORS = Priors()


@dataclass(frozen=True)
class SupportCounts:
    supported: Floats  # in each bin
    anchor: float  # position of the lowest confident score


def spline_basis(positions: Floats) -> Floats:
    """Cubic B-splines on even knots over 0..1, constant outside."""
    knots = np.arange(_SPLINE_SIZE)[:, None] - 1
    distance = np.abs(np.clip(positions, 0, 1) * (_SPLINE_SIZE - 3) - knots)
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


def log_densities(parameters: Floats, positions: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """Weighted log density of false and of correct matches, for a batch of parameter vectors."""
    p = _columns(parameters)
    z = (positions - p[MODE]) * np.exp(-p[LOG_WIDTH])
    squares = np.square(np.where(z > 0, z, z * np.exp(-p[LOG_LEFT_RATIO])))
    core, power = np.exp(p[LOG_CORE]), _tail_power(p)
    fall = core / power * np.expm1(power / 2 * np.log1p(squares / core))
    onset = -np.logaddexp(0.0, (p[ONSET] - z) * np.exp(-p[LOG_RAMP]))
    false = p[LOG_WEIGHT] - p[LOG_WIDTH] - fall
    if has_low_peak(parameters):
        z = (positions - p[LOW_MODE]) * np.exp(-p[LOG_LOW_WIDTH])
        z = np.where(z > 0, z, z * np.exp(-p[LOG_LEFT_RATIO]))
        false = np.logaddexp(false, p[LOG_LOW_WEIGHT] - p[LOG_LOW_WIDTH] - z * z / 2)
    return false, parameters[..., SPLINE] @ basis + onset


def has_low_peak(parameters: Floats) -> bool:
    return parameters.shape[-1] > SPLINE.stop


def _columns(parameters: Floats) -> Floats:
    # The limit only keeps wild trial steps finite.
    return np.moveaxis(np.clip(parameters, -20, 20), -1, 0)[..., None]


def _tail_power(columns: Floats) -> Floats:
    return np.exp(np.clip(columns[LOG_TAIL_POWER], -2, 1))


def _half_deviance(observed: Floats, expected: Floats) -> Floats:
    return observed * np.log(np.maximum(observed, 1e-9) / expected) - observed + expected


def _signed_root(difference: Floats, half_deviance: Floats) -> Floats:
    return np.sign(difference) * np.sqrt(2 * np.maximum(half_deviance, 0.0))


class Posterior:
    """The residuals of one histogram. `emphasis` weights each bin's count."""

    def __init__(
        self, bins: ScoreBins, kind: ScoreKind, support: SupportCounts | None, emphasis: Floats
    ) -> None:
        self.bins, self.kind, self.support, self.priors = bins, kind, support, PRIORS
        self._basis = spline_basis(bins.centres)
        self._count_weights = emphasis / (1 + bins.counts * PRIORS.count_error**2)
        self._support_weights = 1 / (1 + bins.counts * PRIORS.peptide_error**2)
        normals = {
            LOG_WEIGHT: (-2.0, 3.0),
            LOG_WIDTH: (-2.8, 1.5),
            LOG_LEFT_RATIO: (0.0, 0.7),
            LOG_CORE: PRIORS.log_core,
            LOG_TAIL_POWER: (
                PRIORS.log_tail_power if kind == "score" else PRIORS.log_tail_power_of_e_values
            ),
            ONSET: PRIORS.onset,
            LOG_RAMP: PRIORS.log_ramp,
            FALSE_RATE: (-3.5, 2.0),
            CORRECT_RATE: (0.5, 2.0),
            CORRECT_TREND: PRIORS.peptide_trend,
            SPLINE.start + 2: (-1.0, 4.0),
        }
        self._with_normal_prior = list(normals)
        self._means, self._deviations = np.array(list(normals.values())).T

    def starts(self) -> Floats:
        """Parameters that take the lowest 6%, 20%, 45% and 90% of the scores as false."""
        shares = np.array([0.06, 0.2, 0.45, 0.9])
        below = np.cumsum(self.bins.counts) / self.bins.counts.sum()
        middle, upper = np.interp([shares / 2, shares * 0.9], below, self.bins.centres)
        starts = np.zeros((len(shares), SPLINE.stop))
        starts[:, self._with_normal_prior] = self._means
        starts[:, LOG_WEIGHT] = np.log(shares / 2.5)
        starts[:, MODE] = middle
        starts[:, LOG_WIDTH] = np.log(np.maximum((upper - middle) / 1.3, 0.015))
        starts[:, SPLINE] = np.log(1 - shares)[:, None] + np.linspace(1, -1.5, _SPLINE_SIZE)
        return starts

    def starts_with_low_peak(self, fitted: Floats) -> Floats:
        """Parameters that take a fitted false peak as the low one and seek another above it."""
        width = np.exp(fitted[LOG_WIDTH])
        starts = np.tile(np.append(fitted, fitted[[LOG_WEIGHT, MODE, LOG_WIDTH]]), (2, 1))
        starts[:, _SHAPE] = self.starts()[0, _SHAPE]
        starts[:, LOG_WEIGHT] -= 1.5
        starts[:, MODE] += width * np.array([1.5, 3.0])
        starts[:, LOG_WIDTH] += np.array([0.0, 0.7])
        starts[:, LOG_LOW_WIDTH] -= 0.3
        return starts

    def residuals(self, parameters: Floats) -> Floats:
        terms = [*self.data_residuals(parameters), *self._prior_residuals(parameters)]
        return np.concatenate(terms, axis=-1)

    def data_residuals(self, parameters: Floats) -> list[Floats]:
        """One residual a bin for its count, then one for its support if there is any."""
        counts = self.bins.counts
        logs = log_densities(parameters, self.bins.centres, self._basis)
        false, correct = np.exp(np.clip(logs, -60, 30))
        expected = (false + correct) * self.bins.widths * counts.sum()
        misfit = self._count_weights * _half_deviance(counts, expected)
        terms = [_signed_root(counts - expected, misfit)]
        if self.support is not None:
            p, supported = _columns(parameters), self.support.supported
            trend = p[CORRECT_TREND] * (self.bins.centres - self.support.anchor)
            mixed = false * logistic(p[FALSE_RATE]) + correct * logistic(p[CORRECT_RATE] + trend)
            expected = counts * np.clip(mixed / (false + correct), 1e-6, 1 - 1e-6)
            misfit = _half_deviance(supported, expected)
            misfit += _half_deviance(counts - supported, counts - expected)
            terms.append(_signed_root(supported - expected, self._support_weights * misfit))
        return terms

    def _prior_residuals(self, parameters: Floats) -> list[Floats]:
        p, spline = _columns(parameters), parameters[..., SPLINE]
        terms = [
            (parameters[..., self._with_normal_prior] - self._means) / self._deviations,
            # The mode may lie below the lowest score, but not by many widths.
            np.minimum(p[MODE] * np.exp(-p[LOG_WIDTH]), 0.0) / self.priors.mode_below_range,
            np.diff(spline, 2) / self.priors.spline_bend,
            (spline[..., 2:3] - spline[..., :1]) / 3.0,
        ]
        if has_low_peak(parameters):
            terms += [
                (p[LOG_LOW_WEIGHT] - p[LOG_WEIGHT]) / 2.0,
                np.maximum(p[LOW_MODE] - p[MODE], 0.0) * np.exp(-p[LOG_LOW_WIDTH]) * 3,
                (p[LOG_LOW_WIDTH] - p[LOG_WIDTH] + 0.7) / 0.7,
            ]
        if self.kind != "score":
            terms.append(self._slope_residual(p))
        return terms

    def _slope_residual(self, p: Floats) -> Floats:
        """How far the log density's slope, three widths out, is from that of an E-value."""
        bend = (_tail_power(p) / 2 - 1) * np.log1p(9 * np.exp(-p[LOG_CORE]))
        log_slope = math.log(3 / self.bins.span) + bend - p[LOG_WIDTH]
        mean, deviation = self.priors.log_e_value_slope
        z = (log_slope - mean) / deviation
        # The data may show a slower fall (Student's t, 4 degrees of freedom). A peak that falls
        # much faster than an E-value can is not the tail of the random matches.
        return np.where(z > 0, z, -np.sqrt(5 * np.log1p(z * z / 4)))
