"""Where the elements of some names stand in a file, so that they can be changed or taken out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.formats.xml.outline import Node
from psmconfidence.formats.xml.scan import scan
from psmconfidence.formats.xml.splice import (
    Anchors,
    Edit,
    Spans,
    objects,
    remove,
    set_attribute,
)
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.texts import Texts


@dataclass(frozen=True)
class Wanted:
    path: tuple[str, ...]  # a record, then a child of that, and so on
    attributes: tuple[str, ...] = ()
    accessions: tuple[str, ...] = ()  # if given, only elements with one of these


@dataclass
class Found:
    """One entry an element, in the order of the file."""

    extents: Spans
    anchors: Anchors
    texts: dict[str, Texts]
    spans: dict[str, Spans]

    def __len__(self) -> int:
        return len(self.extents.starts)

    def parents(self, among: "Found") -> Ints:
        return np.searchsorted(among.extents.starts, self.extents.starts) - 1

    def set(self, attribute: str, rows: Ints, texts: Sequence[bytes]) -> Edit:
        return set_attribute(attribute, self.spans[attribute][rows], objects(texts).__getitem__)

    def set_flags(self, attribute: str, flags: Bools, where: Bools) -> Edit:
        rows = np.flatnonzero(where)
        return self.set(attribute, rows, np.where(flags[rows], b"true", b"false").tolist())

    def removal(self, rows: Bools) -> Edit:
        return remove(self.extents[rows])


def survey(
    source: Source, records: Sequence[str], wanted: Mapping[str, Wanted]
) -> tuple[Node, dict[str, Found]]:
    return scan(source, records, lambda tags: {k: _found(tags, w) for k, w in wanted.items()})


def any_of(rows: Ints, flags: Bools, count: int) -> Bools:
    """For each of `count` rows, whether a flagged entry points at it. -1 points nowhere."""
    return np.bincount(rows[flags & (rows >= 0)], minlength=count) > 0


def _found(tags: Tags, wanted: Wanted) -> Found:
    elements: Elements = tags[wanted.path[0]]
    for name in wanted.path[1:]:
        elements = tags[name].children_of(elements)[0]
    if wanted.accessions:
        keys = elements.view("accession").keys()
        elements = elements[np.isin(keys, Texts.of(wanted.accessions).keys())]
    return Found(
        elements.extents(),
        elements.anchors(),
        {name: elements.text(name) for name in wanted.attributes},
        {name: elements.value_spans(name) for name in wanted.attributes},
    )
