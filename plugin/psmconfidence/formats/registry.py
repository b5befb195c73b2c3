"""Every format of identifications."""

import os

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.document import Document, Request
from psmconfidence.formats.idparquet import IDPARQUET
from psmconfidence.formats.idxml.format import IDXML
from psmconfidence.formats.interface import Format
from psmconfidence.formats.mzid.format import MZID
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.wellformed import root_name

# The first that recognises an input reads it.
FORMATS = {entry.name: entry for entry in (IDPARQUET, IDXML, MZID)}


def read_document(path: str, request: Request) -> Document:
    """The content of a file decides its format, not the name."""
    for entry in FORMATS.values():
        if entry.recognises(path):
            return entry.read(path, request)
    root = root_name(Source.open(path))
    raise InputCorruptError(
        f"{path}: is neither idXML nor mzIdentML (its root element is <{root[:100]}>)"
    )


def format_by_name(path: str) -> Format | None:
    suffix = os.path.splitext(os.path.normpath(path).lower().removesuffix(".gz"))[1]
    return next((entry for entry in FORMATS.values() if suffix in entry.suffixes), None)


def output_name(path: str) -> str:
    """The name of an input's annotated file in another folder."""
    return os.path.basename(os.path.normpath(path))
