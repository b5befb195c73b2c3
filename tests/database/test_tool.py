import gzip
import json
import random

import pytest
from pyteomics import fasta

from psmconfidence.tools.matched_decoys import TOOL
from support.running import run
from support.searches import save
from support.spellings import ODD_NAME, SAVED_AS

TARGETS = ">sp|P1|ONE Protéine one\nMACDEFGHK\nLMNPQSTVR\n>P2\nMHGFEDCAKWYWYAAAGK\n"
DECOYS = ">DECOY_sp|P1|ONE Protéine one\nMHGFEDCAKLVTSQPNMR\n>DECOY_P2\nMACDEFGHKWGAAAYWYK\n"
MORE_INFIXES = ">sp|rev_P3|THREE\nACD\n>sp|rev_P4|FOUR\nACD\n"
CLEAN = TARGETS.replace("K\nL", "KL")


def build(folder, content, *options, name="in.fasta", expect=0):
    source, out = save(folder, content, name), folder / "out.fasta"
    done = run("-in", source, "-out", out, "-out_summary", folder / "out.json", *options, tool=TOOL)
    assert done.code == expect, done.stderr
    done.outputs = [out]
    return done


def test_concatenated_and_separate(tmp_path):
    assert build(tmp_path, TARGETS).out.read_text() == CLEAN + DECOYS
    done = build(tmp_path, TARGETS, "-out_decoy", tmp_path / "decoy.fasta.gz")
    assert done.out.read_text() == CLEAN
    assert gzip.decompress((tmp_path / "decoy.fasta.gz").read_bytes()).decode() == DECOYS


@pytest.mark.parametrize("spelling", SAVED_AS)
def test_any_way_of_saving_gives_the_same_database(tmp_path, spelling):
    done = build(tmp_path, SAVED_AS[spelling](TARGETS), name=ODD_NAME)
    assert done.out.read_text() == CLEAN + DECOYS


def test_a_stray_byte_garbles_no_header(tmp_path):
    headers = ["A β-galactosidase".encode(), b"B caf\xe9 " + "ü".encode(), b"C\xff x"]
    content = b"".join(b">" + header + b"\nMACDEFGIKMLGFEDCAK\n" for header in headers)
    done = build(tmp_path, content, "-out_shared", tmp_path / "shared.tsv")
    written = done.out.read_bytes().splitlines()[::2]
    assert written == [start + header for start in (b">", b">DECOY_") for header in headers]


def test_infix_decoys_are_made_and_then_known(tmp_path):
    options = ("-decoy_string", "_REVERSED", "-decoy_string_position", "infix")
    made = build(tmp_path, TARGETS, *options).out.read_text()
    assert ">sp|P1_REVERSED|ONE " in made
    assert ">P2_REVERSED\n" in made
    for text in (made.partition(">P2_REV")[0], TARGETS + ">sp|rev_P1|ONE\nACD\n" + MORE_INFIXES):
        assert "already holds decoys" in build(tmp_path, text, expect=11).stderr
    build(tmp_path, TARGETS + "".join(f">sp|Q{n}|REV_HV1H{n}\nACD\n" for n in range(9)))


@pytest.mark.parametrize("design", ["bern", "REV", "SHF"])
def test_decoys_under_any_name_are_refused_but_not_shuffled_entrapment(tmp_path, design):
    draw = random.Random(0)
    sequences = ("".join(draw.choices("ACDEFGHKLMNPQRSTVWY", k=80)) for _ in range(5))
    text = "".join(f">P{n}\n{sequence}\n" for n, sequence in enumerate(sequences))
    made = build(tmp_path, text, "-design", design, "-decoy_string", "##").out.read_text()
    assert "already holds decoys" in build(tmp_path, made, expect=11).stderr
    build(tmp_path, made.replace("##", "entrap_"))


def test_comments_case_blanks_and_stops_are_tolerated(tmp_path):
    text = "; old\n> sp|P1|ONE\tProtéine one \nmacde fghk\nLMNPQSTVR*\n"
    text += ">EMPTY\n\ufeff>P2\nMHGFEDCAKWYWYAAAGK"
    done = build(tmp_path, text)
    assert done.out.read_text() == CLEAN + DECOYS
    assert "without a sequence (EMPTY)" in done.stderr


def test_decoy_peptides_that_are_targets_are_reported(tmp_path):
    text = ">=A\nMACDEFGIKLMNPQSTVR\n>B\nMLGFEDCAK\n"
    done = build(tmp_path, text, "-out_shared", tmp_path / "shared.tsv")
    assert (tmp_path / "shared.tsv").read_text().splitlines()[1:] == [
        "MACDEFGLK\tDECOY_B\tMACDEFGIK\t'=A",
        "MIGFEDCAK\tDECOY_=A\tMLGFEDCAK\tB",
    ]
    assert done.summary["counts"]["decoy_peptides_equal_to_a_target"] == 2
    assert "66.7% of the decoy peptides" in done.stderr


def test_entrapment_from_another_species_gets_decoys_and_a_ratio(tmp_path):
    foreign = save(tmp_path, ">F\nLMNPQSTVRGGGSSSTTK\n", "foreign.fasta")
    options = ("-decoy_string", "_rev", "-decoy_string_position", "suffix")
    done = build(tmp_path, TARGETS, "-in_entrapment", foreign, *options)
    with fasta.read(str(done.out)) as entries:
        names = [entry.description.split()[0] for entry in entries]
    assert names[2:] == ["F_entrapment", "sp|P1|ONE_rev", "P2_rev", "F_entrapment_rev"]
    assert done.summary["entrapment"] == {
        "peptides": 1,
        "peptides_equal_to_a_target": 1,
        "peptide_ratio": 0.25,
        "protein_ratio": 0.5,
    }


def test_shuffled_entrapment_differs_from_shuffled_decoys(tmp_path):
    done = build(tmp_path, TARGETS, "-shuffled_entrapment", "-design", "SHFTP")
    sequences = done.out.read_text().splitlines()[1::2]
    assert len(set(sequences)) == 8
    assert json.loads((tmp_path / "out.json").read_text())["entrapment"]["peptide_ratio"] == 1


@pytest.mark.parametrize(
    ("content", "options", "code", "cause"),
    [
        ("", (), 4, "in.fasta: the file is empty"),
        (">A\n", (), 4, "in.fasta: holds no protein"),
        ("ACDEF\n", (), 3, "in.fasta, line 1: is not FASTA"),
        (">A\nACD\nAC1D\n", (), 3, "in.fasta, line 3: '1' is not a residue"),
        (">\nACD\n", (), 3, "no accession"),
        (">A\n" + "ACGT" * 60, (), 11, "nucleotides"),
        (TARGETS + DECOYS, (), 11, "already holds decoys"),
        (TARGETS + DECOYS.replace("DECOY_", "rev_"), (), 11, "already holds decoys"),
        (">A_entrapment\nACD\n", ("-shuffled_entrapment",), 11, "-entrapment_string"),
        (TARGETS, ("-enzyme", "no cleavage"), 6, "Lys-C"),
        (TARGETS, ("-decoy_string", "a b"), 6, "one word"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(tmp_path, content, options, code, cause):
    done = build(tmp_path, content, *options, expect=code)
    assert cause in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.fasta"]


def test_a_real_proteome_reads_back_in_openms(tmp_path, shared):
    import pyopenms

    done = build(tmp_path, (shared / "data/spectra/shewanella.fasta.gz").read_bytes())
    entries = []
    pyopenms.FASTAFile().load(str(done.out), entries)
    half = len(entries) // 2
    assert half == done.summary["counts"]["target_proteins"] > 4000
    for target, decoy in zip(entries[:half], entries[half:], strict=True):
        assert decoy.identifier == "DECOY_" + target.identifier
        assert sorted(decoy.sequence) == sorted(target.sequence)
