"""Estimated error rates in words, for the pages and the terminal alike."""

from collections.abc import Mapping
from typing import Any

_FILTERS = {"Pep": "PSM cut alone", "Prot": "Protein cut alone", "ProtFirst": "Both cuts"}


def percent(rate: float | None) -> str:
    """A list without decoys is not known to be free of errors, so no rate reads as 0."""
    if rate is None:
        return ""
    if rate == 0:
        return "no decoys"
    return f"{rate:.2%}" if rate >= 0.0001 else "<0.01%"


def filter_table(summary: Mapping[str, Any]) -> tuple[list[str], list[list[Any]]]:
    """The header and rows that compare ProteinsFirst with either of its cuts alone."""

    def rate(row: Mapping[str, Any], key: str) -> str:
        is_underflow = row[key] == 0 and row["decoy_psms"] is None  # of a sum of PEPs
        return "<0.01%" if is_underflow else percent(row[key])

    return ["Filter", "PSMs", "PSM FDR", "Protein groups", "Protein FDR"], [
        [
            _FILTERS[name],
            row["psms"],
            rate(row, "psm_fdr"),
            row["proteins"],
            rate(row, "protein_fdr"),
        ]
        for name, row in summary["proteins_first"]["strategies"].items()
    ]
