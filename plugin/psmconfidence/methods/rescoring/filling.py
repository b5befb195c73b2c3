"""From a source's columns to features: fill gaps with the median, and pull in wild values."""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.methods.features.sources.interface import GAP, Columns
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.texts import combine

_MANY_MISSING = 0.01


@dataclass(frozen=True)
class Filling:
    """How one feature is made."""

    column: str
    is_flag: bool  # of the column's gaps
    median: float
    low: float
    high: float
    is_optional: bool  # most hits have the median or a gap, so a run may lack the column

    @property
    def name(self) -> str:
        return self.column + GAP * self.is_flag

    def of(self, values: Floats) -> Floats:
        missing = np.isnan(values)
        if self.is_flag:
            return missing.astype(float)
        return np.where(missing, self.median, values).clip(self.low, self.high) + 0.0


def fillings_of(columns: Columns, best: Ints) -> list[Filling]:
    """As the `best` hits call for, without constants and repeats."""
    kept: dict[bytes, Filling] = {}
    places = combine(np.zeros(len(best), np.uint64), np.arange(len(best)))
    for name, column in columns.items():
        values = column[best]
        known = values[~np.isnan(values)]
        if len(known) < _MANY_MISSING * len(best) or not len(known):
            continue
        low, median, high = np.quantile(known, [0.02, 0.5, 0.98], method="nearest").tolist()
        reach = 2 * (high - low) if high > low else max(abs(median), 1.0)
        is_optional = np.count_nonzero(known != median) < len(best) / 2
        parts = [Filling(name, False, median, low - reach, high + reach, bool(is_optional))]
        if len(best) - len(known) > _MANY_MISSING * len(best):
            parts.append(replace(parts[0], is_flag=True))
        for part in parts:
            filled = part.of(values)
            if np.ptp(filled) > 1e-9 * max(np.abs(filled).max(), 1e-100):
                kept.setdefault(combine(filled.view(np.uint64), places).sum().tobytes(), part)
    return list(kept.values())
