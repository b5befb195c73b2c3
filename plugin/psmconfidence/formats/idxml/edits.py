"""The edits that annotate an idXML file."""

from __future__ import annotations

import numpy as np

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.idxml.document import IdXml
from psmconfidence.formats.idxml.main_score import marker_text
from psmconfidence.formats.idxml.proteins import protein_edits
from psmconfidence.formats.idxml.user_params import opening, saving, setting, text_param
from psmconfidence.formats.params.edits import Setting, escaped, set_params
from psmconfidence.formats.params.holders import SPECTRUM_MARKER
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Layout
from psmconfidence.formats.xml.splice import Edit, constant, objects, set_attribute
from psmconfidence.table.fields import PROTEIN_ACCEPTED, Field
from psmconfidence.table.texts import Texts


def edits(document: IdXml, annotation: Annotation) -> list[Edit]:
    layout = Layout.of(document.root)
    settings = [setting(entry, values) for entry, values in annotation.values.items()]
    changes: list[Edit] = []
    if annotation.main_score:
        changes += _mark_spectra(document, layout)
    if isinstance(annotation.main_score, Field):
        new_score = setting(annotation.main_score, annotation.values[annotation.main_score])
        changes += _replace_main_score(document, new_score)
        settings = _saved_scores(document) + settings
    elif annotation.main_score == "original":
        changes += _restore_main_score(document)
    if PROTEIN_ACCEPTED in annotation.values:
        changes += protein_edits(document, annotation, layout)
    changes += _record(document, annotation, layout)
    ours = document.annotated[document.psms.spectrum]
    return changes + set_params(document.hits, "PeptideHit", 3, layout, settings, ours, opening)


def _record(document: IdXml, annotation: Annotation, layout: Layout) -> list[Edit]:
    text = b"".join(
        layout.line(2, text_param(f"{annotation.tool}:{name}", value))
        for name, value in {"version": annotation.version, **annotation.record}.items()
    )
    changes = []
    # SearchParameters is optional, and so is the only other place for a run's parameters.
    places = list(document.root.all("SearchParameters"))
    for node in places or document.root.all("ProteinIdentification"):
        earlier = (p for p in node.children if p.get("name").startswith(f"{annotation.tool}:"))
        changes += [param.removal() for param in earlier] + node.append(text)
    return changes


def _mark_spectra(document: IdXml, layout: Layout) -> list[Edit]:
    """The marker tells a later run which values are ours and what the main score was."""
    texts = np.array(
        [marker_text(name, higher) for name, higher in document.original_types], object
    )
    marker = setting(Field(SPECTRUM_MARKER, "", "text"), texts[document.original_type])
    return set_params(
        document.spectra, "PeptideIdentification", 2, layout, [marker], document.annotated, opening
    )


def _replace_main_score(document: IdXml, score: Setting) -> list[Edit]:
    return [
        set_attribute("score_type", document.score_type_spans, constant(score.name.encode())),
        set_attribute("higher_score_better", document.direction_spans, constant(b"false")),
        set_attribute("score", document.score_spans, score.spell),
    ]


def _restore_main_score(document: IdXml) -> list[Edit]:
    spectra = np.flatnonzero(document.replaced)
    hits = np.flatnonzero(document.replaced[document.psms.spectrum])
    codes = document.original_type[spectra]
    names = objects([escape(name).encode() for name, _ in document.original_types])
    directions = objects([str(higher).lower().encode() for _, higher in document.original_types])
    return [
        set_attribute("score_type", document.score_type_spans[spectra], lambda r: names[codes[r]]),
        set_attribute(
            "higher_score_better", document.direction_spans[spectra], lambda r: directions[codes[r]]
        ),
        set_attribute(
            "score", document.score_spans[hits], lambda r: escaped(document.original_score[hits[r]])
        ),
    ]


def _saved_scores(document: IdXml) -> list[Setting]:
    """Keep the engine's main score as <type>_score, wherever it is not there already."""
    names = np.array([name for name, _ in document.original_types], object)
    score = document.original_score
    # A missing score is saved too: a second run must not mistake our stand-in for it.
    if len(document.unscored):
        score = score.replace(document.unscored, Texts.of(["NaN"])[document.unscored * 0])
    settings = []
    for name in sorted(set(names[np.flatnonzero(np.bincount(document.original_type))])):
        scope = (names == name)[document.original_type[document.psms.spectrum]]
        settings += saving(document.hits, name, score, scope)
    return settings
