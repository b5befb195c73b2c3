"""Repeat a real search to a given size.

Every copy gets ids and spectrum references of its own. In mzIdentML the E-values also move by up
to 1%, so that the large file has as many distinct scores as a real one.
"""

import gzip
import random
import re
from pathlib import Path

_ID = re.compile(
    rb"( (?:id|peptide_ref|peptideEvidence_ref|dBSequence_ref"
    rb'|spectrumID|spectrum_reference)="[^"]*)"'
)
_SPEC_EVALUE = re.compile(rb'(accession="MS:1002052"[^>]*? value=")([^"]*)')
_REPEATED = {
    "idXML": (b"PeptideIdentification",),
    "mzid": (b"DBSequence", b"Peptide", b"PeptideEvidence", b"SpectrumIdentificationResult"),
}


def repeat(source: Path, target: Path, copies: int, first_copy: int = 0) -> None:
    content = gzip.decompress(source.read_bytes())
    jitter = random.Random(first_copy)

    def moved(match: re.Match[bytes]) -> bytes:
        return match[1] + b"%.7E" % (float(match[2]) * jitter.uniform(0.99, 1.01))

    with open(target, "wb") as file:
        position = 0
        for name in _REPEATED[target.suffix[1:]]:
            start = content.index(b"<" + name + b" ", position)
            last = content.rindex(b"<" + name + b" ")
            end = content.index(b">", max(last, content.rfind(b"</" + name + b">"))) + 1
            file.write(content[position:start])
            for copy in range(first_copy, first_copy + copies):
                records = _ID.sub(rb'\1_%d"' % copy, content[start:end])
                file.write(_SPEC_EVALUE.sub(moved, records) + b"\n")
            position = end
        file.write(content[position:])
