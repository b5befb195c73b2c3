"""-in_design and -out_counts."""

import json
from collections import Counter

import pytest

from psmconfidence.formats.design import read_design
from psmconfidence.notes import Notes
from psmconfidence.tools import proteins_first
from support.running import run
from support.several_engines import as_pin, searched
from support.studies import fasta, proteome, rows_of, run_pin, written

PROTEINS = proteome()
SIZES = {"a1": 400, "a2": 20, "b1": 200, "b2": 220}
SDRF = (
    "source name\tcomment[modification parameters]\tcomment[modification parameters]"
    "\tcomment[fraction identifier]\tcomment[data file]\tfactor value[disease]\n"
    + "".join(f"{n[0].upper()}\tx\ty\t{n[1]}\t{n}.raw\tstate {n[0]}\n" for n in SIZES)
)
_FILES = "Fraction_Group\tFraction\tSpectra_Filepath\tLabel\tSample"
_ROWS = [f"{ord(n[0]) - 96}\t{n[1]}\tC:\\data\\{n}.mzML\t1\t{n[0].upper()}" for n in SIZES]
ONE_TABLE = f"{_FILES}\tMSstats_Condition\n" + "".join(
    f"{row}\tstate {row[-1].lower()}\n" for row in _ROWS
)
TWO_TABLES = "\n".join(
    [_FILES, *_ROWS, "", "Sample\tMSstats_Condition", "A\tstate a", "B\tstate b"]
)


@pytest.fixture(scope="module")
def pins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pins")
    return [
        written(folder, f"{name}.pin", run_pin(PROTEINS, name, seed, correct=size))
        for seed, (name, size) in enumerate(SIZES.items())
    ]


def count(pins, folder, design=None, expect=0, **options):
    paths = [folder / name for name in ("counts.tsv", "psms.tsv", "summary.json")]
    done = run(
        *("-in", *pins, "-out_counts", paths[0], "-out_tsv", paths[1], "-out_summary", paths[2]),
        *(("-in_design", written(folder, "design.tsv", design)) if design else ()),
        **options,
    )
    assert done.code == expect, done.stderr
    if expect:
        return done
    return done, rows_of(paths[0]), rows_of(paths[1]), json.loads(paths[2].read_text())["runs"]


@pytest.mark.parametrize("options", [{}, {"tool": proteins_first.TOOL}])
def test_fractions_add_up_and_are_no_outliers(tmp_path, pins, options):
    _, counts, _, runs = count(pins, tmp_path, **options)
    assert list(counts[0])[5:] == list(SIZES)
    assert [one["name"] for one in runs if one["outlier"]] == ["a1", "a2"]
    _, counts, psms, runs = count(pins, tmp_path, SDRF, **options)
    assert not any(one["outlier"] for one in runs)
    assert [(one["sample"], one["condition"]) for one in runs[1:3]] == [
        ("A", "state a"),
        ("B", "state b"),
    ]
    expected = Counter(
        (psm["protein_group"], psm["file"][-6].upper()) for psm in psms if psm["accepted"] == "true"
    )
    assert +Counter({(row["members"], s): int(row[s]) for row in counts for s in "AB"}) == expected


def test_a_weak_sample_still_stands_out(tmp_path, pins):
    runs = count(pins[1:], tmp_path, "Spectra_Filepath,Sample\na2,weak\nb1,B\nb2,B\n")[3]
    assert [one["sample"] for one in runs if one["outlier"]] == ["weak"]


@pytest.mark.parametrize(
    "text",
    [SDRF, ONE_TABLE, TWO_TABLES, TWO_TABLES.replace("\n\n", "\n"), TWO_TABLES.replace("\t", ";")],
)
def test_every_form_says_the_same(tmp_path, text):
    assays = read_design(str(written(tmp_path, "design.tsv", text)), Notes())
    assert [(one.sample, one.condition) for one in assays] == [
        (name[0].upper(), f"state {name[0]}") for name in SIZES
    ]


def test_a_spreadsheets_spellings_do_not_split_a_sample(tmp_path):
    text = "Spectra_Filepath;Sample\na;1\nb;1.0\nc;Leber ä\nd;Leber\xa0ä\ne;1.10\n"
    (path := tmp_path / "design.csv").write_bytes(text.encode("cp1252"))
    assays = read_design(str(path), notes := Notes())
    assert [one.sample for one in assays] == ["1", "1", "Leber ä", "Leber ä", "1.10"]
    assert "is not UTF-8" in notes.warnings[0]


def test_the_decoy_half_of_a_separate_search_is_no_sample(tmp_path):
    header, *lines = run_pin(PROTEINS, "a").splitlines(keepends=True)
    decoys = [
        line.replace("\t1\t", "\t-1\t", 1).replace("\tP0", "\tDECOY_P0")
        for line in run_pin(proteome(seed=1), "a", 1, 0, 300).splitlines(keepends=True)[1:]
    ]
    halves = [[line for line in lines if "DECOY" not in line], decoys]
    target, decoy = (
        written(tmp_path, f"{n}.pin", header + "".join(h)) for n, h in enumerate(halves)
    )
    design = written(tmp_path, "design.csv", "Spectra_Filepath,Sample\na.raw,liver\n")
    counts = tmp_path / "counts.tsv"
    done = run("-in", target, "-in_decoy", decoy, "-in_design", design, "-out_counts", counts)
    assert done.code == 0 and "design.csv" not in done.stderr, done.stderr
    assert list(rows_of(counts)[0])[5:] == ["liver"]


def test_runs_and_files_without_a_partner_are_named(tmp_path, pins):
    done, counts, *_ = count(pins, tmp_path, SDRF.replace("b2.raw", "c9.raw"))
    assert "counts as a sample of its own: b2." in done.stderr
    assert "add nothing to their samples: c9.raw." in done.stderr
    assert list(counts[0])[5:] == ["A", "B", "b2"]


def test_labelled_samples_share_a_column_and_names_stay_text(tmp_path, pins):
    design = "source name\tcomment[data file]\n=x\ta1\ny\ta1\ngene\ta2\n"
    done, counts, *_ = count(pins[:2], tmp_path, design)
    assert "TMT" in done.stderr
    assert list(counts[0])[5:] == ["'=x + y", "gene (sample)"]


@pytest.mark.parametrize(
    ("design", "code", "cause"),
    [
        (SDRF.replace(".raw", "x.raw"), 11, "lists none of the runs"),
        ("Spectra_Filepath\tSample\nx/a1.raw\tA\ny/a1.raw\tB\n", 11, "both could be"),
        ("Spectra_Filepath\tSample\na1.raw\tA\na1.raw\tB\n", 3, "line 3"),
        ("Spectra_Filepath\tSample\na1.raw\t\n", 3, "'Sample' is empty"),
        ("file\tgroup\na1.raw\tA\n", 3, "is no experimental design"),
    ],
)
def test_a_faulty_design_is_refused(tmp_path, pins, design, code, cause):
    assert cause in count(pins[:1], tmp_path, design, code).stderr
    assert not (tmp_path / "counts.tsv").exists()


def test_two_engines_give_one_column(tmp_path):
    found = list(searched(400).items())[:2]
    pins = [written(tmp_path, f"{engine}.pin", as_pin(hits, engine)) for engine, hits in found]
    assert list(count(pins, tmp_path)[1][0])[5:] == ["run"]
    assert (
        "engines that agreed" in json.loads((tmp_path / "summary.json").read_text())["methods_text"]
    )


def test_the_gather_gives_the_counts_of_one_call(tmp_path, pins):
    tool, evidence = proteins_first.TOOL, [tmp_path / f"{name}.parquet" for name in SIZES]
    study = ("-in_design", written(tmp_path, "design.tsv", TWO_TABLES))
    study += ("-in_fasta", written(tmp_path, "db.fasta", fasta(PROTEINS)))
    done = run("-in", *pins, "-out_evidence", *evidence, *study, tool=tool)
    assert done.stderr.count("has no effect") == 2
    whole, gathered = tmp_path / "whole.tsv", tmp_path / "gathered.tsv"
    run("-in", *pins, *study, "-out_counts", whole, tool=tool)
    book = ("-out_xlsx", tmp_path / "a.xlsx")
    done = run("-in_evidence", *evidence, *study, "-out_counts", gathered, *book, tool=tool)
    assert "the sheet PSMs is empty" in done.stderr
    assert whole.read_text() == gathered.read_text()
    assert "GP00003" in whole.read_text()
