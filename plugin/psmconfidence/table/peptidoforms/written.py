"""Take a column of peptides apart into residues and marks, and put one together again.

NumPy finds the gaps between the residues. Few of them differ, and only those are read in Python.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.table.arrays import Bools, Ints, offsets_of, ranges, starts_of_runs
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.peptidoforms.marks import marks_in
from psmconfidence.table.peptidoforms.unimod import Site
from psmconfidence.table.sorting import numbered, order_by, stable_order
from psmconfidence.table.texts import Texts, combine, mix

_BATCH = 50_000  # keeps the scratch arrays, which have an entry a byte, small
_IS_NO_CAPITAL = bytes(not ord("A") <= code <= ord("Z") for code in range(256))
_DEPTH_STEP = np.array([(code in b"([") - (code in b")]") for code in range(256)], np.int8)
_FIRST, _LAST = 256, 512  # added to a residue's character code


@dataclass(frozen=True)
class Written:
    plain: Texts  # the residues, end to end in their buffer; none of an opaque spelling
    # One entry a mark. Place 0 is the N-terminus, and the length plus 1 the C-terminus.
    peptide: Ints
    place: Ints
    mark: Ints
    marks: list[str]

    @staticmethod
    def of(spellings: Texts, shifts_lack_signs: bool = False) -> "Written":
        """A number without a sign is a residue's whole mass, unless `shifts_lack_signs`."""
        batches = [
            _split(spellings[first : first + _BATCH].compact(), first)
            for first in range(0, max(len(spellings), 1), _BATCH)
        ]
        parts = list(zip(*batches, strict=True))
        plain, gaps = map(Texts.concatenate, parts[:2])
        peptide, place = map(np.concatenate, parts[2:])
        site = site_codes(plain, peptide, place)
        example, gap = numbered(combine(gaps.keys(), site))
        read = [
            marks_in(text, site_of(code), shifts_lack_signs)
            for text, code in zip(gaps[example].tolist(), site[example].tolist(), strict=True)
        ]
        is_read = plain.lengths > 0
        is_read[peptide[np.array([found is None for found in read], bool)[gap]]] = False
        pairs = [pair for found in read for pair in found or ()]
        numbers = {mark: number for number, mark in enumerate(sorted({m for _, m in pairs}))}
        sizes = np.array([len(found or ()) for found in read], np.int64)
        counts = sizes[gap] * is_read[peptide]
        pair = ranges(offsets_of(sizes)[gap], counts)
        return Written(
            plain.where(is_read).compact(),
            np.repeat(peptide, counts),
            np.repeat(place, counts) + np.array([is_past for is_past, _ in pairs], bool)[pair],
            np.array([numbers[mark] for _, mark in pairs], np.int64)[pair],
            list(numbers),
        )

    def adding(self, peptide: Ints, place: Ints, mark: Ints, marks: Sequence[str]) -> "Written":
        return replace(
            self,
            peptide=np.append(self.peptide, peptide),
            place=np.append(self.place, place),
            mark=np.append(self.mark, mark + len(self.marks)),
            marks=[*self.marks, *marks],
        )

    def without(self, rows: Ints) -> "Written":
        """With these peptides opaque."""
        lengths = self.plain.lengths.copy()
        lengths[rows] = 0
        plain = replace(self.plain, lengths=lengths).compact() if len(rows) else self.plain
        kept = lengths[self.peptide] > 0
        return Written(plain, self.peptide[kept], self.place[kept], self.mark[kept], self.marks)

    def by_site(self) -> tuple[Ints, Ints, Ints, list[tuple[Site, list[str]]]]:
        """Each marked site's peptide, place and kind, in order; then each kind's site and marks."""
        slot = self.plain.starts[self.peptide] + 2 * self.peptide + self.place
        order = stable_order(slot)
        starts = np.flatnonzero(starts_of_runs(slot[order]))
        bounds, mark = np.append(starts, len(order)), self.mark[order]
        peptide, place = self.peptide[order[starts]], self.place[order[starts]]
        site = site_codes(self.plain, peptide, place)
        stacks = np.add.reduceat(mix(Texts.of(self.marks).keys())[mark], starts)
        example, kind = numbered(combine(stacks, site))
        kinds = [
            (site_of(site[at]), sorted(self.marks[m] for m in mark[bounds[at] : bounds[at + 1]]))
            for at in example.tolist()
        ]
        return peptide, place, kind, kinds


def site_codes(plain: Texts, peptide: Ints, place: Ints) -> Ints:
    """Equal numbers for what `site_of` makes the same Site."""
    length = plain.lengths[peptide]
    residue = plain.data[plain.starts[peptide] + place - 1].astype(np.int64)
    residue += _FIRST * (place == 1) + _LAST * (place == length)
    return np.where(place == 0, 0, np.where(place > length, 1, residue))


def site_of(code: int) -> Site:
    if code < 2:
        return Site((N_TERM, C_TERM)[code])
    return Site(chr(code % _FIRST), bool(code & _FIRST), bool(code & _LAST))


def _split(packed: Texts, first: int) -> tuple[Texts, Texts, Ints, Ints]:
    """The residues, the gaps, and each gap's row and the number of residues before it."""
    size = int(packed.lengths.sum())
    others = np.flatnonzero(
        np.frombuffer(packed.data[:size].tobytes().translate(_IS_NO_CAPITAL), bool)
    )
    rows = np.searchsorted(packed.starts, others, side="right") - 1
    rows = rows[starts_of_runs(rows)]
    marked = packed[rows].compact()
    is_residue = residue_bytes(marked)
    opens = np.zeros(len(is_residue) + 1, bool)
    opens[offsets_of(marked.lengths)] = True
    starts = np.flatnonzero(~is_residue & (opens[:-1] | np.roll(is_residue, 1)))
    ends = np.flatnonzero(~is_residue & (opens[1:] | np.roll(is_residue, -1))) + 1
    row, before = np.searchsorted(marked.starts, starts, side="right") - 1, offsets_of(is_residue)
    lengths = np.diff(before[offsets_of(marked.lengths)])
    return (
        packed.replace(rows, Texts.packed(marked.data[: len(is_residue)][is_residue], lengths)),
        Texts(marked.data, starts, ends - starts).compact(),
        rows[row] + first,
        before[starts] - before[marked.starts[row]],
    )


def residue_bytes(packed: Texts) -> Bools:
    """Which bytes of a compact column are capitals outside brackets."""
    data = packed.data[: packed.lengths.sum()]
    depth = offsets_of(_DEPTH_STEP[data])
    inside = depth[1:] > np.repeat(depth[packed.starts], packed.lengths)
    return ~inside & (data >= ord("A")) & (data <= ord("Z"))


def with_labels(plain: Texts, peptide: Ints, place: Ints, labels: Texts, mark: str) -> Texts:
    """`plain` is compact. The `mark` sets termini apart: [mod]-PEP-[mod], or .[mod]PEP.[mod]."""
    slot = plain.starts[peptide] + 2 * peptide + place
    if not (np.diff(slot) > 0).all():
        order = order_by(slot, labels.keys())
        peptide, place, labels = peptide[order], place[order], labels[order]
    cut, leads = np.minimum(place, plain.lengths[peptide]), mark == "."
    before, after = (place > cut) | ((place == 0) & leads), (place == 0) & (not leads)
    sizes, size = labels.lengths + before + after, plain.lengths.sum()
    # The bytes come in turns: residues, a mark, a label, a mark, and residues again.
    bounds = np.concatenate([[0], plain.starts[peptide] + cut, [size]])
    source = Texts.concatenate([plain, labels, Texts.of([mark])])
    starts = np.full((len(cut) + 1, 4), source.starts[-1])
    turns = np.zeros((len(cut) + 1, 4), np.int32)
    starts[:, 0], starts[:-1, 2] = bounds[:-1], source.starts[len(plain) : -1]
    turns[:, 0] = np.diff(bounds)
    turns[:-1, 1], turns[:-1, 2], turns[:-1, 3] = before, labels.lengths, after
    filled = np.flatnonzero(turns)
    data = Texts(source.data, starts.take(filled), turns.take(filled)).compact().data
    lengths = plain.lengths + np.bincount(peptide, sizes, len(plain)).astype(np.int32)
    return Texts(data, offsets_of(lengths)[:-1], lengths)
