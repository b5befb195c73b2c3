"""A column of strings held as one byte array, so that a million cost no Python objects."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, offsets_of, ranges
from psmconfidence.table.sorting import numbered, stable_order

Bytes = NDArray[np.uint8]

# Spare bytes after the data let whole words and numbers be read without bounds checks.
PADDING = 40
LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_OWN_BYTES = (np.tri(PADDING + 1, PADDING, -1, np.uint8) * np.uint8(255)).view("<u8")  # by length
_LONG_TEXT = 256
_SHORT_NUMBER = 3
_PIECE = 1 << 16  # rows at a time, which keeps scratch arrays small
_STRETCH = 32  # bytes that are copied as one


def windows(data: Bytes, width: int) -> NDArray[np.void]:
    """A view whose item i is the `width` bytes from position i."""
    return np.ndarray((len(data) - width + 1,), f"V{width}", data, strides=(1,))


def words_at(data: Bytes, places: Ints) -> Keys:
    """The eight bytes from each place. NumPy takes twice as long to fetch them as numbers."""
    return windows(data, 8)[places].view("<u8")


def mix(keys: Keys) -> Keys:
    """Scramble 64-bit values one to one (the SplitMix64 finaliser)."""
    keys = keys ^ (keys >> np.uint64(30))
    keys *= np.uint64(0xBF58476D1CE4E5B9)
    keys ^= keys >> np.uint64(27)
    keys *= np.uint64(0x94D049BB133111EB)
    keys ^= keys >> np.uint64(31)
    return keys


_LENGTH_KEYS = mix(np.arange(_LONG_TEXT + 1, dtype=np.uint64))


def combine(keys: Keys, other: Keys | Ints) -> Keys:
    """One key for each ordered pair."""
    return mix(mix(keys) + other.astype(np.uint64))


def find(wanted: Keys, known: Keys) -> Ints:
    """Where each wanted key first stands among the known ones, or -1."""
    if not len(known):
        return np.full(len(wanted), -1)
    first = numbered(known)[0]
    distinct = known[first]
    # Searching in sorted order keeps the table in the processor's cache.
    order = stable_order(wanted)
    places = np.empty(len(wanted), np.int64)
    places[order] = np.searchsorted(distinct, wanted[order]).clip(max=len(distinct) - 1)
    return np.where(distinct[places] == wanted, first[places], -1)


@dataclass(frozen=True)
class Texts:
    """Row i is the UTF-8 text data[starts[i] : starts[i] + lengths[i]]."""

    data: Bytes
    starts: Ints
    lengths: Ints

    @staticmethod
    def of(texts: Iterable[str]) -> Texts:
        listed = list(texts)
        if (whole := "".join(listed)).isascii():
            data, sizes = whole.encode(), map(len, listed)
        else:  # a file's name may hold bytes that are no UTF-8
            encoded = [text.encode(errors="backslashreplace") for text in listed]
            data, sizes = b"".join(encoded), map(len, encoded)
        return Texts.packed(
            np.frombuffer(data, np.uint8), np.fromiter(sizes, np.int64, len(listed))
        )

    @staticmethod
    def packed(data: Bytes, lengths: Ints) -> Texts:
        padded = np.concatenate([data, np.zeros(PADDING, np.uint8)])
        return Texts(padded, offsets_of(lengths)[:-1], lengths.astype(np.int32))

    @staticmethod
    def concatenate(parts: Sequence[Texts]) -> Texts:
        if len(parts) == 1:
            return parts[0]
        shifts = np.cumsum([0] + [len(part.data) for part in parts[:-1]])
        return Texts(
            np.concatenate([part.data for part in parts]),
            np.concatenate([part.starts + by for part, by in zip(parts, shifts, strict=True)]),
            np.concatenate([part.lengths for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Ints | Bools | slice) -> Texts:
        return Texts(self.data, self.starts[rows], self.lengths[rows])

    def item(self, row: int | np.integer[Any]) -> str:
        start = self.starts[row]
        return self.data[start : start + self.lengths[row]].tobytes().decode(errors="replace")

    def where(self, wanted: Bools) -> Texts:
        """The other rows are empty."""
        return Texts(self.data, self.starts, self.lengths * wanted)

    def compact(self) -> Texts:
        """A copy with the rows end to end, which lets a large source buffer go."""
        offsets = offsets_of(self.lengths)
        data = np.empty(offsets[-1] + PADDING, np.uint8)
        source, target = windows(self.data, _STRETCH), windows(data, _STRETCH)
        for first in range(0, len(self), _PIECE):
            rows = slice(first, first + _PIECE)
            starts, places, lengths = self.starts[rows], offsets[:-1][rows], self.lengths[rows]
            if lengths.max() > _STRETCH:
                counts = (lengths + (_STRETCH - 1)) // _STRETCH
                within = _STRETCH * ranges(np.zeros_like(counts), counts)
                starts, places = (np.repeat(at, counts) + within for at in (starts, places))
            # The last value assigned stays, so each stretch covers the excess of the one before.
            target[places] = source[starts]
        data[offsets[-1] :] = 0
        return Texts(data, offsets[:-1], self.lengths.astype(np.int32))

    def end_to_end(self) -> Bytes:
        return self.compact().data[:-PADDING]

    def replace(self, rows: Ints, texts: Texts) -> Texts:
        source = np.arange(len(self))
        source[rows] = len(self) + np.arange(len(rows))
        return Texts.concatenate([self, texts])[source]

    def as_bytes(self) -> list[bytes]:
        data = self.end_to_end().tobytes()
        offsets = offsets_of(self.lengths).tolist()
        return [data[start:end] for start, end in pairwise(offsets)]

    def tolist(self) -> list[str]:
        data, bounds = self.end_to_end().tobytes(), pairwise(offsets_of(self.lengths).tolist())
        if data.isascii():
            text = data.decode()
            return [text[start:end] for start, end in bounds]
        return [data[start:end].decode(errors="replace") for start, end in bounds]

    def keys(self) -> Keys:
        """A 64-bit hash a row, the same in every run. Texts are equal when their keys are."""
        keys = _LENGTH_KEYS.take(self.lengths, mode="clip")
        rows = np.flatnonzero((self.lengths > 0) & (self.lengths <= _LONG_TEXT))
        places, left, state = self.starts.take(rows), self.lengths.take(rows), keys.take(rows)
        while len(rows):
            word, shortest = words_at(self.data, places), left.min()
            if shortest < 8:
                word &= LOW_BYTES.take(left, mode="clip")
            state = mix(state ^ word)
            places, left = places + 8, left - 8
            if shortest <= 8:
                keys[rows] = state
                more = np.flatnonzero(left > 0)
                rows, places, left, state = rows[more], places[more], left[more], state[more]
        for row in np.flatnonzero(self.lengths > _LONG_TEXT):
            digest = hashlib.blake2b(self.item(row).encode(), digest_size=8).digest()
            keys[row] = int.from_bytes(digest, "little")
        return keys

    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts, and for each row which of them it is."""
        example, codes = self.distinct_rows()
        return self[example].tolist(), codes

    def _short_keys(self) -> Keys:
        """Quicker than `keys`, but they compare only within this column."""
        count = -(-int(self.lengths.max(initial=1)) // 8)
        words = windows(self.data, 8 * count)[self.starts].view("<u8").reshape(-1, count)
        words &= _OWN_BYTES[:, :count].take(self.lengths, axis=0)
        keys = _LENGTH_KEYS.take(self.lengths)
        for word in words.T:
            keys ^= word
            keys ^= keys >> np.uint64(29)
            keys *= np.uint64(0xBF58476D1CE4E5B9)
            keys ^= keys >> np.uint64(32)
        return keys

    def distinct_rows(self) -> tuple[Ints, Ints]:
        """A row for each different text, and for each row which of them it is."""
        keys = self.keys() if self.lengths.max(initial=0) > PADDING - 8 else self._short_keys()
        return numbered(keys)

    def numbers(self) -> Floats:
        """Each row as a number, NaN where it is none."""
        if (self.lengths == 1).all():  # as charges and ranks are
            digits = self.data[self.starts] - np.uint8(ord("0"))
            return np.where(digits < 10, digits, np.nan)
        if len(self) > _PIECE:  # parsing is slow, and long columns repeat their values
            example, codes = self.distinct_rows()
            pieces = np.array_split(example, len(example) // _PIECE + 1)
            return np.concatenate([self[rows].numbers() for rows in pieces])[codes]
        numbers = np.full(len(self), np.nan)
        rows = np.flatnonzero(self.lengths)
        if not len(rows):
            return numbers
        width = int(self.lengths.max())
        if _SHORT_NUMBER < width <= PADDING:  # short ones repeat, and are parsed once each
            letters = windows(self.data, width)[self.starts[rows]].view(np.uint8).reshape(-1, width)
            inside = np.tri(width + 1, width, -1, bool).take(self.lengths[rows], axis=0)
            cells = (letters * inside).view(f"S{width}").ravel()
            try:
                with np.errstate(over="ignore"):
                    numbers[rows] = cells.astype(np.float64)
                return numbers
            except ValueError:
                pass
        texts, codes = self.distinct()
        return np.array([_number(text) for text in texts])[codes]

    def starts_with(self, text: str) -> Bools:
        size = len(text.encode())
        beginnings = Texts(self.data, self.starts, self.lengths.clip(max=size))
        return np.equal(beginnings.keys(), Texts.of([text]).keys())

    def ends_with(self, text: str) -> Bools:
        size = self.lengths.clip(max=len(text.encode()))
        ends = Texts(self.data, self.starts + self.lengths - size, size)
        return np.equal(ends.keys(), Texts.of([text]).keys())

    def initials(self) -> Floats:
        """The code of each row's first character, NaN for an empty row."""
        return np.where(self.lengths > 0, self.data[self.starts], np.nan)

    def split(self) -> tuple[Ints, Texts]:
        """The space-separated words of all rows, each with the row it came from."""
        packed = self.compact()
        filled = packed.data > ord(" ")
        boundary = np.zeros(len(filled), bool)
        boundary[packed.starts] = True
        first = np.flatnonzero(filled & (boundary | ~np.roll(filled, 1)))
        last = np.flatnonzero(filled & np.roll(boundary | ~filled, -1))
        rows = np.searchsorted(packed.starts, first, side="right") - 1
        return rows, Texts(packed.data, first, last + 1 - first)

    def joined(self, pieces_per_row: Ints) -> Texts:
        """Run consecutive rows together, the given number for each new row."""
        packed = self.compact()
        offsets = offsets_of(packed.lengths)[offsets_of(pieces_per_row)]
        return Texts(packed.data, offsets[:-1], np.diff(offsets).astype(np.int32))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
