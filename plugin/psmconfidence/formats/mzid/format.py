"""mzIdentML, as the registry knows it."""

from psmconfidence.formats.interface import xml_format
from psmconfidence.formats.mzid.edits import edits
from psmconfidence.formats.mzid.reader import read_mzid
from psmconfidence.formats.mzid.selection import selection_edits

MZID = xml_format(
    "mzid", (".mzid", ".mzidentml"), ("MzIdentML", "mzIdentML"), read_mzid, edits, selection_edits
)
