"""The edits that annotate a pepXML file.

Every hit gets a probability, since OpenMS would take a hit's search score for a missing one, and
EasyPQP the probability of the hit before.
"""

from dataclasses import replace

import numpy as np

from psmconfidence.formats.cells import spell
from psmconfidence.formats.document import Annotation, TableDocument
from psmconfidence.formats.params.edits import Setting, set_params
from psmconfidence.formats.pepxml.own_values import DISPLACED, RECORDS, SUMMARISED
from psmconfidence.formats.pepxml.writer.header import probability_header, record_edits
from psmconfidence.formats.pepxml.writer.places import Places, places_in
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Layout
from psmconfidence.formats.xml.scan import scan
from psmconfidence.formats.xml.splice import Edit, add_children, constant, insert, remove
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.fields import CURVE_POSTERIOR, PEP, PREVIOUS, Q_VALUE

_HIT_DEPTH = 4


def edits(document: TableDocument, annotation: Annotation) -> list[Edit]:
    root, places = scan(document.source, RECORDS, places_in, annotation.threads)
    layout = Layout.of(root)
    changes = record_edits(root, annotation, layout)
    if not len(document.psms):
        return changes
    values = places.earlier | {entry.name: column for entry, column in annotation.values.items()}
    changes += [remove(places.own_results), *_results(places, values, annotation, layout)]
    if PEP in annotation.values:
        changes += probability_header(root, annotation, layout)
        changes.append(insert(places.prophet_names, constant(PREVIOUS.encode())))
        changes.append(insert(places.prophet_tags, constant(DISPLACED.encode())))
    settings = []
    for entry, column in annotation.values.items():
        opening = _opening(entry.name, entry.kind)
        settings.append(Setting(entry.name, entry.name, opening, entry.kind, column))
        if entry.name in places.foreign_params:
            changes.append(insert(places.foreign_params[entry.name], constant(PREVIOUS.encode())))
    nobody = np.zeros(len(places.hits), bool)
    return changes + set_params(
        places.hits, "search_hit", _HIT_DEPTH, layout, settings, nobody, _opening
    )


def _opening(name: str, _: str) -> str:
    return f'<parameter name="{escape(name)}" value="'


def _results(
    places: Places, values: dict[str, Floats], annotation: Annotation, layout: Layout
) -> list[Edit]:
    hits = np.flatnonzero(np.isfinite(values[PEP.name]))
    probability = np.round(1 - values[PEP.name], 10)  # as many digits as a PEP is read back with
    # A hit that does not count has a q-value of 1, but can have a low PEP.
    probability[values[Q_VALUE.name] >= 1] = 0
    if not (annotation.selection and annotation.selection.removes):
        # BiblioSpec would credit it to the peptide that the engine ranked first.
        probability[places.ends_a_list & (places.hit_rank > 1)] = 0
    template = layout.lines(
        (5, '<analysis_result analysis="peptideprophet">'),
        # ProteinProphet reads one for each number of termini that fit the enzyme.
        (6, '<peptideprophet_result probability="%s" all_ntt_prob="(%s,%s,%s)">'),
        (7, "<search_score_summary>"),
        *((8, _opening(name, "number") + '%s"/>') for name in SUMMARISED),
        (7, "</search_score_summary>"),
        (6, "</peptideprophet_result>"),
        (5, "</analysis_result>"),
    )

    def render(batch: Ints) -> list[bytes]:
        columns = (probability, *(values[entry.name] for entry in SUMMARISED.values()))
        first, *more = (spell(c[hits[batch]], "number", escape, absent=b"1") for c in columns)
        return list(map(template.__mod__, zip(first, first, first, first, *more, strict=True)))

    # A hit written as <search_hit/> is opened for its parameters, which follow.
    anchors = replace(places.hits.anchors, places=places.result_place)
    anchors = replace(anchors, empty=np.zeros(len(places.hits), bool))
    return add_children(anchors, hits, "search_hit", b"", render)


def pepxml_warnings(document: TableDocument, annotation: Annotation) -> list[str]:
    psms, selection = document.psms, annotation.selection
    if PEP not in annotation.values and CURVE_POSTERIOR.name not in psms.parameter_names:
        return [
            f"{document.source.path}: its pepXML gets no probability of ours for Skyline, EasyPQP"
            " or the TPP. PSMConfidence writes one."
        ] * bool(len(psms))
    if (np.diff(psms.spectrum) == 0).any() and not (selection and selection.removes):
        return [
            "Skyline reads the probability of a spectrum's last hit, which is 0 in a pepXML with"
            " several hits a spectrum. For Skyline, use -filter:action remove."
        ]
    return []
