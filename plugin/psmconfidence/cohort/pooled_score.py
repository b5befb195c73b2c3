"""One score that orders the PSMs of files which were scored apart."""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.methods.decoy import by_decoys
from psmconfidence.methods.interface import Basis, Estimates
from psmconfidence.notes import Notes
from psmconfidence.proteins.decoy_free import FalseMatches
from psmconfidence.search.decoys import Decoys
from psmconfidence.search.hits import Search, prepare
from psmconfidence.search.scoring import ScoreGroup, score_groups
from psmconfidence.settings import ScoreSettings, Settings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints, joint_order
from psmconfidence.table.psms import Psms

_ENOUGH_COVERAGE = 0.99
_INFERRED = "Posterior Probability"  # what Epifany leaves as the main score


@dataclass(frozen=True)
class PooledScore:
    """The arrays have one entry a hit."""

    names: list[str]  # the scores that were read
    raw: Floats  # as in the file
    score: Floats  # higher is better; only its order means anything
    rank: Ints
    counted: Bools
    values: fields.Values  # PEP and q-value, for the protein ranking
    has_decoys: bool


def pooled_score(psms: Psms, decoys: Decoys, settings: Settings, notes: Notes) -> PooledScore:
    """A PEP means the same in every file, so it is preferred. Other scores of one type are
    pooled as they are; several types meet as PEPs, each fitted to its own decoys."""
    stated = None if settings.score else _stated_pep(psms, settings)
    groups = [stated] if stated else score_groups(psms, settings, notes)
    raw, score, pep, q_value = np.full((4, len(psms)), np.nan)
    rank, counted = np.zeros(len(psms), np.int32), np.zeros(len(psms), bool)
    has_decoys = True
    # Only the PEPs of PSMConfidence are known to count false matches well enough.
    may_do_without = stated is not None and fields.CURVE_POSTERIOR.name in psms.parameter_names
    for group in groups:
        search, rank[group.rows] = prepare(psms, group, decoys.label, None, notes, decoys.shared)
        raw[group.rows], rows = group.raw, search.rows
        if may_do_without and not search.has_enough_decoys:
            has_decoys, found = False, _by_stated_pep(search, raw, notes)
        else:
            _require_decoys(search)
            found = by_decoys(search, settings.decoy_offset, settings.decoy_separate, notes)
        score[rows], counted[rows] = search.score, search.winner
        pep[rows], q_value[rows] = raw[rows] if stated else found.pep, found.q_value
        if group.type.name == _INFERRED and not settings.score:
            notes.doubt(
                f"PSMs are ranked by their {_INFERRED}. If protein inference (Epifany) raised it,"
                " the PSM q-values are too low. Name the score with -score to confirm or change it."
            )
        if group.type.name == fields.Q_VALUE.name:
            notes.warn(
                "PSMs are ranked by a q-value, which ties the best PSMs and so costs proteins."
                " Give a PEP or the search score with -score if the files hold one."
            )
    if len(groups) > 1:
        score = _ordered_by(-pep, score)
    unranked = np.flatnonzero(rank == 0)
    rank[unranked] = unranked - np.searchsorted(psms.spectrum, psms.spectrum[unranked]) + 1
    values: fields.Values = {fields.PEP: pep, fields.Q_VALUE: q_value}
    names = [group.type.name for group in groups]
    return PooledScore(names, raw, score, rank, counted, values, has_decoys)


def _by_stated_pep(search: Search, raw: Floats, notes: Notes) -> Estimates:
    notes.warn(
        "The input has too few decoys or none, so the flags rest on its PEPs. They are as sound as"
        " the verdicts of the PSMConfidence runs that wrote them."
    )
    pep, best = raw[search.rows], search.top & ~search.is_decoy
    curve = FalseMatches(search.score[best], pep[best]).q_values(search.score[best])
    return Estimates("pep", Basis.CURVE, search.score, best, pep, curve.at(search.score))


def _stated_pep(psms: Psms, settings: ScoreSettings) -> ScoreGroup | None:
    """The files' PEP, if nearly every spectrum has one. The search score settles its ties."""
    plain = replace(settings, score_direction="auto", score_transform="auto")
    if plain != settings:
        return None  # the user is speaking of the main score
    try:
        (group,) = score_groups(psms, replace(plain, score=fields.PEP.name), Notes())
    except (UnsuitableDataError, ValueError):
        return None
    # Percolator gives a PEP to the best hits alone.
    covered = np.count_nonzero(np.bincount(psms.spectrum[group.rows[~np.isnan(group.score)]]))
    if len(group.rows) < len(psms) or covered < _ENOUGH_COVERAGE * np.count_nonzero(
        np.bincount(psms.spectrum)
    ):
        return None
    second = np.full(len(psms), np.nan)
    for other in score_groups(psms, plain, Notes()):
        second[other.rows] = other.score
    return replace(group, score=_ordered_by(group.score, second[group.rows]))


def _ordered_by(first: Floats, second: Floats) -> Floats:
    order = joint_order(np.nan_to_num(first), np.nan_to_num(second, nan=-np.inf))
    return np.where(np.isnan(first), np.nan, order)


def _require_decoys(search: Search) -> None:
    if not search.decoy_count:
        raise UnsuitableDataError(
            f"{search.files}: no spectrum's best hit is a decoy, and ProteinsFirst needs decoys or"
            " the PEPs of PSMConfidence. Name the decoys' marker with -decoy_string, or run"
            " PSMConfidence first (with -in_decoy for a separate search)."
        )
