"""Decode the arrays of numbers in an mzML file."""

import binascii
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.table.arrays import Floats

_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_ZLIB = {"MS:1000574", "MS:1002746", "MS:1002747", "MS:1002748"}
_SHUFFLED, _DICTIONARY = "MS:1003781", "MS:1003782"
_ZSTD = {"MS:1003780", _SHUFFLED, _DICTIONARY, "MS:1003783", "MS:1003784", "MS:1003785"}
_NUMPRESS = {
    **dict.fromkeys(("MS:1002312", "MS:1002746", "MS:1003783"), "linear"),
    **dict.fromkeys(("MS:1002313", "MS:1002747", "MS:1003784"), "pic"),
    **dict.fromkeys(("MS:1002314", "MS:1002748", "MS:1003785"), "slof"),
}
_PLAIN = "MS:1000576"
_PACKINGS = {_PLAIN, *_ZLIB, *_ZSTD}
ENCODING_TERMS = tuple(sorted({*_PACKINGS, *_TYPES, *_NUMPRESS}))
_MOST_BYTES, _PIECE = 1 << 27, 1 << 16
_HEADER = 16  # of a dictionary


@dataclass(frozen=True)
class Encoding:
    terms: frozenset[str]
    numpress: str
    number_type: str

    @staticmethod
    def of(terms: Collection[str]) -> "Encoding":
        numpress, kind = (next((t[k] for k in terms if k in t), "") for t in (_NUMPRESS, _TYPES))
        return Encoding(frozenset(terms), numpress, kind)

    def decode(self, text: memoryview, count: float) -> Floats:
        """`count` is the stated number of values, or NaN. Raises ValueError with the cause."""
        if not (data := binascii.a2b_base64(text)):
            return np.zeros(0)
        if not self.numpress and not (self.number_type and self.terms & _PACKINGS):
            raise ValueError("its compression or type is unknown; convert it with zlib or zstd")
        try:
            if self.terms & _ZLIB:
                data = _without_zlib(data)
            elif self.terms & _ZSTD:
                data = _without_zstd(data)
            if self.numpress:
                return _without_numpress(data, self.numpress)
        except (RuntimeError, OSError, zlib.error) as error:
            raise ValueError(" ".join(str(error).split())[:200]) from None
        if data and _DICTIONARY in self.terms:
            return _looked_up(data, self.number_type, count)
        return (_unshuffled if _SHUFFLED in self.terms else np.frombuffer)(data, self.number_type)


def _without_zlib(data: bytes) -> bytes:
    stream = zlib.decompressobj()
    data = stream.decompress(data, _MOST_BYTES)
    if not stream.eof:
        raise ValueError("the zlib data is cut short or too long")
    return data


def _without_zstd(data: bytes) -> bytes:
    """As a stream, because a frame need not state its size."""
    import pyarrow as pa

    stream, pieces = pa.CompressedInputStream(pa.BufferReader(data), "zstd"), []
    while piece := stream.read(_PIECE):
        pieces.append(piece)
        if len(pieces) * _PIECE > _MOST_BYTES:
            raise ValueError("the zstd data is too long")
    return b"".join(pieces)


def _unshuffled(data: bytes, kind: str) -> NDArray[Any]:
    """The first bytes of all numbers come first, then their second bytes, and so on."""
    if len(data) % (size := np.dtype(kind).itemsize):
        raise ValueError("its length does not fit its type of numbers")
    planes = np.frombuffer(data, np.uint8).reshape(size, len(data) // size)
    return np.frombuffer(planes.T.tobytes(), kind)


def _looked_up(data: bytes, kind: str, count: float) -> Floats:
    """The layout of github.com/mobiusklein/mzd.cpp, which the vocabulary does not spell out.

    Two 64-bit numbers give the start of the indices and the number of distinct values. The values
    and the indices follow, each shuffled. An index is as narrow as the dictionary allows.
    """
    start, size = (int.from_bytes(data[at : at + 8], "little") for at in (0, 8))
    if len(data) == _HEADER and not size:
        return np.zeros(0)
    if not len(data) >= start == _HEADER + size * np.dtype(kind).itemsize:
        raise ValueError("its dictionary does not fit its header")
    width = np.min_scalar_type(max(size - 1, 0)).itemsize
    # Writers differ on whether exactly 256 values need a second byte.
    width *= 2 if size in (1 << 8, 1 << 16) and len(data) - start == 2 * width * count else 1
    indices = _unshuffled(data[start:], f"<u{width}")
    if (indices >= size).any():
        raise ValueError("an index lies outside its dictionary")
    return _unshuffled(data[_HEADER:start], kind)[indices]


def _without_numpress(data: bytes, scheme: str) -> Floats:
    import pyopenms

    config = pyopenms.NumpressConfig()
    config.setCompression(scheme)
    values: list[float] = []
    text = binascii.b2a_base64(data, newline=False).decode()
    pyopenms.MSNumpressCoder().decodeNP(text, values, False, config)
    return np.array(values, float)
