"""The run, scan, charge and rank of each row. Most engines pack these into the SpecId."""

import re
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, Keys
from psmconfidence.table.texts import Texts

# As msgf2pin, MSFragger, and Comet or Tide write it.
_SHAPES = [
    re.compile(shape, re.ASCII)
    for shape in (
        r"(?P<run>.*)_SII_\d+_\d+_(?P<scan>\d{1,12})_(?P<charge>\d\d?)_(?P<rank>\d{1,6})",
        r"(?P<run>.*)\.(?P<scan>\d{1,12})\.\d+\.(?P<charge>\d\d?)(?:_(?P<rank>\d{1,6}))?",
        r"(?P<run>.*)_(?P<scan>\d{1,12})_(?P<charge>\d\d?)_(?P<rank>\d{1,6})",
    )
]
_HALF = re.compile(r"(?i)(?:^|[._-])(?:target|decoy)s?(?=$|[._/\\-])")
_LONGEST_ID = 1000
# With fewer rows for each, what stands before the scan number is no run's name.
_FEWEST_ROWS_A_RUN, _ALWAYS_RUNS = 10, 4


@dataclass(frozen=True)
class Ids:
    """What the SpecIds say; NaN where they do not."""

    run: Texts
    scan: Floats
    charge: Floats
    rank: Floats


def read_ids(ids: Texts, scans: Floats) -> Ids:
    runs, numbers = [], []
    for text, scan in zip(ids.tolist(), scans.tolist(), strict=True):
        run, *parts = _parts(text[-_LONGEST_ID:], scan)
        runs.append(run)
        numbers.append(parts)
    table = np.array(numbers, float).reshape(-1, 3)
    return Ids(Texts.of(runs), table[:, 0], table[:, 1], table[:, 2])


def _parts(text: str, scan: float) -> tuple[str, float, float, float]:
    for shape in _SHAPES if "_SII_" in text else _SHAPES[1:]:
        if found := shape.fullmatch(text):
            # Some tools number the ScanNr anew, so that it is unique over several runs.
            own = scan if scan == scan else float(found["scan"])
            return found["run"], own, float(found["charge"]), float(found["rank"] or "nan")
    before, mark, _ = f"{text}_".rpartition(f"_{scan:.0f}_")
    return before if mark else "", scan, np.nan, np.nan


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
