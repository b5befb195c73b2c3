"""The edits that annotate an mzIdentML file."""

from __future__ import annotations

import numpy as np

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.mzid.document import MzIdentMl
from psmconfidence.formats.mzid.proteins import protein_edits
from psmconfidence.formats.mzid.terms import Vocabulary, user_opening, user_setting
from psmconfidence.formats.params.edits import set_params
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Layout, Node
from psmconfidence.formats.xml.splice import Edit
from psmconfidence.table.fields import PEP, PROTEIN_ACCEPTED

# The PSI's validator wants a kind of analysis software, which "custom unreleased tool" is not.
_SOFTWARE = ("MS:1000752", "TOPP software")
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
    if annotation.findings:
        for protocol in root.all("SpectrumIdentificationProtocol"):
            changes += _note_findings(protocol, annotation, layout)
    if PROTEIN_ACCEPTED in annotation.values:
        changes += protein_edits(document, annotation, layout, terms)
    return changes


def _record(root: Node, annotation: Annotation, layout: Layout, terms: Vocabulary) -> list[Edit]:
    tool = annotation.tool
    parameters = escape("; ".join(f"{name}={value}" for name, value in annotation.record.items()))
    text = layout.lines(
        (2, f'<AnalysisSoftware id="{tool}" name="{tool}" version="{annotation.version}">'),
        (3, "<SoftwareName>"),
        (4, terms.param(_SOFTWARE)),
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


def _note_findings(protocol: Node, annotation: Annotation, layout: Layout) -> list[Edit]:
    """Peptide-level scoring is not declared here. It promises one value for all items of a
    peptide, whereas our lower hits get a q-value of 1.
    """
    prefix = f"{annotation.tool}:"
    text = b"".join(
        layout.line(4, f'{user_opening(prefix + name, "text")}{escape(value)}"/>')
        for name, value in annotation.findings.items()
    )
    if existing := protocol.first("AdditionalSearchParams"):
        earlier = [p.removal() for p in existing.children if p.get("name").startswith(prefix)]
        return earlier + existing.append(text)
    if not protocol.first("SearchType"):  # not schema-valid, so there is no right place
        return []
    opening, closing = (layout.line(3, f"<{end}AdditionalSearchParams>") for end in ("", "/"))
    return protocol.insert_after(("SearchType",), opening + text + closing)
