"""Which score orders the PSMs of a file that some tool has already scored."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.document import Request
from psmconfidence.methods.registry import FEATURE_METHODS
from psmconfidence.notes import Notes
from psmconfidence.search.scoring import ScoreGroup, score_groups, wanted_columns
from psmconfidence.settings import ScoreSettings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Floats
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import ScoreType
from psmconfidence.table.sorting import joint_order

# A search score means the same in every file, and a learnt one only in the files of one model. Of
# an error rate, which was fitted to the file's labels, only the order is used.
SEARCH, LEARNT = "search", "learnt"
_RANKING = ScoreType(fields.RANKING_SCORE.name, "score", True)
_LEARNT_SCORES = (
    "percolator:score",
    "Sage:discriminant score",
    "PeptideShaker PSM score",
    _RANKING.name,
)
_PEP = ScoreType("PEP", "error rate", False)
_ENOUGH_COVERAGE = 0.99
_INFERRED = "Posterior Probability"  # what Epifany leaves as the main score


@dataclass(frozen=True)
class Scale:
    name: str
    kind: str
    only_order: bool = False
    model: str = ""  # the id of the model of -method rescore whose score it is


Scored = list[tuple[Scale, ScoreGroup]]


def request_for(settings: ScoreSettings) -> Request:
    """Unless the user names a score, which may be one of ours, files are seen as they were."""
    return Request(score_columns(settings), original=not _is_chosen(settings))


def score_columns(settings: ScoreSettings) -> Callable[[str], bool]:
    is_score = wanted_columns(settings)
    return lambda name: name == _RANKING.name or is_score(name)


def recorded_score(psms: Psms) -> ScoreSettings:
    """What PSMConfidence was asked to model."""
    findings = psms.runs[0].findings
    return ScoreSettings(
        **{name: findings[name] for name in vars(ScoreSettings()) if findings.get(name)}
    )


def file_scores(psms: Psms, settings: ScoreSettings, notes: Notes) -> Scored:
    if _is_chosen(settings):
        return _scaled(score_groups(psms, settings, notes), notes, bool(settings.score))
    if by_model := _by_model(psms):
        return [by_model]
    own = psms.columns.get(fields.OWN_PEP)
    if own is not None and not np.isnan(own).all():
        try:
            groups = score_groups(psms, recorded_score(psms), Notes())
        except UnsuitableDataError:  # a conversion can rename the score
            groups = []
        was_learnt = any(
            run.findings.get("method_used", run.findings.get("method")) in FEATURE_METHODS
            for run in psms.runs
        )
        if was_learnt or not groups:
            return [_by_pep(np.arange(len(psms)), own, groups)]
        return _scaled(groups, notes, bool(recorded_score(psms).score))
    groups = score_groups(psms, settings, notes)
    is_learnt = all(group.type.name in _LEARNT_SCORES for group in groups)
    if not is_learnt and (stated := _stated_pep(psms)):
        return [_by_pep(stated.rows, stated.raw, groups)]
    return _scaled(groups, notes, False)


def _is_chosen(settings: ScoreSettings) -> bool:
    return any(getattr(settings, name) != value for name, value in vars(ScoreSettings()).items())


def _scaled(groups: list[ScoreGroup], notes: Notes, is_confirmed: bool) -> Scored:
    for group in groups:
        if group.type.name == _INFERRED and not is_confirmed:
            notes.doubt(
                f"PSMs are ranked by their {_INFERRED}. If protein inference (Epifany) raised it,"
                " the PSM q-values are too low. Name the score with -score to confirm or change it."
            )
        if group.type.name == fields.Q_VALUE.name:
            notes.warn(
                "PSMs are ranked by a q-value, which ties the best PSMs and so costs proteins."
                " Give a PEP or the search score with -score if the files hold one."
            )
    return [(_scale_of(group.type), group) for group in groups]


def _scale_of(score: ScoreType) -> Scale:
    is_learnt = score.is_derived or score.name in _LEARNT_SCORES
    return Scale(score.name, LEARNT if is_learnt else SEARCH, score.is_derived)


def _by_model(psms: Psms) -> tuple[Scale, ScoreGroup] | None:
    model, *others = {run.findings.get("model", "") for run in psms.runs}
    score = psms.columns.get(_RANKING.name)
    if not model or others or score is None:
        return None
    group = ScoreGroup(_RANKING, np.arange(len(psms)), score, score)
    return Scale(_RANKING.name, LEARNT, model=model), group


def _stated_pep(psms: Psms) -> ScoreGroup | None:
    """Another tool's PEP, if nearly every spectrum has one. Percolator gives none to lower hits."""
    try:
        (group,) = score_groups(psms, ScoreSettings(score=fields.PEP.name), Notes())
    except (UnsuitableDataError, ValueError):
        return None
    covered = np.count_nonzero(np.bincount(psms.spectrum[group.rows[~np.isnan(group.score)]]))
    spectra = np.count_nonzero(np.bincount(psms.spectrum))
    return group if len(group.rows) == len(psms) and covered >= _ENOUGH_COVERAGE * spectra else None


def _by_pep(rows: np.ndarray, pep: Floats, groups: list[ScoreGroup]) -> tuple[Scale, ScoreGroup]:
    """The search score settles its ties."""
    second = np.full(len(rows), -np.inf)
    for other in groups:
        second[other.rows] = np.nan_to_num(other.score, nan=-np.inf)
    place = joint_order(-np.nan_to_num(pep), second[rows])
    return Scale(_PEP.name, LEARNT, True), ScoreGroup(
        _PEP, rows, pep, np.where(np.isnan(pep), np.nan, place)
    )
