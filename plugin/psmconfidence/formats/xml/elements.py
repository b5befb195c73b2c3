"""Query the tags of one block: all elements of a name, their attributes and their parents."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.xml.blocks import Block
from psmconfidence.formats.xml.escaping import attributes_of, unescape
from psmconfidence.formats.xml.splice import Anchors, Spans
from psmconfidence.formats.xml.tokens import MARGIN, MalformedError, padded, tokenize, word
from psmconfidence.table.arrays import Bools, Ints, Keys, ranges, starts_of_runs
from psmconfidence.table.texts import LOW_BYTES, Bytes, Texts, words_at

_SLASH, _SPACE = b"/ "
_ENDS_NAME = np.isin(np.arange(256), list(b" \t\r\n/>"))
_LONGEST_INDENT = 256
_NO_TEXTS = Texts.of([])
_MARKUP_IN_TEXT = re.compile(r"<!\[CDATA\[(.*?)\]\]>|<!--.*?-->|<\?.*?\?>", re.DOTALL)


class Tags:
    """Every tag of a block, in order."""

    def __init__(self, block: Block) -> None:
        self.tokens, plain = tokenize(block.shadow)
        shape = self.tokens.data
        self.raw: Bytes = shape if plain and block.shadow is block.raw else padded(block.raw)
        self.shift = block.offset - MARGIN  # from a place in the block to one in the file
        self.has_references = b"&" in block.raw
        self.start, self.end = self.tokens.tag_start, self.tokens.tag_end
        self.closing: Bools = shape[self.start + 1] == _SLASH
        self.empty: Bools = shape[self.end - 2] == _SLASH
        opening = ~(self.closing | self.empty)
        self.depth_after: Ints = np.cumsum(opening.view(np.int8) - self.closing.view(np.int8))
        self.depth: Ints = self.depth_after - opening
        self.prefixes = (b"", *block.prefixes)
        self.prefix = np.zeros(len(self.start), np.int8)
        self.name_start = self.start + 1 + self.closing
        self._shape = shape
        self._name_head: Keys = words_at(self._shape, self.name_start)
        for number, prefix in enumerate(block.prefixes, 1):
            tags = self._starting_with(prefix)
            self.prefix[tags] = number
            self.name_start[tags] += len(prefix)
            self._name_head[tags] = words_at(self._shape, self.name_start[tags])
        # Not the Elements themselves: that cycle would keep blocks alive until a collection.
        self._named: dict[str, tuple[Ints, Ints]] = {}

    def __getitem__(self, name: str) -> Elements:
        """The elements with this local name."""
        if name not in self._named:
            tags = self._starting_with(name.encode())
            tags = tags[_ENDS_NAME[self.tokens.data[self.name_start[tags] + len(name)]]]
            closing = self.closing[tags]
            opening = tags[~closing]
            last = opening.copy()
            paired = ~self.empty[opening]
            if paired.sum() != closing.sum():
                raise MalformedError
            last[paired] = tags[closing]
            if (opening[1:] < last[:-1]).any() or (last < opening).any():
                raise MalformedError
            self._named[name] = opening, last
        return Elements(self, *self._named[name])

    def _starting_with(self, text: bytes) -> Ints:
        head = text[:8]
        heads = self._name_head if len(head) == 8 else self._name_head & LOW_BYTES[len(head)]
        tags = np.flatnonzero(heads == word(head))
        # Names that start alike differ most at their ends.
        for skip in reversed(range(8, len(text), 8)):
            skip = min(skip, len(text) - 8)
            same = words_at(self._shape[skip:], self.name_start.take(tags)) == word(
                text[skip : skip + 8]
            )
            tags = tags if same.all() else tags[same]
        return tags

    def lead_start(self, tags: Ints) -> Ints:
        """Where the white space before each tag begins."""
        places = self.start[tags]
        rows = np.arange(len(tags))
        for _ in range(_LONGEST_INDENT):
            rows = rows[(self.raw[places[rows] - 1] <= _SPACE) & (places[rows] > MARGIN)]
            if not len(rows):
                break
            places[rows] -= 1
        return places


@dataclass(frozen=True)
class Elements:
    """Elements that lie whole within one block."""

    tags: Tags
    first: Ints  # start tags
    last: Ints  # end tags; the same as `first` for <empty/> elements

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, rows: Ints | Bools) -> Elements:
        return Elements(self.tags, self.first[rows], self.last[rows])

    def __or__(self, other: Elements) -> Elements:
        first = np.concatenate([self.first, other.first])
        both = Elements(self.tags, first, np.concatenate([self.last, other.last]))
        return both[np.argsort(first, kind="stable")]

    def children_of(self, parents: Elements) -> tuple[Elements, Ints]:
        """Those that are direct children of one of `parents`, and the row of that parent."""
        if not len(parents):
            return self[np.arange(0)], np.arange(0)
        # Many children to few parents: find the parents among the children, then count up.
        marks = np.bincount(np.searchsorted(self.first, parents.first), minlength=len(self) + 1)
        parent = np.cumsum(marks[:-1]) - 1
        depth = self.tags.depth
        rows = np.flatnonzero(
            (parent >= 0)
            & (self.first < parents.last[parent])
            & (depth[self.first] == depth[parents.first][parent] + 1)
        )
        return self[rows], parent[rows]

    def _locate(self, name: str) -> Texts:
        """Raw values. A missing one is empty and starts at 0."""
        tokens, text = self.tags.tokens, name.encode() + b"="
        if not len(self) or not len(tokens.quotes):
            return Texts(self.tags.raw, *np.zeros((2, len(self)), np.int64))
        begin, end = tokens.first_attribute[self.first], tokens.first_attribute[self.first + 1]
        # A writer keeps its attributes in one order, so try the first element's place on all.
        place = np.flatnonzero(tokens.are_named(np.arange(begin[0], end[0]), text))[:1].sum()
        guess = np.minimum(begin + place, end - 1)
        right = (guess >= begin) & tokens.are_named(guess, text)
        if right.all():
            return self._values(guess)
        others = np.flatnonzero(~right)
        counts = end[others] - begin[others]
        attributes = ranges(begin[others], counts)
        named = tokens.are_named(attributes, text)
        rows = np.repeat(others, counts)[named]
        guess[rows], right[rows] = attributes[named], True
        found = self._values(guess[right])
        starts, lengths = np.zeros(len(self), np.int64), np.zeros(len(self), np.int64)
        starts[right], lengths[right] = found.starts, found.lengths
        return Texts(self.tags.raw, starts, lengths)

    def _values(self, attributes: Ints) -> Texts:
        quotes = self.tags.tokens.quotes
        starts = quotes[0::2][attributes].astype(np.int64) + 1
        return Texts(self.tags.raw, starts, quotes[1::2][attributes] - starts)

    def view(self, name: str) -> Texts:
        """An attribute that is about to become keys or numbers; it points into the block."""
        values = self._locate(name)
        if not self.tags.has_references:
            return values
        references = np.flatnonzero(values.data == ord("&"))
        before, after = np.searchsorted(references, [values.starts, values.starts + values.lengths])
        return _unescaped(values, np.flatnonzero(after > before))

    def text(self, name: str) -> Texts:
        """An attribute to keep. Empty where missing."""
        if not len(self):
            return _NO_TEXTS
        values = self._locate(name).compact()
        data = values.data[: values.lengths.sum()]
        odd = np.flatnonzero((data == ord("&")) | (data < _SPACE))
        rows = np.searchsorted(values.starts, odd, side="right") - 1
        return _unescaped(values, rows[starts_of_runs(rows)])

    def attribute_of_first(self, name: str) -> str:
        tag = self.first[0]
        text = self.tags.raw[self.tags.start[tag] : self.tags.end[tag]].tobytes()
        return attributes_of(text).get(name, "")

    def value_spans(self, name: str) -> Spans:
        """Where an attribute's value stands in the file, or where a missing one would go."""
        values = self._locate(name)
        tag_close = self.tags.end[self.first] - 1 - self.tags.empty[self.first]
        missing = values.starts == 0
        starts = np.where(missing, tag_close, values.starts) + self.tags.shift
        return Spans(starts, np.where(missing, -1, values.lengths).astype(np.int32))

    def content(self) -> Texts:
        """The text inside, without white space."""
        starts = self.tags.end[self.first]
        lengths = np.maximum(self.tags.start[self.last] - starts, 0)
        values = Texts(self.tags.raw, starts, lengths).compact()
        data = values.data[: lengths.sum()]
        if not ((data <= _SPACE) | (data == ord("&")) | (data == ord("<"))).any():
            return values
        plain = (_MARKUP_IN_TEXT.sub(lambda match: match[1] or "", t) for t in values.tolist())
        return Texts.of("".join(unescape(text).split()) for text in plain)

    def offsets(self) -> Ints:
        return self.tags.start[self.first] + self.tags.shift

    def extents(self) -> Spans:
        """The whole elements, with the white space before them."""
        starts = self.tags.lead_start(self.first)
        return Spans(starts + self.tags.shift, (self.tags.end[self.last] - starts).astype(np.int32))

    def anchors(self) -> Anchors:
        """Where a last child would go."""
        empty = self.tags.empty[self.first]
        places = np.where(empty, self.tags.end[self.first], self.tags.lead_start(self.last))
        prefixes = dict(enumerate(self.tags.prefixes))
        return Anchors(places + self.tags.shift, empty, self.tags.prefix[self.first], prefixes)


def _unescaped(values: Texts, rows: Ints) -> Texts:
    if not len(rows):
        return values
    return values.replace(rows, Texts.of(map(unescape, values[rows].tolist())))
