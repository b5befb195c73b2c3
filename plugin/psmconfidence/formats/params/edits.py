"""Set parameters on many elements at once, keeping what other tools wrote."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.formats.cells import is_present, spell
from psmconfidence.formats.params.holders import Holders
from psmconfidence.formats.xml.escaping import escape, escape_column
from psmconfidence.formats.xml.outline import Layout
from psmconfidence.formats.xml.splice import (
    Edit,
    add_children,
    constant,
    objects,
    remove,
    set_attribute,
)
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.fields import PREVIOUS
from psmconfidence.table.texts import Texts

# The start of a parameter's tag, up to the quote that opens its value: (name, kind) -> text.
Opening = Callable[[str, str], str]
_CLOSING = b'"/>'


@dataclass(frozen=True)
class Setting:
    """One parameter, with one entry an element."""

    key: str
    name: str
    opening: str
    kind: str
    values: NDArray[Any] | Texts
    scope: Bools | None = None  # for Texts, which are only ever added: who gets one

    def present(self) -> Bools:
        if isinstance(self.values, Texts):
            assert self.scope is not None
            return self.scope.copy()
        return is_present(self.values)

    def spell(self, rows: Ints, before: bytes = b"", after: bytes = b"") -> NDArray[np.object_]:
        if isinstance(self.values, Texts):
            return escaped(self.values[rows], before, after)
        # A shared name that cannot be removed says "never accept" where we have no value.
        return spell(self.values[rows], self.kind, escape, before, after, absent=b"1")


def escaped(texts: Texts, before: bytes = b"", after: bytes = b"") -> NDArray[np.object_]:
    """Each text between `before` and `after`."""
    if not len(texts):
        return objects([])
    packed = escape_column(texts).compact()
    data = packed.data[: packed.lengths.sum()]
    parted = np.insert(data, packed.starts[1:], 0).tobytes()
    whole = b"".join((before, parted.replace(b"\0", after + b"\0" + before), after))
    return objects(whole.split(b"\0"))


def set_params(
    holders: Holders,
    element: str,
    depth: int,
    layout: Layout,
    settings: Sequence[Setting],
    ours: Bools,
    opening: Opening,
) -> list[Edit]:
    """`ours` marks the elements whose shared parameters an earlier run of ours wrote."""
    edits = []
    saved, appended = [], []
    for setting in settings:
        missing = setting.present()
        if own := holders.own.get(setting.key):
            edits.append(remove(own.extents))
        if setting.key in holders.shared and setting.scope is None:
            rows, changes, previous = _replace_shared(holders, setting, ours, opening)
            missing[rows] = False
            edits += changes
            saved += [(entry, entry.present()) for entry in previous]
        appended.append((setting, missing))
    # Our own parameters go last, so that a second run puts them back in the same place.
    additions = [(setting, rows) for setting, rows in saved + appended if rows.any()]
    if not additions:
        return edits
    parents = np.flatnonzero(np.logical_or.reduce([rows for _, rows in additions]))

    def render(batch: Ints) -> list[bytes]:
        rows = parents[batch]
        columns = []
        for setting, wanted in additions:
            some, before = wanted[rows], layout.line(depth + 1, setting.opening)
            if some.all():
                column = setting.spell(rows, before, _CLOSING)
            else:
                column = objects([b""]).repeat(len(rows))
                column[some] = setting.spell(rows[some], before, _CLOSING)
            columns.append(column.tolist())
        return list(map(b"".join, zip(*columns, strict=True)))

    return edits + add_children(holders.anchors, parents, element, layout.line(depth), render)


def _replace_shared(
    holders: Holders, setting: Setting, ours: Bools, opening: Opening
) -> tuple[Ints, list[Edit], list[Setting]]:
    found = holders.shared[setting.key]
    rows = holders.rows(found.owners)
    edits = [
        set_attribute("value", found.value_spans, lambda batch: setting.spell(rows[batch])),
        set_attribute("type", found.wrong_type_spans, constant(b"float")),
    ]
    has_previous = (np.bincount(rows, minlength=len(holders)) > 0) & ~ours
    if not has_previous.any():
        return rows, edits, []
    slot_of = np.zeros(len(holders), np.int64)
    slot_of[rows] = np.arange(len(rows))
    numeric = np.isfinite(found.values.numbers())[slot_of]
    name = PREVIOUS + setting.name
    previous = [
        Setting(name, name, opening(name, kind), kind, found.values[slot_of], has_previous & which)
        for kind, which in (("number", numeric), ("text", ~numeric))
    ]
    return rows, edits, previous
