"""One pass over a file: records go to a reader block by block, the rest becomes the outline."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.xml.blocks import Block, read_blocks
from psmconfidence.formats.xml.elements import Tags
from psmconfidence.formats.xml.outline import Node, OutlineBuilder, loose_tags
from psmconfidence.formats.xml.sharing import shared_map
from psmconfidence.formats.xml.tokens import MalformedError
from psmconfidence.formats.xml.wellformed import Checks, check
from psmconfidence.table.texts import Texts

MAX_DEPTH = 100
MAX_OUTLINE_ELEMENTS = 1_000_000
_BLOCKS_IN_A_BUNDLE = 16

Part = TypeVar("Part")


def scan(
    source: Source,
    records: Sequence[str],
    extract: Callable[[Tags], Part],
    threads: int = 1,
    progress: Progress = None,
    checks: Checks | None = None,
) -> tuple[Node, Part]:
    """The outline, and what `extract` gave for all blocks, laid end to end.

    Tags are located on the assumption that the XML is well-formed. libxml2 checks that before
    anything is returned, or later if the caller has taken that on by passing `checks`.
    """
    try:
        result = _scan(source, records, extract, threads, progress)
    except (MalformedError, IndexError):
        check(source)
        raise InputCorruptError(
            f"{source.path}: its elements are nested in a way that the format does not allow"
        ) from None
    if checks:
        checks.add(source)
    else:
        check(source)
    return result


def _scan(
    source: Source,
    records: Sequence[str],
    extract: Callable[[Tags], Part],
    threads: int,
    progress: Progress,
) -> tuple[Node, Part]:
    def read(block: Block) -> tuple[int, int, list[tuple[int, bytes, bytes]], Part]:
        tags = Tags(block)
        deepest, last = int(tags.depth_after.max(initial=0)), int(tags.depth_after[-1:].sum())
        _check_limits(source, deepest, 0)
        loose = list(islice(loose_tags(tags, records), 2 * MAX_OUTLINE_ELEMENTS + 2))
        return deepest, last, loose, extract(tags)

    def blocks(is_helper: bool) -> Iterator[Block]:
        return read_blocks(source, records, None if is_helper else progress)

    outline = OutlineBuilder()
    bundles: list[Part] = []
    parts: list[Part] = []
    depth = 0
    for deepest, last, loose, part in shared_map(read, blocks, threads):
        for tag in loose:
            outline.add(*tag)
        _check_limits(source, depth + deepest, outline.size)
        depth += last
        parts.append(part)
        # Thousands of small arrays would leave the heap too fragmented to give back.
        if len(parts) == _BLOCKS_IN_A_BUNDLE:
            bundles.append(joined(parts))
            parts = []
    return outline.root(), joined(bundles + parts)


def _check_limits(source: Source, depth: int, outline_size: int) -> None:
    if depth > MAX_DEPTH:
        raise InputCorruptError(
            f"{source.path}: elements are nested deeper than the limit of {MAX_DEPTH}"
        )
    if outline_size > MAX_OUTLINE_ELEMENTS:
        raise InputCorruptError(
            f"{source.path}: more elements outside spectra, peptides and proteins than the limit"
            f" of {MAX_OUTLINE_ELEMENTS:,}"
        )


def joined(parts: list[Any]) -> Any:
    """Lay arrays end to end, also within dataclasses and dicts, freeing the parts on the way."""
    first = parts[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)
    if isinstance(first, Texts):
        return Texts.concatenate(parts)
    if isinstance(first, dict):
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: joined([part.pop(key) for part in parts if key in part]) for key in keys}
    if is_dataclass(first):
        names = [entry.name for entry in fields(first)]
        kind: Any = type(first)
        return kind(*(joined([vars(part).pop(name) for part in parts]) for name in names))
    return first
