"""-out_xlsx, read back with openpyxl."""

import json

import openpyxl
import pytest

from psmconfidence.formats import workbook
from psmconfidence.tools import proteins_first
from support.running import run
from support.studies import fasta, proteome, rows_of, run_pin, written

PROTEINS = proteome()
TEXTS = ["=1+1", "SEPT2", "1e5", "http://example.org", "<r><t>a</t></r>", "{=A1}", "größer & <"]


def write(folder, *options, name="a.xlsx", correct=200, **tool):
    pin = written(folder, "a.pin", run_pin(PROTEINS, "a", correct=correct))
    done = run("-in", pin, "-out_xlsx", folder / name, *options, "-debug", 1, **tool)
    assert done.code == 0, done.stderr
    return done, openpyxl.load_workbook(folder / name)


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("tool", [{}, {"tool": proteins_first.TOOL}])
def test_sheets_are_the_rows_that_passed(tmp_path, tool):
    tables = {"Proteins": "proteins", "Peptides": "peptides", "PSMs": "tsv", "Counts": "counts"}
    options = [word for name in tables.values() for word in (f"-out_{name}", tmp_path / name)]
    book = write(tmp_path, *options, "-out_summary", tmp_path / "s.json", **tool)[1]
    assert book.sheetnames == [*tables, "Runs", "Methods"]
    for title, name in tables.items():
        sheet = book[title]
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
        rows = [row for row in rows_of(tmp_path / name) if row.get("passes") != "false"]
        assert len(rows) >= 20
        for cells, row in zip(records(sheet), rows, strict=True):
            for key, cell in cells.items():
                if type(cell) in (int, float):
                    assert cell == pytest.approx(float(row[key]), rel=1e-5)
                else:
                    assert {True: "true", False: "false", None: ""}.get(cell, cell) == row[key]
    first = records(book["Proteins"])[0]
    assert (type(first["psms"]), type(first["protein_q_value"])) == (int, float)
    summary = json.loads((tmp_path / "s.json").read_text())
    assert book["Methods"]["A2"].value == summary["methods_text"]
    assert records(book["Runs"])[0]["accepted_psms"] == summary["counts"]["accepted_psms"]


def test_text_stays_text_and_the_bytes_repeat(tmp_path):
    names = list(PROTEINS)
    text = "".join(
        fasta({name: PROTEINS[name]}, "{} ").replace(" ", f" {TEXTS[row % len(TEXTS)]}")
        for row, name in enumerate(names)
    )
    database = ("-in_fasta", written(tmp_path, "db.fasta", text))
    sheet = write(tmp_path, *database)[1]["Proteins"]
    cells = next(column for column in sheet.columns if column[0].value == "description")[1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(text, "s") for text in TEXTS}
    write(tmp_path, *database, "-threads", 2, name="b.xlsx")
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()


def test_a_list_past_the_limit_names_its_table(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 190)
    done, book = write(tmp_path)
    assert "Use -out_tsv." in done.stderr
    assert book["PSMs"]["A2"].value.endswith("past Excel's limit of 190. Use -out_tsv.")
    assert book["Peptides"].max_row > 100


def test_a_blank_run_gives_headers_alone(tmp_path):
    book = write(tmp_path, "-method", "decoy", correct=0)[1]
    assert [book[name].max_row for name in ("Peptides", "PSMs")] == [1, 1]
