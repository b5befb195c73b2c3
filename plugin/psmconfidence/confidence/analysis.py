"""From a PSM table to every value that PSMConfidence writes."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.confidence.fit import Fit, fit_method, hit_values
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.methods.registry import METHODS
from psmconfidence.notes import Notes
from psmconfidence.proteins.flags import Proteins, flag_proteins, gather_evidence
from psmconfidence.search.decoys import Decoys, find_decoys
from psmconfidence.search.hits import prepare
from psmconfidence.search.scoring import score_groups
from psmconfidence.settings import Settings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import Kind

# Scores of different types meet at the protein level as -log PEP.
_SMALLEST_PEP = 1e-300


@dataclass(frozen=True)
class Analysis:
    """The arrays have one entry a hit of the table."""

    psms: Psms
    settings: Settings
    notes: Notes
    decoys: Decoys
    fits: list[Fit]  # the largest first
    proteins: Proteins | None
    raw_score: Floats
    rank: Ints
    counted: Bools
    values: fields.Values


def analyse(psms: Psms, settings: Settings, pairing: Ints | None = None) -> Analysis:
    """`pairing` numbers the spectra of a separate search, alike in both halves."""
    notes = Notes()
    prefer: Kind | None = "e-value" if METHODS[settings.method].needs_e_value else None
    groups = score_groups(psms, settings, notes, prefer)
    decoys = find_decoys(psms, settings, notes)
    raw_score, protein_score = np.full(len(psms), np.nan), np.full(len(psms), np.nan)
    rank, counted, winner = (np.zeros(len(psms), kind) for kind in (np.int32, bool, bool))
    values: fields.Values = {
        entry: np.full(len(psms), np.nan) for entry in fields.SHARED_FIELDS + fields.CURVE_FIELDS
    }
    fits = []
    for group in groups:
        search, rank[group.rows] = prepare(psms, group, decoys.label, pairing, notes, decoys.shared)
        raw_score[group.rows] = group.raw
        fit = fit_method(search, settings, notes)
        fits.append(fit)
        found, rows = fit.estimates, search.rows
        for entry, column in hit_values(fit, settings.decoy_offset).items():
            values[entry][rows] = column
        counted[rows] = found.counted
        winner[rows] = found.winners(search)
        protein_score[rows] = (
            found.score if len(groups) == 1 else -np.log(found.pep + _SMALLEST_PEP)
        )
    _rank_in_file_order(rank, psms.spectrum)

    use_decoys = all(
        fit.search.has_enough_decoys or fit.estimates.basis.uses_decoys for fit in fits
    )
    peps_count = settings.method in ("auto", "curve") and settings.curve_model == "auto"
    evidence = gather_evidence(psms, decoys, protein_score, winner)
    proteins = flag_proteins(psms, evidence, use_decoys, peps_count, values, settings, notes)
    for entry in fields.PROTEIN_FIELDS:
        values[entry] = (
            proteins.hit_values[entry] if proteins else np.broadcast_to(np.nan, len(psms))
        )
    if settings.fail_on_doubt and notes.doubts:
        raise UnsuitableDataError(
            f"{psms.files}: the q-values are doubtful and -fail_on_doubt is"
            f" set. {' '.join(notes.doubts)}"
        )
    return Analysis(psms, settings, notes, decoys, fits, proteins, raw_score, rank, counted, values)


def _rank_in_file_order(rank: Ints, spectrum: Ints) -> None:
    """For the runs that lack the score asked for."""
    rows = np.flatnonzero(rank == 0)
    rank[rows] = rows - np.searchsorted(spectrum, spectrum[rows]) + 1
