"""Stream the spectra of an mzML file.

Our own XML scan takes under half the time of a pyopenms consumer, decodes only the peaks that are
asked for, and leaves the terminal to the progress bar.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.spectra.binary import ENCODING_TERMS, Encoding
from psmconfidence.formats.spectra.interface import Spectra
from psmconfidence.formats.spectra.precursors import ISOTOPES_APART, Precursors
from psmconfidence.formats.xml.blocks import read_blocks
from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.formats.xml.tokens import MalformedError
from psmconfidence.formats.xml.wellformed import check, root_name
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.texts import Texts

Groups = dict[str, dict[str, str]]  # the values of each shared group of terms, by accession

_LEVEL, _SURVEY, _PROFILE = "MS:1000511", "MS:1000579", "MS:1000128"
_TIME, _ION_CURRENT = "MS:1000016", "MS:1000285"
_ION, _OLD_ION, _CHARGE = "MS:1000744", "MS:1000040", "MS:1000041"
_TARGET, _OFFSETS = "MS:1000827", ("MS:1000828", "MS:1000829")  # below and above
_ARRAYS = ("MS:1000514", "MS:1000515")  # m/z, intensity
_MINUTES = {"unitAccession": ("UO:0000031", "MS:1000038"), "unitName": ("minute",)}


def read_mzml(source: Source, progress: Progress = None) -> Iterator[Spectra]:
    if (root := root_name(source)) not in ("mzML", "indexedmzML"):
        raise InputCorruptError(f"{source.path}: is not mzML (its root element is <{root[:100]}>)")
    groups: Groups = {}
    depth = 0
    try:
        for block in read_blocks(source, ("spectrum", "chromatogram", "offset"), progress):
            tags = Tags(block)
            depth += int(tags.depth_after[-1:].sum())
            groups |= _groups(tags)
            if len(tags["spectrum"]):
                yield _spectra(tags, groups, source.path)
        if depth:
            raise MalformedError
    except MalformedError:
        check(source)
        raise InputCorruptError(
            f"{source.path}: spectra or their parts lie in each other"
        ) from None


def _within(inner: Elements, outer: Elements) -> tuple[Elements, Ints]:
    """Those at any depth within one of `outer`, and its row."""
    owner = np.searchsorted(outer.first, inner.first) - 1
    inside = inner.first < np.append(outer.last, -1)[owner]
    return inner[inside], owner[inside]


def _groups(tags: Tags) -> Groups:
    found = tags["referenceableParamGroup"]
    names = found.text("id").tolist()
    groups: Groups = {name: {} for name in names}
    params, owner = _within(tags["cvParam"], found)
    accessions, values = params.text("accession").tolist(), params.text("value").tolist()
    for row, accession, value in zip(owner.tolist(), accessions, values, strict=True):
        groups[names[row]][accession] = value
    return groups


@cache
def _key(accession: str) -> np.uint64:
    return np.uint64(Texts.of([accession]).keys()[0])


class _Terms:
    """The cvParams of some elements, with those of the groups that they refer to."""

    def __init__(self, owners: Elements, groups: Groups) -> None:
        self._count = len(owners)
        self._params, self._owner = _within(owners.tags["cvParam"], owners)
        self._keys = self._params.view("accession").keys()
        references, owner = _within(owners.tags["referenceableParamGroupRef"], owners)
        names, which = references.text("ref").distinct()
        self._shared = [(groups.get(n, {}), owner[which == at]) for at, n in enumerate(names)]

    def own(self, accession: str) -> tuple[Elements, Ints]:
        """The first of each element that has one, and that element's row."""
        rows = np.flatnonzero(self._keys == _key(accession))
        owners, first = np.unique(self._owner[rows], return_index=True)
        return self._params[rows[first]], owners

    def has(self, accession: str) -> Bools:
        found = np.zeros(self._count, bool)
        found[self.own(accession)[1]] = True
        for group, owners in self._shared:
            found[owners] |= accession in group
        return found

    def number(self, accession: str) -> Floats:
        found = np.full(self._count, np.nan)
        for group, owners in self._shared:
            if accession in group:
                found[owners] = Texts.of([group[accession]]).numbers()[0]
        params, owners = self.own(accession)
        found[owners] = params.text("value").numbers()
        return found


def _spectra(tags: Tags, groups: Groups, path: str) -> Spectra:
    elements = tags["spectrum"]
    terms, names = _Terms(elements, groups), elements.text("id").tolist()
    time, (stated, owners) = terms.number(_TIME), terms.own(_TIME)
    units = [np.isin(stated.text(name).tolist(), minutes) for name, minutes in _MINUTES.items()]
    time[owners[np.any(units, axis=0)]] *= 60
    mz = np.full(len(elements), np.nan)
    for stated_mz in map(terms.number, (_TARGET, _OLD_ION, _ION)):
        mz = np.where(stated_mz > 0, stated_mz, mz)
    level = terms.number(_LEVEL)
    level = np.where(np.isnan(level), np.where(terms.has(_SURVEY) | np.isnan(mz), 1, 2), level)
    scan, current = np.full(len(elements), np.nan), terms.number(_ION_CURRENT)
    decoder = cache(lambda: _decoder(elements, groups, names, path))
    precursors, is_profile = _precursors(elements, groups), terms.has(_PROFILE)
    return Spectra(
        names, scan, level, time, mz, precursors, current, is_profile, lambda row: decoder()(row)
    )


def _precursors(spectra: Elements, groups: Groups) -> Precursors:
    precursors, spectrum = _within(spectra.tags["precursor"], spectra)
    selected, owner = _within(spectra.tags["selectedIon"], precursors)
    terms = _Terms(selected, groups)
    mz = np.where((mz := terms.number(_ION)) > 0, mz, terms.number(_OLD_ION))
    ions = Precursors.of_ions(spectrum[owner], mz, terms.number(_CHARGE))

    terms = _Terms(precursors, groups)
    target = np.where((target := terms.number(_TARGET)) > 0, target, terms.number(_ION))
    below, above = (np.abs(np.nan_to_num(terms.number(name))) for name in _OFFSETS)
    no_charge, never = np.full(len(target), np.nan), np.zeros(len(target), bool)
    windows = Precursors(spectrum, target, target - below, target + above, no_charge, never)
    # Converters repeat the target of a wide window as its selected ion.
    is_centre = (below + above > 2 * ISOTOPES_APART)[owner] & (np.abs(mz - target[owner]) < 1e-3)
    return Precursors.joined([replace(ions, is_measured=~is_centre), windows])


def _decoder(
    spectra: Elements, groups: Groups, names: list[str], path: str
) -> Callable[[int], tuple[Floats, Floats]]:
    tags = spectra.tags
    arrays, spectrum = _within(tags["binaryDataArray"], spectra)
    binary, array = _within(tags["binary"], arrays)
    terms = _Terms(arrays, groups)
    codes = sum(terms.has(term) << bit for bit, term in enumerate(ENCODING_TERMS))
    encodings = {
        code: Encoding.of([term for bit, term in enumerate(ENCODING_TERMS) if code >> bit & 1])
        for code in {0, *np.unique(codes).tolist()}
    }
    table = np.zeros((len(spectra), len(_ARRAYS), 3), np.int64)
    places = tags.end[binary.first], tags.start[binary.last], np.asarray(codes)[array]
    for column, kind in enumerate(_ARRAYS):
        chosen = terms.has(kind)[array]
        table[spectrum[array[chosen]], column] = np.column_stack(places)[chosen]
    rows, text = table.tolist(), tags.raw.data
    counts = spectra.text("defaultArrayLength").numbers().tolist()

    def peaks(row: int) -> tuple[Floats, Floats]:
        try:
            mz, intensity = [
                encodings[code].decode(text[a:b], counts[row]) for a, b, code in rows[row]
            ]
            if len(mz) != len(intensity):
                raise ValueError(f"{len(mz)} m/z values but {len(intensity)} intensities")
        except ValueError as error:
            raise InputCorruptError(
                f"{path}: the peaks of spectrum '{names[row][:100]}' cannot be decoded ({error})"
            ) from None
        return mz, intensity

    return peaks
