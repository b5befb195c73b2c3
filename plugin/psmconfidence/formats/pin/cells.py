"""Cut a pin into cells, a block of lines at a time.

The protein list may take any number of cells, which no CSV library reads.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import CHUNK_BYTES, Progress, Source, readable
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.scores import plain_name
from psmconfidence.table.texts import PADDING, Bytes, Texts

MAX_LINE_BYTES, MAX_HEADER_BYTES, MAX_COLUMNS = 10_000_000, CHUNK_BYTES, 2000
_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH = b'\t\n "#'
_BOM = b"\xef\xbb\xbf"
_FIRST_LINE = re.compile(rb"(?:\s++|#[^\t\r\n]*+(?=[\r\n]))*+([^\r\n]*+)")
_LINE = re.compile(rb"[^\r\n]*+")
_MISSING = ("", "na", "n/a", "#n/a", "nan", "-nan", "-nan(ind)", "null", "none", "-")
_FIGURES = re.compile(r"[-+]?\d[\d.,'\s]*")
_MOST_PADDING = 8
_WORTH_ARROW = 10_000  # rows, which pay for loading it


def header_of(source: Source) -> list[str]:
    """The cells of the first line that is no comment."""
    found = _FIRST_LINE.match(next(source.chunks(), b"").removeprefix(_BOM))
    assert found
    return [cell.strip(' "#') for cell in readable(found[1]).rstrip().split("\t", MAX_COLUMNS)]


@dataclass(frozen=True)
class Cells(ABC):
    """Some rows of a pin, from a file or from a table in memory."""

    path: str
    header: list[str]

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def cells(self, place: int, to_end: bool = False) -> Texts:
        """A column, or with `to_end` the rest of each row, with tabs between its cells."""

    @abstractmethod
    def where(self, row: int) -> str: ...

    def numbers(self, place: int) -> Floats:
        """Words are NaN in a column of words, and an error in one of numbers."""
        cells = self.cells(place)
        numbers = _numbers(cells)
        if not len(odd := np.flatnonzero(np.isnan(numbers))):
            return numbers
        texts, codes = cells[odd].distinct()
        if any("," in text for text in texts):
            numbers[odd] = Texts.of(text.replace(",", ".") for text in texts).numbers()[codes]
        is_word = np.array([text.lower() not in _MISSING for text in texts], bool)[codes]
        words = odd[is_word & np.isnan(numbers[odd])]
        if np.isfinite(numbers).sum() <= len(numbers) / 2:
            figures = np.array([bool(_FIGURES.fullmatch(text)) for text in texts], bool)
            words = np.intersect1d(words, odd[figures[codes]])
        if len(words):
            raise self.error(words[0], place, "is not a number")
        return numbers

    def words(self, place: int) -> tuple[Floats, Texts]:
        """For a column that may mix them: its numbers, and the texts that are none, else empty."""
        cells = self.cells(place)
        numbers = _numbers(cells)
        is_word = np.isnan(numbers)
        texts, codes = cells[is_word].distinct()
        is_word[is_word] = np.array([text.lower() not in _MISSING for text in texts], bool)[codes]
        return numbers, cells.where(is_word).compact()

    def error(self, row: int, place: int, cause: str) -> InputCorruptError:
        return InputCorruptError(
            f"{self.where(row)}: '{self.cells(place).item(row)[:80]}' in the"
            f" column '{self.header[place][:80]}' {cause}"
        )


@dataclass(frozen=True)
class Rows(Cells):
    data: Bytes
    marks: Ints  # where each cell of the block ends; then -1, which stands before the first
    first: Ints  # each row's first entry in `marks`
    last: Ints
    line: Ints
    has_padding: bool  # anywhere in the block

    def __getitem__(self, rows: Bools) -> "Rows":
        return replace(self, first=self.first[rows], last=self.last[rows], line=self.line[rows])

    def cells(self, place: int, to_end: bool = False) -> Texts:
        """Without quotes and blanks around them. They point into the block."""
        own = np.minimum(self.first + place, self.last + 1)
        ends = self.marks.take(self.last if to_end else np.minimum(own, self.last))
        starts = np.minimum(self.marks.take(own - 1) + 1, ends)
        for _ in range(_MOST_PADDING * self.has_padding):
            left = _is_padding(self.data[starts]) & (starts < ends)
            starts = starts + left
            right = _is_padding(self.data[ends - 1]) & (starts < ends)
            ends = ends - right
            if not (left.any() or right.any()):
                break
        return Texts(self.data, starts, ends - starts)

    def __len__(self) -> int:
        return len(self.line)

    def where(self, row: int) -> str:
        return f"{self.path}, line {self.line[row]}"


def _numbers(cells: Texts) -> Floats:
    """Arrow reads a long column of plain numbers many times as fast, and refuses any other."""
    if len(cells) >= _WORTH_ARROW and (cells.lengths > 1).any():
        import pyarrow as pa

        from psmconfidence.formats.arrow import numbers_of, string_array

        with suppress(pa.ArrowInvalid):
            return numbers_of(string_array(cells).cast(pa.float64()), np.float64).copy()
    return cells.numbers()


def _is_padding(codes: Bytes) -> Bools:
    return (codes == _SPACE) | (codes == _QUOTE)


def read_rows(
    source: Source, header: list[str], list_place: int | None, progress: Progress, notes: Notes
) -> Iterator[Rows]:
    """The PSM rows. The column `list_place` takes all further cells, and may be absent."""
    line = 1
    for block, is_whole in _blocks(source, progress):
        data = np.frombuffer(block + bytes(PADDING), np.uint8)
        marks = np.flatnonzero((data == _TAB) | (data == _NEWLINE))
        last = np.flatnonzero(data[marks] == _NEWLINE)
        first = np.append(0, last[:-1] + 1)
        lines, padded = line + np.arange(len(last)), b" " in block or b'"' in block
        rows = Rows(source.path, header, data, np.append(marks, -1), first, last, lines, padded)
        line += len(last)
        rows = rows[_holds_a_psm(rows, block)]
        _check_widths(rows, list_place, is_whole)
        if len(rows.line) and not is_whole:
            notes.warn(
                f"{source.path}: line {rows.line[-1]}, the last, has no line end, so the file seems"
                " to be cut short. Check that it was written and copied whole."
            )
        yield rows


def _holds_a_psm(rows: Rows, block: bytes) -> Bools:
    """Pins that were joined with cat repeat their header."""
    opening, width = rows.cells(0), rows.last - rows.first + 1
    keep = np.ones(len(opening), bool)
    names = {plain_name(rows.header[0]), "specid", "psmid", "defaultdirection"}
    known = Texts.of([rows.header[0], "SpecId", "PSMId", "DefaultDirection", "defaultdirection"])
    odd = np.isin(opening.lengths, known.lengths) & np.isin(opening.initials(), known.initials())
    odd[odd] = np.isin(opening[odd].keys(), known.keys())
    odd |= (opening.lengths == 0) | (width == 1)
    for row in np.flatnonzero(odd | (rows.data[opening.starts] == _HASH)).tolist():
        text = block[opening.starts[row] : rows.marks[rows.last[row]]].decode().rstrip()
        cells = [cell.strip(' "#') for cell in text.split("\t")]
        word = plain_name(cells[0])
        if word in names - {"defaultdirection"} and cells != rows.header:
            raise InputCorruptError(
                f"{rows.path}, line {rows.line[row]}: a second header names other columns. Give"
                " each pin as a file of its own."
            )
        keep[row] = bool(text) and word not in names and not (text[0] == "#" and len(cells) == 1)
    return keep


def _check_widths(rows: Rows, list_place: int | None, is_whole: bool) -> None:
    count, width = len(rows.header), rows.last - rows.first + 1
    needed = count if list_place is None else list_place + (not is_whole)
    wrong = width < needed
    if list_place is None:
        beyond = rows.cells(count, to_end=True)
        wrong |= beyond.lengths > np.maximum(width - count - 1, 0)
    if wrong.any():
        row = wrong.argmax()
        raise InputCorruptError(
            f"{rows.path}, line {rows.line[row]}: has {width[row]} cells, but the header names"
            f" {count} columns" + ("" if is_whole else ". The file seems to be cut short.")
        )


def _blocks(source: Source, progress: Progress) -> Iterator[tuple[bytes, bool]]:
    """Whole lines of UTF-8, and whether the last had its line end."""
    pending = b""
    for number, chunk in enumerate(source.chunks(progress)):
        pending += chunk if number else chunk.removeprefix(_BOM)
        if b"\0" in chunk:
            raise InputCorruptError(f"{source.path}: holds zero bytes, so it is damaged or no text")
        cut = max(pending.rfind(b"\n"), pending.rfind(b"\r", 0, -1)) + 1
        first_line = _LINE.match(pending)
        assert first_line
        if first_line.end() > MAX_LINE_BYTES:  # the others lie within one chunk
            raise InputCorruptError(
                f"{source.path}: a line is longer than the limit of {MAX_LINE_BYTES // 10**6} MB"
            )
        if cut:
            yield _plain(pending[:cut]), True
            pending = pending[cut:]
    if pending:
        yield _plain(pending + b"\n"), pending.endswith(b"\r")


def _plain(block: bytes) -> bytes:
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return block if block.isascii() else readable(block).encode()
