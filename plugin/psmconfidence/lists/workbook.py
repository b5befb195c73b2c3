"""The workbook: the rows of the tables that passed, the runs, and the methods."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from psmconfidence.formats import workbook
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.tables.kinds import Columns
from psmconfidence.formats.workbook import Prose, Sheet
from psmconfidence.lists import tables
from psmconfidence.lists.results import BestHits, Results
from psmconfidence.notes import Notes
from psmconfidence.table import fields
from psmconfidence.table.arrays import Ints

# These say nothing about a list of what passed, or belong to a model beside the q-value's.
_LEFT_OUT = frozenset(("is_decoy", *(entry.column for entry in fields.CURVE_FIELDS)))
_IN_FULL = {
    "Proteins": "-out_proteins",
    "Peptides": "-out_peptides",
    "PSMs": "-out_tsv",
    "Counts": "-out_counts",
    "Runs": "-out_summary",
}
_NO_PSMS = (
    "The evidence tables hold no whole PSMs, so the sheet PSMs is empty. Step 3 lists them with"
    " -out_tsv."
)


def write_workbook(
    path: str,
    best: BestHits,
    results: Results | None,
    level: str,
    summary: Mapping[str, Any],
    outputs: Outputs,
    notes: Notes,
) -> None:
    """`level` is the value of -filter:list. The gather of a cohort has no `results`."""
    counts = tables.count_table(best)
    sheets: dict[str, Sheet | Prose] = {
        "Proteins": _passing(tables.protein_table(best)),
        "Peptides": _passing(tables.peptide_table(best)),
        "PSMs": _psms(results, level) if results else Prose("No table", [_NO_PSMS]),
        "Counts": Sheet(np.arange(counts[0]), counts[1]),
        "Runs": _runs(summary["runs"]),
    }
    if not results:
        notes.warn(f"{path}: {_NO_PSMS}")
    for name, sheet in sheets.items():
        if isinstance(sheet, Sheet) and (excess := _excess(sheet)):
            message = f"The sheet {name} is empty, as {excess}. Use {_IN_FULL[name]}."
            notes.warn(f"{path}: {message}")
            sheets[name] = Prose("No table", [message])
    doubts = [f"Doubtful: {doubt}" for doubt in notes.doubts]
    texts = [summary["methods_text"], f"Verdict: {notes.verdict}", *doubts]
    sheets["Methods"] = Prose("Methods", texts, is_urgent=bool(doubts))
    workbook.write_workbook(outputs, path, sheets)


def _excess(sheet: Sheet) -> str:
    for count, most, what in (
        (len(sheet.rows), workbook.MOST_ROWS, "rows"),
        (len(sheet.columns(sheet.rows[:0])), workbook.MOST_COLUMNS, "columns"),
    ):
        if count > most:
            return f"its {count:,} {what} are past Excel's limit of {most:,}"
    return ""


def _sheet(table: tables.Table, rows: Ints) -> Sheet:
    def columns(some: Ints) -> Columns:
        return {name: column for name, column in table[1](some).items() if name not in _LEFT_OUT}

    return Sheet(rows, columns)


def _passing(table: tables.Table) -> Sheet:
    passes = np.asarray(table[1](np.arange(table[0]))["passes"])
    return _sheet(table, np.flatnonzero(passes))


def _psms(results: Results, level: str) -> Sheet:
    rows = results.best.row[results.passing(level)]
    return _sheet(tables.hit_table(results), np.sort(rows[rows < results.count]))


def _runs(runs: list[dict[str, Any]]) -> Sheet:
    columns = {name: np.array([run[name] for run in runs], object) for name in runs[0]}
    return _sheet(tables.table_of(columns), np.arange(len(runs)))
