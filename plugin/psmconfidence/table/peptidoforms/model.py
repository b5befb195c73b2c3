"""Peptidoforms as arrays: the residues, and each modification's site, mass and Unimod entry."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, offsets_of, ranges
from psmconfidence.table.peptidoforms.chemistry import BY_CODE, WATER
from psmconfidence.table.peptidoforms.marks import meaning
from psmconfidence.table.peptidoforms.modification import Modification, belongs_on, modification
from psmconfidence.table.peptidoforms.written import Written, site_codes, site_of
from psmconfidence.table.sorting import numbered, stable_order
from psmconfidence.table.texts import Texts, combine, mix

# A modification on more of its sites than this was searched as a fixed one.
_FIXED_SHARE = 0.98


@dataclass(frozen=True)
class Modifications:
    """One entry for each modified site, ordered by peptide and place."""

    peptide: Ints
    place: Ints  # as in mzIdentML: 0 is the N-terminus, and the length plus 1 the C-terminus
    kind: Ints
    kinds: list[Modification]

    @property
    def mass(self) -> Floats:
        return np.array([kind.mass for kind in self.kinds], float)[self.kind]


@dataclass(frozen=True)
class Peptidoforms:
    """One entry a peptidoform. An opaque one, whose spelling we cannot read, has no residues."""

    spelling: Texts
    plain: Texts  # the residues, end to end in their buffer
    modifications: Modifications

    @staticmethod
    def of(spellings: Texts, stated: Collection[int] = ()) -> "Peptidoforms":
        """Give distinct spellings. `stated` has the Unimod entries that their files name."""
        return Peptidoforms.as_written(spellings, Written.of(spellings), stated)

    @staticmethod
    def as_written(
        spellings: Texts, written: Written, stated: Collection[int] = ()
    ) -> "Peptidoforms":
        written = _settled(written)
        stated = {*stated, *(e.number for mark in written.marks if (e := meaning(mark)[1]))}
        peptide, place, stack, stacks = written.by_site()
        found = [modification(site, marks, stated) for site, marks in stacks]
        # The unknown mass NaN equals nothing, so kinds are told apart by their words.
        kinds = {(one.site, one.name, one.text): one for one in found}
        numbers = {key: number for number, key in enumerate(sorted(kinds))}
        kind = np.array([numbers[one.site, one.name, one.text] for one in found], np.int64)[stack]
        kept = np.array([one.identity != "0" for one in found], bool)[stack]
        listed = Modifications(peptide[kept], place[kept], kind[kept], [kinds[k] for k in numbers])
        return Peptidoforms(spellings, written.plain, listed)

    def __len__(self) -> int:
        return len(self.plain)

    def __getitem__(self, rows: Ints) -> "Peptidoforms":
        found = self.modifications
        counts = np.bincount(found.peptide, minlength=len(self))
        own = ranges(offsets_of(counts)[rows], counts[rows])
        # One kind for each modification that occurs, whatever its spellings.
        kinds = {}
        for number in np.flatnonzero(np.bincount(found.kind[own])).tolist():
            kinds[found.kinds[number].site, found.kinds[number].name] = found.kinds[number]
        numbers = {key: number for number, key in enumerate(kinds)}
        kind = np.array([numbers.get((k.site, k.name), -1) for k in found.kinds], np.int64)
        peptide = np.repeat(np.arange(len(rows)), counts[rows])
        return Peptidoforms(
            self.spelling[rows],
            self.plain[rows].compact(),
            Modifications(peptide, found.place[own], kind[found.kind[own]], list(kinds.values())),
        )

    @property
    def is_opaque(self) -> Bools:
        return self.plain.lengths == 0

    @property
    def is_understood(self) -> Bools:
        """Its residues are known, and the mass of every modification."""
        return ~self.is_opaque & ~self.has([np.isnan(k.mass) for k in self.modifications.kinds])

    def has(self, wanted_kinds: Collection[bool] | Bools) -> Bools:
        found = self.modifications
        rows = found.peptide[np.array(wanted_kinds, bool)[found.kind]]
        return np.bincount(rows, minlength=len(self)) > 0

    @cached_property
    def keys(self) -> Keys:
        """Equal for the same peptidoform, in every file and job."""
        found, keys = self.modifications, self._or_spelling(self.plain.keys())
        identities = Texts.of(kind.identity for kind in found.kinds).keys()
        np.add.at(keys, found.peptide, combine(identities[found.kind], found.place))
        return keys

    @cached_property
    def family(self) -> Ints:
        """A number from 0 for each of the `family_keys`."""
        return numbered(self._family_keys)[1]

    def family_keys(self) -> Keys:
        """Equal for peptides that differ only in modifications, or in I against L."""
        return self._family_keys

    @cached_property
    def _family_keys(self) -> Keys:
        data = np.where(self.plain.data == ord("I"), np.uint8(ord("L")), self.plain.data)
        return self._or_spelling(Texts(data, self.plain.starts, self.plain.lengths).keys())

    def composition_keys(self) -> Keys:
        """Equal also for peptides whose residues differ in their order."""
        keys = mix(np.arange(256, dtype=np.uint64))
        keys[ord("I")] = keys[ord("L")]
        running = np.append(np.uint64(0), np.cumsum(keys[self.letters]))
        return self._or_spelling(mix(np.diff(running[offsets_of(self.plain.lengths)])))

    def _or_spelling(self, keys: Keys) -> Keys:
        keys[self.is_opaque] = self.spelling[self.is_opaque].keys()
        return keys

    @property
    def letters(self) -> Ints:
        return self.plain.data[: self.plain.lengths.sum()].astype(np.int16)

    @property
    def owner(self) -> Ints:
        """The peptide of each of the letters."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.plain.lengths)

    def masses(self) -> Floats:
        """Neutral and monoisotopic; NaN with an unknown residue or modification."""
        return self._masses

    @cached_property
    def _masses(self) -> Floats:
        return sum_by_peptide(self.plain, self._letter_masses()) + WATER

    @cached_property
    def residue_masses(self) -> Floats:
        """Of each of the letters, with its modifications and those of its terminus."""
        return self._letter_masses()

    def _letter_masses(self) -> Floats:
        found, plain = self.modifications, self.plain
        masses = BY_CODE[plain.data[: plain.lengths.sum()]]
        at = plain.starts[found.peptide] + found.place.clip(1, plain.lengths[found.peptide]) - 1
        # X has the mass that is written on it.
        masses[at[np.array([kind.site == "X" for kind in found.kinds], bool)[found.kind]]] = 0
        np.add.at(masses, at, found.mass)
        return masses

    def fixed_kinds(self) -> Bools:
        """Which kinds of modification are on nearly all of their sites."""
        found, letters = self.modifications, np.bincount(self.letters, minlength=256)
        sites = [letters[ord(k.site)] if len(k.site) == 1 else len(self) for k in found.kinds]
        return np.bincount(found.kind, minlength=len(sites)) >= _FIXED_SHARE * np.array(sites)

    def variable_modifications(self) -> Floats:
        found = self.modifications
        return np.bincount(found.peptide, ~self.fixed_kinds()[found.kind], len(self)).astype(float)


def distinct_peptidoforms(
    spellings: Texts, keys: Keys, stated: Collection[int] = ()
) -> tuple[Peptidoforms, Ints]:
    """In the order of their keys, and which of them each spelling is. `keys` are the spellings'."""
    example, spelling = numbered(keys)
    return merged(Peptidoforms.of(spellings[example], stated), spelling)


def merged(read: Peptidoforms, spelling: Ints) -> tuple[Peptidoforms, Ints]:
    """Each peptide once, in the order of the keys, and the new number for each of `spelling`."""
    if (read.keys[1:] > read.keys[:-1]).all():
        return read, spelling
    # Of several spellings, one that has its Unimod entries stands for the peptide.
    order = stable_order(read.has([not k.entry for k in read.modifications.kinds]))
    first, code = numbered(read.keys[order])
    peptide = np.empty(len(order), np.int64)
    peptide[order] = code
    return read[order[first]], peptide[spelling]


def sum_by_peptide(plain: Texts, of_letters: Floats) -> Floats:
    """NaN for a peptide without residues."""
    sums, filled = np.full(len(plain), np.nan), plain.lengths > 0
    sums[filled] = np.add.reduceat(of_letters, plain.starts[filled])
    return sums


def _settled(written: Written) -> Written:
    """With every mark at an end on the terminus or on the residue, as Unimod has it."""
    place, length = written.place.copy(), written.plain.lengths[written.peptide]
    rows = np.flatnonzero((place <= 1) | (place >= length))
    peptide, own = written.peptide[rows], place[rows]
    other = np.where(own <= 1, 1 - own, 2 * length[rows] + 1 - own)
    sites = [site_codes(written.plain, peptide, places) for places in (own, other)]
    cases = combine(combine(written.mark[rows].astype(np.uint64), sites[0]), sites[1])
    example, case = numbered(cases)
    moves = [
        belongs_on(written.marks[written.mark[rows[at]]], *(site_of(s[at]) for s in sites))
        for at in example.tolist()
    ]
    place[rows] = np.where(np.array(moves, bool)[case], other, own)
    return replace(written, place=place)
