"""Find each run's file of spectra, and each hit's spectrum and time."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

import numpy as np

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.formats.spectra.scans import Scans
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import Psms, Run
from psmconfidence.table.texts import Texts, find

SCAN_NUMBER = "MS:1001115"
SECONDS = "retention time (s)"
# The second form is the title that most converters write: run.first.last.charge.
_SCAN = re.compile(r"\b(?:scan|scanId|spectrum|cycle)=(\d{1,12})\b|\.(\d{1,12})\.\d+\.\d{0,2}\b")
_INDEX = re.compile(r"(?:^|\b(?:index|query)=)(\d{1,12})\b")
_SAME_TIME, _VERY_SAME_TIME = 1.0, 0.1  # seconds
_SAME_PRECURSOR = 3.5  # in m/z; an engine may have moved it to another isotope
_VERY_SAME_PRECURSOR = 0.02
_LEAST_OWN_SHARE = 0.05
_PAST_ANY_MZ = 1e6


def _numbers(pattern: re.Pattern[str], texts: Sequence[str]) -> Floats:
    found = map(pattern.search, texts)
    return np.array([float(match[match.lastindex or 0]) if match else np.nan for match in found])


def _in_references(pattern: re.Pattern[str], psms: Psms, rows: Ints) -> Floats:
    references, which = psms.spectrum_reference[psms.spectrum[rows]].distinct()
    return _numbers(pattern, references)[which]


def scan_numbers(psms: Psms, rows: Ints) -> Floats:
    stated = psms.columns[SCAN_NUMBER][rows] if SCAN_NUMBER in psms.columns else np.nan
    return np.where(np.isfinite(stated), stated, _in_references(_SCAN, psms, rows))


def _detail(psms: Psms, name: str, rows: Ints) -> Floats:
    values = psms.details[name][rows] if name in psms.details else np.full(len(rows), np.nan)
    return np.where(np.abs(values) < 1e12, values, np.nan)


def are_times(values: Floats) -> bool:
    """Some files write 0 or -1 throughout for an unknown time."""
    known = values[np.isfinite(values)]
    return len(known) > len(values) / 2 and bool(np.ptp(known) > 0)


def times(psms: Psms, rows: Ints) -> tuple[Floats, str]:
    """For the hits of one run, with the unit. Scans are numbered in time, so they can stand in."""
    if are_times(seconds := _detail(psms, "rt", rows)):
        return seconds, SECONDS
    if are_times(scans := scan_numbers(psms, rows)):
        return scans, "scan number"
    return _in_references(_INDEX, psms, rows), "spectrum index"


def spectra_files(runs: Sequence[Run], paths: Sequence[str]) -> list[str | None]:
    """The file of each run: by the name that it states, else its own file's, else in order."""
    by_stem = {_stem(path): path for path in paths}
    named = [
        by_stem.get(_stem(run.spectra_file))
        or by_stem.get(_stem(run.name))
        or by_stem.get(_stem(run.file))
        for run in runs
    ]
    if set(named) >= set(paths) and (all(named) or len(paths) != len(runs)):
        return named
    if len(paths) == len(runs):
        return list(paths)
    stray = next(path for path in paths if path not in named)
    raise BadParameterError(
        f"{stray}: no run names this file. Give -in_spectra one file for each of the"
        f" {len(runs)} runs, in their order."
    )


def _stem(path: str) -> str:
    return PureWindowsPath(path.lower().removesuffix(".gz")).stem


def _precursors(psms: Psms, rows: Ints) -> Floats:
    mz = _detail(psms, "mz", rows)
    return np.where(mz > 0, mz, _detail(psms, "calculated_mz", rows))


def _ways(psms: Psms, rows: Ints, scans: Scans) -> Iterator[Ints]:
    """Each hit's entry in `scans`, or -1: by id, scan number, index and time."""
    references = psms.spectrum_reference[psms.spectrum[rows]]
    by_id = find(references.keys(), Texts.of(scans.native_id).keys())
    yield np.where(references.lengths > 0, by_id, -1)
    number, index = scan_numbers(psms, rows), _in_references(_INDEX, psms, rows)
    own_number = np.where(np.isnan(scans.scan), _numbers(_SCAN, scans.native_id), scans.scan)
    place = scans.index.astype(float)
    yield _nearest(number, own_number, 0)
    yield _nearest(index, place, 0)
    yield _nearest(np.where(np.isnan(index), number, index) - 1, place, 0)
    yield _nearest(index, own_number, 0)
    yield _by_time(_detail(psms, "rt", rows), _precursors(psms, rows), scans)


def own_scans(psms: Psms, rows: Ints, scans: Scans) -> Ints:
    """As matched_scans, where most hits may be of other files. Precursor and time must agree."""
    mz, time, match = _precursors(psms, rows), _detail(psms, "rt", rows), np.full(len(rows), -1)
    for found in _ways(psms, rows, scans):
        agrees = np.abs(scans.precursor_mz[found] - mz) <= _VERY_SAME_PRECURSOR
        agrees &= ~(np.abs(scans.time[found] - time) > _VERY_SAME_TIME)
        match = np.where((match < 0) & agrees, found, match)
    if (count := int((match >= 0).sum())) < _LEAST_OWN_SHARE * min(len(rows), len(scans.time)):
        raise _foreign(scans, f"{count}", psms.files_of(rows))
    return match


def matched_scans(psms: Psms, rows: Ints, scans: Scans) -> Ints:
    """For the hits of one run: each one's entry in `scans`, or -1.

    Every run of an instrument has the same ids, and engines count from 0 or from 1. So the
    precursors decide which way of matching holds, and whether any does.
    """
    mz = _precursors(psms, rows)
    holding = []
    for found in _ways(psms, rows, scans):
        apart = np.abs(scans.precursor_mz[found] - mz)
        agrees = (found >= 0) & ~(apart > _SAME_PRECURSOR)
        if agrees.sum() > (found >= 0).sum() / 2:
            # In a file sorted by mass, the neighbour's precursor is close too.
            very_same = np.mean(apart[agrees] <= _VERY_SAME_PRECURSOR)
            if agrees.all() and very_same >= 0.5:
                return found
            holding.append((very_same < 0.5, np.where(agrees, found, -1)))
    match = np.full(len(rows), -1)
    for _, found in sorted(holding, key=lambda way: way[0]):
        if np.mean(found >= 0) > np.mean(match >= 0):
            match = np.where(match >= 0, match, found)
    if (share := np.mean(match >= 0)) < 0.5:
        raise _foreign(scans, f"{share:.0%}", psms.files_of(rows))
    return match


def _foreign(scans: Scans, amount: str, searched: str) -> UnsuitableDataError:
    return UnsuitableDataError(
        f"{scans.path}: holds only {amount} of the spectra of {searched}, so it is another run's"
        " file and does not belong to this search"
    )


def _by_time(time: Floats, mz: Floats, scans: Scans) -> Ints:
    """Of several spectra at one time, only that with the very same precursor will do."""
    found = _nearest(time, scans.time, _SAME_TIME)
    _, moment, count = np.unique(scans.time, return_inverse=True, return_counts=True)
    if not are_times(scans.time):
        return np.full(len(time), -1)
    wanted, known = moment[found] * _PAST_ANY_MZ + mz, moment * _PAST_ANY_MZ + scans.precursor_mz
    is_shared = (found >= 0) & (count[moment[found]] > 1)
    return np.where(is_shared, _nearest(wanted, known, _VERY_SAME_PRECURSOR), found)


def _nearest(wanted: Floats, known: Floats, within: float) -> Ints:
    order = np.argsort(known, kind="stable")
    place = np.searchsorted(known[order], wanted)
    lower, upper = (order[at.clip(0, len(order) - 1)] for at in (place - 1, place))
    nearest = np.where(np.abs(known[upper] - wanted) < np.abs(known[lower] - wanted), upper, lower)
    return np.where(np.abs(known[nearest] - wanted) <= within, nearest, -1)
