"""Which rows of a pin are one spectrum, what it is called, and which run it is from.

Writers fill ScanNr and ExpMass with counters where they have nothing better, so each column is
tested before it is trusted.
"""

import re
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np

from psmconfidence.formats.pin.ids import Ids
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, distinct, starts_of_runs
from psmconfidence.table.sorting import numbered, stable_order
from psmconfidence.table.texts import Texts, combine

_HALF = re.compile(r"(?i)(?:^|[._-])(?:target|decoy)s?(?=$|[._/\\-])")
_THERMO = "controllerType=0 controllerNumber=1 scan="
# With fewer rows for each, what stands before the scan number is no run's name.
_FEWEST_ROWS_A_RUN, _ALWAYS_RUNS = 10, 4
# Fewer whole or equal masses, or scans in a row, prove nothing.
_FEWEST_TO_JUDGE = 10
_MOST_HITS = 100  # an id that more rows have on average names no spectrum
_MANY_REPEATS = 0.1


@dataclass(frozen=True)
class Names:
    """One entry a row. Its spectrum is called by the scan, or by the text where that is NaN."""

    scan: Floats
    text: Texts
    key: Keys  # equal for the rows of one spectrum of a run
    has_precursors: bool  # measured masses are part of the key
    counter: Ints | None  # each row's place, where nothing but a count names the spectra

    def references(self, rows: Ints) -> Texts:
        scan = self.scan[rows]
        known = np.flatnonzero(~np.isnan(scan))
        first, code = numbered(scan[known].view(np.int64))
        spelt = Texts.of(f"scan={number:.0f}" for number in scan[known[first]].tolist())
        return self.text[rows].replace(known, spelt[code]).compact()


def stated_scans(scan_number: Floats) -> Floats:
    """Without the zeros and negative numbers that stand for none."""
    return np.where((scan_number >= 0) & (scan_number > 0).any(), scan_number, np.nan)


def are_masses(stated: Floats) -> bool:
    """Counters are whole numbers, and placeholders all alike."""
    known = stated[np.isfinite(stated)]
    return len(known) < _FEWEST_TO_JUDGE or bool((known % 1).any() and np.ptp(known))


def name_spectra(texts: Texts, ids: Ids, numbers: dict[str, Floats]) -> Names:
    """`numbers` has the pin's scan, masses, time and rank; NaN where they say nothing."""
    stated = numbers["scan"]
    scan, texts = _scans_and_texts(texts, ids, stated)
    key = np.where(np.isnan(scan), texts.keys(), scan.view(np.uint64))
    nameless = np.flatnonzero(np.isnan(scan) & (texts.lengths == 0))
    key[nameless] = nameless
    # Native ids keep apart what shares a scan number, such as the functions of a Waters run.
    key = combine(key, ids.native.keys())
    is_opaque = np.isnan(ids.scan).all() and not ids.native.lengths.any()
    is_counted = _counts_rows(stated) or np.isnan(stated).all()
    counter = None
    if is_opaque and is_counted and not _repeat(key):
        # A counter keeps the engine's order, also if the rows were sorted since.
        order, leader = stable_order(stated), np.empty(len(key), np.int64)
        leader[order] = order[_leaders({name: column[order] for name, column in numbers.items()})]
        counter = np.argsort(order)
        scan, texts, key = scan[leader], texts[leader], key[leader]
    mass, time = (np.nan_to_num(numbers[name]).view(np.uint64) for name in ("mass", "rt"))
    are_numbers = are_masses(numbers["mass"])
    are_peptides = (numbers["mass"] == numbers["calculated_mass"]).all()
    # A counter parts spectra if it has one value for each, and says nothing if for each row.
    if not are_peptides and (are_numbers or _repeat(mass)):
        key = combine(key, mass)
    is_measured = bool(are_numbers and not are_peptides and mass.any())
    return Names(scan, texts, combine(key, time), is_measured, counter)


def _scans_and_texts(texts: Texts, ids: Ids, stated: Floats) -> tuple[Floats, Texts]:
    scan = np.where(np.isnan(stated), ids.scan, stated)
    own = ~np.isnan(ids.scan)
    if (ids.scan != scan)[own].any() and _is_renumbered(stated[own], ids.scan[own], ids.run[own]):
        scan = np.where(own, ids.scan, scan)
    is_native = ids.native.lengths > 0
    others = ~own & ~is_native
    if others.any() and _ids_name_spectra(texts[others], stated[others], ids, others):
        plain = texts[others].numbers()
        scan[others] = np.where(plain % 1 == 0, plain, np.nan)
    rows = np.flatnonzero(is_native)
    # A Thermo id says no more than its scan number.
    native = ids.native[rows]
    agrees = native.starts_with("scan=") | native.starts_with(_THERMO)
    agrees &= ids.holds_scan_number[rows].all()
    scan[rows[~agrees]] = np.nan
    return scan, texts.replace(rows, native)


def _is_renumbered(stated: Floats, in_ids: Floats, run: Texts) -> bool:
    """Of two numberings, that of the spectra has fewer values, or else has gaps."""
    ours, theirs = (_count(combine(run.keys(), c.view(np.uint64))) for c in (in_ids, stated))
    return ours < theirs or (ours == theirs and _has_no_gaps(stated))


def _ids_name_spectra(texts: Texts, stated: Floats, ids: Ids, rows: Bools) -> bool:
    """They do where ScanNr only counts the rows."""
    if ids.holds_scan_number[rows].mean() > 0.5 or _repeat(stated.view(np.uint64)):
        return False
    count = _count(texts.keys())
    if count < len(texts):
        return count > max(len(texts) / _MOST_HITS, 1)
    return _counts_rows(stated) and stated.min() == 0 and not _counts_rows(texts.numbers())


def _leaders(numbers: dict[str, Floats]) -> Ints:
    """Where every row has a name of its own, ranks or a repeated mass can still show the hits."""
    rank, mass, rt = (numbers[name] for name in ("rank", "mass", "rt"))
    follows = np.append(False, np.diff(rank) > 0)
    if are_masses(mass):
        follows |= ~starts_of_runs(mass) & ~starts_of_runs(np.nan_to_num(rt))
    rows = np.arange(len(rank))
    return np.maximum.accumulate(rows * ~follows) if follows.mean() > _MANY_REPEATS else rows


def _count(keys: Keys) -> int:
    return len(distinct(keys.view(np.int64)))


def _repeat(keys: Keys) -> bool:
    return _count(keys) < len(keys)


def _has_no_gaps(numbers: Floats) -> bool:
    return bool(np.ptp(numbers) + 1 == _count(numbers.view(np.uint64)))


def _counts_rows(numbers: Floats) -> bool:
    return (
        len(numbers) >= _FEWEST_TO_JUDGE
        and np.ptp(numbers) + 1 == len(numbers)
        and _has_no_gaps(numbers)
    )


def find_runs(
    names: Texts, are_files: bool, spectrum: Keys, is_decoy: Bools
) -> tuple[list[str], Ints]:
    """The runs' names in alphabetical order, and each row's run."""
    texts, code = names.distinct()
    if not are_files and len(texts) > max(len(names) / _FEWEST_ROWS_A_RUN, _ALWAYS_RUNS):
        return [""], np.zeros(len(names), np.int32)
    decoys, rows = (np.bincount(code, weights, len(texts)) for weights in (is_decoy, None))
    # The halves of a separate search are one run, whatever each is called.
    if not are_files:
        texts = [_HALF.sub("", text).strip("._-") for text in texts]
    targets = (decoys == 0)[code]
    known, first = np.unique(spectrum[targets], return_index=True)
    for half in np.flatnonzero(decoys == rows).tolist() if len(known) else ():
        if texts.count(texts[half]) == 1:
            own = spectrum[code == half]
            place = np.searchsorted(known, own).clip(max=len(known) - 1)
            votes = np.bincount(code[targets][first[place[known[place] == own]]], minlength=1)
            if votes.max() >= len(own) / 2:
                texts[half] = texts[votes.argmax()]
    distinct = sorted(set(texts))
    place_of = {text: place for place, text in enumerate(distinct)}
    return distinct, np.array([place_of[text] for text in texts], np.int32)[code]


def spectra_file(run: str) -> str:
    """Tide gives only the number of the file. Comet and MSFragger leave out its suffix."""
    return "" if run.isdecimal() or not PureWindowsPath(run).name else run
