"""From a search to the result that is read, as the manual types it."""

import re
from collections import Counter

import openpyxl

from support.manual import blocks, shown, type_in
from support.studies import fasta, proteome, rows_of, run_pin, written


def test_a_comet_search_to_a_workbook(tmp_path):
    said = type_in(blocks("docs/lists.md", "A workbook for Excel"), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    header, *rows = book["Proteins"].values
    for row, example in zip(rows, shown("docs/lists.md", "| protein | description"), strict=True):
        cells = dict(zip(header, row, strict=True))
        assert {key: str(cells[key] or "") for key in example} == example
    assert "albumin" in rows[0][header.index("description")]
    assert f" {book['Peptides'].max_row - 1} peptides" in said
    assert f"{book['PSMs'].max_row - 1} PSMs and" in book["Methods"]["A2"].value


def test_the_counts_of_the_example(tmp_path):
    type_in(blocks("docs/counts.md", "Say which runs are one sample"), tmp_path)
    examples = shown("docs/counts.md", "| protein | control_1")
    assert [
        {key: row[key] for key in examples[0]} for row in rows_of(tmp_path / "counts.tsv")
    ] == examples


def test_twelve_pins_in_two_conditions_to_counts_and_flashlfq(tmp_path):
    proteins, pins = proteome(), tmp_path / "pins"
    pins.mkdir()
    present = {"control": range(20), "treated": range(5, 25)}
    runs = [(f"{state}_{n}", f"f{f}", state) for state in present for n in "123" for f in "12"]
    design = "source name\tcomment[data file]\tfactor value[treatment]\n"
    for seed, (sample, fraction, state) in enumerate(runs):
        name, size = sample + fraction, 300 if fraction == "f1" else 60
        written(pins, f"{name}.pin", run_pin(proteins, name, seed, size, present=present[state]))
        design += f"{sample}\t{name}.raw\t{state}\n"
    written(tmp_path, "design.sdrf.tsv", design)
    written(tmp_path, "database.fasta", fasta(proteins))
    said = type_in(blocks("docs/counts.md", "Twelve runs in two conditions", "text"), tmp_path)
    assert "stand out" not in said

    samples = list(dict.fromkeys(sample for sample, *_ in runs))
    counts = {row["protein"]: row for row in rows_of(tmp_path / "counts.tsv")}
    assert list(counts["P00000"])[5:] == samples
    for number, protein in enumerate(list(proteins)[:25]):
        for sample in samples:
            is_there = number in present[sample[:-2]]
            assert (int(counts[protein][sample]) > 4) == is_there
    exported = Counter(
        (row["Protein Accession"], re.sub(r"f\d.*", "", row["File Name"]))
        for row in rows_of(tmp_path / "flashlfq.tsv")
    )
    assert +Counter({(p, s): int(row[s]) for p, row in counts.items() for s in samples}) == exported
