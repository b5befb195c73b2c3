"""Percolator's input table."""

import gzip
import random
from dataclasses import replace

import pyopenms
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics.mass import fast_mass

from psmconfidence.formats.document import Request
from psmconfidence.formats.registry import read_document
from psmconfidence.tools import proteins_first
from support.engines import PIN_HEADERS, PROTON, accepted, pin, pin_rows
from support.running import annotate, run, schema_errors
from support.searches import idxml, save, simulate

SEARCH = simulate(300)
SEARCH[0][0].proteins += ["P900", "P901"]


def read(tmp_path, text):
    path = save(tmp_path, text, "in.pin")
    return read_document(str(path), Request(lambda _: True, details=True)).psms


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return accepted(annotate(save(folder, idxml(SEARCH)), folder))


@pytest.mark.parametrize("engine", PIN_HEADERS)
def test_each_engine_gives_the_q_values_of_idxml(engine, reference, tmp_path):
    done = annotate(save(tmp_path, pin(SEARCH, engine), "in.pin"), tmp_path)
    assert accepted(done) == reference
    assert ("'mystery' was taken, with lower" in done.stderr) == (engine == "plain")
    if engine != "plain":
        assert {row["charge"] for row in done.rows} == {"2"}
        assert float(done.rows[0]["mz"]) == pytest.approx((1200 + 1 / 7) / 2 + PROTON)
    assert not schema_errors(done.out)
    assert accepted(annotate(done.out, tmp_path, name="again")) == reference


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: "\ufeff" + text.replace("\n", "\t\n\n"),
        lambda text: text.replace("\n", "\nDefaultDirection\t-\t-\t-\t1\n", 1).rstrip(),
        lambda text: text.replace("\nrun_99_2_1", f"\n{PIN_HEADERS['Comet']}\nrun_99_2_1"),
        lambda text: '"' + text.replace("\t", '"\t"').replace("\n", '"\n"')[:-1],
    ],
)
def test_other_spellings(respell, reference, tmp_path):
    assert accepted(annotate(save(tmp_path, respell(pin(SEARCH)), "a"), tmp_path)) == reference


@pytest.mark.parametrize("engine", ["Comet", "Tide", "plain"])
def test_separate_searches_compete_by_spectrum(engine, tmp_path):
    targets = simulate(300, decoys=False, hits=1)
    decoys = [
        [replace(h[0], decoy=True, proteins=["DECOY_P1"])] for h in simulate(300, 0, False, 1, 1)
    ]
    joined = [
        sorted(a + b, key=lambda hit: hit.score) for a, b in zip(targets, decoys, strict=True)
    ]
    rows = [*pin_rows(targets, engine, "forward"), *pin_rows(decoys, engine, "backward")]
    random.Random(0).shuffle(rows)
    done = annotate(save(tmp_path, "\n".join([PIN_HEADERS[engine], *rows, ""]), "a.pin"), tmp_path)
    assert accepted(done) == accepted(annotate(save(tmp_path, idxml(joined)), tmp_path, name="b"))
    assert "chimeric" not in done.stderr


@pytest.mark.parametrize("engine", ["Comet", "MSFragger", "Sage"])
def test_runs_that_share_scan_numbers_do_not_compete(engine, tmp_path):
    more = "\n".join(pin_rows(simulate(300, seed=1), engine, "other"))
    done = annotate(save(tmp_path, pin(SEARCH, engine) + more, "a.pin"), tmp_path)
    assert sum(row["rank"] == "1" for row in done.rows) == 600
    assert {row["spectra_file"].removesuffix(".mzML") for row in done.rows} == {"run", "other"}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_spectral_e_value_is_restored_whatever_its_sign(sign, tmp_path):
    psms = read(
        tmp_path, f"SpecId\tLabel\tlnSpecEValue\tPeptide\na\t1\t{sign * 23.02585}\tK.AK.A\n"
    )
    assert psms.columns[psms.runs[0].main_score] == pytest.approx([1e-10], rel=1e-5, abs=0)


def test_a_column_that_tells_the_label_is_not_taken_for_the_score(tmp_path):
    lines = [line.split("\t") for line in pin(SEARCH, "plain").splitlines()]
    for cells in lines[1:]:
        cells[3] = str(int(cells[1]) + float(cells[3]) / 2)
    assert read(tmp_path, "\n".join(map("\t".join, lines))).runs[0].main_score == "mystery"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("K.n[42.0106]PEM[15.9949]Kc[-0.9840]3.-", ".[+42.0106]PEM[+15.9949]K.[-0.9840]"),
        ("[+42.0106]-PEM[+15.9949]K-[-0.984]", ".[+42.0106]PEM[+15.9949]K.[-0.984]"),
        ("R.+42.011PEM+15.995K.A", ".[+42.011]PEM[+15.995]K"),
        ("R.n[43]PEM[147]K[229.16,42.01].A", ".[+42]PEM[+16]K[+271.1700]"),
        (".PEM[UNIMOD:35]K.", "PEM(UniMod:35)K"),
        ("_(ac)PEM(Oxidation (M))K_", ".(Acetyl)PEM(Oxidation)K"),
    ],
)
def test_modifications_are_spelt_for_openms(written, meant, tmp_path):
    psms = read(tmp_path, f"{PIN_HEADERS['plain']}\na\t1\t1\t0\t0\t{written}\tP\n")
    assert psms.sequence.tolist() == [meant]
    assert pyopenms.AASequence.fromString(meant).toUnmodifiedString() == "PEMK"


@pytest.mark.parametrize("protons", [0, 1])
def test_fixed_modifications_and_symbols_come_from_the_masses(protons, tmp_path):
    lines, masses = ["SpecId\tLabel\tScanNr\tExpMass\tCalcMass\tXcorr\tPeptide\tProteins"], []
    for scan, (hit, _) in enumerate(SEARCH):
        plain = "K" * (scan % 3) + hit.sequence
        text = plain.replace("S", "S#", scan % 2)
        shifts = 57.021464 * text.count("C") + 79.966331 * text.count("#")
        masses.append(fast_mass(plain) + shifts + 229.162932 * (1 + text.count("K")))
        stated = f"{masses[-1] + protons * PROTON:.4f}"
        lines.append(f"a_{scan}_2_1\t1\t{scan}\t{stated}\t{stated}\t1\tK.{text}.A\tP")
    psms = read(tmp_path, "\n".join(lines))
    found = [pyopenms.AASequence.fromString(s).getMonoWeight() for s in psms.sequence.tolist()]
    assert found == pytest.approx(masses, abs=0.002)
    assert (psms.details["mz"] - PROTON) * 2 == pytest.approx(masses, abs=0.001)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("run_5_2_1\t", "run_5_2_1\t7", "line 10: '7"),
        ("\t0\t1\tK.", "\tK.", "line 2: has"),
        ("\t1202.0", "\tx1202.0", "is not a number"),
        ("\t1201.", "\t1,201.", "'1,201."),
        ("Charge1", "lnExpect", "two columns"),
        ("run_5_2_1", "SpecId\tLabel\tother\nrun_5_2_1", "second header"),
        ("run_5_2_1", "\0", "zero bytes"),
        ("run_5_2_1", "x" * 15_000_000, "limit of 10 MB"),
    ],
    ids=range(8),
)
def test_damage_is_named(old, new, cause, tmp_path):
    text = pin(simulate(300)).replace(old, new)
    assert cause in annotate(save(tmp_path, text, "a.pin"), tmp_path, expect=3).stderr


def test_outputs_are_idxml_and_never_replace_the_pin(tmp_path):
    path = save(tmp_path, gzip.compress(pin(SEARCH).encode()), "a.b.pin.gz")
    assert run("-in", path, "-out_dir", tmp_path, tool=proteins_first.TOOL).code == 0
    assert run("-in", path, "-out", tmp_path / "plain").code == 0
    assert (
        not schema_errors(tmp_path / "a.b.idXML") and b"<IdXML" in (tmp_path / "plain").read_bytes()
    )
    other = save(tmp_path, pin(SEARCH), "a.txt")
    assert [run("-in", same, "-out", same).code for same in (path, other)] == [6, 6]
    assert other.read_text() == pin(SEARCH)


@given(st.integers(0, 2500), st.integers(0, 40), st.text('\t\n\r "#.[]()-+1e9AK,;é', max_size=6))
def test_no_damage_is_an_internal_error(tmp_path_factory, at, cut, inserted):
    text, folder = pin(SEARCH[:20], "MSFragger"), tmp_path_factory.mktemp("damaged")
    path = save(folder, text[:at] + inserted + text[at + cut :], "a.pin")
    assert annotate(path, folder, "-method", "decoy", expect=None).code in (0, 3, 11)


def test_a_real_pin_has_the_counts_of_percolators_spectra(shared, tmp_path):
    done = run("-in", shared / "data/searches/yeast_sequest.pin.gz", "-out_tsv", tmp_path / "a.tsv")
    assert "At 1% FDR: 1081 of" in done.stdout and "Verdict: ok" in done.stdout
