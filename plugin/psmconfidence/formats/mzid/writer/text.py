"""Spell whole columns of XML at a time. A missing value takes the text around it along."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from psmconfidence.formats.arrow import string_array
from psmconfidence.formats.cells import SMALLEST
from psmconfidence.formats.psi.vocabulary import Term
from psmconfidence.formats.xml.escaping import escape, escape_column
from psmconfidence.table.arrays import Bools, Floats, Ints, offsets_of
from psmconfidence.table.texts import Texts

BATCH = 10_000
_TEXT = pa.large_string()


def listed(pieces: Iterable[str | None]) -> pa.Array:
    """Of pieces that are XML already."""
    return pa.array(list(pieces), _TEXT)


def escaped(texts: Texts) -> pa.Array:
    """An empty text is missing."""
    return where(texts.lengths > 0, string_array(escape_column(texts)))


def numbers(values: NDArray[Any]) -> pa.Array:
    """With as many digits as give the same number back. NaN and infinity are missing."""
    if values.dtype.kind == "f":
        values = np.where(np.abs(values) < SMALLEST, 0.0, values)
    return pa.array(values, mask=~np.isfinite(values)).cast(_TEXT)


def whole_numbers(values: Floats) -> pa.Array:
    return where(np.isfinite(values), numbers(np.nan_to_num(values).astype(np.int64)))


def letters(codes: Floats) -> pa.Array:
    table = listed([None, *(escape(chr(code)) for code in range(1, 128))])
    return table.take(np.nan_to_num(codes).astype(np.int64))


def where(wanted: Bools, column: pa.Array | str) -> pa.Array:
    return pc.if_else(wanted, _operand(column), pa.scalar(None, _TEXT))


def whole(*parts: pa.Array | str) -> pa.Array:
    """The parts end to end; missing where one of them is."""
    return pc.binary_join_element_wise(*map(_operand, (*parts, "")))


def joined(*parts: pa.Array | str) -> pa.Array:
    """The parts end to end, without those that are missing."""
    return pc.binary_join_element_wise(*map(_operand, (*parts, "")), null_handling="replace")


def gathered(pieces: pa.Array, counts: Ints) -> pa.Array:
    """Run consecutive pieces together, the given number for each row."""
    lists = pa.LargeListArray.from_arrays(offsets_of(counts).astype(np.int64), pieces.fill_null(""))
    return pc.binary_join(lists, _operand(""))


def content(column: pa.Array) -> bytes:
    text: bytes = gathered(column, np.array([len(column)]))[0].as_buffer().to_pybytes()
    return text


def _operand(part: pa.Array | str) -> pa.Array | pa.Scalar:
    return pa.scalar(part, _TEXT) if isinstance(part, str) else part


def term_start(term: Term) -> str:
    """A cvParam that is still open for more attributes."""
    vocabulary = "UNIMOD" if term[0].startswith("UNIMOD:") else "PSI-MS"
    return f'<cvParam cvRef="{vocabulary}" accession="{term[0]}" name="{escape(term[1])}"'


def cv_param(term: Term, value: str = "", unit: Term | None = None) -> str:
    return term_start(term) + f' value="{escape(value)}"' * bool(value) + unit_of(unit) + "/>"


def unit_of(unit: Term | None) -> str:
    return f' unitCvRef="UO" unitAccession="{unit[0]}" unitName="{unit[1]}"' if unit else ""


def element(name: str, /, *children: str, **attributes: object) -> str:
    """With each child on a line of its own. Attributes that are None, and empty children, go."""
    known = "".join(f' {k}="{escape(str(v))}"' for k, v in attributes.items() if v is not None)
    inside = "".join("\n\t" + child.replace("\n", "\n\t") for child in children if child)
    return f"<{name}{known}>{inside}\n</{name}>" if inside else f"<{name}{known}/>"


def lines(depth: int, *elements: str) -> str:
    return "".join(f"\n{text}".replace("\n", "\n" + "\t" * depth) for text in elements)
