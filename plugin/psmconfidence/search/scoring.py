"""Choose the score of each run, and put it on a scale where higher is better."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from shlex import quote

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.notes import Notes
from psmconfidence.search.unscored import placeholders
from psmconfidence.settings import ScoreSettings
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import Psms, Run
from psmconfidence.table.scores import (
    MASCOT_THRESHOLDS,
    Kind,
    ScoreType,
    known_score,
    may_be_score,
    most_preferred,
    plain_name,
)
from psmconfidence.table.sorting import stable_order

# A preferred score gives way to another when it is missing from many hits.
_ENOUGH_COVERAGE = 0.9
_TOLERATED_MISSING = 0.05
# Beyond this, squares overflow; no engine means anything by the difference.
_LARGEST = 1e100
_OVER_THRESHOLD = {plain_name(f"Mascot:score-{name}"): name for name in MASCOT_THRESHOLDS}


@dataclass(frozen=True)
class ScoreGroup:
    """All hits that share one type of score, and so one fit."""

    type: ScoreType
    rows: Ints
    raw: Floats  # as in the file
    score: Floats  # higher is better; NaN where there is no finite value


def wanted_columns(settings: ScoreSettings) -> Callable[[str], bool]:
    """Which parameters a reader has to load."""
    asked = {plain_name(settings.score), plain_name(settings.score) + "score"}
    if plain_name(settings.score) in _OVER_THRESHOLD:
        asked |= {plain_name(key) for keys in MASCOT_THRESHOLDS.values() for key in keys}
    return lambda name: may_be_score(name) or (bool(settings.score) and plain_name(name) in asked)


def score_groups(
    psms: Psms, settings: ScoreSettings, notes: Notes, prefer: Kind | None = None
) -> list[ScoreGroup]:
    """The largest group first. Detection takes a score of the kind `prefer` if there is one."""
    if not len(psms):
        raise UnsuitableDataError(f"{psms.files_of(psms.spectrum)}: holds no PSMs")
    by_run = np.split(
        stable_order(psms.run).astype(np.int32), np.cumsum(np.bincount(psms.run))[:-1]
    )
    filled = {run.file for run, rows in zip(psms.runs, by_run, strict=False) if len(rows)}
    for file in dict.fromkeys(run.file for run in psms.runs if run.file not in filled):
        notes.warn(f"{file} holds no PSMs.")
    parts: dict[ScoreType, list[tuple[Ints, Floats]]] = {}
    lacking = []
    for run, rows in zip(psms.runs, by_run, strict=False):
        if not len(rows):
            continue
        if chosen := _choose(psms, run, rows, settings, notes, prefer):
            parts.setdefault(_overridden(chosen[0], settings), []).append((rows, chosen[1]))
        else:
            lacking.append(run)
    if lacking and not (parts and settings.score):
        raise _no_score_error(psms, lacking[0], settings)
    for run in lacking:
        notes.warn(f"Run {run.name} of {run.file} has no score '{settings.score}' and is left out.")
    groups = []
    for kind, found in parts.items():
        rows, raw = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
        groups.append(_group(psms, kind, rows, raw, notes))
    return sorted(groups, key=lambda group: (-len(group.rows), group.type.name))


def _type_of(psms: Psms, key: str, run: Run) -> ScoreType | None:
    name = psms.parameter_names.get(key, key)
    return known_score(key, run.engine) or known_score(name, run.engine)


def _choose(
    psms: Psms, run: Run, rows: Ints, settings: ScoreSettings, notes: Notes, prefer: Kind | None
) -> tuple[ScoreType, Floats] | None:
    coverage = {key: int(np.isfinite(column[rows]).sum()) for key, column in psms.columns.items()}
    present = {key: _type_of(psms, key, run) for key, count in coverage.items() if count}
    if not settings.score:
        present = {
            key: kind for key, kind in present.items() if _scores_some(psms, rows, key, kind)
        }
    if threshold := _OVER_THRESHOLD.get(plain_name(settings.score)):
        return _over_threshold(psms, rows, present, threshold)
    if settings.score:
        key = _named(psms, run, present, settings.score)
    else:
        key = _detected(run, present, coverage, settings, notes, prefer)
    if key is None:
        return None
    kind = present[key]
    if kind and key == run.main_score and not settings.score and not prefer:
        _hint_at_better_score(psms, run, kind, present, notes)
    stated = run.higher_is_better if key == run.main_score else None
    if kind is None:
        if stated is None and settings.score_direction == "auto":
            raise UnsuitableDataError(
                f"{run.file}: the direction of the score '{settings.score}' is not known."
                " Give -score_direction higher or lower."
            )
        kind = ScoreType(psms.parameter_names.get(key, key), "score", bool(stated))
    elif stated not in (None, kind.higher_is_better) and settings.score_direction == "auto":
        notes.doubt(
            f"{run.file} says that {'higher' if stated else 'lower'} is better for '{key}', but"
            f" the opposite holds for {kind.name} and was used. Settle it with -score_direction."
        )
    return kind, psms.columns[key][rows]


def _scores_some(psms: Psms, rows: Ints, key: str, kind: ScoreType | None) -> bool:
    values = psms.columns[key][rows]
    lowest = np.fmin.reduce(values)
    constant = lowest == np.fmax.reduce(values)
    return not (kind and constant and placeholders(kind, np.array([lowest]))[0])


def _hint_at_better_score(
    psms: Psms, run: Run, main: ScoreType, present: Collection[str], notes: Notes
) -> None:
    # A column that was read but is empty here is another input's.
    keys = (key for key in psms.parameter_names if key in present or key not in psms.columns)
    beside = {key: _type_of(psms, key, run) for key in keys}
    better = {key: kind for key, kind in beside.items() if kind and kind.is_preferred_to(main)}
    if better:
        key = min(better, key=lambda key: (better[key].preference, key))
        notes.warn(
            f"The main score {main.name} was used, but the engine's preferred {better[key].name}"
            f" stands beside it and usually gives more PSMs. Choose it with -score {quote(key)}"
        )


def _named(psms: Psms, run: Run, present: dict[str, ScoreType | None], name: str) -> str | None:
    asked, word = known_score(name, run.engine), plain_name(name)
    for matches in (
        lambda key: name in (key, psms.parameter_names.get(key)),
        lambda key: word in (plain_name(key), plain_name(psms.parameter_names.get(key) or key)),
        lambda key: plain_name(key) == word + "score",
        lambda key: asked is not None and present[key] == asked,
    ):
        if keys := sorted(filter(matches, present)):
            return keys[0]
    return None


def _detected(
    run: Run,
    present: dict[str, ScoreType | None],
    coverage: dict[str, int],
    settings: ScoreSettings,
    notes: Notes,
    prefer: Kind | None,
) -> str | None:
    known = {key: kind for key, kind in present.items() if kind}
    known = {key: kind for key, kind in known.items() if kind.kind == prefer} or known
    main = run.main_score
    if main in known and not known[main].is_derived:
        return main
    if main in present and main not in known and settings.score_direction != "auto":
        return main
    if main in present and run.score_was_measured:
        notes.warn(
            f"{run.file}: no column has the name of a known search score. '{main}' was taken, with"
            f" {'higher' if run.higher_is_better else 'lower'} as better, because it puts the most"
            " targets before the decoys. Choose another with -score."
        )
        return main
    enough = _ENOUGH_COVERAGE * max((coverage[key] for key in known), default=0)
    key = most_preferred({key: kind for key, kind in known.items() if coverage[key] >= enough})
    if key and main in present and not present[main]:
        notes.warn(
            f"The main score '{main}' is not a known search score, so '{key}' is used."
            " Choose another with -score."
        )
    return key


def _over_threshold(
    psms: Psms, rows: Ints, present: dict[str, ScoreType | None], threshold: str
) -> tuple[ScoreType, Floats] | None:
    def column(keys: list[str]) -> Floats:
        return psms.columns[keys[0]][rows] if keys else np.full(len(rows), np.nan)

    score = column([key for key, kind in present.items() if kind == known_score("Mascot:score")])
    limits = {
        name: column([key for key in keys if key in present])
        for name, keys in MASCOT_THRESHOLDS.items()
    }
    if np.isnan(score - limits[threshold]).all():
        return None
    # Mascot gives no homology threshold for a spectrum with too few candidates.
    limit = np.where(limits[threshold] > 0, limits[threshold], limits["identity"])
    return ScoreType(f"Mascot:score-{threshold}", "score", True), score - limit


def _overridden(kind: ScoreType, settings: ScoreSettings) -> ScoreType:
    if settings.score_transform == "neg_log10" and not kind.is_logged:
        kind = replace(kind, kind="e-value", higher_is_better=False)
    if settings.score_direction != "auto":
        kind = replace(kind, higher_is_better=settings.score_direction == "higher")
    if kind.is_logged and (settings.score_transform == "none" or kind.higher_is_better):
        kind = replace(kind, kind="score")
    return kind


def _group(psms: Psms, kind: ScoreType, rows: Ints, raw: Floats, notes: Notes) -> ScoreGroup:
    unscored = placeholders(kind, raw)
    score = np.where(np.isfinite(raw) & ~unscored, raw, np.nan)
    if count := int(unscored.sum()):
        notes.warn(
            f"{count} of {len(rows)} hits have a {kind.name} of {raw[unscored].min():g}, which"
            " stands for 'unscored'. They get q-values of 1."
        )
    if kind.is_logged:
        if (score < 0).any():
            raise UnsuitableDataError(
                f"{psms.files_of(rows[score < 0])}: {kind.name} has negative values, so its"
                " logarithm cannot be taken. Give -score_transform none and -score_direction."
            )
        # A zero is a value too small to print: one step better than the best one printed.
        floor = np.log10(score[score > 0].min(initial=1.0)) - 1
        score = -np.log10(score, out=np.where(score == 0, floor, np.nan), where=score > 0)
    elif not kind.higher_is_better:
        score = -score
    if missing := int(np.isnan(score).sum()) - count:
        say = notes.doubt if missing > _TOLERATED_MISSING * len(rows) else notes.warn
        say(
            f"{missing} of {len(rows)} hits have a missing, NaN or infinite {kind.name}. They get"
            " q-values of 1."
        )
    return ScoreGroup(kind, rows, raw, score.clip(-_LARGEST, _LARGEST))


def _no_score_error(psms: Psms, run: Run, settings: ScoreSettings) -> UnsuitableDataError:
    names = [run.main_score] if run.main_score else []
    names += [k if k == name else f"{name} ({k})" for k, name in psms.parameter_names.items()]
    listed = ", ".join(sorted(name[:80] for name in set(names[:60]))) or "nothing"
    cause = (
        f"no finite score '{settings.score}'"
        if settings.score
        else "no known score with a finite value"
    )
    return UnsuitableDataError(
        f"{run.file}: {cause}. Its hits carry: {listed}. Choose one with -score NAME and give"
        " -score_direction higher or lower (and -score_transform neg_log10 for an E-value)."
    )
