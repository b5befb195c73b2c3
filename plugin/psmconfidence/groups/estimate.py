"""Make the FDR hold within each group: the order stays, and false matches are counted anew."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from psmconfidence.fdr.decoy_pep import fit_decoy_pep
from psmconfidence.fdr.peptides import peptide_q_values, peptide_scores
from psmconfidence.fdr.qvalues import decoy_q_values, mean_pep_q_values
from psmconfidence.fdr.recurrence import Recurrence
from psmconfidence.groups.classes import OF_PEPTIDES, Classes, classify, crossed
from psmconfidence.groups.transfer import odds_factor, shifted, transferred_q_values
from psmconfidence.methods.interface import Estimates
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import Decoys
from psmconfidence.search.hits import Search
from psmconfidence.settings import GroupSettings
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.sorting import numbered, rows_of_each

# A group carries its own estimate if (D+1)/T can show 1% with room for a few decoys.
_ENOUGH_TARGETS, _FEW_DECOYS = 300, 3
_DECOYS_FOR_A_PEP = 20
_STANDARD_ERRORS = 4
OWN, BORROWED = "own", "transferred"


@dataclass(frozen=True)
class Grouped:
    estimates: Estimates
    peptide_q_value: Floats  # NaN unless the groups are classes of peptides
    summary: list[dict[str, Any]]


@dataclass(frozen=True)
class _Entries:
    """PSMs or peptides."""

    score: Floats
    is_decoy: Bools
    counted: Bools
    pep: Floats
    key: Ints  # of its peptide, as in fdr/peptides.py

    def __getitem__(self, rows: Ints) -> "_Entries":
        return _Entries(*(getattr(self, field.name)[rows] for field in fields(self)))

    def scores(self, of_decoys: bool) -> Floats:
        return self.score[self.counted & (self.is_decoy == of_decoys)]

    @cached_property
    def decoys(self) -> Recurrence:
        rows = self.counted & self.is_decoy
        return Recurrence.of(self.score[rows], self.key[rows])


def within_groups(
    search: Search,
    found: Estimates,
    decoys: Decoys,
    settings: GroupSettings,
    notes: Notes,
) -> Grouped:
    parts = _classes(search, decoys, settings, notes)
    groups = crossed(parts, len(search.rows))
    key = 2 * search.psms.peptide[search.rows] + search.is_decoy
    every = _Entries(found.score, search.is_decoy, found.counted, found.pep, key)
    pep, q_value, summary = np.ones(len(search.rows)), np.ones(len(search.rows)), []
    targets = found.counted & ~search.is_decoy
    # What the PEPs already know of a group must not shift them a second time.
    known = ("charge", "length") if found.weighs_charge_and_length else ()
    alike = crossed({by: parts[by] for by in parts if by in known}, len(search.rows))
    sizes = np.bincount(alike.code, targets)
    false_share = np.bincount(alike.code, found.pep * targets) / np.maximum(sizes, 1)
    for name, rows in zip(groups.names, rows_of_each(groups.code, len(groups.names)), strict=True):
        own = every[rows]
        if not targets[rows].any():
            continue
        by_decoys = found.basis.uses_decoys and _decoys_are_fair(own, every, name, notes)
        if by_decoys:
            q_value[rows], kind = _by_decoys(own, every, settings.decoy_offset)
            pep[rows] = _decoy_pep(own, q_value[rows])
        else:
            factor = odds_factor(own.pep[targets[rows]], float(false_share[alike.code[rows[0]]]))
            pep[rows], kind = shifted(own.pep, factor), BORROWED
            q_value[rows] = mean_pep_q_values(own.scores(False), pep[rows][targets[rows]]).at(
                own.score
            )
        summary.append(
            {
                "group": name,
                "estimate": kind,
                "by_decoys": by_decoys,
                "target_psms": int(targets[rows].sum()),
                "decoy_psms": len(own.scores(True)),
                "accepted_psms": int((targets[rows] & (q_value[rows] <= settings.psm_fdr)).sum()),
            }
        )
    grouped, peptide_q_value = replace(found, pep=pep, q_value=q_value), np.full(len(pep), np.nan)
    if of_peptides := {by: part for by, part in parts.items() if by in OF_PEPTIDES}:
        by_decoys = all(row["by_decoys"] for row in summary)
        psms, classes = replace(every, pep=pep), crossed(of_peptides, len(pep))
        peptide_q_value = _of_peptides(psms, classes, by_decoys, settings.decoy_offset)
    return Grouped(grouped, peptide_q_value, summary)


def _classes(
    search: Search, decoys: Decoys, settings: GroupSettings, notes: Notes
) -> dict[str, Classes]:
    parts = {}
    for by in dict.fromkeys(settings.group_by):
        takes_pattern = by == ("protein" if "protein" in settings.group_by else "modification")
        pattern = settings.group_pattern if takes_pattern else ""
        parts[by] = classify(by, search.psms, search.rows, decoys, pattern)
        if pattern and not parts[by].code.any():
            notes.doubt(
                f"No hit has a {by} that matches -group:pattern '{pattern[:100]}', so the FDR holds"
                " only for all PSMs together."
            )
    return parts


def _decoys_are_fair(own: _Entries, every: _Entries, name: str, notes: Notes) -> bool:
    """Below the decoys' median nearly all are false, so a group has as many decoys as targets."""
    decoys = every.scores(True)
    median = np.median(decoys) if len(decoys) else -np.inf
    low_targets, low_decoys = (int((own.scores(side) <= median).sum()) for side in (False, True))
    if low_targets - 2 * low_decoys <= _STANDARD_ERRORS * np.sqrt(low_targets / 2):
        return True
    notes.warn(
        f"The group '{name}' has {low_decoys} low-scoring decoys against {low_targets} targets, so"
        " its decoys cannot count its false matches. It borrows the PEPs of all."
    )
    return False


def _by_decoys(own: _Entries, every: _Entries, offset: int) -> tuple[Floats, str]:
    targets, decoys = own.scores(False), own.scores(True)
    cutoff = np.sort(decoys)[-_FEW_DECOYS] if len(decoys) >= _FEW_DECOYS else -np.inf
    if np.count_nonzero(targets > cutoff) >= _ENOUGH_TARGETS:
        return decoy_q_values(targets, decoys, offset and own.decoys.offset).at(own.score), OWN
    return transferred_q_values(targets, own.decoys, every.decoys).at(own.score), BORROWED


def _decoy_pep(own: _Entries, q_value: Floats) -> Floats:
    if len(decoys := own.scores(True)) >= _DECOYS_FOR_A_PEP:
        return fit_decoy_pep(own.scores(False), decoys).at(own.score)
    return np.maximum(own.pep, q_value)


def _of_peptides(psms: _Entries, groups: Classes, by_decoys: bool, offset: int) -> Floats:
    """One entry a PSM."""
    counted, q_value = np.flatnonzero(psms.counted), np.ones(len(psms.score))
    best, group = psms[counted], groups.code[counted]
    is_first = np.zeros(len(counted), bool)
    is_first[numbered(best.key)[0]] = True
    every = replace(best, score=peptide_scores(best.key, best.score)[best.key], counted=is_first)
    for rows in rows_of_each(group, len(groups.names)):
        own = best[rows]
        q_value[counted[rows]] = (
            _by_decoys(every[rows], every, offset)[0]
            if by_decoys
            else peptide_q_values(own.key, own.score, offset, own.pep)[own.key]
        )
    return q_value
