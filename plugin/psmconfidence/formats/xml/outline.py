"""The few elements outside the records, as a small tree that knows its byte offsets."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from psmconfidence.formats.xml.elements import Tags
from psmconfidence.formats.xml.escaping import attributes_of, escape
from psmconfidence.formats.xml.splice import (
    Anchors,
    Edit,
    Spans,
    add_children,
    constant,
    remove,
    set_attribute,
)
from psmconfidence.formats.xml.tokens import MalformedError

_NAME = re.compile(rb"</?([^\s/>:]+:)?([^\s/>]*)")
_ATTRIBUTE = re.compile(rb"""([^\s=<"']++)\s*+=\s*+("[^"]*+"|'[^']*+')""")


@dataclass
class Node:
    name: str
    prefix: bytes
    tag: bytes
    lead: bytes  # the white space before it
    start: int
    end: int
    inner_end: int  # where a last child would go
    children: list[Node] = field(default_factory=list)

    @cached_property
    def attributes(self) -> dict[str, str]:
        return attributes_of(self.tag)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "")

    def all(self, *names: str) -> Iterator[Node]:
        """Descendants with one of these names, in file order."""
        for child in self.children:
            if child.name in names:
                yield child
            yield from child.all(*names)

    def first(self, name: str) -> Node | None:
        return next(self.all(name), None)

    def anchors(self, at_start: bool = False) -> Anchors:
        place = self.start + len(self.tag) if at_start else self.inner_end
        empty = self.tag.endswith(b"/>")
        return Anchors(np.array([place]), np.array([empty]), np.zeros(1, np.int8), {0: self.prefix})

    def append(self, text: bytes) -> list[Edit]:
        parent = np.zeros(1, np.int64)
        return add_children(self.anchors(), parent, self.name, self.lead, constant(text))

    def insert_after(self, names: Sequence[str], text: bytes) -> list[Edit]:
        """Insert after the last child with one of these names."""
        ends = [child.end for child in self.children if child.name in names]
        anchors = self.anchors(at_start=True)
        if ends:
            anchors = replace(anchors, places=np.array(ends[-1:]))
        return add_children(anchors, np.zeros(1, np.int64), self.name, self.lead, constant(text))

    def set(self, name: str, value: str) -> Edit:
        """Change an attribute, or add it."""
        start, length = len(self.tag) - 1 - self.tag.endswith(b"/>"), -1
        for found in _ATTRIBUTE.finditer(self.tag):
            if found[1] == name.encode():
                start, length = found.start(2) + 1, len(found[2]) - 2
        spans = Spans(np.array([self.start + start]), np.array([length]))
        return set_attribute(name, spans, constant(escape(value).encode()))

    def removal(self) -> Edit:
        start = self.start - len(self.lead)
        return remove(Spans(np.array([start]), np.array([self.end - start])))


@dataclass(frozen=True)
class Layout:
    """How the file breaks and indents its lines, so that new ones look the same."""

    newline: str
    indent: str

    @staticmethod
    def of(root: Node) -> Layout:
        lead = root.children[0].lead.decode() if root.children else ""
        if "\n" not in lead:
            return Layout("", "")
        return Layout("\r\n" if "\r\n" in lead else "\n", lead.rpartition("\n")[2])

    def line(self, depth: int, text: str = "") -> bytes:
        return (self.newline + self.indent * depth + text).encode()

    def lines(self, *lines: tuple[int, str]) -> bytes:
        return b"".join(self.line(*line) for line in lines)


def loose_tags(tags: Tags, records: Sequence[str]) -> Iterator[tuple[int, bytes, bytes]]:
    """Offset, leading white space and text of each tag that is in no record."""
    inside = np.zeros(len(tags.start) + 1, np.int32)
    for name in records:
        inside[tags[name].first] += 1
        inside[tags[name].last + 1] -= 1
    nesting = np.cumsum(inside[:-1])
    if (nesting > 1).any() or (nesting < 0).any():
        raise MalformedError
    loose = np.flatnonzero(nesting == 0)
    for lead, start, end in zip(
        tags.lead_start(loose), tags.start[loose], tags.end[loose], strict=True
    ):
        yield int(start + tags.shift), tags.raw[lead:start].tobytes(), tags.raw[start:end].tobytes()


class OutlineBuilder:
    def __init__(self) -> None:
        self._open = [Node("", b"", b"", b"", 0, 0, 0)]
        self.size = 0

    def add(self, start: int, lead: bytes, tag: bytes) -> None:
        end = start + len(tag)
        if tag.startswith(b"</"):
            if len(self._open) == 1:
                raise MalformedError
            node = self._open.pop()
            node.inner_end, node.end = start - len(lead), end
            return
        name = _NAME.match(tag)
        assert name
        node = Node(name[2].decode(errors="replace"), name[1] or b"", tag, lead, start, end, end)
        self._open[-1].children.append(node)
        self.size += 1
        if not tag.endswith(b"/>"):
            self._open.append(node)

    def root(self) -> Node:
        if len(self._open) != 1 or len(self._open[0].children) != 1:
            raise MalformedError
        return self._open[0].children[0]
