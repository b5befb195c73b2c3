"""What each format says of its search."""

import pyopenms
import pytest

from psmconfidence.formats.document import Request
from psmconfidence.formats.registry import read_document
from psmconfidence.table.searches import Search, Tolerance
from support.engines import pepxml_of, query, run_summary, search_hit
from support.running import run

HEADER = """<search_database local_path="human.fasta"/>
<enzymatic_search_constraint enzyme="Trypsin"
 max_num_internal_cleavages="0" min_number_termini="1"/>
<aminoacid_modification aminoacid="C" massdiff="57.021464" variable="N"/>
<aminoacid_modification aminoacid="Q" massdiff="-17.026549" variable="Y" peptide_terminus="n"/>
<aminoacid_modification aminoacid="W" massdiff="123.456700" variable="Y"/>
<terminal_modification terminus="N" massdiff="42.010565" variable="Y" protein_terminus="Y"/>"""
MODIFICATIONS = {
    ("Carbamidomethyl (C)", True),
    ("Gln->pyro-Glu (N-term Q)", False),
    ("+123.4567 (W)", False),
    ("Acetyl (Protein N-term)", False),
}
COMET = {"peptide_mass_tolerance": 20, "peptide_mass_units": 2, "fragment_bin_tol": 0.02}
TANDEM = "spectrum, {} monoisotopic mass error"


def searched(options=COMET, header=HEADER):
    stated = "".join(f'<parameter name="{k}" value="{v}"/>' for k, v in options.items())
    score = '<search_score name="expect" value="{}"/>'.format
    spectra = [
        query(
            scan,
            [search_hit("PEP" + "A" * (scan % 9) + "G" * (scan // 9), [name], score(scan / 100))],
        )
        for scan, name in enumerate(["P1"] * 40 + ["DECOY_P2", "P2"] * 20, 1)
    ]
    return pepxml_of(run_summary(spectra, header=header + stated))


def search_in(path, text=None):
    if text:
        path.write_text(text)
    return read_document(str(path), Request(lambda _: False)).psms.runs[0].search


def listed(search):
    return {(str(one), one.is_fixed) for one in search.modifications}


@pytest.mark.parametrize(
    ("options", "precursor", "fragment"),
    [
        (COMET, "20 ppm", "0.01 Da"),
        ({"peptide_mass_tolerance": 50, "peptide_mass_units": 1}, "0.05 Da", "None"),
        (
            {"peptide_mass_tolerance_lower": -5, "peptide_mass_tolerance_upper": 10} | COMET,
            "-5 to +10 ppm",
            "0.01 Da",
        ),
        (
            {"precursor_mass_lower": -150, "precursor_mass_upper": 500, "precursor_mass_units": 0}
            | {"fragment_mass_tolerance": 20, "fragment_mass_units": 1},
            "-150 to +500 Da",
            "20 ppm",
        ),
        (
            {f"{TANDEM.format('parent')} {k}": v for k, v in (("minus", 2), ("plus", 4))}
            | {f"{TANDEM.format('parent')} units": "Daltons", TANDEM.format("fragment"): 15}
            | {f"{TANDEM.format('fragment')} units": "ppm"},
            "-2 to +4 Da",
            "15 ppm",
        ),
        (
            {"Config: PrecursorMzToleranceRule": "mono", "Config: FragmentMzTolerance": "0.5mz"}
            | {
                "Config: MonoPrecursorMzTolerance": "10ppm",
                "Config: AvgPrecursorMzTolerance": "1mz",
            },
            "10 ppm",
            "0.5 Da",
        ),
        (
            {"precursor-window": 3, "precursor-window-type": "mass", "mz-bin-width": 1} | COMET,
            "3 Da",
            "0.5 Da",
        ),
        ({"peptide_mass_tolerance": 20, "fragment_bin_tol": "nan"}, "None", "None"),
        (COMET | {"peptide_mass_tolerance": 0, "fragment_bin_tol": -1}, "None", "None"),
    ],
)
def test_tolerances_of_each_engine(tmp_path, options, precursor, fragment):
    search = search_in(tmp_path / "a.pep.xml", searched(options))
    assert (str(search.precursor_tolerance), str(search.fragment_tolerance)) == (
        precursor,
        fragment,
    )


@pytest.mark.parametrize(
    ("sample", "constraint", "expected"),
    [
        ('name="trypsin"><specificity cut="RK" no_cut="" sense="C"/>', "default", "Trypsin/P full"),
        ('name="Trypsin"><specificity cut="KR" no_cut="P" sense="C"/>', "Lys_C", "Lys-C full"),
        ('name="Trypsin">', "Cut_everywhere", "Trypsin none"),
        ('name="Thermolysin">', "", "Thermolysin full"),
    ],
)
def test_the_enzyme_is_the_one_that_was_searched(tmp_path, sample, constraint, expected):
    header = f'<enzymatic_search_constraint enzyme="{constraint}" min_number_termini="2"/>'
    text = searched(header=header).replace('name="Trypsin"/>', f"{sample}</sample_enzyme>")
    search = search_in(tmp_path / "a.pep.xml", text)
    assert f"{search.enzyme} {search.specificity}" == expected


def test_the_idxml_of_a_pepxml_states_the_search(tmp_path):
    path, out = tmp_path / "a.pep.xml", tmp_path / "o.idXML"
    search = search_in(path, searched())
    assert listed(search) == MODIFICATIONS
    assert run("-in", path, "-out", out).code == 0
    runs = []
    pyopenms.IdXMLFile().load(str(out), runs, pyopenms.PeptideIdentificationList())
    seen = runs[0].getSearchParameters()
    assert (seen.precursor_mass_tolerance, seen.precursor_mass_tolerance_ppm) == (20, True)
    assert (seen.fragment_mass_tolerance, seen.fragment_mass_tolerance_ppm) == (0.01, False)
    names = [*seen.fixed_modifications, *seen.variable_modifications]
    assert len(names) == 3 and all(map(pyopenms.ModificationsDB().has, names))
    again = search_in(out)
    assert listed(again) == MODIFICATIONS and len({again, search_in(out)}) == 1
    assert (again.database, again.enzyme, again.specificity) == ("human.fasta", "Trypsin", "semi")
    assert (again.missed_cleavages, again.precursor_tolerance) == (0, Tolerance(20, 20, "ppm"))


@pytest.mark.parametrize("suffix", ["idXML", "mzid", "idparquet"])
@pytest.mark.parametrize("is_known", [True, False])
def test_what_openms_writes(tmp_path, suffix, is_known):
    proteins, spectrum = pyopenms.ProteinIdentification(), pyopenms.PeptideIdentification()
    proteins.setIdentifier("a")
    if is_known:
        stated = proteins.getSearchParameters()
        stated.db, stated.missed_cleavages = "human.fasta", 2
        stated.digestion_enzyme = pyopenms.ProteaseDB().getEnzyme("Lys-C")
        stated.precursor_mass_tolerance, stated.precursor_mass_tolerance_ppm = 5.0, True
        stated.fragment_mass_tolerance = 0.5
        stated.fixed_modifications = ["Carbamidomethyl (C)"]
        proteins.setSearchParameters(stated)
    spectrum.setIdentifier("a")
    spectrum.setScoreType("expect")
    spectrum.setHits([pyopenms.PeptideHit(1.0, 1, 2, pyopenms.AASequence.fromString("PEPK"))])
    spectra = pyopenms.PeptideIdentificationList()
    spectra.push_back(spectrum)
    path = tmp_path / f"a.{suffix}"
    pyopenms.FileHandler().storeIdentifications(str(path), [proteins], spectra)
    search = search_in(path)
    if not is_known:
        assert search == Search()
        return
    assert (search.database, search.enzyme, search.missed_cleavages) == ("human.fasta", "Lys-C", 2)
    assert (str(search.precursor_tolerance), str(search.fragment_tolerance)) == ("5 ppm", "0.5 Da")
    assert listed(search) == {("Carbamidomethyl (C)", True)}
