"""The numbers that tools write where they have no score."""

import numpy as np

from psmconfidence.table.arrays import Bools, Floats
from psmconfidence.table.scores import ScoreType

# OpenMS's PercolatorAdapter writes -100 on the hits that Percolator did not report.
_PERCOLATOR, _NOT_RESCORED = "percolator:score", -100.0
_ROUND = (-1.0, -99.0, -100.0, -999.0, -1000.0, -9999.0, -10000.0, -99999.0, -999999.0)
_TYPE_LIMITS = np.array([2.0**31, 2.0**63, np.finfo(np.float32).max, np.finfo(np.float64).max])


def placeholders(kind: ScoreType, raw: Floats) -> Bools:
    """Where a value stands for "unscored": a round one apart from all others, or a type's limit."""
    found = np.zeros(len(raw), bool)
    values = raw[np.isfinite(raw)]
    if not len(values):
        return found
    for extreme in (values.min(), values.max()):
        if np.isclose(abs(extreme) / _TYPE_LIMITS, 1, rtol=1e-5).any():
            found |= raw == extreme
            values = values[values != extreme]
    if kind.name == _PERCOLATOR:
        return found | (raw == _NOT_RESCORED)
    lowest = values.min(initial=0.0)
    if lowest in _ROUND and _stands_apart(lowest, values[values > lowest], kind):
        found |= raw == lowest
    return found


def _stands_apart(value: float, others: Floats, kind: ScoreType) -> bool:
    if not len(others):
        return True
    low, high = others.min(), others.max()
    if low >= 0:  # a whole-numbered score may well run from -1 through 0
        return bool(kind.kind != "score" or value < -1 or low > 0 or (others % 1).any())
    return bool(value < -1 and low - value > high - low)
