"""Read the peptides of a pin, and spell them as .[+42.0106]PEPM[+15.9949]K."""

import re
from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.pin.masses import Masses, explain
from psmconfidence.table.arrays import Floats, Ints, Keys, offsets_of, ranges, starts_of_runs
from psmconfidence.table.peptidoforms.marks import SYMBOLS, is_shift
from psmconfidence.table.peptidoforms.model import Peptidoforms, merged
from psmconfidence.table.peptidoforms.written import Written, with_labels
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import Texts, combine

# Two peptides or a loop, as Kojak, MetaMorpheus, pLink and ProForma write them.
_CROSS_LINK = re.compile(
    rb"[A-Z)\]](?:--|//)[A-Zn\[]|\([0-9]+\)-[A-Z]|\([0-9]+, ?[0-9]+\)|\)-?LOOP|#XL[0-9]*\]"
)
_LISTED = re.compile(r"([^;]+):([0-9]{1,4})")


@dataclass(frozen=True)
class Peptides:
    """One entry a row."""

    sequence: Texts
    sequence_key: Keys
    peptidoforms: Peptidoforms  # once each
    peptide: Ints
    before: Floats  # the character codes of the neighbours in the protein
    after: Floats
    masses: Masses


@dataclass(frozen=True)
class Spellings:
    """What the column of peptides says by itself."""

    texts: Texts  # once each
    written: Written
    example: Ints  # a row of each
    # One entry a row.
    code: Ints
    before: Floats
    after: Floats


def read_spellings(path: str, cells: Texts) -> Spellings:
    bare, before, after = without_flanks(cells)
    # A modification of the protein's ends gives one spelling two masses.
    ends = np.column_stack([before, after]) == ord("-")
    example, code = numbered(combine(bare.keys(), ends[:, 0] + 2 * ends[:, 1]))
    spellings = bare[example].compact()
    _refuse_cross_links(path, spellings)
    return Spellings(spellings, _written(spellings), example, code, before, after)


def read_peptides(
    found: Spellings, calculated: Floats, measured: Floats, charge: Ints, engine: str
) -> Peptides:
    example, code, before, after = found.example, found.code, found.before, found.after
    ends = np.column_stack([before[example], after[example]]) == ord("-")
    are_exact = bool((calculated > 0).any())
    stated = (calculated if are_exact else measured)[example]
    written, masses = explain(found.written, ends, stated, charge[example], are_exact, engine)
    read = _spelt(written, found.texts)
    keys = read.spelling.keys()
    return Peptides(read.spelling[code], keys[code], *merged(read, code), before, after, masses)


def without_flanks(cells: Texts) -> tuple[Texts, Floats, Floats]:
    """K.PEPTIDE.A gives PEPTIDE, and the character codes of K and A."""
    data, starts, ends = cells.data, cells.starts, cells.starts + cells.lengths
    # In PEPM+15.9 the dot is a decimal point.
    flanked = (cells.lengths > 4) & (data[starts + 1] == ord(".")) & (data[ends - 2] == ord("."))
    flanked &= ~_is_digit(data[ends - 1])
    before, after = (np.where(flanked, data[at], np.nan) for at in (starts, ends - 1))
    for side in (before, after):
        side[(side < ord("A")) | (side > ord("Z"))] = ord("-")
    return Texts(data, starts + 2 * flanked, cells.lengths - 4 * flanked), before, after


def _is_digit(codes: np.ndarray) -> np.ndarray:
    return (codes >= ord("0")) & (codes <= ord("9"))


def _first(packed: Texts, signs: bytes) -> tuple[Ints, Ints]:
    """The rows that hold one of the signs, and where in the buffer the first stands."""
    places = np.flatnonzero(np.isin(packed.data, list(signs), kind="table"))
    rows = np.searchsorted(packed.starts, places, side="right") - 1
    return rows[starts_of_runs(rows)], places[starts_of_runs(rows)]


def _refuse_cross_links(path: str, spellings: Texts) -> None:
    lines = b"\n".join(spellings[_first(spellings, b"(-/#")[0]].as_bytes())
    if found := _CROSS_LINK.search(lines):
        line = lines[lines.rfind(b"\n", 0, found.start()) + 1 :].partition(b"\n")[0]
        raise UnsuitableDataError(
            f"{path}: holds cross-link identifications, such as"
            f" '{line[:80].decode(errors='replace')}', whose pairs of peptides need an error model"
            " of their own. Use a cross-link tool such as OpenMS's XFDR."
        )


def _written(spellings: Texts) -> Written:
    """Ursgal lists the modifications after the residues, as in PEMK#Acetyl:0;Oxidation:3."""
    rows, at = _first(spellings, b"#")
    ends = spellings.starts[rows] + spellings.lengths[rows]
    listing = _is_digit(spellings.data[ends - 1])
    rows, at, ends = rows[listing], at[listing], ends[listing]
    texts, code = Texts(spellings.data, at + 1, ends - at - 1).distinct()
    matches = [list(map(_LISTED.fullmatch, text.split(";"))) for text in texts]
    lists = [[(m[1], int(m[2])) for m in some if m] if all(some) else [] for some in matches]
    sizes = np.array([len(some) for some in lists], np.int64)
    lengths = spellings.lengths.copy()
    lengths[rows] = np.where(sizes[code], at - spellings.starts[rows], lengths[rows])
    written = Written.of(Texts(spellings.data, spellings.starts, lengths), shifts_lack_signs=True)

    pairs = [pair for some in lists for pair in some]
    names, name = Texts.of(name for name, _ in pairs).distinct()
    pair, peptide = ranges(offsets_of(sizes)[code], sizes[code]), np.repeat(rows, sizes[code])
    place = np.array([place for _, place in pairs], np.int64)[pair]
    names = [f"+{text}" if is_shift(f"+{text}") else text for text in names]
    astray = peptide[place > written.plain.lengths[peptide] + 1]
    return written.adding(peptide, place, name[pair], names).without(astray)


def _spelt(written: Written, spellings: Texts) -> Peptidoforms:
    """With the shifts of each site summed. What we cannot read stays as it was."""
    peptide, place, kind, kinds = written.by_site()
    stacks = [_summed(marks) for _, marks in kinds]
    labels = Texts.of("".join(map(_bracketed, stack)) for stack in stacks)[kind]
    opaque = np.flatnonzero(written.plain.lengths == 0)
    spelt = with_labels(written.plain, peptide, place, labels, ".")
    spelt = spelt.replace(opaque, spellings[opaque].compact())
    sizes = np.array([len(stack) for stack in stacks], np.int64)
    summed = Written(
        written.plain,
        np.repeat(peptide, sizes[kind]),
        np.repeat(place, sizes[kind]),
        ranges(offsets_of(sizes)[kind], sizes[kind]),
        [mark for stack in stacks for mark in stack],
    )
    return Peptidoforms.as_written(spelt, summed)


def _summed(marks: list[str]) -> list[str]:
    shifts = [mark for mark in marks if is_shift(mark)]
    if len(shifts) > 1:
        shifts = [f"{sum(map(float, shifts)):+.4f}"]
    return shifts + [mark for mark in marks if not is_shift(mark)]


def _bracketed(mark: str) -> str:
    return mark if mark in SYMBOLS else f"[{mark}]" if is_shift(mark) else f"({mark})"
