"""Find each hit's spectrum in -in_spectra, and take from it what the search left out."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from psmconfidence.formats.document import Document, Request
from psmconfidence.formats.documents import READ_UNTIL, Progress, rows_of
from psmconfidence.formats.source import Source
from psmconfidence.formats.spectra.located import FILE, INDEX, take_from
from psmconfidence.formats.spectra.matching import matched_scans, own_scans, spectra_files
from psmconfidence.formats.spectra.references import SCAN_NUMBER
from psmconfidence.formats.spectra.scans import MOST_PEAKS, read_scans
from psmconfidence.methods.registry import METHODS
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.search.separate import target_runs
from psmconfidence.settings import Settings, SpectraFiles
from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import Psms, concatenate

_SHARE_OF_THE_BAR = 0.2
_TOLERATED_LACK = 0.01
_FILLED = ("rt", "mz", FILE, INDEX)


def with_spectra(settings: Settings, paths: Sequence[str], progress: Progress) -> Settings:
    """Fails before the work if the files are missing."""
    for path in paths:
        Source.open(path)
    # Several searches of a run give its file once each, on a host by different links.
    first: dict[str, str] = {}
    paths = [first.setdefault(os.path.realpath(path), path) for path in paths]

    def report(step: str, share: float) -> None:
        progress(step, READ_UNTIL + _SHARE_OF_THE_BAR * share)

    return replace(settings, spectra=SpectraFiles(tuple(paths), report))


def with_scan_numbers(request: Request) -> Request:
    return replace(request, column=lambda name: name == SCAN_NUMBER or request.column(name))


def completed(documents: list[Document], target_count: int, settings: Settings) -> list[Document]:
    """The documents after the first `target_count` are their decoy halves."""
    psms = with_their_spectra([own.psms for own in documents], target_count, settings)
    return list(_shared_out(psms, documents))


def with_their_spectra(tables: list[Psms], target_count: int, settings: Settings) -> Psms:
    """One table of all hits."""
    paths = settings.spectra.paths
    whole = concatenate(tables)
    blank = np.full(len(whole), np.nan)
    details = {name: whole.details.get(name, blank).copy() for name in _FILLED}
    psms = replace(
        whole, runs=list(whole.runs), charge=whole.charge.copy(), details=whole.details | details
    )
    masses = None if (details["mz"] > 0).all() else whole.peptidoforms.masses()[whole.peptide]
    acquisition = _acquisitions(whole, tables, target_count, settings)
    owner = acquisition[whole.run]
    # A run without hits may be given its file, or be left out.
    runs = np.unique(acquisition if len(set(acquisition)) <= len(paths) else owner)
    # A merged search may no longer say which of its spectra came from which file.
    is_merged = len(paths) > len(runs) == 1
    named = [] if is_merged else spectra_files([whole.runs[run] for run in runs], paths)
    for path in dict.fromkeys(paths):
        its_runs = runs if is_merged else runs[[own == path for own in named]]
        if not len(its_runs := np.intersect1d(its_runs, owner)):
            continue
        keeps_peaks = METHODS[settings.method].uses_spectra and path == paths[-1]
        report = partial(_report, settings.spectra, path)
        scans = read_scans(path, MOST_PEAKS * keeps_peaks, report, sums_currents=False)
        if keeps_peaks:
            settings.spectra.kept[path] = scans
        for run in its_runs:
            rows = np.flatnonzero(owner == run)
            mass = blank[rows] if masses is None else masses[rows]
            scan = (own_scans if is_merged else matched_scans)(whole, rows, scans, mass)
            is_new = (scan >= 0) & np.isnan(details[INDEX][rows])
            take_from(scans, scan[is_new], psms, rows[is_new], mass[is_new], not is_merged)
    return psms


def warn_of_lacking_spectra(psms: Psms, settings: Settings, notes: Notes) -> None:
    """A method that reads the peaks says so itself."""
    lacking = np.isnan(psms.details[INDEX])
    if lacking.sum() > _TOLERATED_LACK * len(psms) and not METHODS[settings.method].uses_spectra:
        notes.warn(
            f"{psms.files_of(np.flatnonzero(lacking))}: {lacking.sum()} of {len(psms)} hits have"
            " no spectrum in -in_spectra, so they get no retention time or precursor from there."
        )


def _report(spectra: SpectraFiles, path: str, share: float) -> None:
    if spectra.progress:
        spectra.progress(
            f"reading {path}", (spectra.paths.index(path) + share) / len(spectra.paths)
        )


def _acquisitions(whole: Psms, tables: list[Psms], target_count: int, settings: Settings) -> Ints:
    """Each run, or for a decoy half its run of targets: what only one half got would mark it."""
    if len(whole.runs) == 1:
        return np.zeros(1, np.int64)
    if len(tables) == target_count:
        label = find_decoys(whole, settings, Notes()).label
        return target_runs(whole, np.arange(len(whole)), label)
    runs = list(range(sum(len(table.runs) for table in tables[:target_count])))
    first = 0
    for targets, decoys in zip(tables, tables[target_count:], strict=False):
        names = [run.name for run in targets.runs]
        for place, run in enumerate(decoys.runs):
            twin = names.index(run.name) if names.count(run.name) == 1 else place
            runs.append(first + min(twin, len(names) - 1))
        first += len(names)
    return np.array(runs)


def _shared_out(psms: Psms, documents: list[Document]) -> Iterator[Document]:
    runs = iter(psms.runs)
    for document, rows in zip(documents, rows_of(documents), strict=True):
        own = document.psms
        filled = {name: psms.details[name][rows] for name in _FILLED}
        own = replace(
            own,
            runs=[next(runs) for _ in own.runs],
            charge=psms.charge[rows],
            details=own.details | filled,
        )
        yield replace(document, psms=own)  # type: ignore[type-var]
