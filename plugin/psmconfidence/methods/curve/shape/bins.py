"""Histogram of the part of a score distribution that a smooth density can describe."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.table.arrays import Bools, Floats, Ints, starts_of_runs

MOST_BINS = 60
FEWEST_BINS = 12
FEWEST_DISTINCT_SCORES = 5
_PSMS_PER_BIN = 12
_PILE_FACTOR = 5
_LATTICE_STRENGTH = 0.6  # 1 for whole numbers, near 0 for continuous scores


@dataclass(frozen=True)
class ScoreBins:
    """Positions and widths are on a scale from 0 to 1 over the binned range."""

    low: float
    span: float
    centres: Floats
    widths: Floats
    counts: Floats
    binned: Bools  # which of the ordered scores are in a bin
    starts: Ints  # where each bin starts among those
    floor: float  # a pile at the lowest score, such as an engine's "no match"; -inf without one

    def position(self, scores: Floats) -> Floats:
        return (np.clip(scores, -1e100, 1e100) - self.low) / self.span

    def count(self, flags: Bools) -> Floats:
        """How many flagged scores each bin holds."""
        return np.add.reduceat(flags[self.binned].astype(float), self.starts)


def bin_scores(ordered: Floats) -> ScoreBins:
    """Bin ascending scores, without their piles and outliers. Equal scores share a bin."""
    offset = _lattice_offset(ordered)
    smooth = ordered if offset is None else np.round(ordered - offset) + offset
    piled = _in_pile(ordered) if offset is None else np.zeros(len(ordered), bool)
    binned = ~piled & _in_main_range(smooth, smooth[~piled])
    values, first, ties = _distinct(smooth[binned])
    if len(values) < FEWEST_DISTINCT_SCORES:
        raise UnsuitableDataError(
            "nearly all PSMs share a few score values, so no score distribution can be fitted"
        )
    # Steps in rank resolve a narrow null; steps in score resolve a sparse tail.
    rank = (first + ties / 2) / ties.sum()
    progress = (rank + (values - values[0]) / (values[-1] - values[0])) / 2
    wanted = np.clip(ties.sum() // _PSMS_PER_BIN, FEWEST_BINS, MOST_BINS)
    opens = np.flatnonzero(starts_of_runs(np.floor(progress * wanted)))
    padded = np.r_[2 * values[0] - values[1], values, 2 * values[-1] - values[-2]]
    edges = ((padded[1:] + padded[:-1]) / 2)[np.append(opens, len(values))]
    low, span = float(edges[0]), float(edges[-1] - edges[0])
    return ScoreBins(
        low=low,
        span=span,
        centres=((edges[1:] + edges[:-1]) / 2 - low) / span,
        widths=np.maximum(np.diff(edges) / span, 1e-12),
        counts=np.add.reduceat(ties, opens).astype(float),
        binned=binned,
        starts=first[opens],
        floor=float(ordered[0]) if piled[0] else -np.inf,
    )


def _distinct(ordered: Floats) -> tuple[Floats, Ints, Ints]:
    first = np.flatnonzero(starts_of_runs(ordered))
    return ordered[first], first, np.diff(first, append=len(ordered))


def _lattice_offset(ordered: Floats) -> float | None:
    """The fraction at which scores cluster, if they are an ion count plus a small tie-breaker."""
    values = _distinct(ordered)[0]
    sample = values[:: 1 + len(values) // 5000]
    if np.all(sample == np.round(sample)) or np.ptp(np.quantile(sample, [0.05, 0.95])) < 3:
        return None
    phase = np.exp(2j * np.pi * sample).mean()
    return float(np.angle(phase) / (2 * np.pi)) if abs(phase) > _LATTICE_STRENGTH else None


def _in_pile(ordered: Floats) -> Bools:
    """Scores whose value is far more common than the three values on either side."""
    ties = _distinct(ordered)[2]
    padded = np.pad(ties, 3)
    neighbours = np.max([padded[shift : shift + len(ties)] for shift in (0, 1, 2, 4, 5, 6)], axis=0)
    piles = (ties > _PILE_FACTOR * np.maximum(neighbours, 1)) & (ties > 0.01 * len(ordered))
    return np.repeat(piles if not piles.all() else ~piles, ties)


def _in_main_range(scores: Floats, reference: Floats) -> Bools:
    ranks = np.round(np.array([0.005, 0.1, 0.9, 0.995]) * (len(reference) - 1)).astype(int)
    lowest, low, high, highest = reference[ranks]
    spread = high - low
    # A few correct matches may lie far above a bulk of false ones, so reach further upward.
    return (scores >= max(lowest, low - spread)) & (scores <= min(highest, high + 1.5 * spread))
