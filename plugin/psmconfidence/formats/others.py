"""Formats that we recognise but do not read, and the way from each to one that we do."""

import os
import re
from shlex import quote

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Source, readable
from psmconfidence.formats.xml.wellformed import root_name
from psmconfidence.table.scores import plain_name

_READ = "idXML, mzIdentML, idparquet, pepXML or a Percolator pin"
_OPENMS = "Convert it with OpenMS: IDFileConverter -in {} -out converted.idXML"
_PSM_UTILS = (
    "Convert it with psm_utils (pip install 'psm-utils[idxml]'): psm_utils convert {{}}"
    " converted.idXML --input-filetype {}. Read that with -score search_engine_score."
)
_SEARCH_FIRST = "Search it with an engine such as Comet, and give the result."
_ITS_SOURCE = f"Give the search that it was made from, as {_READ}."
_AUDIT = "Give the pin that it was made from. FDRAudit reads this table as it is."
_SPECTRA = ("a file of spectra", _SEARCH_FIRST)
_BY_ROOT = {
    "bioml": ("X!Tandem's XML", _OPENMS),
    "mascot_search_results": ("Mascot XML", _OPENMS + " (the name must end in .mascotXML)"),
    **dict.fromkeys(
        ("MSResponse", "MSSearch"), ("OMSSA XML", _OPENMS + " (the name must end in .omssaXML)")
    ),
    "protein_summary": ("protXML, which lists proteins", "Give the pepXML that it was made from."),
    "experiment": (
        "Percolator's XML input",
        "Write it as a table: percolator -k {} -J converted.pin",
    ),
    "percolator_output": ("Percolator's XML output", "Give the pin that it was made from."),
    "xquest_results": ("a search for cross-links", "Use a cross-link tool such as OpenMS's XFDR."),
    **dict.fromkeys(("featureMap", "consensusXML"), ("a map of features", _ITS_SOURCE)),
    **dict.fromkeys(("mzML", "indexedmzML", "mzXML", "mzData"), _SPECTRA),
}
# The first whose columns are all in the header.
_BY_COLUMNS = (
    ("Raw file|Scan number|Modified sequence", "MaxQuant's msms.txt", _PSM_UTILS.format("msms")),
    ("Raw file|Modified sequence", "a table of MaxQuant", "Give its msms.txt instead."),
    (
        "scannr|hyperscore|poisson",
        "Sage's results",
        "Run sage with --write-pin for a pin. Or: " + _PSM_UTILS.format("sage_tsv"),
    ),
    (
        "Spectrum|Hyperscore|Nextscore",
        "FragPipe's psm.tsv, which is filtered",
        "Give the pepXML or the pin that MSFragger wrote beside it.",
    ),
    (
        "scannum|hyperscore|expectscore",
        "MSFragger's table",
        "Search with output_format = pepXML or pin.",
    ),
    ("scan|xcorr score|sequence", "a table of Crux", "Convert it: crux make-pin {}"),
    ("scan|distinct matches/spectrum|sequence", "a table of Crux", "Convert it: crux make-pin {}"),
    (
        "SpecID|SpecEValue|DeNovoScore",
        "MS-GF+'s table",
        "Give the mzIdentML that it was made from.",
    ),
    ("Amanda Score|Sequence", "MS Amanda's table", _PSM_UTILS.format("msamanda")),
    (
        "Full Sequence|Base Sequence|QValue",
        "MetaMorpheus's table",
        "Give the mzIdentML that it writes too.",
    ),
    ("PSMId|posterior_error_prob", "Percolator's result", _AUDIT),
    ("mokapot score|mokapot q-value", "mokapot's result", _AUDIT),
    ("peptidoform|spectrum_id", "a table of psm_utils", _PSM_UTILS.format("tsv")),
    (
        "Precursor.Id|Q.Value",
        "DIA-NN's report",
        "It has no PSMs to model; FDRAudit reads it as it is.",
    ),
    (
        "is_decoy|pep|q_value|spectrum",
        "a table of this package",
        "Give the annotated file, or the search itself.",
    ),
)
_BY_START = (
    (
        rb"CometVersion",
        "Comet's table",
        "Search with output_pepxmlfile = 1 or output_percolatorfile = 1.",
    ),
    (
        rb"H\tSQT",
        "SQT",
        "Convert it with Percolator's converter: sqt2pin -P YOUR_DECOY_PREFIX -o converted.pin {}",
    ),
    (
        rb"MIME-Version:.{0,200}Mascot",
        "Mascot's .dat",
        "Export it from Mascot as mzIdentML or pepXML.",
    ),
    (rb"(?:COM\t[^\n]*\n\s*)*MTD\t", "mzTab", _ITS_SOURCE),
    (
        rb"SQLite format 3",
        "a database, such as Proteome Discoverer's .msf",
        _PSM_UTILS.format("proteome_discoverer"),
    ),
    (rb"PAR1", "a single Parquet table", "Give the whole .idparquet folder if it is part of one."),
    (rb"PK\x03\x04", "a zip archive or a workbook", f"Unpack it, or export the search as {_READ}."),
    (rb"BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd", "packed, but not with gzip", "Unpack it first."),
    (rb">", "FASTA", "Search spectra against it, and give the result."),
    (rb"(?:[^\n]*\n){0,50}?BEGIN IONS|\x01\xa1F\x00i\x00n\x00n", *_SPECTRA),
)
_HEAD_BYTES = 1 << 16


def refusal(source: Source) -> InputCorruptError:
    """For a file that no reader has recognised."""
    head = next(source.chunks(), b"")[:_HEAD_BYTES].removeprefix(b"\xef\xbb\xbf").lstrip()
    if head.startswith(b"<"):
        root = root_name(source)
        found = _BY_ROOT.get(root)
        seen = f" (its root element is <{root[:100]}>)"
    else:
        found, seen = _of_text(head), ""
    if not found:
        cause = seen or ": it is not XML, and no header with tabs names SpecId, Label and Peptide"
        return InputCorruptError(f"{source.path}: is none of {_READ}{cause}")
    what, advice = found
    # A name that starts with a dash would pass for an option.
    path = os.path.join(".", source.path) if source.path.startswith("-") else source.path
    return InputCorruptError(f"{source.path}: is {what}{seen}. {advice.format(quote(path))}")


def _of_text(head: bytes) -> tuple[str, str] | None:
    for start, what, advice in _BY_START:
        if re.match(start, head, re.DOTALL):
            return what, advice
    for line in readable(head).splitlines()[:3]:
        names = set(map(plain_name, re.split("[\t,;]", line)))
        for columns, what, advice in _BY_COLUMNS:
            if names >= set(map(plain_name, columns.split("|"))):
                return what, advice
    return None
