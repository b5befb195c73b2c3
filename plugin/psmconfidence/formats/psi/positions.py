"""Where each hit's peptide stands in each of its proteins."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Floats, Ints, ranges, starts_of_runs
from psmconfidence.table.places import AFTER, BEFORE, END, START
from psmconfidence.table.psms import Psms
from psmconfidence.table.sorting import order_by
from psmconfidence.table.texts import Texts, combine

_TERMINUS = ord("-")


@dataclass(frozen=True)
class Positions:
    """At least one entry for each pair of a hit and a protein, in their order."""

    pair: Ints
    # The columns of Places.values, with a hyphen for the end of a protein.
    values: Floats


def positions(psms: Psms, hit: Ints, protein: Ints) -> Positions:
    """By the file's word, else by the protein's sequence. A peptide can stand in it twice."""
    key = combine(psms.sequence_key[hit], Texts.of(psms.accessions).keys()[protein])
    known, stated = psms.places.key, psms.places.values
    place = combine(known, np.nan_to_num(stated[:, START]).clip(0, 1e12).astype(np.int64))
    order = order_by(known, stated[:, START])
    order = order[starts_of_runs(place[order])]
    first, last = (np.searchsorted(known[order], key, side) for side in ("left", "right"))
    counts = np.maximum(last - first, 1)
    pair = np.repeat(np.arange(len(hit)), counts)
    source = np.where((last > first)[pair], ranges(first, counts), len(order))
    values = np.vstack([stated[order], np.full(4, np.nan)])[source]
    hit, protein = hit[pair], protein[pair]

    # A pin or pepXML gives one pair of neighbours, whatever the number of proteins.
    is_alone = np.bincount(psms.link_hit, minlength=len(psms))[hit] == 1
    for column, side in ((BEFORE, "before"), (AFTER, "after")):
        if side in psms.details:
            wanted = is_alone & np.isnan(values[:, column])
            values[wanted, column] = psms.details[side][hit[wanted]]
        values[:, column] = _neighbours(values[:, column])
    start, length = values[:, START], psms.peptidoforms.plain.lengths[psms.peptide[hit]]
    # Writers that know no position give -1, or the protein's beginning.
    is_sound = (start >= 1) & (start < 1e9) & (values[:, END] - start + 1 == length)
    is_sound &= (start > 1) | ~(values[:, BEFORE] > _TERMINUS)
    values[~is_sound, START] = values[~is_sound, END] = np.nan
    if psms.protein_sequences:
        _find_in_sequences(psms, hit, protein, values)
    return Positions(pair, values)


def _neighbours(codes: Floats) -> Floats:
    """OpenMS has X for an unknown one, and brackets for the ends."""
    is_residue = (codes >= ord("A")) & (codes <= ord("Z")) & (codes != ord("X"))
    return np.where(is_residue, codes, np.where(np.isin(codes, list(b"-[]")), _TERMINUS, np.nan))


def _find_in_sequences(psms: Psms, hit: Ints, protein: Ints, values: Floats) -> None:
    """Fills what `values` lacks with the first place that fits. I and L have one mass."""
    has_sequence = np.array([name in psms.protein_sequences for name in psms.accessions], bool)
    rows = np.flatnonzero(np.isnan(values[:, START]) & has_sequence[protein])
    size = len(psms.accessions)
    pairs = psms.peptide[hit[rows]].astype(np.int64) * size + protein[rows]
    cases, case = np.unique(pairs, return_inverse=True)
    found = np.full((len(cases), 4), np.nan)
    peptides = psms.peptidoforms.plain[cases // size].tolist()
    for row, (peptide, number) in enumerate(zip(peptides, (cases % size).tolist(), strict=True)):
        sequence = f"-{psms.protein_sequences[psms.accessions[number]].upper().rstrip('*')}-"
        start = sequence.find(peptide)
        if start < 0:
            start = sequence.replace("I", "L").find(peptide.replace("I", "L"))
        if start > 0:
            end = start + len(peptide)
            found[row] = start, end - 1, ord(sequence[start - 1]), ord(sequence[end])
    found[:, BEFORE:] = _neighbours(found[:, BEFORE:])
    values[rows] = np.where(np.isnan(found[case, :1]), values[rows], found[case])
