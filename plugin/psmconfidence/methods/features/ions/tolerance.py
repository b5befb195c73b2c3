"""Learn from the best hits which ions a file's spectra hold, and how exactly.

Of all tolerances, that one wins which best tells the share p of fragments with a peak from the
share r that find one when they are moved by several Dalton:

    evidence = p ln(p / r) + (1 - p) ln((1 - p) / (1 - r))
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.features.ions.lookup import SERIES, Batch
from psmconfidence.table.arrays import Floats

_DALTON = 0.003 * 1.3 ** np.arange(21)  # up to 0.57, at the reference m/z
_REFERENCE_MZ = 600.0
# Multiples of the spacing of peptide masses, which is where chance finds a peak, and no loss.
_SHIFTS = 1.0005 * np.array([-7, 9, -11, 13])
_MARGIN = 1.3  # weak spectra have larger errors than the best ones


@dataclass(frozen=True)
class Tolerance:
    series: str
    is_relative: bool
    offset: float  # in Dalton at the reference m/z, as is the width
    width: float
    matched: float  # p
    by_chance: float  # r

    def scaled(self, error: Floats, mz: Floats) -> Floats:
        """Within -1 and 1 for a match."""
        return (_at_reference(error, mz, self.is_relative) - self.offset) / self.width

    def describe(self) -> dict[str, object]:
        unit, factor = ("ppm", 1e6 / _REFERENCE_MZ) if self.is_relative else ("Da", 1.0)
        numbers = {
            "tolerance": self.width * factor,
            "offset": self.offset * factor,
            "matched": self.matched,
            "matched_by_chance": self.by_chance,
        }
        return {"ions": self.series, "unit": unit} | {k: round(v, 4) for k, v in numbers.items()}


def _at_reference(error: Floats, mz: Floats, is_relative: bool) -> Floats:
    return error * _REFERENCE_MZ / np.maximum(mz, 1) if is_relative else error


def fit_tolerance(batch: Batch) -> Tolerance:
    best: list[tuple[float, Tolerance]] = []
    for series in SERIES:
        mz = batch.fragments(series)[:, :2]
        moved = np.hstack([mz + shift for shift in _SHIFTS])
        errors, chance_errors = (batch.nearest(own, batch.hit[:, None])[1] for own in (mz, moved))
        for is_relative in (False, True):
            error = _at_reference(errors, mz, is_relative).ravel()
            offset = _mode(error)
            chance = _at_reference(chance_errors, moved, is_relative).ravel()
            p, r = (_shares_within(np.abs(own - offset)) for own in (error, chance))
            evidence = (p * np.log(p / r) + (1 - p) * np.log((1 - p) / (1 - r))) * (p > r)
            at = int(evidence.argmax())
            width = float(_MARGIN * _DALTON[at])
            found = Tolerance(series, is_relative, offset, width, float(p[at]), float(r[at]))
            best.append((float(evidence[at]), found))
    return max(best, key=lambda entry: entry[0])[1]


def _shares_within(distances: Floats) -> Floats:
    return (np.searchsorted(np.sort(distances), _DALTON) + 1) / (len(distances) + 2)


def _mode(errors: Floats) -> float:
    """The middle of the narrowest window that holds a third of the near errors."""
    near = np.sort(errors[np.abs(errors) < _DALTON[-1]])
    if not (count := len(near) // 3):
        return 0.0
    start = int((near[count:] - near[:-count]).argmin())
    return float(near[start + count // 2])
