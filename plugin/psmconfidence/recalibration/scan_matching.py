"""Find each spectrum's time and ion current, in the identifications or in an mzML file."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath

import numpy as np

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.formats.mzml import Scans
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import Psms, Run
from psmconfidence.table.texts import Texts, find

SCAN_NUMBER = "MS:1001115"
_SCAN = re.compile(r"\b(?:scan|scanId|spectrum|cycle)=(\d{1,12})\b")
_INDEX = re.compile(r"(?:^|\b(?:index|query)=)(\d{1,12})\b")
_SAME_TIME = 1.0  # seconds
_SAME_PRECURSOR = 3.5  # in m/z; an engine may have moved it to another isotope


def _numbers(pattern: re.Pattern[str], texts: Sequence[str]) -> Floats:
    return np.array([float(found[1]) if (found := pattern.search(t)) else np.nan for t in texts])


def scan_numbers(psms: Psms, rows: Ints) -> Floats:
    stated = psms.columns[SCAN_NUMBER][rows] if SCAN_NUMBER in psms.columns else np.nan
    references, which = psms.spectrum_reference[psms.spectrum[rows]].distinct()
    return np.where(np.isfinite(stated), stated, _numbers(_SCAN, references)[which])


def times(psms: Psms, rows: Ints) -> tuple[Floats, str]:
    """For the hits of one run, with the unit. Scans are numbered in time, so they can stand in."""
    seconds = psms.details["rt"][rows]
    if np.isfinite(seconds).mean() > 0.5:
        return np.where(np.abs(seconds) < 1e12, seconds, np.nan), "retention time (s)"
    if np.isfinite(scans := scan_numbers(psms, rows)).mean() > 0.5:
        return scans, "scan number"
    references, which = psms.spectrum_reference[psms.spectrum[rows]].distinct()
    return _numbers(_INDEX, references)[which], "spectrum index"


def spectra_files(runs: Sequence[Run], paths: Sequence[str]) -> list[str | None]:
    """The mzML of each run."""
    by_stem = {_stem(path): path for path in paths}
    named = [by_stem.get(_stem(run.spectra_file)) or by_stem.get(_stem(run.name)) for run in runs]
    if set(named) >= set(paths):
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


def matched_scans(psms: Psms, rows: Ints, scans: Scans) -> Ints:
    """Each hit's entry in `scans`, or -1: by native id, else scan number, else time."""
    references = psms.spectrum_reference[psms.spectrum[rows]]
    by_id = find(references.keys(), Texts.of(scans.native_id).keys())
    by_number = _nearest(scan_numbers(psms, rows), _numbers(_SCAN, scans.native_id), 0)
    by_time = _nearest(psms.details["rt"][rows], scans.time, _SAME_TIME)
    match = np.full(len(rows), -1)
    for found in (by_time, by_number, by_id):
        # Every run of an instrument has the same ids, so they alone prove nothing.
        differs = np.abs(scans.precursor_mz[found] - psms.details["mz"][rows]) > _SAME_PRECURSOR
        match = np.where((found >= 0) & ~differs, found, match)
    if (share := np.mean(match >= 0)) < 0.5:
        raise UnsuitableDataError(
            f"{scans.path}: holds only {share:.0%} of the spectra of {psms.files_of(rows)}, so it"
            " is another run's file"
        )
    return match


def _nearest(wanted: Floats, known: Floats, within: float) -> Ints:
    order = np.argsort(known, kind="stable")
    place = np.searchsorted(known[order], wanted)
    lower, upper = (order[at.clip(0, len(order) - 1)] for at in (place - 1, place))
    nearest = np.where(np.abs(known[upper] - wanted) < np.abs(known[lower] - wanted), upper, lower)
    return np.where(np.abs(known[nearest] - wanted) <= within, nearest, -1)
