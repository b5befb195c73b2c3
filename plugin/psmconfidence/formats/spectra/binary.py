"""Decode the arrays of numbers in an mzML file."""

import binascii
import zlib
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Floats

_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_ZLIB = {"MS:1000574", "MS:1002746", "MS:1002747", "MS:1002748"}
_NUMPRESS = {
    **dict.fromkeys(("MS:1002312", "MS:1002746"), "linear"),
    **dict.fromkeys(("MS:1002313", "MS:1002747"), "pic"),
    **dict.fromkeys(("MS:1002314", "MS:1002748"), "slof"),
}
_PLAIN = "MS:1000576"
ENCODING_TERMS = tuple(sorted({_PLAIN, *_TYPES, *_ZLIB, *_NUMPRESS}))
_MOST_BYTES = 1 << 27


@dataclass(frozen=True)
class Encoding:
    is_known: bool
    is_deflated: bool
    numpress: str
    number_type: str

    @staticmethod
    def of(terms: Collection[str]) -> "Encoding":
        is_deflated = not _ZLIB.isdisjoint(terms)
        numpress, kind = (next((t[k] for k in terms if k in t), "") for t in (_NUMPRESS, _TYPES))
        is_known = bool(numpress or (kind and (is_deflated or _PLAIN in terms)))
        return Encoding(is_known, is_deflated, numpress, kind)

    def decode(self, text: memoryview) -> Floats:
        """Raises ValueError with the cause."""
        if not (data := binascii.a2b_base64(text)):
            return np.zeros(0)
        if not self.is_known:
            raise ValueError("its compression or type is unknown; convert it with zlib or numpress")
        try:
            if self.is_deflated:
                stream = zlib.decompressobj()
                data = stream.decompress(data, _MOST_BYTES)
                if not stream.eof:
                    raise ValueError("the zlib data is cut short or too long")
            if self.numpress:
                return _without_numpress(data, self.numpress)
        except (RuntimeError, zlib.error) as error:
            raise ValueError(" ".join(str(error).split())[:200]) from None
        return np.frombuffer(data, self.number_type)


def _without_numpress(data: bytes, scheme: str) -> Floats:
    import pyopenms

    config = pyopenms.NumpressConfig()
    config.setCompression(scheme)
    values: list[float] = []
    text = binascii.b2a_base64(data, newline=False).decode()
    pyopenms.MSNumpressCoder().decodeNP(text, values, False, config)
    return np.array(values, float)
