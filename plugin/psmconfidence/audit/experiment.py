"""Compare many audited results by the factors that a table gives them."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psmconfidence.audit.anova import Anova, anova
from psmconfidence.audit.judge import Audit
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.tables.delimited import Table, TableFile
from psmconfidence.notes import Notes

MEASURES = ("accepted", "known_false", "lower_bound", "combined", "rmse", "rmse_to_10_percent")
_NO_FACTORS = ("file", "replicate", "seed", "outcome", "", *MEASURES)


@dataclass(frozen=True)
class Experiment:
    results: dict[str, Sequence[Any]]  # the table, with the measures of each file
    anova: Anova
    summary: dict[str, Any]


def compare_results(
    path: str, response: str, factors: Sequence[str], level: str, audit: Callable[[str], Audit]
) -> Experiment:
    """If the table lacks the response, each path in its column `file` is audited."""
    file, notes = TableFile(path), Notes()
    table = file.read(filter(None, file.header))
    results: dict[str, Sequence[Any]] = dict(table.cells)
    if name := _named(table, response):
        values = table.numbers(name)
    elif _named(table, "file") and response in MEASURES:
        results |= _measure(table, level, audit, notes)
        values = np.array(results[response], float)
    else:
        raise UnsuitableDataError(
            f"{path}: has no column '{response}'. Name another with -anova:response, or give a"
            f" column 'file' and one of {', '.join(MEASURES)}."
        )
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < len(values):
        notes.warn(f"{len(values) - len(rows)} rows have no finite {response} and are left out.")
    chosen = _factors(table, factors, name, rows.tolist(), notes)
    try:
        found = anova(chosen, values[rows])
    except UnsuitableDataError as error:
        raise UnsuitableDataError(f"{path}: {error}") from None
    if len(chosen) > 1 and not found.has_interactions:
        notes.warn("Interactions were left out: they need replicates or a third factor.")
    if any(np.isnan(row["mean"]) for row in found.means):
        notes.warn("Some combinations of levels were never run; what needs them is left empty.")
    summary = {
        "warnings": notes.warnings,
        "files": [path],
        "response": response,
        "factors": list(chosen),
        "rows": len(rows),
        "anova": found.terms,
        "means": found.means,
        "comparisons": found.comparisons,
    }
    return Experiment(results, found, summary)


def _named(table: Table, name: str) -> str | None:
    alike = [key for key in table.cells if key.lower() == name.lower()]
    return name if name in alike else next(iter(alike), None)


def _measure(
    table: Table, level: str, audit: Callable[[str], Audit], notes: Notes
) -> dict[str, list[Any]]:
    column = _named(table, "file") or ""
    measures: dict[str, list[Any]] = {name: [] for name in (*MEASURES, "outcome")}
    for row, name in enumerate(table.cells[column]):
        if not name:
            raise table.error(column, row, "names no file")
        summary = audit(os.path.join(os.path.dirname(table.path), name)).summary
        if level not in summary["levels"]:
            raise table.error(column, row, f"reports nothing at the level {level}")
        for measure, values in measures.items():
            values.append(summary["levels"][level][measure])
        for warning in summary["warnings"]:
            notes.warn(warning)
    return measures


def _factors(
    table: Table, asked: Sequence[str], response: str | None, rows: list[int], notes: Notes
) -> dict[str, list[str]]:
    for name in asked:
        if _named(table, name) in (None, response):
            raise UnsuitableDataError(f"{table.path}: has no column '{name}' to take as a factor")
    names = [_named(table, name) or name for name in asked] or [
        name for name in table.cells if name.lower() not in _NO_FACTORS and name != response
    ]
    factors = {}
    for name in names:
        levels = [" ".join(table.cells[name][row].split()) for row in rows]
        if len(set(levels)) < 2 or (not asked and len(set(levels)) > len(levels) / 2):
            notes.warn(f"'{name}' is no factor: {len(set(levels))} values in {len(levels)} rows.")
        elif "" in levels:
            raise table.error(name, rows[levels.index("")], "is empty; name the -anova:factors")
        else:
            factors[name] = levels
    if not factors:
        raise UnsuitableDataError(f"{table.path}: no column is a factor with two or more levels")
    return factors
