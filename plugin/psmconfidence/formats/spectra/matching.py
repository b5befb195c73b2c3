"""Find each run's file of spectra, and each hit's spectrum."""

from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

import numpy as np

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.formats.spectra.precursors import ISOTOPES_APART
from psmconfidence.formats.spectra.references import (
    are_times,
    detail,
    expected_mz,
    indices,
    own_scan_numbers,
    scan_numbers,
    stated_mz,
)
from psmconfidence.formats.spectra.scans import Scans
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import Psms, Run
from psmconfidence.table.sorting import stable_order
from psmconfidence.table.texts import Texts, find

_SAME_TIME, _VERY_SAME_TIME = 1.0, 0.1  # seconds
_VERY_SAME_PRECURSOR = 0.02
_LEAST_OWN_SHARE = 0.05
_LEAST_SHARE_OF_ONE_SHIFT = 0.2  # another run's spectra give about 0.05
_USUAL_CHARGES = (2, 3, 4)  # tried where neither the search nor the file gives one
_PAST_ANY_MZ = 1e6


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


def _ways(psms: Psms, rows: Ints, scans: Scans) -> Iterator[Ints]:
    """Each hit's entry in `scans`, or -1: by id or title, scan number, index and time."""
    references = psms.spectrum_reference[psms.spectrum[rows]]
    by_id = find(references.keys(), Texts.of(scans.native_id).keys())
    yield np.where(references.lengths > 0, by_id, -1)
    number, index = scan_numbers(psms, rows), indices(psms, rows)
    own_number = np.where(np.isnan(scans.scan), own_scan_numbers(scans.native_id), scans.scan)
    place = scans.index.astype(float)
    yield _nearest(number, own_number, 0)
    yield _nearest(index, place, 0)
    yield _nearest(np.where(np.isnan(index), number, index) - 1, place, 0)
    yield _nearest(index, own_number, 0)
    yield _nearest(number, place, 0)
    yield _by_time(detail(psms, "rt", rows), stated_mz(psms, rows), scans)


def _distances(
    psms: Psms, rows: Ints, scans: Scans, found: Ints, mass: Floats | None
) -> tuple[Floats, Floats]:
    """In m/z, from the nearest precursor and from the nearest window."""
    unknown = np.full(len(rows), np.nan)
    mass = unknown if mass is None else mass
    if psms.charge[rows].all():
        return scans.precursors.distances(found, expected_mz(psms, rows, mass))
    own = scans.precursors.ion(found, unknown)[1]
    charges = (np.where(np.abs(own) > 0, own, usual) for usual in _USUAL_CHARGES)
    each = [scans.precursors.distances(found, expected_mz(psms, rows, mass, z)) for z in charges]
    apart, outside = np.fmin.reduce(each)
    return apart, outside


def own_scans(psms: Psms, rows: Ints, scans: Scans, mass: Floats | None = None) -> Ints:
    """As matched_scans, where most hits may be of other files. Precursor and time must agree."""
    time, match = detail(psms, "rt", rows), np.full(len(rows), -1)
    for found in _ways(psms, rows, scans):
        apart, outside = _distances(psms, rows, scans, found, mass)
        delay = np.where(time > 0, np.abs(scans.time[found] - time), np.nan)
        agrees = (apart <= _VERY_SAME_PRECURSOR) & ~(delay > _VERY_SAME_TIME)
        agrees |= (outside == 0) & (delay <= _VERY_SAME_TIME)
        match = np.where((match < 0) & agrees, found, match)
    spectra = len(np.unique(psms.spectrum[rows]))
    if (count := len(np.unique(match[match >= 0]))) < _LEAST_OWN_SHARE * min(
        spectra, len(scans.time)
    ):
        raise _foreign(scans, f"{count}", psms.files_of(rows))
    return match


def matched_scans(psms: Psms, rows: Ints, scans: Scans, mass: Floats | None = None) -> Ints:
    """For the hits of one run: each one's entry in `scans`, or -1. `mass` is of their peptides.

    Every run of an instrument has the same ids, and engines count from 0 or from 1. So the
    precursors decide which way of matching holds, and whether any does. Runs may share their
    isolation windows too, so where the precursors are not the very same, the times must agree.
    """
    is_stated, time = stated_mz(psms, rows) > 0, detail(psms, "rt", rows)
    holding = []
    for found in _ways(psms, rows, scans):
        apart, outside = _distances(psms, rows, scans, found, mass)
        # A peptide's mass cannot speak against one spectrum: it may lack a fixed modification.
        agrees = (found >= 0) & ~(is_stated & (outside > ISOTOPES_APART))
        if agrees.sum() <= (found >= 0).sum() / 2:
            continue
        # In a file sorted by mass, the neighbour's precursor is close too.
        is_exact = np.mean(apart[agrees] <= _VERY_SAME_PRECURSOR) >= 0.5
        if is_exact and agrees.all():
            return found
        if is_exact or (
            _share_a_shift(outside[agrees], psms.charge[rows][agrees])
            and not _are_other_times(time, scans.time[found], agrees)
        ):
            is_inside = np.mean(outside[agrees] == 0) >= 0.5
            holding.append((not is_exact, not is_inside, np.where(agrees, found, -1)))
    match = np.full(len(rows), -1)
    for is_loose, _, found in sorted(holding, key=lambda way: (way[0], way[0] and way[1])):
        if np.mean(found >= 0) > (share := np.mean(match >= 0)) and not (is_loose and share >= 0.5):
            match = np.where(match >= 0, match, found)
    if (share := np.mean(match >= 0)) < 0.5:
        raise _foreign(scans, f"{share:.0%}", psms.files_of(rows))
    return match


def _share_a_shift(outside: Floats, charge: Ints) -> bool:
    """Peptides miss their own precursors by nothing or by a label, and others by any mass."""
    shifts = np.sort((outside * np.abs(charge).clip(min=1))[np.isfinite(outside)])
    alike = np.searchsorted(shifts, shifts + 2 * ISOTOPES_APART) - np.arange(len(shifts))
    return bool(alike.max(initial=0) >= _LEAST_SHARE_OF_ONE_SHIFT * len(shifts))


def _are_other_times(stated: Floats, measured: Floats, chosen: Bools) -> bool:
    """A table may give minutes without saying so."""
    known = chosen & (stated > 0) & (measured > 0)
    delays = (np.abs(stated[known] * unit - measured[known]) for unit in (1, 60))
    return are_times(stated[known]) and all(np.median(own) > _SAME_TIME for own in delays)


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
    order = stable_order(known)
    place = np.searchsorted(known[order], wanted)
    lower, upper = (order[at.clip(0, len(order) - 1)] for at in (place - 1, place))
    nearest = np.where(np.abs(known[upper] - wanted) < np.abs(known[lower] - wanted), upper, lower)
    return np.where(np.abs(known[nearest] - wanted) <= within, nearest, -1)
