"""Spell the cells of a table: with commas if its name ends in .csv, else with tabs."""

from dataclasses import dataclass

from psmconfidence.table.arrays import Bools
from psmconfidence.table.texts import Bytes

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Dialect:
    delimiter: str = "\t"
    formula_starts = tuple(map(ord, _FORMULA_STARTS))

    @staticmethod
    def of(path: str) -> "Dialect":
        return Dialect("," if path.lower().removesuffix(".gz").endswith(".csv") else "\t")

    def is_special(self, data: Bytes) -> Bools:
        """The bytes for which `cell` may quote a text."""
        special = (data < ord(" ")) | (data == ord('"'))
        return special if self.delimiter < " " else special | (data == ord(self.delimiter))

    def cell(self, text: str) -> str:
        """Text that stays one cell, and that no spreadsheet runs as a formula."""
        if text.startswith(_FORMULA_STARTS):
            text = "'" + text
        text = text.encode(errors="backslashreplace").decode()
        if '"' in text or "\t" in text or "\n" in text or "\r" in text or self.delimiter in text:
            return '"' + text.replace('"', '""') + '"'
        return text
