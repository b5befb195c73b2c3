"""Read a delimited text table as programs, spreadsheets and people save one."""

from __future__ import annotations

import csv
import itertools
import re
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import InputCorruptError, InputEmptyError
from psmconfidence.formats.source import Source
from psmconfidence.formats.tables.regular import regular_columns
from psmconfidence.table.arrays import Floats
from psmconfidence.table.texts import Texts

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_SAMPLE_LINES = 50
_MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\\n"))
_GROUPED_DIGITS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_GUARDED_FORMULA = ("'=", "'+", "'-", "'@", "'\t", "'\r")


@dataclass(frozen=True)
class Table:
    path: str
    header: list[str]
    lines: list[int]  # where each row stands in the file
    cells: dict[str, list[str]]  # the columns that were asked for

    def numbers(self, name: str) -> Floats:
        """NaN for an empty cell or NA. Takes a decimal comma and a percent sign."""
        cells = self.cells[name]
        numbers = Texts.of(cells).numbers()
        odd = np.flatnonzero(np.isnan(numbers)).tolist()
        commas = [row for row in odd if "," in cells[row]]
        if commas and all(_GROUPED_DIGITS.fullmatch(cells[row]) for row in commas):
            raise self.error(name, commas[0], "may hold a thousands mark; save plain numbers")
        for row in odd:
            text = cells[row].replace(",", ".").replace("\N{MINUS SIGN}", "-")
            if text.lower() not in _MISSING:
                try:
                    numbers[row] = float(text.removesuffix("%")) / (100 if text[-1] == "%" else 1)
                except ValueError:
                    raise self.error(name, row, "is not a number") from None
        return numbers

    def error(self, name: str, row: int, cause: str) -> InputCorruptError:
        value = self.cells[name][row][:80]
        return InputCorruptError(
            f"{self.path}, line {self.lines[row]}: '{value}' in the column '{name}' {cause}"
        )


class TableFile:
    """Finds the delimiter and the header; skips titles, # comments and empty rows."""

    def __init__(self, path: str) -> None:
        self.path, self._text = path, Source.open(path).text()
        if "\0" in self._text:
            raise InputCorruptError(f"{path}: is not a text table; save it as TSV or CSV")
        lines = (line for line in self._lines() if line.strip() and not line.startswith("#"))
        sample = list(itertools.islice(lines, _SAMPLE_LINES))
        self._delimiter = max("\t,;|", key=lambda mark: _fit(sample, mark))
        rows = list(itertools.islice(self._rows(), _SAMPLE_LINES))
        if not rows:
            raise InputEmptyError(f"{path}: holds no table")
        filled = [sum(map(bool, map(str.strip, cells))) for _, cells in rows]
        usual = statistics.median_low(filled)
        self._header_line, names = next(
            row
            for row, count in zip(rows, filled, strict=True)
            if count >= max(usual / 2, min(usual, 2))
        )
        self.header = [_clean(name).lstrip("# ") for name in names]
        while not self.header[-1] and len(self.header) > 1:
            self.header.pop()
        self._header_cells = names

    def read(self, names: Iterable[str], open_ended: str | None = None) -> Table:
        """If `open_ended` is the last column, it takes a row's extra cells, joined by ';'."""
        places = {name: self.header.index(name) for name in names}
        for name in places:
            if self.header.count(name) > 1:
                raise InputCorruptError(f"{self.path}: two columns are named '{name}'")
        width = len(self.header)
        if self._header_line == 1 and width == len(self._header_cells):
            found = regular_columns(self._text, self._delimiter, list(places.values()))
            if found and found[0]:
                lines = list(range(2, len(found[0]) + 2))
                return Table(self.path, self.header, lines, dict(zip(places, found, strict=True)))
        table = Table(self.path, self.header, [], {name: [] for name in places})
        columns = [(table.cells[name].append, place) for name, place in places.items()]
        short = False
        for line, cells in self._rows():
            if line <= self._header_line or cells == self._header_cells or cells[0][:1] == "#":
                continue
            if len(cells) > width and any(map(str.strip, cells[width:])):
                if open_ended != self.header[-1]:
                    raise InputCorruptError(
                        f"{self.path}, line {line}: has {len(cells)} cells, but the header names"
                        f" {width} columns"
                    )
                cells[width - 1] = ";".join(cells[width - 1 :])
            if short := len(cells) < width:
                cells += [""] * (width - len(cells))
            table.lines.append(line)
            for append, place in columns:
                append(_clean(cells[place]))
        if not table.lines:
            raise InputEmptyError(f"{self.path}: the table has no rows")
        if short and not self._text.endswith(("\n", "\r")):
            raise InputCorruptError(f"{self.path}, line {table.lines[-1]}: the row is cut short")
        return table

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """For a file of several tables: each line's number, and its cells up to the last filled."""
        for line, cells in self._rows():
            cells = list(map(_clean, cells))
            while cells and not cells[-1]:
                cells.pop()
            yield line, cells

    def _lines(self) -> Iterator[str]:
        return map(re.Match.group, _LINE.finditer(self._text))

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(
            self._lines(), delimiter=self._delimiter, skipinitialspace=True, strict=True
        )
        try:
            for cells in reader:
                is_comment = cells and cells[0][:1] == "#" and not any(cells[1:])
                if any(map(str.strip, cells)) and not is_comment:
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputCorruptError(
                f"{self.path}, line {reader.line_num}: is not a valid table row ({error})"
            ) from None


def _fit(sample: list[str], delimiter: str) -> tuple[bool, int, int]:
    """Tabs win outright; otherwise the mark that gives the most rows of one width."""
    widths = [re.sub(r'"[^"]*"', "", line).count(delimiter) for line in sample] or [0]
    usual = statistics.mode(widths)
    return delimiter == "\t" and usual > 0, widths.count(usual) if usual else 0, usual


def _clean(text: str) -> str:
    text = text.strip().lstrip("\ufeff")
    return text[1:] if text.startswith(_GUARDED_FORMULA) else text
