"""Sort hits into classes: by run, charge, length, modification or protein."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import BadParameterError
from psmconfidence.search.decoys import Decoys
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.peptidoforms.marks import meaning
from psmconfidence.table.psms import DECOY, Psms
from psmconfidence.table.run_names import run_names
from psmconfidence.table.sorting import numbered

# A peptide is in one class of these, whichever of its PSMs is asked.
OF_PEPTIDES = ("length", "modification", "protein")
OTHER = "other"
_CHARGES = ("unknown", "1", "2", "3", "4 or more")
_LENGTHS = {"up to 7": 7, "8 to 11": 11, "12 to 19": 19, "20 or more": np.inf}
_SAME_MASS = 0.01


@dataclass(frozen=True)
class Classes:
    code: Ints  # one entry a hit
    names: list[str]


def classify(by: str, psms: Psms, rows: Ints, decoys: Decoys, pattern: str = "") -> Classes:
    if by == "run":
        return Classes(psms.run[rows], run_names(psms.runs))
    if by == "charge":
        return Classes(np.abs(psms.charge[rows]).clip(max=len(_CHARGES) - 1), list(_CHARGES))
    if by == "length":
        lengths = psms.peptidoforms.plain.lengths[psms.peptide[rows]]
        return Classes(np.searchsorted(list(_LENGTHS.values()), lengths), list(_LENGTHS))
    if by == "modification":
        chosen = _is_modified(psms, rows, pattern)
        return Classes(
            chosen.astype(np.int8), [OTHER, pattern] if pattern else ["unmodified", "modified"]
        )
    return Classes(_is_only_in(psms, decoys, pattern)[rows].astype(np.int8), [OTHER, pattern])


def crossed(parts: dict[str, Classes], count: int) -> Classes:
    """One class for each combination that occurs."""
    key = np.zeros(count, np.int64)
    for part in parts.values():
        key = key * len(part.names) + part.code
    example, code = numbered(key)
    names = [
        ", ".join(f"{by} {p.names[p.code[row]]}" for by, p in parts.items()) for row in example
    ]
    return Classes(code, names)


def _matcher(pattern: str, texts: Sequence[str]) -> Callable[[str], bool]:
    """As plain text if that is found, since 'sp|' and 'M(Oxidation)' are not meant otherwise."""
    if any(pattern in text for text in texts):
        return lambda text: pattern in text
    try:
        expression = re.compile(pattern)
    except re.error as error:
        raise BadParameterError(
            f"-group:pattern '{pattern[:100]}' occurs nowhere, and is no regular expression"
            f" ({error})"
        ) from None
    return lambda text: bool(expression.search(text))


def _is_modified(psms: Psms, rows: Ints, pattern: str) -> Bools:
    """Without a pattern, by any modification that is not on all of its sites."""
    used = np.bincount(psms.peptide[rows], minlength=len(psms.peptidoforms)) > 0
    peptides = psms.peptidoforms[np.flatnonzero(used)]
    kinds, peptide = peptides.modifications.kinds, (np.cumsum(used) - 1)[psms.peptide[rows]]
    if not pattern:
        return peptides.has(~peptides.fixed_kinds())[peptide]
    spelt = [
        " ".join(
            f"{k.site}({word}) {k.site}[{word}] {word} ({k.site})" for word in (k.text, k.name)
        )
        for k in kinds
    ]
    is_mass = re.fullmatch(r"[+-][\d.]+", pattern)
    wanted = [] if is_mass else list(map(_matcher(pattern, spelt), spelt))
    if not any(wanted):  # a name where the file has masses, or the other way round
        wanted = [abs(kind.mass - meaning(pattern)[0]) < _SAME_MASS for kind in kinds]
    return peptides.has(wanted)[peptide]


def _is_only_in(psms: Psms, decoys: Decoys, pattern: str) -> Bools:
    """A peptide that another protein holds too is no evidence of the class."""
    names = list(psms.accessions)
    for marker in decoys.markers:
        for row, target in marker.targets_of(psms.accessions).items():
            names[row] = target
    matches = np.array(list(map(_matcher(pattern, names), names)), bool)
    alike = (decoys.label[psms.link_hit] == DECOY) == decoys.protein_is_decoy[psms.link_protein]
    hit, inside = psms.link_hit[alike], matches[psms.link_protein[alike]]
    within, beyond = (np.bincount(hit[side], minlength=len(psms)) for side in (inside, ~inside))
    return (within > 0) & (beyond == 0)
