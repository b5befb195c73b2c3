"""Stream the spectra of an mzML file.

lxml does this in under half the time of pyopenms, decodes only the peaks that are asked for, and
leaves the terminal to the progress bar.
"""

import binascii
import re
import zlib
from collections.abc import Iterator
from functools import partial
from math import nan
from typing import Any

import numpy as np
from lxml import etree

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.spectra.spectrum import Spectrum
from psmconfidence.formats.xml.wellformed import root_name
from psmconfidence.table.arrays import Floats

Terms = dict[str, Any]  # cvParam elements by accession

_LEVEL, _SURVEY, _PROFILE = "MS:1000511", "MS:1000579", "MS:1000128"
_TIME, _ION_CURRENT = "MS:1000016", "MS:1000285"
_SELECTED_MZ, _OLD_MZ, _WINDOW_MZ = "MS:1000744", "MS:1000040", "MS:1000827"
_MINUTES = ("UO:0000031", "MS:1000038")
_ARRAYS = ("MS:1000514", "MS:1000515")  # m/z, intensity
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_ZLIB = ("MS:1000574", "MS:1002746", "MS:1002747", "MS:1002748", "MS:1003088")
_NUMPRESS = {
    **dict.fromkeys(("MS:1002312", "MS:1002746"), "linear"),
    **dict.fromkeys(("MS:1002313", "MS:1002747"), "pic"),
    **dict.fromkeys(("MS:1002314", "MS:1002748"), "slof"),
}
_READABLE = {"MS:1000576", *_ZLIB, *_NUMPRESS}
_MOST_ARRAY_BYTES = 1 << 27
_FEED_BYTES = 1 << 18  # the tree of one piece stays in the processor's cache
_RECORDS = [f"{{*}}{name}" for name in ("spectrum", "chromatogram", "referenceableParamGroup")]


def read_mzml(source: Source, progress: Progress = None) -> Iterator[Spectrum]:
    if (root := root_name(source)) not in ("mzML", "indexedmzML"):
        raise InputCorruptError(f"{source.path}: is not mzML (its root element is <{root[:100]}>)")
    groups: dict[str, Terms] = {}
    for element in _records(source, progress):
        if element.tag.endswith("Group"):
            groups[element.get("id")] = _terms(element, {})
            continue
        if element.tag.endswith("spectrum"):
            yield _spectrum(element, groups, source.path)
        element.clear()
        if (previous := element.getprevious()) is not None:
            element.getparent().remove(previous)


def _records(source: Source, progress: Progress) -> Iterator[Any]:
    parser = etree.XMLPullParser(
        tag=_RECORDS,
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_blank_text=True,
        remove_comments=True,
        collect_ids=False,
        huge_tree=True,  # a profile spectrum may pass libxml2's 10 MB
    )
    try:
        for chunk in source.chunks(progress):
            for start in range(0, len(chunk), _FEED_BYTES):
                parser.feed(chunk[start : start + _FEED_BYTES])
                yield from (element for _, element in parser.read_events())
        parser.close()
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? line \d+, column \d+$", "", " ".join(str(error.msg).split()))
        raise InputCorruptError(
            f"{source.path}, line {error.lineno or 1}: malformed or truncated XML: {cause[:200]}"
        ) from None


def _terms(element: Any, groups: dict[str, Terms]) -> Terms:
    """The first of each accession, at any depth."""
    terms = {param.get("accession"): param for param in list(element.iter("{*}cvParam"))[::-1]}
    if groups:
        for reference in element.iter("{*}referenceableParamGroupRef"):
            terms = groups.get(reference.get("ref"), {}) | terms
    return terms


def _number(terms: Terms, *accessions: str) -> float:
    for accession in accessions:
        try:
            return float(terms[accession].get("value"))
        except (KeyError, TypeError, ValueError):
            continue
    return nan


def _spectrum(element: Any, groups: dict[str, Terms], path: str) -> Spectrum:
    terms = _terms(element, groups)
    time, level = _number(terms, _TIME), _number(terms, _LEVEL)
    if _TIME in terms and (
        terms[_TIME].get("unitAccession") in _MINUTES or terms[_TIME].get("unitName") == "minute"
    ):
        time *= 60
    mz = _number(terms, _SELECTED_MZ, _OLD_MZ, _WINDOW_MZ) or nan
    if not 0 <= level < 100:
        level = 1 if _SURVEY in terms or mz != mz else 2
    current, peaks = _number(terms, _ION_CURRENT), partial(_peaks, element, groups, path)
    name = element.get("id", "")
    return Spectrum(name, nan, int(level), time, mz, current, _PROFILE in terms, peaks)


def _peaks(element: Any, groups: dict[str, Terms], path: str) -> tuple[Floats, Floats]:
    found = dict.fromkeys(_ARRAYS, np.zeros(0))
    try:
        for array in element.iter("{*}binaryDataArray"):
            terms = _terms(array, groups)
            for kind in _ARRAYS:
                if kind in terms:
                    found[kind] = _decoded(array.findtext("{*}binary") or "", terms)
        mz, intensity = found.values()
        if len(mz) != len(intensity):
            raise ValueError(f"{len(mz)} m/z values but {len(intensity)} intensities")
    except (ValueError, RuntimeError, zlib.error) as error:
        raise InputCorruptError(
            f"{path}: the peaks of spectrum '{element.get('id', '')[:100]}' cannot be decoded"
            f" ({' '.join(str(error).split())[:200]})"
        ) from None
    return mz, intensity


def _decoded(text: str, terms: Terms) -> Floats:
    if not (data := binascii.a2b_base64(text)):
        return np.zeros(0)
    if _READABLE.isdisjoint(terms):
        for term in terms.values():
            if "compression" in (name := term.get("name", "")):
                raise ValueError(f"{name} is not supported; convert the file with zlib")
    if not terms.keys().isdisjoint(_ZLIB):
        stream = zlib.decompressobj()
        data = stream.decompress(data, _MOST_ARRAY_BYTES)
        if not stream.eof:
            raise ValueError("the zlib data is cut short or too long")
    for accession in terms:
        if accession in _NUMPRESS:
            return _without_numpress(data, _NUMPRESS[accession])
    for accession, kind in _TYPES.items():
        if accession in terms:
            return np.frombuffer(data, kind)
    raise ValueError("the type of its numbers is not stated")


def _without_numpress(data: bytes, scheme: str) -> Floats:
    import pyopenms

    config = pyopenms.NumpressConfig()
    config.setCompression(scheme)
    values: list[float] = []
    text = binascii.b2a_base64(data, newline=False).decode()
    pyopenms.MSNumpressCoder().decodeNP(text, values, False, config)
    return np.array(values, float)
