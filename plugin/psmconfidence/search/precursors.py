"""Which entries of one scan have the same precursor.

A scan can hold several precursors. But writers also round the m/z, correct it for isotopes hit by
hit, or give the peptide's own in its place. The entries of a file together show which is the case.
"""

from itertools import product

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, starts_of_runs
from psmconfidence.table.sorting import order_by

# Wide enough for two writers' rounding, and for that of a mass at two assumed charges.
SAME_SECONDS, SAME_MZ = 0.5, 0.02
_SAME_EXACT_MZ = 0.002  # one writer's, at one charge
# One measured m/z is printed alike each time. Values this close but unequal are the peptides' own.
_PRINTED_ALIKE, _MANY_NEAR_MISSES = 1.5e-4, 0.1
_ISOTOPES = (1.003355, 1.008665)  # writers step by carbon-13 or by a neutron
_ISOTOPE_MZ, _MOST_ISOTOPES, _HIGHEST_CHARGE = 0.003, 3, 9


def split_at_gaps(group: Ints, values: Floats, tolerance: float) -> Ints:
    """Part each group at the gaps in its values. A group with an unknown value stays whole."""
    values = np.where(np.bincount(group, np.isnan(values))[group] > 0, 0, values)
    order = order_by(group, values)
    starts = starts_of_runs(group[order])
    starts[1:] |= np.diff(values[order]) > tolerance
    parts = np.empty(len(group), np.int64)
    parts[order] = np.cumsum(starts) - 1
    return parts


def by_precursor(
    scan: Ints, mz: Floats, charge: Ints, leads: Bools, is_exact: Bools
) -> tuple[Ints, Floats]:
    """A number for each precursor of each scan, and the m/z values that were measured.

    An entry that `leads` has a hit of rank 1. Another goes with the one that is nearest in m/z.
    """
    if not _is_measured(scan[~is_exact], mz[~is_exact], charge[~is_exact]):
        mz = np.where(is_exact, mz, np.nan)
    unknown = np.bincount(scan, np.isnan(mz) & leads)[scan] > 0
    nearest = _nearest_leader(scan, mz, leads)
    place, charge = np.where(unknown | (nearest < 0), 0, mz[nearest]), charge[nearest]
    order = order_by(scan, place, charge)
    inside, gap, charge = ~starts_of_runs(scan[order])[1:], np.diff(place[order]), charge[order]
    tolerance = np.where(is_exact[order][1:] & (np.diff(charge) == 0), _SAME_EXACT_MZ, SAME_MZ)
    apart = np.flatnonzero(inside & (gap > tolerance))
    # In a pin, the wider tolerance also finds the peptides' own masses.
    tolerance = np.where(is_exact[order][apart], SAME_MZ, _ISOTOPE_MZ)
    isotopes = _are_isotopes(gap[apart], charge[apart], charge[apart + 1], tolerance)
    # Two true precursors seldom fit, so where most pairs do, the writer has corrected one.
    opens = np.append(True, ~inside)
    opens[1 + (apart[~isotopes] if 2 * isotopes.sum() > len(apart) else apart)] = True
    joined = np.empty(len(order), np.int64)
    joined[order] = np.cumsum(opens) - 1
    return joined, mz


def _is_measured(scan: Ints, mz: Floats, charge: Ints) -> bool:
    order = order_by(scan, charge, mz)
    alike = ~(starts_of_runs(scan[order]) | starts_of_runs(charge[order]))
    gaps = np.diff(mz[order])[alike[1:]]
    near = (gaps > _PRINTED_ALIKE) & (gaps <= SAME_MZ)
    return bool(near.sum() <= max(_MANY_NEAR_MISSES * len(gaps), 2))


def _nearest_leader(scan: Ints, mz: Floats, leads: Bools) -> Ints:
    """-1 where the scan has none."""
    order = order_by(scan, mz)
    scan, mz, leads, place = scan[order], mz[order], leads[order], np.arange(len(order))
    before = np.maximum.accumulate(np.where(leads, place, 0))
    after = np.minimum.accumulate(np.where(leads, place, place[-1])[::-1])[::-1]
    has_lower, has_upper = (leads[side] & (scan[side] == scan) for side in (before, after))
    takes_upper = has_upper & (~has_lower | (mz[after] - mz < mz - mz[before]))
    nearest = np.empty(len(order), np.int64)
    nearest[order] = np.where(takes_upper, order[after], np.where(has_lower, order[before], -1))
    return nearest


def _are_isotopes(gap: Floats, lower_charge: Ints, upper_charge: Ints, tolerance: Floats) -> Bools:
    """Whether moving each of two m/z values by a few isotopes at its own charge closes the gap."""
    found, steps = np.zeros(len(gap), bool), range(-_MOST_ISOTOPES, _MOST_ISOTOPES + 1)
    fitting = np.rint(1 / gap).clip(1, _HIGHEST_CHARGE)
    lower_charge, upper_charge = (np.where(z > 0, z, fitting) for z in (lower_charge, upper_charge))
    for lower, upper, spacing in product(steps, steps, _ISOTOPES):
        moved = spacing * (lower / lower_charge - upper / upper_charge)
        found |= np.abs(gap - moved) <= tolerance
    return found
