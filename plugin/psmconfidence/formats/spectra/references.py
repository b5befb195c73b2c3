"""What a search says of each hit's spectrum: its number, its time and its precursor."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.psms import Psms
from psmconfidence.table.texts import Texts

SCAN_NUMBER = "MS:1001115"
SECONDS = "retention time (s)"
# The second form is the title that most converters write: run.first.last.charge.
_SCAN = re.compile(r"\b(?:scan|scanId|spectrum|cycle)=(\d{1,12})\b|\.(\d{1,12})\.\d+\.\d{0,2}\b")
_INDEX = re.compile(r"(?:^|\b(?:index|query)=)(\d{1,12})\b")
_MOST_DIGITS = 12


def _numbers(found: Iterable[re.Match[str] | None]) -> Floats:
    return np.array([float(match[match.lastindex or 0]) if match else np.nan for match in found])


def _in_references(pattern: re.Pattern[str], psms: Psms, rows: Ints) -> Floats:
    """Most references differ only in a closing number, and are matched once with zeros for it."""
    texts = psms.spectrum_reference[psms.spectrum[rows]].compact()
    data, closing = texts.data.copy(), np.zeros(len(rows))
    ending = np.arange(len(rows))
    for place in range(_MOST_DIGITS):
        ending = ending[texts.lengths[ending] > place]
        at = texts.starts[ending] + texts.lengths[ending] - 1 - place
        digit = data[at] - np.uint8(ord("0"))
        ending, at = ending[digit < 10], at[digit < 10]
        closing[ending] += digit[digit < 10] * np.float64(10**place)
        data[at] = ord("0")
    references, which = Texts(data, texts.starts, texts.lengths).distinct()
    matches = list(map(pattern.search, references))
    closes = [bool(own and own.end(own.lastindex or 0) == len(own.string)) for own in matches]
    return np.where(np.array(closes, bool)[which], closing, _numbers(matches)[which])


def scan_numbers(psms: Psms, rows: Ints) -> Floats:
    stated = psms.columns[SCAN_NUMBER][rows] if SCAN_NUMBER in psms.columns else np.nan
    return np.where(np.isfinite(stated), stated, _in_references(_SCAN, psms, rows))


def detail(psms: Psms, name: str, rows: Ints) -> Floats:
    values = psms.details[name][rows] if name in psms.details else np.full(len(rows), np.nan)
    return np.where(np.abs(values) < 1e12, values, np.nan)


def are_times(values: Floats) -> bool:
    """Some files write 0 or -1 throughout for an unknown time."""
    known = values[np.isfinite(values)]
    return len(known) > len(values) / 2 and bool(np.ptp(known) > 0)


def times(psms: Psms, rows: Ints) -> tuple[Floats, str]:
    """For the hits of one run, with the unit. Scans are numbered in time, so they can stand in."""
    if are_times(seconds := detail(psms, "rt", rows)):
        return seconds, SECONDS
    if are_times(scans := scan_numbers(psms, rows)):
        return scans, "scan number"
    return indices(psms, rows), "spectrum index"


def own_scan_numbers(native_ids: Sequence[str]) -> Floats:
    return _numbers(map(_SCAN.search, native_ids))


def indices(psms: Psms, rows: Ints) -> Floats:
    return _in_references(_INDEX, psms, rows)


def stated_mz(psms: Psms, rows: Ints) -> Floats:
    mz = detail(psms, "mz", rows)
    return np.where(mz > 0, mz, detail(psms, "calculated_mz", rows))


def expected_mz(psms: Psms, rows: Ints, mass: Floats, charge: Floats | float = np.nan) -> Floats:
    """The stated m/z, else that of a peptide of this mass. `charge` is for hits without one."""
    stated, charge = stated_mz(psms, rows), np.where(psms.charge[rows], psms.charge[rows], charge)
    charge = np.where(charge != 0, charge, np.nan)
    return np.where(stated > 0, stated, (mass + charge * PROTON) / np.abs(charge))
