"""From a PSM table to every value that MassRecalibration writes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.fdr.qvalues import decoy_q_values
from psmconfidence.formats.spectra.matching import matched_scans, spectra_files
from psmconfidence.formats.spectra.references import times
from psmconfidence.formats.spectra.scans import read_scans
from psmconfidence.methods.curve.step import fit_search
from psmconfidence.methods.features.precursor import precursors
from psmconfidence.notes import Notes
from psmconfidence.recalibration.mass_drift import (
    ION_CURRENT,
    MZ,
    TIME,
    Drift,
    fit_drift,
    robust_spread,
)
from psmconfidence.search.decoys import find_decoys
from psmconfidence.search.hits import Search, prepare
from psmconfidence.search.scoring import score_groups
from psmconfidence.settings import Settings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import Psms, Run

FEWEST_PEPTIDES = 10
_LOW_RESOLUTION = 50.0  # ppm


@dataclass(frozen=True)
class RunFit:
    """The arrays have one entry for each confident PSM."""

    run: Run
    drift: Drift
    time_label: str
    predictors: dict[str, Floats]
    before: Floats
    after: Floats


@dataclass(frozen=True)
class Recalibration:
    """The arrays have one entry a hit of the table."""

    fits: list[RunFit]
    values: fields.Values
    label: Ints
    rank: Ints
    raw_score: Floats
    notes: Notes


def recalibrate(
    psms: Psms,
    settings: Settings,
    coverage: float,
    spectra: Sequence[str],
    acquisition: Ints,
    pairing: Ints | None,
) -> Recalibration:
    """`acquisition` gives each run the run whose correction it takes; its own, or its twin's."""
    notes = Notes()
    groups = score_groups(psms, settings, notes)
    decoys = find_decoys(psms, settings, notes)
    label = decoys.label
    peptides = psms.peptidoforms
    found = precursors(psms, peptides)
    if lacking := int(np.isnan(found.error).sum()):
        cause = (
            "lack a precursor m/z or a charge, or have a residue or modification of unknown mass"
        )
        if lacking == len(psms):
            raise UnsuitableDataError(f"{psms.files}: all hits {cause}")
        notes.warn(f"{lacking} of {len(psms)} hits {cause}. They get no values.")
    raw_score, confident = np.full(len(psms), np.nan), np.zeros(len(psms), bool)
    rank = np.arange(len(psms)) - np.searchsorted(psms.spectrum, psms.spectrum) + 1
    for group in groups:
        search, rank[group.rows] = prepare(psms, group, label, pairing, notes, decoys.shared)
        raw_score[group.rows], confident[search.rows] = (
            group.raw,
            _confident(search, settings.psm_fdr, notes),
        )
    confident &= np.isfinite(found.error)

    values = {entry: np.full(len(psms), np.nan) for entry in fields.RECALIBRATION_FIELDS}
    values[fields.RAW_ERROR] = found.error
    family, owner = peptides.family_keys()[psms.peptide], acquisition[psms.run]
    numbers = np.unique(owner)
    runs, fits = [psms.runs[number] for number in numbers], []
    for number, run, path in zip(numbers, runs, spectra_files(runs, spectra), strict=True):
        rows = np.flatnonzero((owner == number) & np.isfinite(found.error))
        sure, error = confident[rows], found.error[rows]
        if (count := len(np.unique(family[rows][sure]))) < FEWEST_PEPTIDES:
            notes.warn(
                f"Run {run.name} of {run.file} has {count} confident peptides and is not corrected;"
                f" it takes {FEWEST_PEPTIDES}. A higher -psm_fdr gives more."
            )
            continue
        if spectra and not path:
            notes.warn(f"Run {run.name} of {run.file} has no mzML, so no ion current is used.")
        predictors, time_label = _predictors(psms, rows, path)
        known = {name: column[sure] for name, column in predictors.items()}
        drift = fit_drift(error[sure], known, family[rows][sure], coverage)
        shift = drift.shift(predictors)
        corrected = error - shift
        values[fields.CORRECTED_ERROR][rows] = corrected
        values[fields.CORRECTED_MZ][rows] = found.mz[rows] / (1 + shift * 1e-6)
        values[fields.TOLERANCE][rows] = drift.tolerance
        values[fields.WITHIN_TOLERANCE][rows] = np.abs(corrected) <= drift.tolerance
        fits.append(RunFit(run, drift, time_label, known, error[sure], corrected[sure]))
        _check_resolution(fits[-1], notes)
    if not fits:
        raise UnsuitableDataError(
            f"{psms.files}: no run has the {FEWEST_PEPTIDES} confident"
            " peptides that a fit takes. A higher -psm_fdr gives more."
        )
    return Recalibration(fits, values, label, rank, raw_score, notes)


def _confident(search: Search, fdr: float, notes: Notes) -> Bools:
    """Best hits above a cutoff. Decoys count too, so that the fit favours neither kind."""
    winner, score = search.winner, search.score
    if search.has_enough_decoys:
        targets, decoys = score[winner & ~search.is_decoy], score[winner & search.is_decoy]
        # D/T, which a small run can reach; the fit shrugs off a few false matches.
        return winner & (decoy_q_values(targets, decoys, offset=0).at(score) <= fdr)
    try:
        curve = fit_search(search, "auto", 0, fdr, by_mass_error=False)
        passing = winner & (curve.values.q_value <= fdr)
        if not curve.doubts or passing.sum() >= 3 * FEWEST_PEPTIDES:
            return passing
    except UnsuitableDataError:
        pass
    notes.warn(
        f"{search.files}: neither decoys nor the score distribution tell which PSMs are confident,"
        " so the better-scoring half is used. That suits a file that was already filtered."
    )
    return winner & (score >= np.median(score[winner]))


def _predictors(psms: Psms, rows: Ints, mzml: str | None) -> tuple[dict[str, Floats], str]:
    predictors = {MZ: psms.details["mz"][rows]}
    if not mzml:
        predictors[TIME], time_label = times(psms, rows)
        return predictors, time_label
    scans = read_scans(mzml)
    match = matched_scans(psms, rows, scans)
    for name, column in ((TIME, scans.time), (ION_CURRENT, scans.ion_current)):
        predictors[name] = np.where(match >= 0, column[match], np.nan)
    return predictors, "retention time (s)"


def _check_resolution(fit: RunFit, notes: Notes) -> None:
    where = f"Run {fit.run.name} of {fit.run.file}"
    if fit.drift.held_out_spread > _LOW_RESOLUTION:
        notes.warn(
            f"{where} has errors of {fit.drift.held_out_spread:.0f} ppm after correction. Its"
            " precursors are of low resolution, or its confident PSMs are false."
        )
    elif robust_spread(fit.before) < 0.01:
        notes.warn(f"{where} has no mass errors: its m/z values seem calculated, not measured.")
