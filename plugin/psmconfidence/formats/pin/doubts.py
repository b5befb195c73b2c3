"""Whether the rows that share a scan are one spectrum, in a pin that has no mass or time to tell.

Fractions reuse scan numbers. The hits of one spectrum show themselves in one of four ways: by their
ranks, by standing together with the best first, by peptides of about one mass, or as the target and
the decoy of a separate search.
"""

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, starts_of_runs
from psmconfidence.table.psms import DECOY, Psms

_SAME_SIZE = 1.05  # leaves room for modifications that the pin does not spell
_MOSTLY_HALVES = 0.8
# Of the scans with several rows, and of all scans.
_MANY_UNEXPLAINED, _TOLERATED = 0.25, 0.02
_ISOTOPES = 3.1  # Da
_FEWEST_RIVALS, _NEARLY_ALL = 10, 0.9


def doubt_shared_scans(psms: Psms, file_row: Ints, rank: Floats) -> None:
    """The arrays have one entry a hit."""
    opens = starts_of_runs(psms.spectrum)
    first = np.flatnonzero(opens)
    size = np.diff(first, append=len(psms))

    def count(chosen: Bools) -> Ints:
        return np.add.reduceat(chosen.astype(np.int64), first)

    several = size > 1
    if not several.any():
        return
    halves = (size == 2) & (count(psms.label == DECOY) == 1)
    ranked = count(rank == np.fmin.reduceat(rank, first)[psms.spectrum]) == 1
    in_order = count(~opens & ~_follows_a_better_hit(psms, file_row)) == 0
    peptide_mass = psms.peptidoforms.masses()[psms.peptide]
    alike = np.zeros(len(first), bool)
    for mass in (peptide_mass, peptide_mass / psms.charge.clip(min=1)):
        alike |= np.fmax.reduceat(mass, first) <= _SAME_SIZE * np.fmin.reduceat(mass, first)
    unexplained = several & ~(ranked | in_order | alike)
    if halves[several].mean() >= _MOSTLY_HALVES:
        unexplained &= ~halves
    if unexplained[several].mean() > _MANY_UNEXPLAINED and unexplained.mean() > _TOLERATED:
        psms.remarks.doubt(
            f"{psms.files}: {int(unexplained.sum())} scans stand on several rows whose peptides"
            " differ in mass, and no run, measured mass, time or rank tells whether these are one"
            " spectrum or come from merged runs. They compete as one. If runs were merged, add a"
            " FileName column or give each run as a file of its own."
        )


def doubt_counted_rows(psms: Psms, counter: Ints) -> None:
    """For a pin in which every row seems a spectrum of its own."""
    peptide = psms.peptide[np.argsort(counter)]
    if len(peptide) <= _FEWEST_RIVALS:
        return
    step = np.diff(psms.peptidoforms.masses()[peptide])
    rivals = (np.abs(step) < _ISOTOPES) & (np.diff(peptide) != 0)
    is_sorted = max((step > -_ISOTOPES).mean(), (step < _ISOTOPES).mean()) > _NEARLY_ALL
    if rivals.sum() > max(_MANY_UNEXPLAINED * len(step), _FEWEST_RIVALS) and not is_sorted:
        psms.remarks.doubt(
            f"{psms.files}: ScanNr only counts the rows, but {int(rivals.sum())} rows follow"
            " another peptide of their mass, as the hits of one spectrum do. Each row counts as a"
            " spectrum. Export the search with its scan numbers, or with one hit a spectrum."
        )


def _follows_a_better_hit(psms: Psms, file_row: Ints) -> Bools:
    run = psms.runs[0]
    follows = np.diff(file_row) == 1
    if run.main_score:
        step = np.diff(np.nan_to_num(psms.columns[run.main_score], posinf=0, neginf=0))
        follows &= step <= 0 if run.higher_is_better else step >= 0
    return np.append(False, follows)
