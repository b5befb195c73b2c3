"""Percolator's input, as the registry knows it. Every input is asked whether it is one."""

from psmconfidence.formats.document import Request, TableDocument
from psmconfidence.formats.interface import read_only_format
from psmconfidence.formats.pin.cells import header_of
from psmconfidence.formats.pin.layout import is_pin
from psmconfidence.formats.source import Source


def _read(source: Source, request: Request) -> TableDocument:
    from psmconfidence.formats.pin.reader import read_pin

    return read_pin(source, request)


PIN = read_only_format("pin", (".pin", ".tab"), lambda source: is_pin(header_of(source)), _read)
