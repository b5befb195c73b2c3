"""Give labelled decoys a name of their own where they bear their targets' accessions.

Mascot and some converters mark a decoy by its label alone. A target and its decoy would then be
one protein, and no false protein could be counted.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.markers import looks_marked

TWIN_PREFIX = "DECOY_"


@dataclass(frozen=True)
class Twins:
    """The proteins as they were listed, then a twin for each that stood for both kinds."""

    names: list[str]
    source: Ints  # the listed protein that each comes from
    is_twin: Bools
    link_protein: Ints


def decoy_twins(
    accessions: list[str],
    row: Ints,
    link_protein: Ints,
    link_is_decoy: Bools,
    link_is_target: Bools,
    may_rename: bool = True,
) -> Twins | None:
    """None where no accession is of both kinds. `row` is each listed protein's accession."""
    decoy, target = np.zeros((2, len(row)), bool)
    decoy[link_protein[link_is_decoy]] = True
    target[link_protein[link_is_target]] = True
    has_target = np.zeros(len(accessions), bool)
    has_target[row[target]] = True
    if all(looks_marked(accessions[both]) for both in row[decoy & has_target[row]]):
        return None
    # All decoys follow, since another run may hold the target of any of them.
    names = [accessions[place] for place in row.tolist()]
    decoy[decoy] = [not looks_marked(names[place]) for place in np.flatnonzero(decoy)]
    added = np.flatnonzero(decoy & (target | (not may_rename)))
    source = np.append(np.arange(len(row)), added)
    is_twin = np.append(decoy, np.ones(len(added), bool))
    is_twin[added] = False
    twin = np.arange(len(row))
    twin[added] = len(row) + np.arange(len(added))
    names = [
        TWIN_PREFIX * new + names[old] for old, new in zip(source, is_twin.tolist(), strict=True)
    ]
    return Twins(names, source, is_twin, np.where(link_is_decoy, twin[link_protein], link_protein))


def sure_target_links(
    link_hit: Ints, link_protein: Ints, is_decoy: Bools, is_target: Bools
) -> Bools:
    """A target peptide may be in decoy proteins too, but not in those alone."""
    holds_decoy = np.zeros(link_protein.max(initial=0) + 1, bool)
    holds_decoy[link_protein[is_decoy[link_hit]]] = True
    suspect = holds_decoy[link_protein]
    explained = np.zeros(len(is_target), bool)
    explained[link_hit[~suspect]] = True
    return is_target[link_hit] & ~(suspect & explained[link_hit])
