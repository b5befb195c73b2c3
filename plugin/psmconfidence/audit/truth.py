"""Which proteins cannot be in the sample."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psmconfidence.errors import (
    BadParameterError,
    InputCorruptError,
    InputEmptyError,
    MissingParameterError,
    UnsuitableDataError,
)
from psmconfidence.formats.fasta import read_fasta
from psmconfidence.formats.source import Source
from psmconfidence.formats.tables.delimited import TableFile
from psmconfidence.formats.tables.protein_lists import names_in_line
from psmconfidence.formats.tables.reported_names import find_column
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools

_DATABASE_TAGS = frozenset(("sp", "tr", "gi", "ref", "generic", ""))


@dataclass(frozen=True, kw_only=True)
class Truth:
    present_file: str = ""
    present_pattern: str = ""
    entrapment_string: str = ""
    entrapment_ratio: float = 0.0  # 0 when it is not known

    def __post_init__(self) -> None:
        if self.entrapment_string and self.names_present:
            raise BadParameterError("give the present proteins or -entrapment_string, not both")
        if not (self.entrapment_string or self.names_present):
            raise MissingParameterError(
                "the truth is missing: give -in_present, -present_pattern or -entrapment_string"
            )
        if self.entrapment_string and not self.entrapment_ratio:
            raise MissingParameterError(
                "-entrapment_string needs -entrapment_ratio, the size of the entrapment database"
                " over that of the other targets"
            )
        try:
            re.compile(self.present_pattern)
        except re.error as error:
            raise BadParameterError(
                f"-present_pattern is not a regular expression ({error})"
            ) from None

    @property
    def names_present(self) -> bool:
        return bool(self.present_file or self.present_pattern)

    def ratio(self, of_proteins: bool) -> float:
        """A protein that is known to be present is never false, whatever was matched to it."""
        if self.names_present and of_proteins:
            return math.inf
        return self.entrapment_ratio or math.inf

    def absent(self, accessions: list[str], is_decoy: Bools, files: str, notes: Notes) -> Bools:
        if self.entrapment_string:
            absent = np.array([self.entrapment_string in name for name in accessions], bool)
            if absent.any() and is_decoy[absent].all():
                notes.doubt(
                    f"{files}: only decoys hold '{self.entrapment_string}'. If entrapment proteins"
                    " were taken for decoys, name the real marker with -decoy_string."
                )
            elif not absent.any():
                notes.doubt(
                    f"{files}: no accession holds '{self.entrapment_string}'. Check the spelling,"
                    " and audit results that were not filtered."
                )
        else:
            absent = np.array([not self._is_present(name) for name in accessions], bool)
            if absent.all(where=~is_decoy) or not absent.any():
                self._explain(bool(absent.any()), accessions[0], files, notes)
        if self.entrapment_string and absent.all(where=~is_decoy):
            raise UnsuitableDataError(f"{files}: every target holds '{self.entrapment_string}'")
        return absent

    def _explain(self, none_present: bool, example: str, files: str, notes: Notes) -> None:
        if none_present:
            raise UnsuitableDataError(
                f"{files}: no target is among the present proteins. Its accessions look like"
                f" '{example[:100]}'."
            )
        notes.doubt(f"{files}: every protein counts as present, so no error can show.")

    def _is_present(self, accession: str) -> bool:
        """P02769 in the list matches sp|P02769|ALBU_BOVIN, and the other way round."""
        if self.present_pattern and re.search(self.present_pattern, accession):
            return True
        whole, middle = self._listed
        first = accession.split(None, 1)[0] if accession.strip() else accession
        return first in middle or not whole.isdisjoint((accession, first, *first.split("|")))

    @cached_property
    def _listed(self) -> tuple[set[str], set[str]]:
        if not self.present_file:
            return set(), set()
        lines = [line.strip() for line in Source.open(self.present_file).text().splitlines()]
        if any("\0" in line for line in lines):
            raise InputCorruptError(f"{self.present_file}: is not a text list; save it as text")
        if any(line.startswith(">") for line in lines):
            names = {protein.accession for protein in read_fasta(self.present_file)}
        else:
            names = self._column() or {name for line in lines for name in names_in_line(line)}
        if not (names := names - _DATABASE_TAGS):
            raise InputEmptyError(f"{self.present_file}: lists no protein")
        return names, {name.split("|")[1] for name in names if name.startswith(("sp|", "tr|"))}

    def _column(self) -> set[str]:
        """Of a table whose header names the proteins; its other columns may name absent ones."""
        try:
            file = TableFile(self.present_file)
            name = find_column("proteins", {name: name for name in file.header}, {}, file.path)
            if not name or len(file.header) < 2:
                return set()
            cells = file.read([name], name).cells[name]
        except InputCorruptError:  # a list need not be a table
            return set()
        return {name for cell in cells for name in names_in_line(cell)}
