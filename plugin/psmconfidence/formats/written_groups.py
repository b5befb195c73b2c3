"""Read back the protein groups that ProteinsFirst wrote, each as a list of accessions."""

from psmconfidence.formats.document import Document
from psmconfidence.formats.idxml.document import IdXml
from psmconfidence.formats.idxml.groups import INDISTINGUISHABLE, group_params, has_foreign_groups
from psmconfidence.formats.mzid.document import MzIdentMl
from psmconfidence.formats.mzid.records import RECORDS
from psmconfidence.formats.tables.delimited import TableFile
from psmconfidence.formats.xml.elements import Tags
from psmconfidence.formats.xml.scan import scan
from psmconfidence.table.texts import Texts


def groups_of_table(path: str) -> list[list[str]]:
    """Of our table of hits."""
    file = TableFile(path)
    if "protein_group" not in file.header:
        return []
    return [cell.split(";") for cell in set(file.read(["protein_group"]).cells["protein_group"])]


def groups_of_document(document: Document) -> list[list[str]]:
    """There are none where the file has kept those of another tool."""
    if isinstance(document, IdXml):
        ids, row = document.protein_id, document.protein_row
        groups = [
            param.get("value").split(",")[1:]
            for run in document.protein_runs
            if not has_foreign_groups(run.node)
            for param in group_params(run.node, INDISTINGUISHABLE)
        ]
    elif isinstance(document, MzIdentMl) and len(document.groups.own.starts):
        ids, row = document.sequence_id, document.protein_row
        members: dict[str, list[str]] = {}
        links = scan(document.source, RECORDS, _hypotheses)[1]
        for group, member in zip(links["group"].tolist(), links["member"].tolist(), strict=True):
            members.setdefault(group, []).append(member)
        groups = list(members.values())
    else:
        return []
    names = document.psms.accessions
    accession = {key: names[at] for key, at in zip(ids.tolist(), row.tolist(), strict=True)}
    return [[accession[key] for key in group if key in accession] for group in groups]


def _hypotheses(tags: Tags) -> dict[str, Texts]:
    groups = tags["ProteinAmbiguityGroup"]
    hypotheses, owner = tags["ProteinDetectionHypothesis"].children_of(groups)
    return {"group": groups.text("id")[owner], "member": hypotheses.text("dBSequence_ref")}
