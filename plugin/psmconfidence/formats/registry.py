"""Every format of identifications."""

import os

from psmconfidence.errors import PSMConfidenceError
from psmconfidence.formats.document import Document, Request
from psmconfidence.formats.idparquet.format import IDPARQUET
from psmconfidence.formats.idxml.format import IDXML
from psmconfidence.formats.interface import Format
from psmconfidence.formats.mzid.format import MZID
from psmconfidence.formats.others import refusal
from psmconfidence.formats.pepxml.reader import PEPXML
from psmconfidence.formats.pin.reader import PIN
from psmconfidence.formats.source import Source

# The first that recognises an input reads it.
FORMATS = {entry.name: entry for entry in (IDPARQUET, PIN, IDXML, MZID, PEPXML)}


def read_document(path: str, request: Request) -> Document:
    """The content of a file decides its format, not the name."""
    for entry in FORMATS.values():
        if entry.recognises(path):
            return entry.read(path, request)
    raise refusal(Source.open(path))


def format_by_name(path: str) -> Format | None:
    """The one that an output of this name is written in."""
    name = os.path.normpath(path).lower().removesuffix(".gz")
    return next((f for f in FORMATS.values() if f.write and name.endswith(f.suffixes)), None)


def output_name(path: str) -> str:
    """The name of an input's annotated file in another folder."""
    name = os.path.basename(os.path.normpath(path))
    bare = name[:-3] if name.lower().endswith(".gz") else name
    for entry in FORMATS.values():
        if not entry.write and _is_or_will_be(entry, path, bare):
            suffixes = (s for s in (*entry.suffixes, ".tsv", ".txt") if bare.lower().endswith(s))
            return bare[: len(bare) - len(next(suffixes, ""))] + ".idXML"
    return name


def _is_or_will_be(entry: Format, path: str, name: str) -> bool:
    """What is wrong with a file is for its reader to say."""
    try:
        return entry.recognises(path)
    except PSMConfidenceError:
        return name.lower().endswith(entry.suffixes)
