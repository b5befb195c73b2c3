"""The paired entrapment estimate of Wen et al. 2025 (Nature Methods, on FDRBench).

Each target has one shuffled twin as entrapment. Of N entries accepted at the cutoff s, E are
entrapments; some of these have a twin that is not accepted, and some one that is, but scores worse:

    paired = (E + N[E >= s > T] + 2 N[E > T >= s]) / N

Like the combined estimate 2E / N it errs upward on average, but less so. Reported q-values tie
often, and a tie counts half.
"""

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, repeated
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.psms import Psms
from psmconfidence.table.texts import Texts, combine, find

# Peptides that shuffle into a target leave the ratio a little under 1.
RATIO_TOLERANCE = 0.05


def paired_false_count(reported: Floats, twin_reported: Floats, cutoff: float) -> float:
    """The numerator, from the q-values of the entrapments and of their twins (inf if not found)."""
    own, twin = reported[reported <= cutoff], twin_reported[reported <= cutoff]
    hidden = np.where(twin > cutoff, 1, 2 * (own < twin) + (own == twin))
    return float(len(own) + hidden.sum())


def original_proteins(accessions: list[str], marker: str) -> Ints:
    """For an entrapment protein, the target that it was shuffled from; else, or if unseen, -1."""
    place = dict(zip(accessions, range(len(accessions)), strict=True))
    return np.array(
        [place.get(name.replace(marker, ""), -1) if marker in name else -1 for name in accessions]
    )


def twin_peptides(psms: Psms, hit: Ints, protein: Ints, is_false: Bools, original: Ints) -> Ints:
    """For each entrapment peptide, the one target peptide that is its twin; else -1.

    Twins have the same residues and modifications, the same last residue, and paired proteins.
    `hit` and `protein` are links; `is_false` has one entry a hit.
    """
    home = np.where(is_false[hit], original[protein], protein)
    hit, home = hit[home >= 0], home[home >= 0]
    first = np.unique(psms.peptide[hit] * len(original) + home, return_index=True)[1]
    hit, home = hit[first], home[first]
    key, false = combine(_composition(psms.peptidoforms)[psms.peptide[hit]], home), is_false[hit]
    # Where several would fit, none is taken, which can only raise the estimate.
    traps, targets = (np.flatnonzero(side)[~repeated(key[side])] for side in (false, ~false))
    found = find(key[traps], key[targets])
    twin = np.full(psms.peptide.max() + 1, -1)
    peptide = psms.peptide[hit]
    np.maximum.at(twin, peptide[traps[found >= 0]], peptide[targets[found[found >= 0]]])
    return twin


def _composition(peptides: Peptidoforms) -> Keys:
    plain, found, keys = peptides.plain, peptides.modifications, peptides.composition_keys()
    np.add.at(keys, found.peptide, Texts.of(k.identity for k in found.kinds).keys()[found.kind])
    last = plain.data[(plain.starts + plain.lengths - 1).clip(min=0)]
    return combine(keys, np.where(last == ord("I"), ord("L"), last).astype(np.int64))
