"""What a pin leaves out of its peptides is found from CalcMass, or a warning says so."""

import numpy as np
import pytest
from pyteomics import mass

from psmconfidence.formats.document import Request
from psmconfidence.formats.registry import read_document
from support.engines import PROTON
from support.searches import save

ALKYL, TMT, OXYGEN = 57.021464, 229.162932, 15.994915
NITROGENS = {letter: 0.997035 * mass.std_aa_comp[letter]["N"] for letter in "ACDEFGHIKLMNPQRSTVWY"}


def peptides(count):
    random = np.random.default_rng(1)
    return [
        "".join(random.choice(list(NITROGENS), random.integers(7, 20))) + "KR"[number % 2]
        for number in range(count)
    ]


def weigh(peptide, fixed):
    return mass.fast_mass(peptide) + sum(fixed.get(site, 0) for site in f"n{peptide}c")


def read(folder, cells, masses, protons=1):
    lines = ["SpecId\tLabel\tScanNr\tExpMass\tCalcMass\tXcorr\tPeptide\tProteins"]
    for scan, (cell, neutral) in enumerate(zip(cells, masses, strict=True), 1):
        stated = f"{neutral + protons * PROTON:.5f}"
        cell = cell if cell[1] == "." else f"K.{cell}.A"
        lines.append(f"a_{scan}_2_1\t1\t{scan}\t{stated}\t{stated}\t1\t{cell}\tP")
    path = save(folder, "\n".join(lines) + "\n", "a.pin")
    psms = read_document(str(path), Request(lambda _: True)).psms
    return psms, psms.peptidoforms.masses()[psms.peptide], " ".join(psms.remarks.warnings)


@pytest.mark.parametrize("protons", [0, 1])
@pytest.mark.parametrize(
    ("count", "fixed"),
    [
        (8, {"C": ALKYL}),
        (30, {"C": ALKYL, "K": TMT, "n": TMT}),
        (300, {"C": 99.068414, "K": 8.014199, "R": 10.008269}),
        (300, {"W": 123.4567}),
        (300, NITROGENS | {"C": ALKYL + 0.997035}),
    ],
    ids=["tiny", "TMT", "SILAC", "unheard of", "15N"],
)
def test_fixed_modifications_are_found(count, fixed, protons, tmp_path):
    masses = [weigh(peptide, fixed) for peptide in peptides(count)]
    _, found, warned = read(tmp_path, peptides(count), masses, protons)
    assert found == pytest.approx(masses, abs=0.002) and not warned


@pytest.mark.parametrize("every", [300, 20, 5])
@pytest.mark.parametrize("error", [42.0106, -1.0034, 2500.0])
def test_odd_rows_are_counted_and_strip_no_cysteine(every, error, tmp_path):
    masses = np.array([weigh(peptide, {"C": ALKYL}) for peptide in peptides(300)])
    odd = np.arange(300) % every == 0
    _, found, warned = read(tmp_path, peptides(300), masses + error * odd)
    assert found == pytest.approx(masses, abs=0.002)
    assert f"{odd.sum()} of 300 hits" in warned and f"{error:+.3f} Da" in warned


def test_a_modification_of_the_proteins_start_is_found_also_after_its_methionine(tmp_path):
    before = "-KKRKRKRKRKRKRKRKRKM" * 10
    cells = [f"{flank}.{peptide}.A" for flank, peptide in zip(before, peptides(200), strict=True)]
    masses = [weigh(c[2:-2], {"C": ALKYL, "n": 42.010565 * (c[0] in "-M")}) for c in cells]
    psms, found, warned = read(tmp_path, cells, masses)
    assert found == pytest.approx(masses, abs=0.002) and not warned
    assert sum(text.startswith(".[+42.0106]") for text in psms.sequence.tolist()) == 20


@pytest.mark.parametrize(("shift", "end"), [(4.008491, "C"), (-0.984016, "C"), (77.7777, "N")])
def test_a_warning_says_that_the_end_is_unknown(shift, end, tmp_path):
    masses = [weigh(peptide, {"C": ALKYL, "c": shift}) for peptide in peptides(100)]
    _, found, warned = read(tmp_path, peptides(100), masses)
    assert found == pytest.approx(masses, abs=0.002)
    assert f"100 peptides have a modification of {shift:+.4f}" in warned
    assert f"the {end}-terminus" in warned


def test_a_variable_modification_that_is_not_spelt_is_not_taken_for_a_fixed_one(tmp_path):
    oxidised = np.array([OXYGEN * ("M" in p and n % 4 == 0) for n, p in enumerate(peptides(300))])
    masses = np.array([weigh(peptide, {"C": ALKYL}) for peptide in peptides(300)])
    _, found, warned = read(tmp_path, peptides(300), masses + oxidised)
    assert found == pytest.approx(masses, abs=0.002)
    assert f"{(oxidised > 0).sum()} by +15.995 Da" in warned


def test_rows_that_spell_their_fixed_modification_do_not_get_it_twice(tmp_path):
    cells = [p.replace("C", "C[57.0215]", 9 * (n % 5 == 0)) for n, p in enumerate(peptides(200))]
    masses = [weigh(peptide, {"C": ALKYL}) for peptide in peptides(200)]
    _, found, warned = read(tmp_path, cells, masses)
    assert found == pytest.approx(masses, abs=0.002) and not warned


def test_an_unknown_name_gets_its_mass_from_the_file(tmp_path):
    cells = [p.replace("Y", "Y[Our own tag]", n % 2) for n, p in enumerate(peptides(100))]
    masses = [
        weigh(p, {}) + 321.1234 * ("[" in c) for p, c in zip(peptides(100), cells, strict=True)
    ]
    assert read(tmp_path, cells, masses)[1] == pytest.approx(masses, abs=0.002)


def test_average_masses_are_no_modifications(tmp_path):
    masses = [mass.calculate_mass(p, average=True) + 57.0513 * p.count("C") for p in peptides(200)]
    psms, _, warned = read(tmp_path, peptides(200), masses)
    (kind,) = psms.peptidoforms.modifications.kinds
    assert (kind.site, kind.mass, warned) == ("C", pytest.approx(57.05, abs=0.01), "")
