"""idXML, as the registry knows it."""

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.idxml.document import IdXml
from psmconfidence.formats.idxml.edits import edits
from psmconfidence.formats.idxml.proteins import protein_warnings
from psmconfidence.formats.idxml.reader import read_idxml
from psmconfidence.formats.idxml.selection import selection_edits
from psmconfidence.formats.interface import xml_format
from psmconfidence.table.fields import PROTEIN_ACCEPTED


def idxml_warnings(document: IdXml, annotation: Annotation) -> list[str]:
    found = (
        protein_warnings(document.protein_runs, annotation)
        if PROTEIN_ACCEPTED in annotation.values
        else []
    )
    if annotation.selection and not annotation.selection.removes:
        found.append(
            f"{document.format} has no flags for -filter:action mark to set. Filter on the"
            " q-value, or use -filter:action remove."
        )
    return found


IDXML = xml_format(
    "idXML", (".idxml",), ("IdXML",), read_idxml, edits, selection_edits, idxml_warnings
)
