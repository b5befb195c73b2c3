"""Small searches with all that a submission has to say, or without it."""

import re

from support.engines import pin
from support.searches import idxml, save, simulate

SEARCH = simulate(120)
HITS = [hit for hits in SEARCH for hit in hits]
_SEARCHED = (
    'db="/data/human.fasta" db_version="2024" taxonomy="" charges="" mass_type="monoisotopic"'
    ' enzyme="lys-c" missed_cleavages="1" precursor_peak_tolerance="10"'
    ' precursor_peak_tolerance_ppm="true" peak_mass_tolerance="0.02">'
    '<FixedModification name="TMT6plex (U)"/><VariableModification name="Oxidation (M)"/>'
    '<VariableModification name="Acetyl (Protein N-term)"/></SearchParameters>'
)


def merged_idxml(folder, files="a.mzML, b c.mzML, d.mzML"):
    """Three files whose scan numbers repeat. Each peptide stands at 11 to 20, after an R."""
    text = re.sub(r'db="".*?/>', _SEARCHED, idxml(SEARCH), count=1)
    listed = f'<UserParam type="stringList" name="spectra_data" value="[{files}]"/>'
    text = text.replace("</ProteinIdentification>", listed + "</ProteinIdentification>")
    place = 'start="10" end="19" aa_before="R" aa_after="]" protein_refs='
    text = text.replace("protein_refs=", place)

    def from_a_file(found):
        scan, file = divmod(int(found[1]), 3)
        return (
            f'"scan={scan}"{found[2]}<UserParam type="int" name="id_merge_index" value="{file}"/>'
            '<UserParam type="float" name="IM" value="0.875"/></PeptideIdentification>'
        )

    pattern = r'(?s)"scan=(\d+)"(.*?)</PeptideIdentification>'
    return save(folder, re.sub(pattern, from_a_file, text))


def title(scan):
    return f"Cmpd {scan}, +MS2(500.1) <&> | 1/K0=0.9"


def titled_pin(folder):
    """As Sage writes it for an MGF whose titles hold no scan number."""
    head, *rows = (line.split("\t") for line in pin(SEARCH, "Sage").splitlines())
    rows = [[*row[:2], title(row[2]), row[3], "run.mgf", *row[5:]] for row in rows]
    return save(folder, "".join("\t".join(row) + "\n" for row in [head, *rows]), "titled.pin")


def titled_mgf(folder):
    """The spectra of `titled_pin`, last first."""
    spectra = (
        f"BEGIN IONS\nTITLE={title(scan)}\nPEPMASS={(1200 + scan / 7) / 2 + 1.007276}\nCHARGE=2+\n"
        f"RTINSECONDS={scan}\n200.1 5\nEND IONS\n"
        for scan in range(len(SEARCH), 0, -1)
    )
    return save(folder, "".join(spectra), "run.mgf")
