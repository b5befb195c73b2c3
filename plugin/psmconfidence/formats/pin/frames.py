"""Hand a table in memory to the pin reader: pandas, polars, or any other that speaks Arrow."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from psmconfidence.errors import BadParameterError, InputCorruptError, InputEmptyError
from psmconfidence.formats.arrow import number_array, texts_of
from psmconfidence.formats.document import Request, TableDocument
from psmconfidence.formats.pin.cells import Cells
from psmconfidence.formats.pin.layout import is_result, layout_of, role_of
from psmconfidence.formats.pin.reader import labels_of, psms_of
from psmconfidence.formats.source import Source
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Floats
from psmconfidence.table.psms import DECOY
from psmconfidence.table.scores import plain_name
from psmconfidence.table.texts import Texts

NAME = "table"  # stands where the path of a file would
_DECOY_FLAGS = ("isdecoy", "decoy")
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")
_FLAGS = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}


@dataclass(frozen=True)
class Frame(Cells):
    columns: list[pa.ChunkedArray]

    def __len__(self) -> int:
        return len(self.columns[0])

    def where(self, row: int) -> str:
        return f"{self.path}, row {row} (counted from 0)"

    def cells(self, place: int, to_end: bool = False) -> Texts:
        parts = [
            self._strings(at) for at in range(place, len(self.header) if to_end else place + 1)
        ]
        return texts_of(pc.utf8_trim(pc.binary_join_element_wise(*parts, _tab()), ' "\t'))

    def numbers(self, place: int) -> Floats:
        column = self.columns[place]
        # Narrower floats go by their digits, as they would through a file.
        if pa.types.is_float64(column.type) or pa.types.is_integer(column.type):
            return np.array(column.cast(pa.float64(), safe=False).to_numpy())
        return super().numbers(place)

    def _strings(self, place: int) -> pa.ChunkedArray:
        column = self.columns[place]
        try:
            return pa.chunked_array(map(_as_strings, column.chunks), pa.large_string())
        except pa.ArrowException:
            raise InputCorruptError(
                f"{self.path}: the column '{self.header[place][:80]}' holds neither numbers nor"
                f" text, but {column.type!s:.80}. Leave it out."
            ) from None


def _tab() -> pa.Scalar:
    return pa.scalar("\t", pa.large_string())


def _as_strings(array: pa.Array) -> pa.Array:
    """A list becomes its entries with tabs between them, and a missing value an empty text."""
    if pa.types.is_dictionary(array.type):
        array = _as_strings(array.dictionary).take(array.indices)
    elif hasattr(array.type, "value_type"):
        lengths = pc.list_value_length(array).fill_null(0).to_numpy()
        offsets = number_array(np.append(0, np.cumsum(lengths, dtype=np.int64)))
        lists = pa.LargeListArray.from_arrays(offsets, _as_strings(array.flatten()))
        array = pc.binary_join(lists, _tab())
    elif pa.types.is_boolean(array.type):
        array = array.cast(pa.int8())
    return array.cast(pa.large_string()).fill_null("")


def frame_of(table: Any, names: Mapping[str, str]) -> Frame:
    """`names` pairs a pin's names with the table's own."""
    if not hasattr(table, "__arrow_c_stream__"):
        raise BadParameterError(
            "table must be a DataFrame of pandas (2.2 or later) or polars, or a pyarrow Table, not"
            f" {type(table).__name__}"
        )
    try:
        arrow = pa.RecordBatchReader.from_stream(table).read_all()
    except (pa.ArrowException, ValueError, TypeError) as error:
        raise InputCorruptError(f"{NAME}: Arrow cannot read it: {error!s:.300}") from None
    if not arrow.num_rows:
        raise InputEmptyError(f"{NAME}: has no rows")
    renamed = _renamed(arrow.column_names, names)
    taken = {_role(name) or name for name in renamed.values()}
    kept = [
        (renamed.get(name, name), column)
        for name, column in zip(arrow.column_names, arrow.columns, strict=True)
        if name in renamed or not ((_role(name) or name) in taken or _PANDAS_INDEX.fullmatch(name))
    ]
    frame = Frame(NAME, [name for name, _ in kept], [column for _, column in kept])
    _check_header(frame.header)
    return _labelled(frame)


def _role(name: str) -> str | None:
    return "label" if plain_name(name) in _DECOY_FLAGS else role_of(name)


def _renamed(header: list[str], names: Mapping[str, str]) -> dict[str, str]:
    """The new name of some columns. A pair may stand either way round, as `rename` has it too."""
    if not isinstance(names, Mapping) or not all(
        isinstance(name, str) for pair in names.items() for name in pair
    ):
        raise BadParameterError("columns must map names to names, such as {'Peptide': 'sequence'}")
    renamed: dict[str, str] = {}
    for new, own in names.items():
        if new in header and (own not in header or (_role(own) and not _role(new))):
            new, own = own, new
        if own not in header:
            raise BadParameterError(
                f"columns: the table has neither '{new[:80]}' nor '{own[:80]}', but"
                f" {', '.join(header):.500}"
            )
        if own in renamed:
            raise BadParameterError(f"columns: '{own[:80]}' is given two meanings")
        # Read as a Label, true would mean target.
        renamed[own] = own if plain_name(own) in _DECOY_FLAGS and _role(new) == "label" else new
    return renamed


def _check_header(header: list[str]) -> None:
    roles = set(map(_role, header))
    for needed, advice in (
        ({"peptide"}, "Peptide"),
        ({"id", "scan"}, "SpecId or ScanNr, to tell the spectra apart"),
        ({"label"}, "Label (1 for a target, -1 for a decoy) or is_decoy, also if all are targets"),
    ):
        if roles.isdisjoint(needed):
            raise InputCorruptError(
                f"{NAME}: needs a column {advice}. Name yours with columns=, such as"
                f" {{'{advice.split()[0]}': ...}}. It has {', '.join(header):.500}"
            )
    if results := list(filter(is_result, header)):
        raise InputCorruptError(
            f"{NAME}: '{results[0]}' shows that it has been rescored. Give the search's own columns"
            " and all of its rows."
        )


def _labelled(frame: Frame) -> Frame:
    """With one Label in place of every column that says which rows are decoys."""
    places = [at for at, name in enumerate(frame.header) if _role(name) == "label"]
    is_decoy, *others = (_decoys(frame, place) for place in places)
    for place, other in zip(places[1:], others, strict=True):
        if (differs := other != is_decoy).any():
            cause = f"contradicts the column '{frame.header[places[0]]}'"
            raise frame.error(int(differs.argmax()), place, cause)
    label = pa.chunked_array([number_array(np.where(is_decoy, -1, 1))])
    rest = [at for at in range(len(frame.header)) if at not in places]
    return replace(
        frame,
        header=["Label", *(frame.header[at] for at in rest)],
        columns=[label, *(frame.columns[at] for at in rest)],
    )


def _decoys(frame: Frame, place: int) -> np.ndarray:
    if role_of(frame.header[place]):
        return labels_of(frame, place) == DECOY
    texts, codes = frame.cells(place).distinct()
    flags = np.array([_FLAGS.get(text.lower(), -1) for text in texts], np.int8)[codes]
    if flags.min() < 0:  # a pin's -1 would be true
        raise frame.error(int(flags.argmin()), place, "is neither true (decoy) nor false (target)")
    return flags == 1


def read_frame(frame: Frame, request: Request) -> TableDocument:
    psms = psms_of(NAME, layout_of(frame.header, NAME), [frame], request, Notes())
    return TableDocument(Source(NAME, "utf-8", 0, 0), "pin", psms)
