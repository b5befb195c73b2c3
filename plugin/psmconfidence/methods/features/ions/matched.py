"""Read -in_spectra, one file at a time, and keep only what each best hit's fragments found."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.spectra.located import index_in
from psmconfidence.formats.spectra.scans import MOST_PEAKS, Scans, read_scans
from psmconfidence.methods.features.confident import best_first
from psmconfidence.methods.features.ions.lookup import Batch, formula_mass
from psmconfidence.methods.features.ions.tolerance import Tolerance, fit_tolerance
from psmconfidence.methods.features.precursor import ISOTOPE_SPACING
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search
from psmconfidence.settings import SpectraFiles
from psmconfidence.table.arrays import Floats, Ints, offsets_of, ranges
from psmconfidence.table.peptidoforms.model import Peptidoforms

_LOSSES = ("NH3", "H2O", "CO")
_BATCH = 300  # its peaks stay in the processor's cache
_HITS_FOR_TOLERANCE = (30, 500)
_LEAST_EXCESS = 0.05  # of matched fragments over chance; real spectra have over 0.2
_TOLERATED_LACK = 0.01


@dataclass(frozen=True)
class Ions:
    # One entry a hit of the search.
    bonds: Ints  # 0 unless it is a best hit with a mass and a spectrum
    first_bond: Ints
    peaks: Floats  # how many its spectrum has
    explained: Floats  # the share of the intensity, by its square roots, that fragments explain
    explained_with_losses: Floats
    # One row a bond, with the columns of Batch.fragments. Both are 0 without a peak.
    height: Floats  # relative to the highest peak
    error: Floats  # relative to the tolerance
    tolerances: dict[str, Tolerance]  # by file

    def bonds_of(self, hits: Ints) -> Ints:
        return ranges(self.first_bond[hits], self.bonds[hits])


def matched_ions(
    search: Search,
    peptides: Peptidoforms,
    confident: Ints,
    spectra: SpectraFiles,
    notes: Notes,
) -> Ions:
    psms, count = search.psms, len(search.rows)
    peptide = psms.peptide[search.rows]
    possible = search.top & np.isfinite(peptides.masses())[peptide]
    bonds = np.where(possible, peptides.plain.lengths[peptide] - 1, 0)
    offsets = offsets_of(bonds)
    peaks, explained, with_losses = np.full((3, count), np.nan)
    height, error = np.zeros((2, offsets[-1], 4), np.float32)
    ions = Ions(bonds, offsets[:-1], peaks, explained, with_losses, height, error, {})
    for number, path in enumerate(dict.fromkeys(spectra.paths)):
        index = index_in(psms, search.rows, path)
        if not len(rows := best_first(search, np.flatnonzero(search.top & (index >= 0)))):
            continue
        report = partial(_report, spectra, number)
        scans: Scans = spectra.kept.pop(path, None) or read_scans(path, MOST_PEAKS, report)
        scan = np.searchsorted(scans.index, index[rows])
        rows, scan = rows[bonds[rows] > 0], scan[bonds[rows] > 0]
        some = slice(np.clip(np.isin(rows, confident).sum(), *_HITS_FOR_TOLERANCE))
        tolerance = fit_tolerance(Batch.of(peptides, peptide[rows[some]], scans, scan[some]))
        if len(rows) >= _HITS_FOR_TOLERANCE[0]:
            _check_fragments(tolerance, scans, psms.files_of(search.rows[rows]))
        ions.tolerances[path] = tolerance
        for start in range(0, len(rows), _BATCH):
            part = slice(start, start + _BATCH)
            batch = Batch.of(peptides, peptide[rows[part]], scans, scan[part])
            _fill(ions, rows[part], batch, tolerance)
    bonds[np.isnan(peaks)] = 0
    if (lacking := int((search.top & (bonds == 0)).sum())) > _TOLERATED_LACK * search.top.sum():
        notes.warn(
            f"{lacking} of {search.top.sum()} best hits have no spectrum in -in_spectra, or a"
            " residue or modification of unknown mass. They are rescored without their fragments."
        )
    return ions


def _report(spectra: SpectraFiles, number: int, share: float) -> None:
    if spectra.progress:
        spectra.progress(f"reading {spectra.paths[number]}", (number + share) / len(spectra.paths))


def _check_fragments(tolerance: Tolerance, scans: Scans, searched: str) -> None:
    if tolerance.matched < tolerance.by_chance + _LEAST_EXCESS:
        raise UnsuitableDataError(
            f"{scans.path}: its peaks fit the best peptides of {searched} no better than chance,"
            " so it does not belong to this search, or the sequences lack a fixed modification"
        )


def _fill(ions: Ions, rows: Ints, batch: Batch, tolerance: Tolerance) -> None:
    def look_up(mz: Floats, hit: Ints) -> tuple[Ints, Floats]:
        """Without a match, the peak is -1."""
        peak, error = batch.nearest(mz, hit)
        error = tolerance.scaled(error, mz)
        return np.where(np.abs(error) <= 1, peak, -1), error

    highest = np.full(len(rows), 1e-30)
    np.maximum.at(highest, batch.peak_hit, batch.height)
    height = np.append(batch.height / highest[batch.peak_hit], 0.0)
    mz, bonds = batch.fragments(tolerance.series), ions.bonds_of(rows)
    peak, error = look_up(mz, batch.hit[:, None])
    ions.height[bonds], ions.error[bonds] = height[peak], np.where(peak >= 0, error, 0)
    ions.peaks[rows] = np.bincount(batch.peak_hit, minlength=len(rows))

    root, is_explained = np.sqrt(height[:-1]), np.zeros(len(height), bool)
    total = np.bincount(batch.peak_hit, root, len(rows)) + 1e-9
    is_explained[peak] = True
    ions.explained[rows] = np.bincount(batch.peak_hit, root * is_explained[:-1], len(rows)) / total
    # A loss or an isotope counts only beside its fragment.
    bond, ion = np.nonzero(peak[:, :2] >= 0)
    shifts = np.array([ISOTOPE_SPACING, *(-formula_mass(loss) for loss in _LOSSES)])
    is_explained[look_up(mz[bond, ion, None] + shifts, batch.hit[bond, None])[0]] = True
    explained = np.bincount(batch.peak_hit, root * is_explained[:-1], len(rows))
    ions.explained_with_losses[rows] = explained / total
