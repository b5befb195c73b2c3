"""Write a small table of named columns."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from psmconfidence.formats.tables.dialect import Dialect

_TABS = Dialect()


def columns_tsv(columns: Mapping[str, Iterable[Any]]) -> str:
    """Flags become true or false, and None or NaN an empty cell."""
    lines = [
        map(_TABS.cell, columns),
        *(map(_spell, row) for row in zip(*columns.values(), strict=True)),
    ]
    return "".join("\t".join(line) + "\n" for line in lines)


def rows_tsv(rows: Sequence[Mapping[str, Any]]) -> str:
    return columns_tsv({name: [row[name] for row in rows] for name in rows[0]})


def _spell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return "" if value is None else _TABS.cell(value) if isinstance(value, str) else str(value)
