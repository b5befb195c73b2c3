"""Find every tag and attribute of a block with array operations.

Nearly all writers spell attributes name="value" and put no quotes in text. There, the positions
of quotes and angle brackets are the whole structure: the fast path. Any other spelling is first
rewritten to that form, at the same length: the general path.
"""

import re
from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Bools, Ints, Keys
from psmconfidence.table.texts import PADDING, Bytes, words_at

# Bytes before a block, so that a name can be read backwards from its '='.
MARGIN = 64
_CACHED_BYTES = 1 << 19

_QUOTE, _OPEN, _SHUT = b'"<>'
_TAG_OR_TEXT = re.compile(rb"""(<(?:[^<>"']++|"[^"<]*+"|'[^'<]*+')*+>)|[^<]++|<""")
_ATTRIBUTE = re.compile(rb"""([^\s=<"']++)\s*+=\s*+("[^"]*+"|'[^']*+')""")


class MalformedError(Exception):
    """The bytes cannot be XML. libxml2 words the message."""


@dataclass(frozen=True)
class Tokens:
    """Positions count from the start of the margin."""

    data: Bytes
    tag_start: Ints
    tag_end: Ints  # one past '>'
    first_attribute: Ints  # one a tag, then the total
    quotes: Ints  # the opening and the closing quote of each attribute
    name_tail: Keys  # the eight bytes before each opening quote

    def are_named(self, attributes: Ints, name: bytes) -> Bools:
        """`name` ends in '='."""
        tails = self.name_tail.take(attributes)
        if len(name) < 8:
            # The byte before the name must be white space, which is to say at most 32.
            tails >>= np.uint64(56 - 8 * len(name))
            return tails - word(b"\0" + name) <= ord(" ")
        named = tails == word(name[-8:])
        rows = slice(None) if named.all() else np.flatnonzero(named)
        starts = self.quotes.take(2 * attributes[rows]) - np.int64(len(name))
        matches = self.data.take(starts - 1) <= ord(" ")
        for skip in range(0, len(name) - 8, 8):
            matches &= words_at(self.data[skip:], starts) == word(name[skip : skip + 8])
        named[rows] = matches
        return named


def word(text: bytes) -> np.uint64:
    return np.uint64(int.from_bytes(text, "little"))


def padded(content: bytes) -> Bytes:
    return np.frombuffer(b"".join((b" " * MARGIN, content, b" " * PADDING)), np.uint8)


def tokenize(shadow: bytes) -> tuple[Tokens, bool]:
    """The tokens, and whether the fast path gave them."""
    if tokens := plain_tokens(shadow):
        return tokens, True
    if tokens := plain_tokens(respell(shadow)):
        return tokens, False
    raise MalformedError


def plain_tokens(shadow: bytes) -> Tokens | None:
    """None unless the spelling is the plain one."""
    data = padded(shadow)
    places, is_quote = _marks(data)
    quotes = places.compress(is_quote)
    angle_index = np.flatnonzero(~is_quote)
    angles = places.take(angle_index).astype(np.int64)
    quotes_before = angle_index - np.arange(len(angles))
    quoted = (quotes_before & 1).astype(bool)
    if quoted.any():
        if (data[angles[quoted]] != _SHUT).any():
            return None
        angles, quotes_before = angles[~quoted], quotes_before[~quoted]
    if len(angles) % 2 or len(quotes) % 2:
        return None
    opens, shuts = angles[0::2], angles[1::2]
    before_tags = np.append(quotes_before[0::2], len(quotes))
    name_tail = words_at(data, quotes[0::2] - 8)
    tail_bytes = name_tail.view(np.uint8)
    plain = (
        (data[opens] == _OPEN).all()
        and (data[shuts] == _SHUT).all()
        and before_tags[0] == 0
        and np.array_equal(before_tags[1:], quotes_before[1::2])  # no quote between tags
        and (tail_bytes[7::8] == ord("=")).all()
        and (tail_bytes[6::8] > ord(" ")).all()
        and (
            b"'" not in shadow
            or (np.searchsorted(quotes, np.flatnonzero(data == ord("'"))) & 1).all()
        )
    )
    if not plain:
        return None
    return Tokens(data, opens.copy(), shuts + 1, before_tags >> 1, quotes, name_tail)


def _marks(data: Bytes) -> tuple[Ints, Bools]:
    """Where the quotes and angle brackets are, and which of them are quotes."""
    places, is_quote = [], []
    for start in range(0, len(data), _CACHED_BYTES):
        tile = data[start : start + _CACHED_BYTES]
        quote = tile == _QUOTE
        found = np.flatnonzero(quote | ((tile | 2) == _SHUT))  # '<' and '>' differ in one bit
        is_quote.append(quote.take(found))
        places.append(np.add(found, start, dtype=np.int32, casting="unsafe"))
    return np.concatenate(places), np.concatenate(is_quote)


def respell(shadow: bytes) -> bytes:
    """Blank all text and values and spell each attribute name="". Its quotes stay in place."""

    def attribute(match: re.Match[bytes]) -> bytes:
        return (match[1] + b'="' + b" " * (len(match[2]) - 2) + b'"').rjust(len(match[0]))

    def token(match: re.Match[bytes]) -> bytes:
        return _ATTRIBUTE.sub(attribute, match[1]) if match[1] else b" " * len(match[0])

    return _TAG_OR_TEXT.sub(token, shadow)
