"""Read an experimental design: SDRF, or OpenMS's in its forms with one table and with two."""

import re
from dataclasses import dataclass

from psmconfidence.errors import InputCorruptError, InputEmptyError
from psmconfidence.formats.source import Source
from psmconfidence.formats.tables.delimited import TableFile
from psmconfidence.notes import Notes

_SDRF_FILE, _OPENMS_FILE = "comment[datafile]", "spectrafilepath"
_SAMPLE, _FRACTION_GROUP = "sample", "fractiongroup"
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Assay:
    """One sample in one spectra file. With labels, a file has several."""

    file: str
    sample: str
    replicate: str  # the fractions of one measurement of the sample share it
    label: str
    condition: str
    line: int


def read_design(path: str, notes: Notes) -> list[Assay]:
    rows = list(TableFile(path).rows())
    try:
        b"".join(Source.open(path).chunks()).decode()
    except UnicodeDecodeError:
        notes.warn(
            f"{path}: is not UTF-8, and was read as Windows-1252. If the names of the samples look"
            " wrong, save it as UTF-8."
        )
    starts = [n for n, row in enumerate(rows) if {_SDRF_FILE, _OPENMS_FILE} & set(_names(row))]
    if not starts:
        raise InputCorruptError(
            f"{path}: is no experimental design. SDRF has the columns 'source name' and"
            " 'comment[data file]', and OpenMS's table has 'Spectra_Filepath' and 'Sample'."
        )
    header = _names(rows[starts[0]])
    rows = [row for row in rows[starts[0] :] if _names(row) != header]
    assays = (_sdrf if _SDRF_FILE in header else _openms)(path, header, rows)
    if not assays:
        raise InputEmptyError(f"{path}: the design lists no file")
    first: dict[tuple[str, str], Assay] = {}
    for assay in assays:
        other = first.setdefault((assay.file, assay.label), assay)
        # SDRF lists a pool as several sources in one file.
        if other.sample != assay.sample and _SDRF_FILE not in header:
            raise InputCorruptError(
                f"{path}, line {assay.line}: {assay.file} is of sample '{assay.sample}' here, but"
                f" of '{other.sample}' in line {other.line}"
            )
    return assays


def _names(row: _Row) -> list[str]:
    return [re.sub(r"[\s_#]", "", cell.lower()) for cell in row[1]]


def _cells(path: str, header: list[str], row: _Row, *required: str) -> dict[str, str]:
    """`required` are spelt as the formats have them."""
    line, cells = row
    if len(cells) > len(header):
        raise InputCorruptError(
            f"{path}, line {line}: has {len(cells)} cells, but the header names {len(header)}"
            " columns"
        )
    named = {
        name: cell if name in (_SDRF_FILE, _OPENMS_FILE) else _plain(cell)
        for name, cell in zip(header, cells, strict=False)
    }
    for title, name in zip(required, _names((line, list(required))), strict=True):
        if header.count(name) != 1:
            raise InputCorruptError(f"{path}: the design needs one column '{title}'")
        if not named.get(name):
            raise InputCorruptError(f"{path}, line {line}: the column '{title}' is empty")
    return named


def _plain(cell: str) -> str:
    """Neither a no-break space nor 1.0 for 1 may make two samples of one."""
    return re.sub(r"^(\d+)\.0+$", r"\1", " ".join(cell.split()))


def _sdrf(path: str, header: list[str], rows: list[_Row]) -> list[Assay]:
    assays = []
    for row in rows:
        cells = _cells(path, header, row, "source name", "comment[data file]")
        factors = (value for name, value in cells.items() if name.startswith("factorvalue["))
        assays.append(
            Assay(
                file=cells[_SDRF_FILE],
                sample=cells["sourcename"],
                replicate=cells.get("comment[technicalreplicate]", ""),
                label=cells.get("comment[label]", ""),
                condition=", ".join(filter(None, factors)),
                line=row[0],
            )
        )
    return assays


def _openms(path: str, header: list[str], rows: list[_Row]) -> list[Assay]:
    # The second table is known by its header, as spreadsheets and editors drop the empty line.
    end = next((n for n, row in enumerate(rows) if _opens_samples(row, header)), len(rows))
    samples = [_cells(path, _names(rows[end]), row, "Sample") for row in rows[end + 1 :]]
    facts = {cells[_SAMPLE]: cells for cells in samples}
    key = "Fraction_Group" if _FRACTION_GROUP in header and _SAMPLE not in header else "Sample"
    assays = []
    for row in rows[:end]:
        cells = _cells(path, header, row, "Spectra_Filepath", key)
        sample = cells.get(_SAMPLE) or cells[_FRACTION_GROUP]
        cells = facts.get(sample, {}) | cells
        assays.append(
            Assay(
                file=cells[_OPENMS_FILE],
                sample=sample,
                replicate=cells.get(_FRACTION_GROUP, ""),
                label=cells.get("label", ""),
                condition=cells.get("msstatscondition") or cells.get("condition", ""),
                line=row[0],
            )
        )
    return assays


def _opens_samples(row: _Row, header: list[str]) -> bool:
    """A row of the first table may name a sample 'sample' too, but it also names a file."""
    names = _names(row)
    return _SAMPLE in names and "." not in dict(zip(header, names, strict=False)).get(
        _OPENMS_FILE, ""
    )
