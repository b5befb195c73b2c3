"""Every format of identifications."""

import os
from collections.abc import Sequence

from psmconfidence.errors import BadParameterError, PSMConfidenceError
from psmconfidence.formats.document import Document, Request
from psmconfidence.formats.idparquet.format import IDPARQUET
from psmconfidence.formats.idxml.format import IDXML
from psmconfidence.formats.interface import Format
from psmconfidence.formats.mzid.format import MZID
from psmconfidence.formats.others import refusal
from psmconfidence.formats.pepxml.format import PEPXML
from psmconfidence.formats.pin.format import PIN
from psmconfidence.formats.source import Source

# The first that recognises an input reads it.
FORMATS = {entry.name: entry for entry in (IDPARQUET, PIN, IDXML, MZID, PEPXML)}


def read_document(path: str, request: Request) -> Document:
    return _format_of(path).read(path, request)


def _format_of(path: str) -> Format:
    """The content of a file decides its format, not the name."""
    for entry in FORMATS.values():
        if entry.recognises(path):
            return entry
    raise refusal(Source.open(path))


def format_by_name(path: str) -> Format | None:
    """The one that an output of this name is written in."""
    name = os.path.normpath(path).lower().removesuffix(".gz")
    return next((f for f in FORMATS.values() if f.write and name.endswith(f.suffixes)), None)


def check_conversions(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Fail before the work if an input cannot become what its output's name asks for."""
    for source, path in zip(inputs, outputs, strict=False):
        if format_by_name(path) is PEPXML and (own := _format_of(source)) is not PEPXML:
            raise BadParameterError(
                f"{path}: only pepXML comes back as pepXML, and {source} is {own.name}. Name an"
                " idXML or mzid file, or use -out_export."
            )


def output_name(path: str) -> str:
    """The name of an input's annotated file in another folder."""
    name = os.path.basename(os.path.normpath(path))
    bare = name[:-3] if name.lower().endswith(".gz") else name
    for entry in FORMATS.values():
        if entry.become_idxml and _is_or_will_be(entry, path, bare):
            known = (*entry.become_idxml, ".tsv", ".txt")
            suffixes = (suffix for suffix in known if bare.lower().endswith(suffix))
            return bare[: len(bare) - len(next(suffixes, ""))] + ".idXML"
    return name


def _is_or_will_be(entry: Format, path: str, name: str) -> bool:
    """What is wrong with a file is for its reader to say."""
    try:
        return entry.recognises(path)
    except PSMConfidenceError:
        return name.lower().endswith(entry.become_idxml)
