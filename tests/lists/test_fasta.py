"""-in_fasta: what it adds, that it adds nothing else, and what it refuses."""

import pytest

from psmconfidence.formats.fasta_headers import (
    gene_of,
    is_contaminant,
    plain_text,
    readable_description,
)
from psmconfidence.tools import proteins_first
from support.running import run, tree
from support.studies import fasta, proteome, rows_of, run_pin, written

PROTEINS = proteome()
WHOLE = "sp|{0}|N{0}_HUMAN"
ADDED = ("description", "member_descriptions", "gene", "length", "coverage", "start", "end")


def lists(folder, *options, name="{}", expect=0):
    pin = written(folder, "a.pin", run_pin(PROTEINS, "a", name=name))
    tables = folder / "proteins.tsv", folder / "peptides.tsv"
    done = run("-in", pin, "-out_proteins", tables[0], "-out_peptides", tables[1], *options)
    assert done.code == expect, done.stderr
    return (done, *(rows_of(path) for path in tables if path.exists()))


@pytest.mark.parametrize(
    ("header", "kept"),
    [(WHOLE, WHOLE), (WHOLE, "{}"), ("{}", WHOLE), ("gi|7|ref|{}.2|", "{}.2"), ("{}.3", "{}")],
)
def test_columns_follow_from_the_sequences(tmp_path, header, kept):
    text = fasta(PROTEINS, header.replace("{}", "{0}") + " Protein {0} GN=G{0}")
    done, proteins, peptides = lists(
        tmp_path, "-in_fasta", written(tmp_path, "db.fasta", text), name=kept
    )
    assert "db.fasta" not in done.stderr
    own = {kept.format(name): name for name in PROTEINS}
    passing = [row for row in proteins if row["passes"] == "true"]
    assert len(passing) >= 20
    for row in passing:
        name = own[row["protein"]]
        assert (row["gene"], row["length"], row["contaminant"]) == (f"G{name}", "200", "false")
        assert row["description"].startswith(f"Protein {name}")
        assert float(row["coverage"]) == 5 * int(row["accepted_peptides"])
    assert not any(row["length"] for row in proteins if row["is_decoy"] == "true")
    for row in peptides:
        if row["is_decoy"] == "false":
            sequence = PROTEINS[own[row["proteins"]]]
            assert sequence[int(row["start"]) - 1 : int(row["end"])] == row["sequence"]


def test_no_other_column_changes(tmp_path):
    def others(tables):
        return [{k: v for k, v in row.items() if k not in ADDED} for t in tables for row in t]

    database = written(tmp_path, "db.fasta", fasta(PROTEINS))
    assert others(lists(tmp_path)[1:]) == others(lists(tmp_path, "-in_fasta", database)[1:])


def test_coverage_counts_every_place_once_and_takes_i_for_l(tmp_path):
    first = PROTEINS["P00000"]
    changed = PROTEINS | {"P00000": (first + first).replace("L", "I") + "A" * 100}
    row = lists(tmp_path, "-in_fasta", written(tmp_path, "db.fasta", fasta(changed)))[1]
    row = next(one for one in row if one["protein"] == "P00000")
    assert (row["length"], float(row["coverage"])) == ("500", 4 * int(row["accepted_peptides"]))


def test_lacking_proteins_are_counted_and_a_second_file_supplies_them(tmp_path):
    some = {name: PROTEINS[name] for name in list(PROTEINS)[:3]}
    rest = written(
        tmp_path, "db.fasta", fasta({k: v for k, v in PROTEINS.items() if k not in some})
    )
    assert "db.fasta: lacks 3 of the" in lists(tmp_path, "-in_fasta", rest)[0].stderr
    more = written(tmp_path, "contaminants.fasta", fasta(some))
    done, proteins, _ = lists(tmp_path, "-in_fasta", rest, more)
    assert "lacks" not in done.stderr
    assert {row["protein"] for row in proteins if row["contaminant"] == "true"} == set(some)


@pytest.mark.parametrize("header", ["{}", "other_x{}x"])
def test_the_database_of_another_search_is_refused(tmp_path, header):
    other = written(tmp_path, "db.fasta", fasta(proteome(seed=1), header))
    done, *tables = lists(tmp_path, "-in_fasta", other, expect=11)
    assert "db.fasta: is not the database of" in done.stderr
    assert tables == []


@pytest.mark.parametrize("options", [{}, {"tool": proteins_first.TOOL}])
def test_positions_reach_mztab_and_mzidentml(tmp_path, options):
    pin = written(tmp_path, "a.pin", run_pin(PROTEINS, "a"))
    database = written(tmp_path, "db.fasta", fasta(dict(list(PROTEINS.items())[1:])))
    mztab, mzid = tmp_path / "a.mzTab", tmp_path / "a.mzid"
    done = run("-in", pin, "-in_fasta", database, "-out_mztab", mztab, "-out", mzid, **options)
    assert done.stderr.count("db.fasta: lacks 1 of") == 1, done.stderr
    lines = [line.split("\t") for line in mztab.read_text().splitlines() if line[:2] == "PS"]
    psms = [dict(zip(lines[0], line, strict=True)) for line in lines[1:]]
    groups = [line.split("\t") for line in mztab.read_text().splitlines() if line[:2] == "PR"]
    coverage = {line[1]: line[groups[0].index("protein_coverage")] for line in groups}
    assert coverage["P00000"] == "null"
    assert 0.2 <= float(coverage["P00001"]) <= 0.55
    expected = set()
    for psm in psms:
        if psm["accession"] in PROTEINS and psm["accession"] != "P00000":
            assert int(psm["start"]) == PROTEINS[psm["accession"]].index(psm["sequence"]) + 1
            expected.add(psm["start"])
    assert {one.get("start") for one in tree(mzid).iter("{*}PeptideEvidence")} == {*expected, None}


def test_a_fasta_that_no_output_shows_is_mentioned(tmp_path):
    pin = written(tmp_path, "a.pin", run_pin(PROTEINS, "a"))
    database = written(tmp_path, "db.fasta", fasta(PROTEINS))
    done = run("-in", pin, "-in_fasta", database, "-out_tsv", tmp_path / "a.tsv")
    assert "-in_fasta has no effect" in done.stderr


@pytest.mark.parametrize(
    ("header", "gene", "description"),
    [
        ("sp|Q15019|SEPT2_HUMAN Septin-2 OS=Homo sapiens OX=9606 GN=SEPT2 PE=1", "SEPT2", None),
        ("tr|A1|A1_DROME Kinase GN=Dmel CG1 PE=4", "Dmel CG1", None),
        ("NP_000468.1 albumin preproprotein [Homo sapiens]", None, None),
        ("lcl|NC_1.3_prot_NP_4.1_1 [gene=thrL] [protein=thr leader]", "thrL", None),
        (
            "ENSP01.4 pep chromosome:GRCh38:4:1:9:1 gene:ENSG01.1 gene_symbol:ALB"
            " description:albumin [Source:HGNC Symbol;Acc:HGNC:399]",
            "ALB",
            "albumin",
        ),
        ("ENSP01.4|ENST01.1|ENSG01.1|OTTHUMG1|OTTHUMT1|ALB-201|ALB|609", "ALB", None),
        ("mine", None, None),
    ],
)
def test_headers(header, gene, description):
    accession, _, text = header.partition(" ")
    assert gene_of(accession, text) == gene
    assert readable_description(text) == (description or text)


def test_a_stray_byte_spoils_nothing_else():
    assert plain_text("Größe\xa0 5 \udcb5m\0") == "Größe 5 µm"


def test_contaminants_are_known_by_their_markers():
    marked = ["CON__P1", "contam_sp|P1|A_PIG", "sp|Cont_P1|A_PIG", "P1_CONTAMINANT", "cRAP-P1"]
    others = ["sp|Q01819|CON_DROME", "CONA_CANEN", "contig_12", "DECOY_CON__P1"]
    assert [name for name in marked + others if is_contaminant(name, "")] == marked
