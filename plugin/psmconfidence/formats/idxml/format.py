"""idXML, as the registry knows it."""

from psmconfidence.formats.idxml.edits import edits
from psmconfidence.formats.idxml.reader import read_idxml
from psmconfidence.formats.interface import xml_format

IDXML = xml_format("idXML", (".idxml",), ("IdXML",), read_idxml, edits)
