"""Formats that are recognised, but not read."""

import pytest

from support.running import annotate
from support.searches import save


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("<?xml version='1.0'?><bioml/>", "IDFileConverter -in '{}' -out"),
        ("<protein_summary/>", "Give the pepXML"),
        ("Raw file\tScan number\tModified sequence\n", "psm_utils convert '{}' converted.idXML"),
        (
            "psm_id\tpeptide\tscannr\tlabel\thyperscore\tpoisson\tsage_discriminant_score\n",
            "--write-pin",
        ),
        ("file\tscan\txcorr score\tsequence\n", "crux make-pin '{}'"),
        ("PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds\n", "FDRAudit"),
        ("SpecId\tLabel\tScanNr\tPeptide\tmokapot score\tmokapot q-value\n", "FDRAudit"),
        ("CometVersion 2024\trun\nscan\tnum\n", "output_pepxmlfile = 1"),
        ("H\tSQTGenerator\tComet\n", "sqt2pin"),
        ("COM\tnote\nMTD\tmzTab-version\t1.0.0\n", "is mzTab"),
        ("CHARGE=2+\nBEGIN IONS\n", "spectra"),
        (b"PK\x03\x04\x14\x00", "workbook"),
        ("a,b\n1,2\n", "is none of idXML, mzIdentML, idparquet, pepXML or a Percolator pin"),
    ],
)
def test_the_refusal_says_what_to_do(content, advice, tmp_path):
    path = save(tmp_path, content, "a {b}; c")
    (message,) = annotate(path, tmp_path, expect=3).stderr.splitlines()
    assert advice.format(path) in message
