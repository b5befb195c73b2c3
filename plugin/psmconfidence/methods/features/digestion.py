"""Enzymatic termini and missed cleavages, by the rule of each run's enzyme."""

import re
from functools import cache
from string import ascii_uppercase
from typing import Any

import numpy as np

from psmconfidence.table.arrays import Bools, Floats
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import plain_name

_TRYPSIN = "(?<=[KRX])(?!P)"  # pyopenms's rule, which a pin need not load it for
_PROTEIN_ENDS = list(b"[]-")


def digestion(psms: Psms, peptides: Peptidoforms) -> tuple[Floats, Floats]:
    """For each hit, how many termini are enzymatic (0 to 2) and how many sites were missed."""
    termini, missed = np.zeros(len(psms)), np.zeros(len(psms))
    plain, letters, owner = peptides.plain, peptides.letters, peptides.owner
    first = plain.data[plain.starts][psms.peptide]
    last = plain.data[plain.starts + plain.lengths - 1][psms.peptide]
    before, after = (
        np.nan_to_num(psms.details.get(side, np.zeros(len(psms)))).astype(np.uint8)
        for side in ("before", "after")
    )
    named = [run.search.enzyme for run in psms.runs]
    enzymes, enzyme_of_run = np.unique(named, return_inverse=True)
    for number, enzyme in enumerate(enzymes.tolist()):
        rows, cuts = enzyme_of_run[psms.run] == number, _cleavage_table(enzyme)
        inner = cuts[letters[:-1], letters[1:]] & (owner[:-1] == owner[1:])
        missed[rows] = np.bincount(owner[1:], inner, len(plain))[psms.peptide[rows]]
        n_terminus = cuts[before, first] | np.isin(before, _PROTEIN_ENDS)
        c_terminus = cuts[last, after] | np.isin(after, _PROTEIN_ENDS)
        termini[rows] = (n_terminus.astype(float) + c_terminus)[rows]
    return termini, missed


@cache
def _cleavage_table(enzyme: str) -> Bools:
    """Whether it cuts between two characters. An enzyme that pyopenms lacks counts as trypsin."""
    rule = re.compile(_rule_of(enzyme) if enzyme else _TRYPSIN)
    cuts = np.zeros((256, 256), bool)
    for left in ascii_uppercase:
        for right in ascii_uppercase:
            cuts[ord(left), ord(right)] = bool(rule.match(left + right, 1))
    # X is any residue in these rules, and a neighbour that the file does not give is taken as one.
    cuts[0], cuts[:, 0] = cuts[ord("X")], cuts[:, ord("X")]
    return cuts


def _rule_of(enzyme: str) -> str:
    import pyopenms

    database = pyopenms.ProteaseDB()
    known = {plain_name(name): name for name in sorted(_enzyme_names(database))}
    return str(database.getEnzyme(known.get(plain_name(enzyme), "Trypsin")).getRegEx())


def _enzyme_names(database: Any) -> list[str]:
    try:
        return list(database.getAllNames())
    except TypeError:  # before pyopenms 3.6, it fills a list with bytes
        names: list[bytes] = []
        database.getAllNames(names)
        return [name.decode() for name in names]
