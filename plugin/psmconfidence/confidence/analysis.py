"""From a PSM table to every value that PSMConfidence writes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.confidence.fit import Fit, fit_method
from psmconfidence.engines.combined import combine_searches
from psmconfidence.errors import BadParameterError, MissingParameterError
from psmconfidence.fdr.qvalues import added_false
from psmconfidence.groups.breakdown import fdr_by_class
from psmconfidence.groups.estimate import within_groups
from psmconfidence.lists.files import stop_on_doubt
from psmconfidence.lists.levels import Levels, ProteinBasis, Ranked, roll_up
from psmconfidence.lists.results import Results, explain_empty_lists, protein_fields
from psmconfidence.methods.interface import Basis, Estimates
from psmconfidence.methods.registry import FEATURE_METHODS, METHODS
from psmconfidence.notes import Notes
from psmconfidence.proteins.flags import Proteins
from psmconfidence.search.decoys import Decoys, find_decoys
from psmconfidence.search.hits import Search, prepare, rank_the_rest
from psmconfidence.search.scoring import score_groups
from psmconfidence.settings import GroupSettings, Settings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import Kind

# Scores of different types meet at the peptide and protein levels as -log PEP.
_SMALLEST_PEP = 1e-300


@dataclass(frozen=True)
class Analysis:
    settings: Settings
    notes: Notes
    decoys: Decoys
    fits: list[Fit]  # the largest first
    proteins: Proteins | None
    results: Results
    spectra: int
    groups: list[dict[str, Any]]
    fdr_by_class: dict[str, list[dict[str, Any]]]

    @property
    def psms(self) -> Psms:
        return self.results.psms


def analyse(psms: Psms, settings: Settings, pairing: Ints | None = None) -> Analysis:
    """`pairing` numbers the spectra of a separate search, alike in both halves."""
    _check_groups(settings)
    notes = Notes()
    psms.tell(notes)
    prefer: Kind | None = "e-value" if METHODS[settings.method].needs_e_value else None
    scored = score_groups(psms, settings, notes, prefer)
    decoys = find_decoys(psms, settings, notes)
    raw_score, score, false, settled = np.full((4, len(psms)), np.nan)
    rank, counted, winner = (np.zeros(len(psms), kind) for kind in (np.int32, bool, bool))
    # Where we cannot vouch for a hit, its values say so, and no score switch finds one missing.
    values = {entry: np.ones(len(psms)) for entry in fields.SHARED_FIELDS + fields.CURVE_FIELDS}
    values[fields.CURVE_POSTERIOR][:] = 0
    searches, fits, groups = [], [], []
    for part in scored:
        search, rank[part.rows] = prepare(psms, part, decoys.label, pairing, notes, decoys.shared)
        raw_score[part.rows] = part.raw
        searches.append(search)
    spectra = len(psms.spectrum_run) - sum(search.merged_entries for search in searches)
    searches, tally = combine_searches(searches, METHODS[settings.method], notes)
    spectra -= tally.repeats if tally else 0
    for search in searches:
        fit = fit_method(search, settings, notes, len(searches) == 1)
        found, rows = fit.estimates, search.rows
        if len(searches) > 1 or not found.basis.uses_decoys:
            false[rows] = _expected_false(search, found)
        if (found.q_value == 1).all():
            settled[rows] = 1
        elif settings.group_by:
            grouped = within_groups(search, found, decoys, settings, notes)
            found, settled[rows] = grouped.estimates, grouped.peptide_q_value
            fit = replace(fit, estimates=found)
            groups += grouped.summary
        fits.append(fit)
        values[fields.PEP][rows], values[fields.Q_VALUE][rows] = _peps(search, found), found.q_value
        counted[rows], winner[rows] = found.counted, found.winners(search)
        score[rows] = found.score if len(searches) == 1 else -np.log(found.pep + _SMALLEST_PEP)
        if search.has_rivals:  # a gather must not take the losers for evidence
            score[rows[~found.counted]] = np.nan
    values[fields.Q_VALUE][~counted] = 1
    rank_the_rest(rank, psms.spectrum)
    if settings.group_by and settings.filter_list == "proteins_first":
        notes.warn("-filter:list proteins_first holds the FDR overall, not within each group.")
    # Where none was learnt, NaN takes that of an earlier run out of the file.
    is_learnt = any(fit.estimates.method in FEATURE_METHODS for fit in fits)
    values[fields.RANKING_SCORE] = score if is_learnt else np.full(len(psms), np.nan)

    rows = np.flatnonzero(counted)
    uses_decoys = all(fit.estimates.basis.uses_decoys for fit in fits)
    hits = Ranked(
        row=rows,
        run=psms.run[rows],
        raw_score=raw_score[rows],
        score=score[rows],
        supports=winner[rows],
        pep=values[fields.PEP][rows],
        q_value=values[fields.Q_VALUE][rows],
        false=None if uses_decoys else false[rows],
        peptide_q_value=settled[rows],
    )
    levels = roll_up(psms, decoys, hits, _protein_basis(fits, settings), settings, notes)
    if tally:
        levels = replace(levels, best=levels.best.with_tally(tally, rows))
    best = levels.best
    explain_empty_lists(best, uses_decoys and bool(settings.decoy_offset), notes)
    passing = best.q_value <= settings.psm_fdr
    false = best.is_decoy.astype(float) if uses_decoys else best.pep * ~best.is_decoy
    classes = fdr_by_class(psms, decoys, best.row[passing], false[passing], settings.psm_fdr, notes)
    results = _results(levels, decoys, rank, raw_score, score, values)
    for fit in fits:  # last, as a curve may still be in the making
        _fill_in_curve(results.values, fit, counted)
    if settings.fail_on_doubt:
        stop_on_doubt(psms.files, notes)
    return Analysis(
        settings, notes, decoys, fits, levels.proteins, results, spectra, groups, classes
    )


def _check_groups(settings: GroupSettings) -> None:
    if "protein" in settings.group_by and not settings.group_pattern:
        raise MissingParameterError(
            "-group:by protein needs -group:pattern, to name the accessions"
        )
    if settings.group_pattern and not {"protein", "modification"} & set(settings.group_by):
        raise BadParameterError("-group:pattern needs -group:by protein or modification")


def _expected_false(search: Search, found: Estimates) -> Floats:
    """What each hit of the search adds to the false PSMs that its q-values expect."""
    false, targets = np.zeros(len(search.rows)), found.winners(search) & ~search.is_decoy
    false[targets] = added_false(found.score[targets], found.q_value[targets])
    return false


def _peps(search: Search, found: Estimates) -> Floats:
    if not (search.separate and found.basis is Basis.COMPETITION):
        return found.pep
    # The decoy that beat them is not in the output, so they would seem to have won.
    target_won = np.zeros(search.contest.max() + 1, bool)
    target_won[search.contest[found.counted & ~search.is_decoy]] = True
    return np.where(~search.is_decoy & ~target_won[search.contest], 1.0, found.pep)


def _fill_in_curve(values: fields.Values, fit: Fit, counted: Bools) -> None:
    if curve := fit.curve:
        rows = fit.search.rows
        values[fields.CURVE_POSTERIOR][rows] = 1 - curve.values.pep
        values[fields.CURVE_P_VALUE][rows] = curve.values.p_value
        values[fields.CURVE_Q_VALUE][rows] = np.where(counted[rows], curve.values.q_value, 1)


def _protein_basis(fits: list[Fit], settings: Settings) -> ProteinBasis:
    use_decoys = all(
        fit.search.has_enough_decoys or fit.estimates.basis.uses_decoys for fit in fits
    )
    peps_count = settings.curve_model == "auto" and all(
        fit.estimates.basis is Basis.CURVE or fit.estimates.method == "rescore" for fit in fits
    )
    return ProteinBasis(use_decoys=use_decoys, peps_count=peps_count)


def _results(
    levels: Levels,
    decoys: Decoys,
    rank: Ints,
    raw_score: Floats,
    ranking_score: Floats,
    values: fields.Values,
) -> Results:
    best = levels.best
    results = Results(
        best=best,
        count=len(rank),
        label=decoys.label,
        rank=rank,
        raw_score=raw_score,
        ranking_score=ranking_score,
        values={},
    )
    spread = results.of_hits
    of_proteins = protein_fields(
        best.proteins,
        spread(best.protein, -1),
        spread(levels.proteins_first_q_value, 1),
        spread(best.accepted, False),
    )
    of_peptides = {fields.PEPTIDE_Q_VALUE: spread(best.peptide_q_value, 1)}
    return replace(results, values=values | of_peptides | of_proteins)
