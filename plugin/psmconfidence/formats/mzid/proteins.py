"""Protein flags in mzIdentML: annotate the protein list that is there, or write one."""

from __future__ import annotations

import numpy as np

from psmconfidence.formats.cells import spell
from psmconfidence.formats.document import Annotation, ProteinValues
from psmconfidence.formats.mzid.document import MzIdentMl
from psmconfidence.formats.mzid.records import OWN_ID_PREFIX
from psmconfidence.formats.mzid.terms import (
    GROUP_FDR,
    GROUP_PASSES,
    LEADING,
    PROTEIN_COUNT,
    Vocabulary,
    user_opening,
    user_setting,
)
from psmconfidence.formats.params.edits import escaped, set_params
from psmconfidence.formats.params.holders import GROUP_Q_TERM, PROTEIN_Q_TERM
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Layout, Node
from psmconfidence.formats.xml.splice import Edit, add_children, objects, remove
from psmconfidence.table.arrays import Bools, Floats, Ints, starts_of_runs
from psmconfidence.table.fields import PROTEIN_ACCEPTED, PROTEIN_Q_VALUE
from psmconfidence.table.sorting import order_by

_FRAME = ("ProteinDetection", "ProteinDetectionProtocol", "ProteinDetectionList")


def protein_edits(
    document: MzIdentMl, annotation: Annotation, layout: Layout, terms: Vocabulary
) -> list[Edit]:
    if len(document.groups.groups):
        return _annotate_list(document, annotation, layout, terms)
    frame = {node.name: node for node in document.root.all(*_FRAME)}
    own = [node for node in frame.values() if node.get("id").startswith(OWN_ID_PREFIX)]
    changes = [node.removal() for node in own]
    frame = {name: node for name, node in frame.items() if node not in own}
    empty_list = frame.get("ProteinDetectionList")
    counts = []
    if empty_list:
        counts = [p for p in empty_list.children if p.get("accession") == PROTEIN_COUNT[0]]
    if empty_list and len(document.groups.own.starts):
        changes += [remove(document.groups.own), *(param.removal() for param in counts)]
        counts = []
    if annotation.proteins is None or annotation.counted is None:
        return changes
    groups = _GroupWriter(document, annotation.proteins, annotation.counted, layout, terms)
    if not len(groups):
        return changes
    ids = {
        name: frame[name].get("id") if name in frame else OWN_ID_PREFIX + name for name in _FRAME
    }
    count = layout.line(4, terms.param(PROTEIN_COUNT, groups.accepted_count))
    if empty_list:
        changes += [param.removal() for param in counts]
        parent, before, after = empty_list, b"", count
    else:
        parent = next(document.root.all("AnalysisData"))
        before = layout.line(3, f'<ProteinDetectionList id="{ids["ProteinDetectionList"]}">')
        after = count + layout.line(3, "</ProteinDetectionList>")

    def render(rows: Ints) -> list[bytes]:
        texts = groups.render(rows)
        texts[0] = before + texts[0] if rows[0] == 0 else texts[0]
        texts[-1] += after if rows[-1] == len(groups) - 1 else b""
        return texts

    anchors, only = parent.anchors(at_start=parent is empty_list), np.zeros(len(groups), np.int64)
    changes += add_children(anchors, only, parent.name, parent.lead, render)
    return changes + _frame_edits(document.root, frame, ids, annotation, layout, terms)


def _frame_edits(
    root: Node,
    frame: dict[str, Node],
    ids: dict[str, str],
    annotation: Annotation,
    layout: Layout,
    terms: Vocabulary,
) -> list[Edit]:
    """The analysis and the protocol that a protein list needs; a file may hold one of each."""
    assert annotation.proteins
    detection, protocol, listing = (escape(ids[name]) for name in _FRAME)
    inputs = [escape(node.get("id")) for node in root.all("SpectrumIdentificationList")]
    texts = {
        ("ProteinDetection", "AnalysisCollection"): layout.lines(
            (
                2,
                f'<ProteinDetection id="{detection}" proteinDetectionList_ref="{listing}"'
                f' proteinDetectionProtocol_ref="{protocol}">',
            ),
            *(
                (3, f'<InputSpectrumIdentifications spectrumIdentificationList_ref="{name}"/>')
                for name in inputs
            ),
            (2, "</ProteinDetection>"),
        ),
        ("ProteinDetectionProtocol", "AnalysisProtocolCollection"): layout.lines(
            (
                2,
                f'<ProteinDetectionProtocol id="{protocol}"'
                f' analysisSoftware_ref="{annotation.tool}">',
            ),
            (3, "<Threshold>"),
            (4, terms.param(GROUP_FDR, annotation.proteins.fdr)),
            (3, "</Threshold>"),
            (2, "</ProteinDetectionProtocol>"),
        ),
    }
    changes = []
    for (name, parent), text in texts.items():
        if name not in frame and (node := root.first(parent)):
            changes += node.append(text)
    return changes


def _annotate_list(
    document: MzIdentMl, annotation: Annotation, layout: Layout, terms: Vocabulary
) -> list[Edit]:
    groups, hypotheses = document.groups.groups, document.groups.hypotheses
    columns = annotation.protein_columns(document.psms.accessions)
    q_value, accepted = (
        np.append(column, rest)[document.hypothesis_protein]
        for column, rest in zip(columns, (1, 0), strict=True)
    )
    group = groups.rows(hypotheses.offsets) - 1
    group_q_value, group_accepted = np.full((2, len(groups)), np.nan)
    np.fmin.at(group_q_value, group, q_value)
    np.fmax.at(group_accepted, group, accepted)
    changes = []
    for holders, element, depth, term, q_values, flags in (
        (hypotheses, "ProteinDetectionHypothesis", 5, PROTEIN_Q_TERM, q_value, accepted),
        (groups, "ProteinAmbiguityGroup", 4, GROUP_Q_TERM, group_q_value, group_accepted),
    ):
        ours = np.zeros(len(holders), bool)
        if earlier := holders.own.get(PROTEIN_ACCEPTED.name):
            ours[holders.rows(earlier.owners)] = True
        settings = [user_setting(PROTEIN_Q_VALUE, q_values), user_setting(PROTEIN_ACCEPTED, flags)]
        if annotation.proteins or ours.any():
            settings.insert(0, terms.setting(term, q_values))
        changes += set_params(holders, element, depth, layout, settings, ours, user_opening)
    return changes


class _GroupWriter:
    """One row for each reference to a PSM. A row also opens and closes the elements around it."""

    def __init__(
        self,
        document: MzIdentMl,
        proteins: ProteinValues,
        counted: Bools,
        layout: Layout,
        terms: Vocabulary,
    ) -> None:
        self.document, self.proteins, self.layout, self.terms = document, proteins, layout, terms
        self.passes = proteins.passes
        self.entry = proteins.rows_of(document.psms.accessions)[document.protein_row]
        hit, evidence = document.reference_hit, document.reference_evidence
        sequence = document.evidence_sequence[evidence]
        group = proteins.group[self.entry[sequence]]
        rows = np.flatnonzero(counted[hit] & (group >= 0))
        rows = rows[order_by(group[rows], sequence[rows], evidence[rows])]
        self.hit, self.evidence = hit[rows], evidence[rows]
        self.sequence, self.group = sequence[rows], group[rows]
        self.opens = [starts_of_runs(level) for level in (self.group, self.sequence, self.evidence)]
        self.closes = [np.roll(opens, -1) for opens in self.opens]
        self.accepted_count = int(self.passes[self.entry[self.sequence[self.opens[0]]]].sum())

    def __len__(self) -> int:
        return len(self.hit)

    def render(self, rows: Ints) -> list[bytes]:
        line, document = self.layout.line, self.document
        reference = line(7, '<SpectrumIdentificationItemRef spectrumIdentificationItem_ref="')
        texts = escaped(document.hit_id[self.hit[rows]], reference, b'"/>')
        opens = [flags[rows] for flags in self.opens]
        closes = [flags[rows] for flags in self.closes]
        evidence = document.evidence_id[self.evidence[rows[opens[2]]]]
        hypothesis = line(6, '<PeptideHypothesis peptideEvidence_ref="')
        texts[opens[2]] = escaped(evidence, hypothesis, b'">') + texts[opens[2]]
        texts[closes[2]] += line(6, "</PeptideHypothesis>")
        texts[opens[1]] = self._protein_starts(rows[opens[1]]) + texts[opens[1]]
        texts[closes[1]] += self._protein_ends(rows[closes[1]])
        group = line(4, f'<ProteinAmbiguityGroup id="{OWN_ID_PREFIX}group_%d">')
        numbers = (self.group[rows[opens[0]]] + 1).tolist()
        texts[opens[0]] = objects([group % number for number in numbers]) + texts[opens[0]]
        texts[closes[0]] += self._group_ends(rows[closes[0]])
        return texts.tolist()

    def _param(self, rows: Ints, depth: int, opening: str, values: Floats | Bools) -> np.ndarray:
        kind = "flag" if values.dtype == bool else "number"
        column = values[self.entry[self.sequence[rows]]].astype(float)
        return spell(column, kind, escape, self.layout.line(depth, opening), b'"/>')

    def _protein_starts(self, rows: Ints) -> np.ndarray:
        sequence = self.sequence[rows]
        pattern = self.layout.line(
            5,
            f'<ProteinDetectionHypothesis id="{OWN_ID_PREFIX}protein_%d" dBSequence_ref="%s"'
            ' passThreshold="%s">',
        )
        passes = spell(self.passes[self.entry[sequence]].astype(float), "flag", escape)
        ids = escaped(self.document.sequence_id[sequence])
        return objects([pattern % row for row in zip(sequence.tolist(), ids, passes, strict=True)])

    def _protein_ends(self, rows: Ints) -> np.ndarray:
        return (
            self.layout.line(6, self.terms.param(LEADING))
            + self._param(rows, 6, self.terms.opening(PROTEIN_Q_TERM), self.proteins.q_value)
            + self._param(
                rows, 6, user_opening(PROTEIN_Q_VALUE.name, "number"), self.proteins.q_value
            )
            + self._param(
                rows, 6, user_opening(PROTEIN_ACCEPTED.name, "flag"), self.proteins.accepted
            )
            + self.layout.line(5, "</ProteinDetectionHypothesis>")
        )

    def _group_ends(self, rows: Ints) -> np.ndarray:
        return (
            self._param(rows, 5, self.terms.opening(GROUP_PASSES), self.passes)
            + self._param(rows, 5, self.terms.opening(GROUP_Q_TERM), self.proteins.q_value)
            + self.layout.line(4, "</ProteinAmbiguityGroup>")
        )
