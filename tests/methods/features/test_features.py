import numpy as np
import pyopenms
import pytest
from pyteomics import mass

from psmconfidence.confidence.request import request_for
from psmconfidence.formats.registry import read_document
from psmconfidence.methods.features.digestion import digestion
from psmconfidence.methods.features.engine import engine_columns
from psmconfidence.methods.features.leaks import is_leaky_name, tells_label
from psmconfidence.methods.features.precursor import precursors
from psmconfidence.methods.features.sources.deltas import leads
from psmconfidence.settings import Settings
from support.searches import Hit, idxml, save


def read(path):
    return read_document(str(path), request_for(Settings(method="rescore"))).psms


def table(folder, sequences, edit=lambda text: text, **params):
    search = [[Hit(0.1, sequence, ["P"], False, params=params)] for sequence in sequences]
    return read(save(folder, edit(idxml(search).replace("->", "-&gt;"))))


def masses(psms):
    return psms.peptidoforms.masses()[psms.peptide]


def test_masses_equal_those_of_whole_sequences(tmp_path):
    sequences = [
        "PEPTIDEK",
        ".(TMT6plex)VGK(TMT6plex)M(Oxidation)R",
        "(Gln->pyro-Glu)QVNLR",
        "Q(Gln->pyro-Glu)VNLR",
        "IPK(Label:13C(6)15N(2))FK(Label:13C(6)15N(2))",
        "PEPK.(Amidated)",
        "PEM[147.0354]K",
        "PEM[+16]K",
        "n[43]PEPK",
        "PEM(UniMod:35)K",
        "PEUK",
    ]
    expected = [pyopenms.AASequence.fromString(text).getMonoWeight() for text in sequences]
    assert masses(table(tmp_path, sequences)) == pytest.approx(expected, abs=1e-4)


def test_masses_in_our_mzidentml_spelling(tmp_path):
    found = masses(table(tmp_path, ["[+42.0106]-PEM[+15.9949]K-[-0.9840]", "PEM[Oxidation]K"]))
    assert found - mass.fast_mass("PEMK") == pytest.approx([57.0215, 15.9949], abs=1e-4)


def test_what_has_no_mass_gets_none_in_silence(tmp_path, capfd):
    found = masses(table(tmp_path, ["PEXK", "PEBK", "PE(Nonsense)K", "PE(K", "", "PEK", "()"]))
    assert np.isfinite(found).tolist() == [False] * 5 + [True, False]
    assert capfd.readouterr() == ("", "")


def test_fixed_modifications_are_not_counted(tmp_path):
    fixed = "C(Carbamidomethyl)"
    psms = table(tmp_path, [f"A{fixed}MK", f"{fixed}M(Oxidation)M(Oxidation)K", "AMK"])
    assert psms.peptidoforms.variable_modifications()[psms.peptide].tolist() == [0, 2, 0]


def test_the_error_is_corrected_for_the_isotope(tmp_path):
    mz = mass.fast_mass("PEPTIDEK", charge=2) * (1 + 3e-6) + 2 * 1.003355 / 2
    psms = table(tmp_path, ["PEPTIDEK"], lambda text: text.replace("500.1", str(mz)))
    found = precursors(psms, psms.peptidoforms)
    assert (found.isotope[0], found.error[0]) == (2, pytest.approx(3, abs=0.02))


@pytest.mark.parametrize(
    ("enzyme", "before", "sequence", "after", "expected"),
    [
        ("trypsin", "K", "AAKPARAK", "A", (2, 1)),
        ("trypsin/p", "K", "AAKPARAK", "P", (2, 2)),
        ("trypsin", "R", "PAAK", "P", (0, 0)),
        ("trypsin", "[", "AAK(Acetyl)AA", "]", (2, 1)),
        ("asp-n", "A", "DAADAK", "A", (1, 1)),
        ("unknown_enzyme", "A", "AAAR", "A", (1, 0)),
    ],
)
def test_termini_and_missed_cleavages(tmp_path, enzyme, before, sequence, after, expected):
    def edit(text):
        flanks = f'aa_before="{before}" aa_after="{after}" charge='
        return text.replace('"trypsin"', f'"{enzyme}"').replace("charge=", flanks)

    psms = table(tmp_path, [sequence], edit)
    termini, missed = digestion(psms, psms.peptidoforms)
    assert (termini[0], missed[0]) == expected


def test_the_delta_skips_other_forms_of_the_same_peptide():
    score, spectrum = np.array([4.0, 3.9, 3.0, 2.0]), np.array([0, 0, 0, 1])
    top, family = np.array([True, False, False, True]), np.array([7, 7, 8, 9], np.uint64)
    delta, share = leads(score, spectrum, top, family)
    assert delta == pytest.approx([1, 0.9, -1, np.nan], nan_ok=True)
    assert share[0] == 1 - 3 / 4


def test_only_honest_columns_are_offered(tmp_path):
    leaky = (
        "MS:1002054,MS:1002055,MS:1001491,MS:1001492,MS:1002466,MS:1002467,MS:1001115,MS:9999999,"
        "isDecoy,QValue,PepQValue,percolator:psm_pep,spectrum_q,Posterior Error Probability_score,"
        "num_tot_proteins,lnNumProt,scan,start,end,pass_threshold,sage_discriminant_score,Label,"
        "previous q-value,curveFDP:p-value,MassRecalibration:within_tolerance,mokapot score,"
        "MS:1002309,MS:1002311,Byonic: Peptide AbsLogProb2D,PEP2D,pepSite,NumPep"
    )
    honest = ["MS:1002252", "MS:1002045", "PepLen", "SpecProb", "lnNumPep", "num_matched_peptides"]
    psms = table(tmp_path, ["PEPK"], **dict.fromkeys(leaky.split(",") + honest, 1))
    assert [column.name for column in engine_columns(psms, np.arange(1))] == [
        "ProteinProspector:expectation value",
        "Comet:xcorr",
        "PepLen",
        "SpecProb",
        "expect",
        "lnNumPep",
        "num_matched_peptides",
    ]
    assert not is_leaky_name("ExplainedIonCurrentRatio")


def test_a_leak_is_known_by_its_behaviour():
    random = np.random.default_rng(0)
    correct = random.random(4000) < 0.3
    is_decoy, noise = ~correct & (random.random(4000) < 0.5), random.normal(size=4000)
    for leak in (is_decoy * 1.0, noise + is_decoy, np.where(is_decoy & (noise > 1), np.nan, 0)):
        assert tells_label(leak, is_decoy, 0.5)
    for honest in (noise, noise + 5 * correct, np.full(4000, np.nan), np.ones(4000)):
        assert not tells_label(honest, is_decoy, 0.5)


def test_calculated_mz_agrees_with_an_engine(shared):
    psms = read(shared / "data/formats/msgf2021_top10.mzid.gz")
    stated = precursors(psms, psms.peptidoforms).error
    del psms.details["calculated_mz"]
    assert precursors(psms, psms.peptidoforms).error == pytest.approx(stated, abs=0.3)
