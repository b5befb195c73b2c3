"""The model of a peptide, against pyopenms and against spellings worked out by hand."""

import subprocess
import sys

import numpy as np
import pyopenms
import pytest

from psmconfidence.table.peptidoforms.chemistry import RESIDUES
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.peptidoforms.spelling import for_openms, proforma
from psmconfidence.table.texts import Texts


def read(*spellings, stated=()):
    return Peptidoforms.of(Texts.of(spellings), stated)


def test_residues_weigh_as_in_pyopenms():
    expected = [pyopenms.AASequence.fromString(letter).getMonoWeight() for letter in RESIDUES]
    assert read(*RESIDUES).masses() == pytest.approx(expected, abs=2e-6)


SAME = {
    "PEM[UNIMOD:35]K": "PEM(Oxidation)K|PEM[+15.9949]K|PEM+15.995K|PEM[147]K|PEM[147.0354]K"
    "|PEM[+16.0000]K|_PEM(ox)K_|PEM(Oxidation (M))K|PEM[U:Oxidation]K/2|PEM(UniMod:35)K"
    "|PEM[Common Variable:Oxidation on M]K|PEM[MOD:00719]K",
    "[UNIMOD:1]-AEK": ".(Acetyl)AEK|n[43]AEK|[+42.0106]-AEK|A[+42.011]EK|A(Acetyl)EK"
    "|_(Acetyl (Protein N-term))AEK_|[Common Biological:Acetylation on X]AEK",
    "K[UNIMOD:1]EK": "K(Acetyl)EK|K[+42.0106]EK",
    "[UNIMOD:1]-KEK": ".(Acetyl)KEK|.[+42.01]KEK",
    "Q[UNIMOD:28]EK": ".(Gln->pyro-Glu)QEK|Q[-17.0265]EK|[-17.0265]-QEK|Q[111]EK",
    "C[UNIMOD:26]EK": ".(Ammonia-loss)C(Carbamidomethyl)EK|C[+39.9949]EK|C[+57.0215][-17.0265]EK",
    "PEA-[UNIMOD:2]": "PEA.(Amidated)|PEAc[16.0187]|PEA-[-0.984]|PEA[-0.9840]",
    "PES[UNIMOD:21]K": "PES[+79.9663]K|PES[+79.97]K|PES[Common Biological:Phosphorylation on S]K",
    "PES[UNIMOD:40]K": "PES[+79.9568]K|PES(Sulfo)K",
    "PEK[UNIMOD:259]": "PEK(Label:13C(6)15N(2))|PEK[+8.0142]|PEK[136]",
    "PED[UNIMOD:952]K": "PED[Metal:Fe[II] on D]K|PED[+53.9193]K",
    "PEW[+123.4550]K": "PEW[+123.455]K|PEW[+123.45501]K",
    "PEMK": "PEMK|PEM[+0.0000]K|_PEMK_|PEMK2",
}


@pytest.mark.parametrize("meant", SAME)
def test_every_spelling_gives_the_one_peptidoform(meant):
    alone = [read(spelling) for spelling in (meant, *SAME[meant].split("|"))]
    assert {proforma(one).item(0) for one in alone} == {meant}
    assert len({int(one.keys[0]) for one in alone}) == 1


def test_other_peptidoforms_have_other_keys():
    spellings = [*SAME, "PM[+15.9949]EMK", "PMEM[+15.9949]K", "PEM*K", "PEM#K", "pemk", "pemr"]
    assert len(set(read(*spellings).keys.tolist())) == len(spellings)


@pytest.mark.parametrize(
    ("shift", "name", "number"),
    [
        ("K[+28.0313]", "K(Dimethyl)", 36),
        ("K[+114.0429]", "K(GG)", 121),
        ("S[+80]", "S(Phospho)", 21),
    ],
)
def test_a_shift_that_several_entries_fit_stays_a_mass_unless_a_file_names_one(shift, name, number):
    alone = read(f"A{shift}R")
    assert "UNIMOD" not in proforma(alone).item(0)
    assert alone.keys == read(f"A{name}R").keys
    for named in (read(f"A{shift}R", f"G{name}R"), read(f"A{shift}R", stated=[number])):
        assert proforma(named).item(0) == f"A{shift[0]}[UNIMOD:{number}]R"


def test_an_entry_of_another_site_is_not_taken():
    assert proforma(read("PEA[+79.9663]K")).item(0) == "PEA[+79.9663]K"


def test_what_cannot_be_read_has_no_mass_and_no_peptidoform():
    opaque = ["pemk", "PEmK", "PE(K", "PE-K", "()", "", "PE{Glycan:Hex}K", "PÉK"]
    found = read(*opaque, "PEM*K", "PEM(Nonsense)K")
    assert found.is_opaque.tolist() == [True] * len(opaque) + [False] * 2
    assert np.isnan(found.masses()).all()
    assert set(proforma(found).tolist()) == {""}
    spelt, is_whole = for_openms(found)
    assert spelt.tolist() == [""] * len(opaque) + ["PEMK"] * 2 and not is_whole.any()


def test_unimod_is_read_without_importing_pyopenms():
    script = """import sys
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.texts import Texts
found = Peptidoforms.of(Texts.of([".(TMT6plex)M[+15.9949]K"]))
print([kind.accession for kind in found.modifications.kinds], "pyopenms" in sys.modules)"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed == "['UNIMOD:35', 'UNIMOD:737'] False\n"
