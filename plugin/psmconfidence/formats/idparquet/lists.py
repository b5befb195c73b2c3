"""Read and edit the columns that hold a list of records in each row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from psmconfidence.formats.idparquet.tables import floats, strings
from psmconfidence.formats.params.holders import SAVED_SCORE_SUFFIX, Numbers, Words
from psmconfidence.table.arrays import Bools, Floats, Ints, offsets_of
from psmconfidence.table.sorting import stable_order
from psmconfidence.table.texts import Texts

META_VALUES = pa.list_(
    pa.struct([("name", pa.string()), ("value", pa.string()), ("value_type", pa.string())])
)
SCORES = pa.list_(
    pa.struct(
        [("score_name", pa.string()), ("score_value", pa.float64()), ("higher_better", pa.bool_())]
    )
)
# Some C++ readers refuse subnormal numbers.
_SMALLEST = 1e-300
# The rows that get one more record, and its fields: one value for all, or one for each.
Addition = tuple[Bools, Mapping[str, Any]]


class Lists:
    def __init__(self, array: pa.Array) -> None:
        if not (pa.types.is_list(array.type) or pa.types.is_large_list(array.type)):
            raise TypeError(f"a list was expected, not {array.type}")
        self.array, self.items = array, array.flatten()
        self.lengths: Ints = array.value_lengths().fill_null(0).to_numpy()

    @cached_property
    def row(self) -> Ints:
        """Of each item."""
        return np.repeat(np.arange(len(self.lengths), dtype=np.int32), self.lengths)

    def field(self, name: str) -> pa.Array:
        if not pa.types.is_struct(self.items.type):
            raise TypeError(f"records were expected, not {self.items.type}")
        return self.items.field(name)

    def coded(self, name: str) -> tuple[list[str], Ints]:
        """The distinct texts of a field, and each item's code. The last text is ''."""
        coded = self.field(name)
        if not pa.types.is_dictionary(coded.type):
            coded = coded.dictionary_encode()
        names = coded.dictionary.to_pylist()
        return [*names, ""], coded.indices.fill_null(len(names)).to_numpy()

    def edited(self, keep: Bools, additions: Sequence[Addition] = ()) -> pa.Array:
        """Only the items to `keep`, and in each row then its additions."""
        if keep.all() and not additions:
            return self.array
        kept = np.flatnonzero(keep)
        rows = [self.row[kept], *(np.flatnonzero(some) for some, _ in additions)]
        new = [self._records(int(some.sum()), fields) for some, fields in additions]
        source = np.append(kept, len(keep) + np.arange(sum(map(len, new))))
        row = np.concatenate(rows)
        items = pa.concat_arrays([self.items, *new]).take(source[stable_order(row)])
        offsets = offsets_of(np.bincount(row, minlength=len(self.lengths)))
        bounds = pa.array(offsets, self.array.offsets.type)
        return type(self.array).from_arrays(bounds, items, type=self.array.type)

    def _records(self, count: int, values: Mapping[str, Any]) -> pa.Array:
        def filled(part: pa.Field) -> pa.Array:
            value = values.get(part.name)
            if isinstance(value, pa.Array):
                return value.cast(part.type)
            return pa.repeat(pa.scalar(value, part.type), count)

        parts = list(self.items.type)
        return pa.StructArray.from_arrays(list(map(filled, parts)), fields=parts)


def meta_value(name: str, kind: str, values: NDArray[Any], rows: Bools) -> Addition:
    """`kind` is that of a Field."""
    values = values[rows]
    if kind == "number":
        spelt = doubles(values).cast(pa.string())
    elif kind == "flag":
        spelt = pa.array(values == 1).cast(pa.string())
    else:
        spelt = pa.array(values, pa.string())
    value_type = "double" if kind == "number" else "string"
    return rows, {"name": name, "value": spelt, "value_type": value_type}


def score(name: str, values: Floats, higher_is_better: bool | None, rows: Bools) -> Addition:
    fields = {"score_name": name, "score_value": doubles(values[rows])}
    return rows, fields | {"higher_better": higher_is_better}


def doubles(values: Floats) -> pa.Array:
    return pa.array(np.where(np.abs(values) < _SMALLEST, 0.0, values))


@dataclass
class Params:
    """The named values of some rows, which are the `owners`."""

    names: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, Numbers] = field(default_factory=dict)
    words: dict[str, Words] = field(default_factory=dict)

    def add(
        self,
        lists: Lists,
        first_row: int,
        is_number: Callable[[str], bool],
        words: Sequence[str] = (),
        all_words: bool = False,
    ) -> "Params":
        is_score = "score_name" in [part.name for part in lists.items.type]
        names, code = lists.coded("score_name" if is_score else "name")
        for at in np.flatnonzero(np.bincount(code)[: len(names) - 1]).tolist():
            name = self.names[names[at]] = names[at]
            is_word = all_words or name in words
            if not (is_number(name) or is_word):
                continue
            items = np.flatnonzero(code == at)
            owners = lists.row[items] + np.int64(first_row)
            values = lists.field("score_value" if is_score else "value").take(items)
            if is_word:
                self.words[name] = Words(owners, strings(values))
            if is_number(name):
                found = floats(values) if is_score else strings(values).numbers()
                earlier = self.numbers.get(name, Numbers(owners[:0], found[:0]))
                self.numbers[name] = Numbers(
                    np.append(earlier.owners, owners), np.append(earlier.values, found)
                )
        return self

    def column(self, name: str, count: int) -> Floats:
        column = np.full(count, np.nan)
        if found := self.numbers.get(name):
            column[found.owners] = found.values
        return column

    def has(self, name: str, count: int) -> Bools:
        found = self.numbers.get(name)
        return np.bincount(found.owners if found else np.zeros(0, int), minlength=count) > 0

    def text(self, name: str, count: int) -> Texts:
        empty = Texts.of([""])[np.zeros(count, np.int8)]
        found = self.words.get(name)
        return empty.replace(found.owners, found.values) if found else empty

    def saved_scores(self, score_type: str, count: int) -> tuple[Ints, Floats]:
        """As Holders.saved_scores."""
        used, values = np.zeros(count, np.int32), np.full(count, np.nan)
        name = score_type + SAVED_SCORE_SUFFIX
        for key in sorted(key for key in self.numbers if key.rstrip("~") == name):
            found = self.numbers[key]
            used[found.owners], values[found.owners] = len(key) - len(name) + 1, found.values
        return used, values

    def to_save(self, score_type: str, main: Floats, scope: Bools) -> dict[str, Bools]:
        """The names under which a main score is kept, wherever it is not there already."""
        used, saved = self.saved_scores(score_type, len(main))
        scope = scope & ~((used > 0) & np.isclose(saved, main, rtol=1e-12, atol=0, equal_nan=True))
        return {
            score_type + SAVED_SCORE_SUFFIX + "~" * count: scope & (used == count)
            for count in np.flatnonzero(np.bincount(used[scope])).tolist()
        }


def is_saved_score(name: str) -> bool:
    return name.rstrip("~").endswith(SAVED_SCORE_SUFFIX)
