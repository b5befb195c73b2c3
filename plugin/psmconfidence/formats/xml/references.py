"""Follow ids to the elements that they name."""

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.blocks import read_blocks
from psmconfidence.formats.xml.elements import Tags
from psmconfidence.table.arrays import Ints, Keys
from psmconfidence.table.texts import Texts, find

NO_ID = Texts.of([""]).keys()[0]


def follow(
    source: Source, records: tuple[str, ...], wanted: Keys, known: Keys, via: tuple[str, str]
) -> Ints:
    """The row of each id, or -1 for an empty one. `via` is the referring element and attribute."""
    rows = find(wanted, known)
    rows[wanted == NO_ID] = -1
    dangling = (rows < 0) & (wanted != NO_ID)
    if dangling.any():
        example = _spelling(source, records, wanted[dangling][0], via)
        raise dangling_error(source, via, example, int(dangling.sum()))
    return rows


def dangling_error(
    source: Source, via: tuple[str, str], example: str, count: int
) -> UnsuitableDataError:
    return UnsuitableDataError(
        f"{source.path}: {via[1]} of a {via[0]} refers to the id '{example[:100]}', which does not"
        f" exist ({count} such references). The file is incomplete: export it again."
    )


def _spelling(source: Source, records: tuple[str, ...], key: int, via: tuple[str, str]) -> str:
    """Only the ids' hashes were kept, so read the file again for the message."""
    for block in read_blocks(source, records):
        ids = Tags(block)[via[0]].text(via[1])
        for row in np.flatnonzero(ids.keys() == key):
            return ids.item(row)
    return ""
