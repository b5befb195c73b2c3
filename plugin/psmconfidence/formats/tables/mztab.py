"""Write mzTab 1.0: tab-separated sections in which nothing can be quoted."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


def term(accession: str, name: str, value: str = "") -> str:
    """A parameter. Without an accession it is the user's own."""
    name, value = (re.sub(r'[\[\],"]', " ", text) for text in (name, value))
    return f"[{accession.partition(':')[0]}, {accession}, {name}, {value}]"


def metadata(entries: Mapping[str, str]) -> Iterator[str]:
    return (f"MTD\t{key}\t{_cell(value)}\n" for key, value in entries.items())


def section(head: str, mark: str, columns: Mapping[str, Iterable[Any]]) -> Iterator[str]:
    """None, NaN and an empty text are null."""
    yield "\n" + _line(head, list(columns))
    yield from (_line(mark, row) for row in zip(*columns.values(), strict=False))


def _line(mark: str, cells: Sequence[Any]) -> str:
    return "\t".join([mark, *map(_cell, cells)]) + "\n"


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else "null"
    if isinstance(value, int):
        return str(int(value))
    return _BREAKS.sub(" ", value or "").strip() or "null"
