"""Copy a file to its output, changing only the given byte ranges."""

from __future__ import annotations

import codecs
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Progress, Source
from psmconfidence.table.arrays import Bools, Ints

# Text is made a batch at a time, so memory does not grow with the output.
Render = Callable[[Ints], Sequence[bytes] | NDArray[Any]]
_BATCH = 12_000
_QUEUED_WRITES = 6


@dataclass(frozen=True)
class Spans:
    starts: Ints
    lengths: Ints  # -1 for an attribute that is not there yet

    def __getitem__(self, rows: Ints | Bools) -> Spans:
        return Spans(self.starts[rows], self.lengths[rows])


@dataclass(frozen=True)
class Anchors:
    """Where elements take new children."""

    places: Ints
    empty: Bools  # written as <name/>; its place is just after that
    prefix: Ints
    prefixes: dict[int, bytes]


@dataclass(frozen=True)
class Edit:
    """Replace each span by its rendered text. Insertions at one place keep the edits' order."""

    spans: Spans
    render: Render


def constant(text: bytes) -> Render:
    return lambda rows: objects([text]).repeat(len(rows))


def insert(places: Ints, render: Render) -> Edit:
    return Edit(Spans(places, np.broadcast_to(np.int32(0), len(places))), render)


def remove(spans: Spans) -> Edit:
    return Edit(spans, constant(b""))


def set_attribute(name: str, spans: Spans, render: Render) -> Edit:
    """Replace values, and add the attribute where it is missing."""
    missing = spans.lengths < 0
    if not missing.any():
        return Edit(spans, render)

    def with_name(rows: Ints) -> list[bytes]:
        pairs = zip(render(rows), missing[rows], strict=True)
        return [b' %s="%s"' % (name.encode(), text) if new else text for text, new in pairs]

    return Edit(Spans(spans.starts, np.maximum(spans.lengths, 0)), with_name)


def add_children(
    anchors: Anchors, parents: Ints, name: str, lead: bytes, render: Render
) -> list[Edit]:
    """Insert one text for each entry of `parents`, in that parent's namespace.

    `name` and `lead` make the end tag of a parent that had none.
    """
    prefixed = any(
        anchors.prefixes[code] for code in np.flatnonzero(np.bincount(anchors.prefix)).tolist()
    )

    def children(rows: Ints) -> Sequence[bytes] | NDArray[Any]:
        texts = render(rows)
        if not prefixed:
            return texts
        pairs = zip(texts, anchors.prefix[parents[rows]].tolist(), strict=True)
        return [_in_namespace(text, anchors.prefixes[code]) for text, code in pairs]

    gains = np.bincount(parents, minlength=len(anchors.places)) > 0
    opened = np.flatnonzero(gains & anchors.empty)
    places, prefix = anchors.places[opened], anchors.prefix[opened]
    end_tags = objects([lead + b"</%s%s>" % (p, name.encode()) for p in anchors.prefixes.values()])
    return [
        remove(Spans(places - 2, np.ones(len(opened), np.int32))),
        insert(anchors.places[parents], children),
        insert(places, lambda rows: end_tags[prefix[rows]]),
    ]


def _in_namespace(text: bytes, prefix: bytes) -> bytes:
    """Values are escaped, so each '<' starts a tag."""
    return text.replace(b"<", b"<" + prefix).replace(b"<" + prefix + b"/", b"</" + prefix)


def write_spliced(
    source: Source,
    edits: Sequence[Edit],
    output: BinaryIO,
    progress: Progress = None,
    threads: int = 1,
) -> None:
    """The output keeps the source's encoding."""
    pieces = _spliced(source, edits, progress)
    if source.encoding != "utf-8":
        text = codecs.iterdecode(pieces, "utf-8")
        pieces = codecs.iterencode(text, source.encoding, "xmlcharrefreplace")
    if threads == 1:
        output.writelines(pieces)
        return
    # Writing and packing release the GIL, so they can run beside the making of text.
    with ThreadPoolExecutor(1) as writer:
        queued: deque[Future[int]] = deque()
        for piece in pieces:
            queued.append(writer.submit(output.write, piece))
            if len(queued) > _QUEUED_WRITES:
                queued.popleft().result()
        for write in queued:
            write.result()


class _Queue:
    """An edit in file order. Its texts are made ahead, since large batches are cheaper."""

    def __init__(self, edit: Edit) -> None:
        self._render, self._spans, self._order = edit.render, edit.spans, None
        if (np.diff(edit.spans.starts) < 0).any():
            self._order = np.argsort(edit.spans.starts, kind="stable")
            self._spans = edit.spans[self._order]
        self._taken = 0
        self._ready = objects([])

    def keys_ahead(self, before: int) -> Ints:
        """At one place, an insertion sorts before a replacement."""
        stop = min(int(self._spans.starts.searchsorted(before)), self._taken + _BATCH)
        rows = slice(self._taken, stop)
        return 2 * self._spans.starts[rows] + (self._spans.lengths[rows] > 0)

    def take(self, count: int) -> tuple[Ints, Ints, NDArray[np.object_]]:
        """Starts, lengths and texts."""
        if count > len(self._ready):
            stop = min(self._taken + _BATCH, len(self._spans.starts))
            rows = np.arange(self._taken + len(self._ready), stop)
            texts = self._render(rows if self._order is None else self._order[rows])
            self._ready = np.concatenate([self._ready, objects(texts)])
        rows_taken = slice(self._taken, self._taken + count)
        texts, self._ready = self._ready[:count], self._ready[count:].copy()
        self._taken += count
        return self._spans.starts[rows_taken], self._spans.lengths[rows_taken], texts


def _spliced(source: Source, edits: Sequence[Edit], progress: Progress) -> Iterator[bytes]:
    queues = [_Queue(edit) for edit in edits if len(edit.spans.starts)]
    chunk_start = copied = 0
    for chunk in source.chunks(progress):
        chunk_end = chunk_start + len(chunk)
        view = memoryview(chunk)  # so that what is kept is copied once, not twice
        while batch := _next_batch(queues, chunk_end):
            begins, ends, texts = batch
            keep_from = np.append(copied, ends[:-1])
            if (begins < keep_from).any():
                raise InputCorruptError(
                    f"{source.path}: a parameter that has to be replaced holds other elements"
                )
            if begins[0] == ends[-1]:  # a whole list goes in at one place
                keep_from, begins, texts = keep_from[:1], begins[:1], [b"".join(texts)]
            kept = zip(
                *((places - chunk_start).tolist() for places in (keep_from, begins)), strict=True
            )
            pieces: list[bytes | memoryview] = [b""] * (2 * len(texts))
            pieces[0::2] = [view[start:end] for start, end in kept]
            pieces[1::2] = texts
            yield b"".join(pieces)
            copied = int(ends[-1])
        yield chunk[copied - chunk_start :]
        chunk_start, copied = chunk_end, max(copied, chunk_end)


def _next_batch(queues: list[_Queue], before: int) -> tuple[Ints, Ints, list[bytes]] | None:
    """The next edits that start before a place: starts, ends and texts, in file order."""
    ahead = [queue.keys_ahead(before) for queue in queues]
    counts = list(map(len, ahead))
    if not any(counts):
        return None
    owner = np.repeat(np.arange(len(queues)), counts)
    order = np.argsort(np.concatenate(ahead), kind="stable")[:_BATCH]
    counts = np.bincount(owner[order]).tolist()
    taken = [queue.take(count) for queue, count in zip(queues, counts, strict=False) if count]
    starts, lengths, texts = map(np.concatenate, zip(*taken, strict=True))
    order = np.argsort(2 * starts + (lengths > 0), kind="stable")
    return starts[order], (starts + lengths)[order], texts[order].tolist()


def objects(texts: Sequence[bytes] | NDArray[Any]) -> NDArray[np.object_]:
    """An object array, without NumPy's detour through fixed-width strings."""
    return texts if isinstance(texts, np.ndarray) else np.fromiter(texts, object, len(texts))
