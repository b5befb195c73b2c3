"""What the SpecIds of a pin say. Most engines pack the run, scan, charge and rank into them.

A run's name can end in numbers too, so a shape counts only where the other columns bear it out.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, offsets_of, starts_of_runs
from psmconfidence.table.sorting import order_by
from psmconfidence.table.texts import Texts

# The end of the run's name, the sign before each number, and what the numbers are.
_SHAPES = (
    ("_SII", "_____", ("", "", "scan", "charge", "rank")),  # msgf2pin
    ("", "..._", ("scan", "", "charge", "rank")),  # MSFragger
    ("", "...", ("scan", "", "charge")),  # the usual title in an MGF
    ("", "___", ("scan", "charge", "rank")),  # Comet and Tide
)
# OpenMS puts the name or number of a merged file straight before the native id.
_FIRST_KEY = re.compile(
    r"(?<! )(controllerType|scan|scanId|index|spectrum|sample|function|merged|frame|query|file)$"
)
_MOST_DIGITS, _HIGHEST_CHARGE, _USUAL_RANKS = 12, 99, 10


@dataclass(frozen=True)
class Ids:
    """One entry a row; NaN where its id does not say."""

    run: Texts
    scan: Floats
    charge: Floats
    rank: Floats
    native: Texts  # the spectrum's own id, such as index=7; else empty
    holds_scan_number: Bools  # the row's ScanNr stands in it


class _Numbers:
    """The stretches of digits in a column of texts."""

    def __init__(self, texts: Texts) -> None:
        self.texts = texts.compact()
        data, bounds = self.texts.data, offsets_of(texts.lengths)
        is_digit = data - np.uint8(ord("0")) < 10
        apart = ~np.append(False, is_digit)
        apart[bounds] = True
        self.start = np.flatnonzero(is_digit & apart[:-1])
        apart[:-1] = ~is_digit
        apart[bounds] = True
        self.end = np.flatnonzero(is_digit & apart[1:]) + 1
        self._bounds = np.searchsorted(self.start, bounds)

    @cached_property
    def row(self) -> Ints:
        return np.repeat(np.arange(len(self.texts)), np.diff(self._bounds))

    def values(self, numbers: Ints) -> Floats:
        end, size = self.end[numbers], self.end[numbers] - self.start[numbers]
        value = np.zeros(len(numbers))
        for place in range(min(size.max(initial=0), _MOST_DIGITS)):
            digit = self.texts.data[end - 1 - place] - np.uint8(ord("0"))
            value += 10.0**place * (digit * (size > place))
        return np.where(size <= _MOST_DIGITS, value, np.nan)

    def equal_to(self, stated: Floats, rows: Bools) -> Ints:
        """The numbers of these rows that follow a sign and have their row's value."""
        some = np.flatnonzero((rows & np.isfinite(stated))[self.row])
        some = some[self.values(some) == stated[self.row[some]]]
        return some[np.isin(self.sign(some), list(b"_.-=:"))]

    def sign(self, numbers: Ints) -> Ints:
        """The character before each; 0 at the start of a row."""
        start = self.start[numbers]
        return np.where(start > self.texts.starts[self.row[numbers]], self.texts.data[start - 1], 0)

    def before(self, numbers: Ints) -> Texts:
        """Each one's row up to its sign."""
        starts = self.texts.starts[self.row[numbers]]
        return Texts(self.texts.data, starts, (self.start[numbers] - 1 - starts).clip(min=0))

    def ending_in(self, signs: str, rows: Ints) -> Ints:
        """Of those rows that end in a number after each sign, the first of these numbers."""
        rows = rows[np.diff(self._bounds)[rows] >= len(signs)]
        number, end = self._bounds[rows + 1], (self.texts.starts + self.texts.lengths)[rows]
        for sign in reversed(signs):
            number = number - 1
            before = self.start[number] - 1
            fits = (self.end[number] == end) & (self.texts.data[before] == ord(sign))
            number, end = number[fits], before[fits]
        return number[self.sign(number) > 0]


def read_ids(ids: Texts, scan_number: Floats, charge: Floats) -> Ids:
    """`scan_number` and `charge` are what the other columns state, or NaN."""
    numbers, count = _Numbers(ids), len(ids)
    said = {name: np.full(count, np.nan) for name in ("scan", "charge", "rank")}
    run_length = np.zeros(count, np.int32)
    holds = np.zeros(count, bool)
    unread = np.ones(count, bool)
    for name_end, signs, meanings in _SHAPES:
        first = numbers.ending_in(signs, np.flatnonzero(unread))
        first = first[numbers.before(first).ends_with(name_end)] if name_end else first
        rows = numbers.row[first]
        parts = {name: numbers.values(first + at) for at, name in enumerate(meanings) if name}
        holds[rows] = parts["scan"] == scan_number[rows]
        elsewhere = np.bincount(rows[~holds[rows]], minlength=count) > 0
        holds[numbers.row[numbers.equal_to(scan_number, elsewhere)]] = True
        if len(rows) and _is_borne_out(parts, scan_number[rows], charge[rows], holds[rows]):
            for name, values in parts.items():
                said[name][rows] = values
            run_length[rows] = numbers.before(first).lengths - len(name_end)
            unread[rows] = False

    alike = numbers.equal_to(scan_number, unread)
    holds[numbers.row[alike]] = True
    native_length = np.zeros(count, np.int32)
    last = numbers.ending_in("=", np.flatnonzero(unread))
    rows = numbers.row[last]
    run_length[rows] = _before_native_ids(numbers.texts[rows])
    native_length[rows], unread[rows] = ids.lengths[rows] - run_length[rows], False

    is_the_rule = 2 * holds[unread].sum() > unread.sum()  # else it stands there by chance
    chosen = _commonest_beginning(numbers, alike[unread[numbers.row[alike]] & is_the_rule])
    run_length[numbers.row[chosen]] = numbers.before(chosen).lengths
    data, starts = numbers.texts.data, numbers.texts.starts
    native = Texts(data, starts + run_length, native_length)
    return Ids(Texts(data, starts, run_length), **said, native=native, holds_scan_number=holds)


def _is_borne_out(
    parts: dict[str, Floats], scan_number: Floats, charge: Floats, holds_scan_number: Bools
) -> bool:
    wrong_charge = (parts["charge"] > _HIGHEST_CHARGE) | (charge > 0) & (parts["charge"] != charge)
    if wrong_charge.mean() > 0.5:
        return False
    if holds_scan_number.mean() > 0.5:
        return bool((parts["scan"] == scan_number).mean() > 0.5)
    # Spectra outnumber the hits of one.
    spectra = max(len(np.unique(parts["scan"])), _USUAL_RANKS)
    return bool(np.median(parts.get("rank", 1)) <= spectra)


def _before_native_ids(ids: Texts) -> Ints:
    """How many bytes stand before the first key of each."""
    packed = ids.compact()
    signs = np.flatnonzero(packed.data == ord("="))
    size = signs[np.searchsorted(signs, packed.starts)] - packed.starts
    heads, code = Texts(packed.data, packed.starts, size).distinct()
    # Any other text, such as a title with a blank before its key, stays whole.
    keys = map(_FIRST_KEY.search, heads)
    sizes = [len(key.string[: key.start()].encode()) if key else 0 for key in keys]
    return np.minimum(np.array(sizes, np.int32)[code], size)


def _commonest_beginning(numbers: _Numbers, candidates: Ints) -> Ints:
    """One candidate a row. Scan 2 may stand in an id twice, but only one follows the run's name."""
    _, code, uses = np.unique(
        numbers.before(candidates).keys(), return_inverse=True, return_counts=True
    )
    ordered = candidates[order_by(numbers.row[candidates], -uses[code])]
    return ordered[starts_of_runs(numbers.row[ordered])]
