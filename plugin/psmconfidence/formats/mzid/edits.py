"""The edits that annotate an mzIdentML file."""

from __future__ import annotations

import numpy as np

from psmconfidence._version import FORMAT_VERSION
from psmconfidence.formats.document import Annotation
from psmconfidence.formats.mzid.document import MzIdentMl
from psmconfidence.formats.mzid.proteins import protein_edits
from psmconfidence.formats.mzid.terms import Vocabulary, user_opening, user_setting
from psmconfidence.formats.params.edits import set_params
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Layout, Node
from psmconfidence.formats.xml.splice import Edit
from psmconfidence.table.fields import PEP, PEPTIDE_Q_VALUE, PROTEIN_ACCEPTED

_CUSTOM_SOFTWARE = ("MS:1000799", "custom unreleased software tool")
_PEPTIDE_SCORING = ("MS:1002490", "peptide-level scoring")
_GROUPED_WITH_MODIFICATIONS = ("MS:1002497", "group PSMs by sequence with modifications")
_GROUPING_RULES = {"MS:1002496", "MS:1002497", "MS:1002498"}
_PSI_MS = (
    '<cv id="PSI-MS" fullName="PSI-MS"'
    ' uri="https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"/>'
)


def edits(document: MzIdentMl, annotation: Annotation) -> list[Edit]:
    root = document.root
    layout, terms = Layout.of(root), Vocabulary.of(root)
    settings = []
    for entry, values in annotation.values.items():
        if entry.term:
            settings.append(terms.setting(entry.term, values))
        # OpenMS knows a PEP only by its idXML name.
        if not entry.term or entry == PEP:
            settings.append(user_setting(entry, values))
    ours = np.full(len(document.hits), document.annotated)
    item = "SpectrumIdentificationItem"
    changes = set_params(document.hits, item, 5, layout, settings, ours, user_opening)
    changes += _record(root, annotation, layout, terms)
    if not terms.declared and (vocabularies := root.first("cvList")):
        changes += vocabularies.append(layout.line(2, _PSI_MS))
    if PEPTIDE_Q_VALUE in annotation.values:
        for protocol in root.all("SpectrumIdentificationProtocol"):
            changes += _declare_peptide_scoring(protocol, layout, terms)
    if PROTEIN_ACCEPTED in annotation.values:
        changes += protein_edits(document, annotation, layout, terms)
    return changes


def _record(root: Node, annotation: Annotation, layout: Layout, terms: Vocabulary) -> list[Edit]:
    tool = annotation.tool
    record = {"format_version": str(FORMAT_VERSION), **annotation.parameters}
    parameters = escape("; ".join(f"{name}={value}" for name, value in record.items()))
    text = layout.lines(
        (2, f'<AnalysisSoftware id="{tool}" name="{tool}" version="{annotation.version}">'),
        (3, "<SoftwareName>"),
        (4, terms.param(_CUSTOM_SOFTWARE, tool)),
        (3, "</SoftwareName>"),
        (3, f"<Customizations>{parameters}</Customizations>"),
        (2, "</AnalysisSoftware>"),
    )
    if listed := root.first("AnalysisSoftwareList"):
        earlier = [node.removal() for node in listed.children if node.get("id") == tool]
        return earlier + listed.append(text)
    text = (
        layout.line(1, "<AnalysisSoftwareList>") + text + layout.line(1, "</AnalysisSoftwareList>")
    )
    return root.insert_after(("cvList", "cvParam", "userParam"), text)


def _declare_peptide_scoring(protocol: Node, layout: Layout, terms: Vocabulary) -> list[Edit]:
    """The standard asks for these terms wherever peptide-level values are reported."""
    existing = protocol.first("AdditionalSearchParams")
    stated = {param.get("accession") for param in existing.children} if existing else set()
    text = b""
    if _PEPTIDE_SCORING[0] not in stated:
        text += layout.line(4, terms.param(_PEPTIDE_SCORING))
    if not stated & _GROUPING_RULES:
        text += layout.line(4, terms.param(_GROUPED_WITH_MODIFICATIONS))
    if existing:
        return existing.append(text) if text else []
    if not protocol.first("SearchType"):  # not schema-valid, so there is no right place
        return []
    opening, closing = (layout.line(3, f"<{end}AdditionalSearchParams>") for end in ("", "/"))
    return protocol.insert_after(("SearchType",), opening + text + closing)
