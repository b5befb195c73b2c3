"""The main score of an idXML file, as it stands and as it was before PSMConfidence ran."""

from __future__ import annotations

import numpy as np

from psmconfidence.formats.idxml.records import Records
from psmconfidence.formats.params.holders import SPECTRUM_MARKER
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.fields import OWN_PEP, PEP, PREVIOUS, SHARED_FIELDS
from psmconfidence.table.texts import Texts

# Old pyopenms passes main scores in single precision, which ends here.
TINY = 1e-37
_DIRECTIONS = {True: " (higher is better)", False: " (lower is better)"}


def score_types(found: Records) -> tuple[list[tuple[str, bool]], Ints]:
    names, name = found.score_type.distinct()
    directions, direction = found.direction.distinct()
    higher = np.array([text.strip().lower() in ("true", "1") for text in directions], bool)
    types = [(text, is_higher) for text in names for is_higher in (False, True)]
    return types, 2 * name + higher[direction]


def before_us(
    found: Records, spectrum: Ints, types: list[tuple[str, bool]], current: Ints
) -> tuple[Ints, Texts, Bools, Bools]:
    """Undo an earlier run's change of the main score. Adds the types it finds to `types`."""
    markers, marker = found.spectra.coded(SPECTRUM_MARKER)
    annotated = marker >= 0
    original, score = current.copy(), found.score
    replaced = np.zeros(len(current), bool)
    if not annotated.any():
        return original, score, replaced, annotated
    still_ours = _main_score_is_ours(found, spectrum, types, current)
    has_hits = np.bincount(spectrum, minlength=len(current)) > 0
    for code, text in enumerate(markers[:-1]):
        score_type = parse_marker(text)
        used, texts = found.hits.saved_scores(score_type[0])
        restorable = ~has_hits
        restorable[spectrum[used > 0]] = True
        chosen = (marker == code) & still_ours & restorable
        rows = np.flatnonzero(chosen[spectrum])
        score = score.replace(rows, texts[rows])
        original[chosen] = len(types)
        types.append(score_type)
        replaced |= chosen
    return original, score, replaced, annotated


def _main_score_is_ours(
    found: Records, spectrum: Ints, types: list[tuple[str, bool]], current: Ints
) -> Bools:
    """A tool that ran after us may have put its own q-value or PEP there."""
    ours = np.zeros(len(current), bool)
    for entry in SHARED_FIELDS:
        named = np.array([name == entry.name for name, _ in types], bool)[current]
        if named.any() and (written := found.hits.shared.get(entry.name)):
            rows = found.hits.rows(written.owners)
            same = np.isclose(found.score[rows].numbers(), written.values.numbers(), atol=TINY)
            named[spectrum[rows[~same]]] = False
        ours |= named
    return ours


def hide_own_values(columns: dict[str, Floats], annotated: Bools) -> None:
    if PEP.name in columns and annotated.any():
        columns[OWN_PEP] = np.where(annotated, columns[PEP.name], np.nan)
    for entry in SHARED_FIELDS:
        previous = columns.pop(PREVIOUS + entry.name, np.nan)
        if entry.name in columns:
            columns[entry.name] = np.where(annotated, previous, columns[entry.name])


def marker_text(name: str, higher_is_better: bool) -> str:
    return name + _DIRECTIONS[higher_is_better]


def parse_marker(text: str) -> tuple[str, bool]:
    return text.rpartition(" (")[0], text.endswith(_DIRECTIONS[True])
