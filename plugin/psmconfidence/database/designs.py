"""Make one decoy of equal length for each protein.

bern is from Bern and Kil 2011, J Proteome Res 10:5296, section 2.2: keep the first residue and
the final K or R of each tryptic peptide, and reverse the rest. The others are from Zhu 2010,
"Methods": random (RND), shuffled (SHF) and reversed (REV), over the protein or, with TP, over
each peptide while its cleavage residue stays.

Chance comes from a hash of the seed and the stretch that is rewritten. A peptide that several
proteins share so gets the same decoy in each, and the decoys are as redundant as the targets.
"""

import numpy as np

from psmconfidence.database.enzymes import Enzyme, in_lines
from psmconfidence.table.arrays import Bools, Ints, Keys, offsets_of, ranges
from psmconfidence.table.texts import Bytes, Texts, combine

_BATCH = 2000  # proteins; bounds the scratch arrays, which take tens of bytes a residue
_ENTRAPMENT_STREAM = 1 << 40  # past every seed, so that entrapments and decoys differ


def make_decoys(sequences: list[str], design: str, enzyme: Enzyme, seed: int) -> list[str]:
    if design == "bern":
        return _rewrite(sequences, "REV", enzyme.without_proline_rule(), True, seed)
    return _rewrite(sequences, design[:3], enzyme if design.endswith("TP") else None, False, seed)


def make_entrapments(sequences: list[str], enzyme: Enzyme, seed: int) -> list[str]:
    """Shuffled within the bounds of bern, so each peptide has a twin of the same mass."""
    return _rewrite(
        sequences, "SHF", enzyme.without_proline_rule(), True, seed + _ENTRAPMENT_STREAM
    )


def _rewrite(
    sequences: list[str], operation: str, enzyme: Enzyme | None, keep_ends: bool, seed: int
) -> list[str]:
    batches = [in_lines(sequences[at : at + _BATCH]) for at in range(0, len(sequences), _BATCH)]
    composition = np.zeros(256, np.int64)
    if operation == "RND":
        for lines in batches:
            free = _stretches(lines, enzyme, keep_ends)[1]
            composition += np.bincount(lines.data[free], minlength=256)
    rewritten = []
    for lines in batches:
        stretches, free = _stretches(lines, enzyme, keep_ends)
        places = np.flatnonzero(free)
        letters = lines.data.copy()
        letters[places] = _new_letters(stretches, places, operation, composition, seed)
        rewritten += Texts(letters, lines.starts, lines.lengths).tolist()
    return rewritten


def _stretches(lines: Texts, enzyme: Enzyme | None, keep_ends: bool) -> tuple[Texts, Bools]:
    """The stretches to rewrite, and which residues may change."""
    free = np.zeros(len(lines.data), bool)
    free[ranges(lines.starts, lines.lengths)] = True
    if enzyme is None:
        return lines, free
    cuts = enzyme.cuts(lines)
    for shift in {*enzyme.recognised, *((-1, 0) if keep_ends else ())}:
        free[cuts + shift] = False
    if keep_ends:
        free[lines.starts] = False
    return enzyme.digest(lines)[0], free


def _new_letters(
    stretches: Texts, places: Ints, operation: str, composition: Ints, seed: int
) -> Bytes:
    stretch = np.searchsorted(stretches.starts, places, "right") - 1
    if operation == "REV":
        bounds = offsets_of(np.bincount(stretch, minlength=len(stretches)))
        mirrored = bounds[stretch] + bounds[stretch + 1] - 1 - np.arange(len(places))
        return stretches.data[places[mirrored]]
    chance = _chance(stretches, stretch, places, seed)
    if operation == "SHF":
        return stretches.data[places[np.lexsort((chance, stretch))]]
    drawn = (chance % np.uint64(max(composition.sum(), 1))).astype(np.int64)
    return np.searchsorted(np.cumsum(composition), drawn, "right").astype(np.uint8)


def _chance(stretches: Texts, stretch: Ints, places: Ints, seed: int) -> Keys:
    seeded = combine(stretches.keys(), np.full(len(stretches), seed))
    return combine(seeded[stretch], places - stretches.starts[stretch])
