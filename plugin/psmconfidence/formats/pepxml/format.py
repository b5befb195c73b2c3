"""pepXML, as the registry knows it."""

from dataclasses import replace

from psmconfidence.formats.interface import xml_format
from psmconfidence.formats.pepxml.reader import read_pepxml
from psmconfidence.formats.pepxml.writer.edits import edits, pepxml_warnings
from psmconfidence.formats.pepxml.writer.selection import selection_edits

_SUFFIXES, _ROOTS = (".pep.xml", ".pepxml"), ("msms_pipeline_analysis",)

PEPXML = replace(
    xml_format("pepXML", _SUFFIXES, _ROOTS, read_pepxml, edits, selection_edits, pepxml_warnings),
    become_idxml=(*_SUFFIXES, ".xml"),
)
