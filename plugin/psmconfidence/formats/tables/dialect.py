"""Spell the cells of a table: with commas if its name ends in .csv, else with tabs."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.table.texts import Texts

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Dialect:
    delimiter: str = "\t"

    @staticmethod
    def of(path: str) -> "Dialect":
        return Dialect("," if path.lower().removesuffix(".gz").endswith(".csv") else "\t")

    def cell(self, text: str) -> str:
        """Text that stays one cell, and that no spreadsheet runs as a formula."""
        if text.startswith(_FORMULA_STARTS):
            text = "'" + text
        text = text.encode(errors="backslashreplace").decode()
        if '"' in text or "\t" in text or "\n" in text or "\r" in text or self.delimiter in text:
            return '"' + text.replace('"', '""') + '"'
        return text

    def cells(self, texts: Texts) -> list[bytes]:
        packed = texts.compact()
        special, risky = (
            np.isin(np.arange(256), list(s.encode()))
            for s in (f'"\t\n\r{self.delimiter}', "".join(_FORMULA_STARTS))
        )
        if special[packed.data].any() or risky[packed.data[packed.starts]].any():
            return [self.cell(text).encode() for text in packed.tolist()]
        return packed.as_bytes()
