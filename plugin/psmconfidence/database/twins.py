"""Notice reversed or shuffled decoys in a database, whatever they are called."""

from collections import defaultdict
from functools import cache

from psmconfidence.formats.fasta import Protein

_SHORTEST = 30  # peptides have isomers by chance
_SAMPLE, _FEWEST, _MANY = 60, 4, 0.25
_ENTRAPMENT_WORDS = ("entrap", "p_target")


def rearranged_twins(proteins: list[Protein], entrapment: str) -> tuple[str, str] | None:
    """Two accessions, if many entries hold the residues of another in a different order."""
    by_length = defaultdict(list)
    for protein in proteins:
        is_entrapment = any(word in protein.accession for word in (entrapment, *_ENTRAPMENT_WORDS))
        if len(protein.sequence) >= _SHORTEST and not is_entrapment:
            by_length[len(protein.sequence)].append(protein)
    judged = sorted((p for same in by_length.values() for p in same), key=lambda p: p.sequence)
    sample = judged[:: len(judged) // _SAMPLE + 1]

    @cache
    def by_composition(length: int) -> dict[str, list[Protein]]:
        found = defaultdict(list)
        for protein in by_length[length]:
            found["".join(sorted(protein.sequence))].append(protein)
        return found

    pairs = []
    for protein in sample:
        alike = by_composition(len(protein.sequence))["".join(sorted(protein.sequence))]
        if twin := next((other for other in alike if _differ_widely(protein, other)), None):
            pairs.append((protein.accession, twin.accession))
    return pairs[0] if len(pairs) >= max(_FEWEST, _MANY * len(sample)) else None


def _differ_widely(one: Protein, other: Protein) -> bool:
    """Unlike two variants of one protein."""
    changed = sum(a != b for a, b in zip(one.sequence, other.sequence, strict=True))
    return 2 * changed > len(one.sequence)
