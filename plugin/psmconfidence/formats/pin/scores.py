"""Which column of a pin is the search score: by its name, else by what it finds."""

from collections.abc import Mapping

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, starts_of_runs
from psmconfidence.table.scores import known_score, plain_name
from psmconfidence.table.sorting import numbered, order_by

_LN_10 = float(np.log(10))
# Engines write these as logarithms. Each gets its usual name back: value = exp(factor * column).
_LOGARITHMS = {
    "lnexpect": ("expect", 1.0),
    "log10evalue": ("expect", _LN_10),
    "lnspecevalue": ("MS-GF:SpecEValue", 1.0),
    "neglog10combinepvalue": ("combined p-value", -_LN_10),
    "neglog10pvalue": ("exact p-value", -_LN_10),
    "neglog10resevpvalue": ("res-ev p-value", -_LN_10),
}
_LARGEST_EXPONENT = 700
_LEVELS = (0.01, 0.05, 0.2)
_SMALLEST_LEAK, _STANDARD_ERRORS = 0.6, 4


def is_logarithm(name: str) -> bool:
    return plain_name(name) in _LOGARITHMS


def restored(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    found = {}
    for name in filter(is_logarithm, columns):
        usual, factor = _LOGARITHMS[plain_name(name)]
        # Writers differ in the sign of this one, which stands for a value below 1.
        if usual == "MS-GF:SpecEValue" and (columns[name] > 0).sum() > (columns[name] < 0).sum():
            factor = -factor
        limit = _LARGEST_EXPONENT / abs(factor)
        found[usual] = np.exp(factor * columns[name].clip(-limit, limit))
    return found


def by_measurement(
    columns: Mapping[str, Floats], spectrum: Ints, is_decoy: Bools
) -> tuple[str, bool] | None:
    """The column and direction that put the most targets before the decoys."""
    if is_decoy.all() or not is_decoy.any():
        return None
    merits = {
        (name, higher): _merit(values if higher else -values, spectrum, is_decoy)
        for name, values in sorted(columns.items())
        for higher in (True, False)
        if np.isfinite(values).mean() > 0.5 and not known_score(name)
    }
    best = max(merits, key=merits.__getitem__, default=None)
    return best if best and merits[best] else None


def _merit(score: Floats, spectrum: Ints, is_decoy: Bools) -> tuple[float, ...]:
    """Empty for a column that cannot serve. Decoys win ties, so that a flag gains nothing."""
    score = np.where(np.isfinite(score), score, -np.inf)
    order = order_by(-score, ~is_decoy)
    order = order[np.sort(numbered(spectrum[order])[0])]
    if starts_of_runs(score[order]).sum() < 3 or _tells_label(score, is_decoy):
        return ()
    decoys = np.cumsum(is_decoy[order])
    targets = np.arange(1, len(order) + 1) - decoys
    found = (targets[decoys + 1 <= level * targets].max(initial=0) for level in _LEVELS)
    return (*found, (targets - decoys).max())


def _tells_label(score: Floats, is_decoy: Bools) -> bool:
    """Among poor matches an honest score finds as many targets as decoys."""
    worst = is_decoy[score <= np.quantile(score, 0.1, method="lower")]
    share = max(_SMALLEST_LEAK, is_decoy.mean() + 0.1)
    return bool(worst.mean() > share + _STANDARD_ERRORS * 0.5 / np.sqrt(len(worst)))
