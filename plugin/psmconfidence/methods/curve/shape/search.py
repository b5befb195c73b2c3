"""Find the posterior mode of the mixture.

A first fit locates the false peak and the confident matches. The second takes its support from
those matches, and is tried with one and with two peaks of false matches.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.curve.interface import CurveData
from psmconfidence.methods.curve.risk import CONFIDENT_FDR, FIRST_CONFIDENT_SHARE
from psmconfidence.methods.curve.shape import mixture
from psmconfidence.methods.curve.shape.bins import ScoreBins
from psmconfidence.methods.curve.shape.odds import FalseOdds
from psmconfidence.methods.curve.solver import Optimum, minimise
from psmconfidence.table.arrays import Bools, Floats, Ints

_CONFIDENT_SHARE_LIMITS = (0.03, 0.7)
_POOREST_SHARE = 0.05
_FEWEST_SUPPORTED = 0.1  # of the confident matches; less says too little
_MOST_SUPPORTED = 0.9  # of the poorest matches
_LOW_FLANK_EMPHASIS = 0.1
# Costs are deviances. An optimum within _RIVAL_COST explains the data about as well as the best.
_RIVAL_COST = 4.0
_SAME_COST = 0.05
_LOW_PEAK_COST = 8.0
_UNCONFIRMED_LOW_PEAK_COST = 20.0
NARROWEST_E_VALUE_PEAK = 0.3  # log10 units; the peak of exact E-values has a width of 0.43


@dataclass(frozen=True)
class Solution:
    posterior: mixture.Posterior
    best: Optimum
    rivals: list[Optimum]


class MixtureSearch:
    """`data` is in ascending order; `drawn`, if given, lists the rows that `bins` was made of."""

    def __init__(self, data: CurveData, bins: ScoreBins, drawn: Ints | None) -> None:
        self._data, self._bins, self._drawn = data, bins, drawn
        self._scores = data.scores if drawn is None else data.scores[drawn]
        self._poorest = data.scores <= data.scores[int(_POOREST_SHARE * len(data.scores))]

    def solve(self) -> Solution:
        posterior = self._posterior(FIRST_CONFIDENT_SHARE, np.ones(len(self._bins.counts)))
        first = _optima(posterior, posterior.starts())[0]

        # Poor spectra give the false peak a low flank of any shape, which says nothing of its tail.
        on_low_flank = self._bins.centres < first.parameters[mixture.MODE]
        emphasis = np.where(on_low_flank, _LOW_FLANK_EMPHASIS, 1.0)
        posterior = self._posterior(self._confident_share(first), emphasis)
        one_peak = _optima(posterior, np.vstack([posterior.starts(), first.parameters]))
        two_peaks = _optima(posterior, posterior.starts_with_low_peak(one_peak[0].parameters))

        gain = one_peak[0].cost - two_peaks[0].cost
        if gain > _LOW_PEAK_COST and self._can_confirm_low_peak(two_peaks[0]):
            return Solution(posterior, two_peaks[0], _rivals(two_peaks))
        unconfirmed = two_peaks[:1] if gain > _UNCONFIRMED_LOW_PEAK_COST else []
        return Solution(posterior, one_peak[0], _rivals(one_peak) + unconfirmed)

    def _can_confirm_low_peak(self, optimum: Optimum) -> bool:
        """Scores alone cannot tell a second false peak from a bump of correct matches."""
        width = np.exp(optimum.parameters[mixture.LOG_LOW_WIDTH]) * self._bins.span
        return self._data.kind != "score" and width < NARROWEST_E_VALUE_PEAK

    def _confident_share(self, optimum: Optimum) -> float:
        pep = FalseOdds(optimum).pep(self._bins.position(self._scores))[::-1]
        fdr = np.cumsum(pep) / np.arange(1, len(pep) + 1)
        return float(np.clip(np.mean(fdr <= CONFIDENT_FDR), *_CONFIDENT_SHARE_LIMITS))

    def _posterior(self, confident_share: float, emphasis: Floats) -> mixture.Posterior:
        anchor = self._scores[-max(1, round(confident_share * len(self._scores)))]
        supported, support = self._supported(self._data.scores >= anchor), None
        if supported is not None:
            if self._drawn is not None:
                # Support is found before drawing, or copies of a match would support each other.
                supported = supported[self._drawn]
            position = float(np.clip(self._bins.position(anchor), 0, 1))
            support = mixture.SupportCounts(self._bins.count(supported), position)
        return mixture.Posterior(self._bins, self._data.kind, support, emphasis)

    def _supported(self, confident: Bools) -> Bools | None:
        """Whether another spectrum matches the same peptide confidently, if that tells anything."""
        if (peptide := self._data.peptide) is None:
            return None
        supported = np.bincount(peptide, confident)[peptide] > confident
        is_common = supported[confident].mean() >= _FEWEST_SUPPORTED
        is_telling = is_common and supported[self._poorest].mean() <= _MOST_SUPPORTED
        return supported if is_telling else None


def _optima(posterior: mixture.Posterior, starts: Floats) -> list[Optimum]:
    return minimise(posterior.residuals, starts, mixture.STIFFNESS[: starts.shape[1]])


def _rivals(optima: list[Optimum]) -> list[Optimum]:
    return [other for other in optima if _SAME_COST < other.cost - optima[0].cost < _RIVAL_COST]
