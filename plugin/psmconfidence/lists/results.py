"""What both tools know of their PSMs once the estimates are made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from psmconfidence.engines.tally import Tally
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.document import ProteinValues, Selection
from psmconfidence.formats.tables.kinds import Coded
from psmconfidence.notes import Notes
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints, distinct
from psmconfidence.table.peptidoforms.spelling import proforma
from psmconfidence.table.psms import Psms
from psmconfidence.table.study import Entry, Samples
from psmconfidence.table.texts import Texts


@dataclass(frozen=True, kw_only=True)
class BestHits:
    """The arrays have one entry for each PSM that counts, decoys included."""

    psms: Psms  # holds their sequences and proteins
    row: Ints  # in psms
    run: Ints
    is_decoy: Bools
    raw_score: Floats
    ranking_score: Floats  # what the q-values rank by; higher is better. NaN in an unused run
    pep: Floats
    q_value: Floats
    peptide_q_value: Floats
    protein: Ints  # the first member of the assigned group, or -1
    accepted: Bools  # by both ProteinsFirst cuts
    proteins: ProteinValues | None
    tally: Tally | None = None  # where runs hold the same spectra; it numbers these PSMs
    agreed: Texts | None = None  # the engines that agree there; empty for other PSMs
    fdr: float
    entries: Mapping[str, Entry] = field(default_factory=dict)  # of -in_fasta, by accession
    samples: Samples | None = None

    @cached_property
    def peptide(self) -> Ints:
        return self.psms.peptide[self.row]

    @cached_property
    def passes(self) -> Bools:
        return ~self.is_decoy & (self.q_value <= self.fdr)

    @cached_property
    def peptide_passes(self) -> Bools:
        return ~self.is_decoy & (self.peptide_q_value <= self.fdr)

    @cached_property
    def group(self) -> Ints:
        """The rank of the assigned group, from 0; -1 without one."""
        groups = self.proteins.group if self.proteins else self.row[:0]
        return np.append(groups, -1).astype(np.int32)[self.protein]

    @cached_property
    def protein_passes(self) -> Bools:
        return np.append(self.proteins.passes if self.proteins else self.accepted[:0], False)[
            self.protein
        ]

    def with_tally(self, tally: Tally, rows: Ints) -> "BestHits":
        """`rows` are these PSMs as the tally numbers them."""
        place = np.full(max(rows.max(initial=0), tally.winner.max()) + 2, -1)
        place[rows] = np.arange(len(rows))
        tally = replace(tally, winner=place[tally.winner])
        return replace(self, tally=tally, agreed=tally.agreement(len(rows)))

    @cached_property
    def engines(self) -> Texts:
        """Those whose best hit has each PSM's peptide."""
        own = Texts.of(run.engine for run in self.psms.runs)[self.run]
        if not (agreed := self.agreed):
            return own
        return own.replace(np.flatnonzero(agreed.lengths), agreed[agreed.lengths > 0])

    @cached_property
    def peptidoforms(self) -> Texts:
        """As ProForma, one entry for each peptide of the table."""
        return proforma(self.psms.peptidoforms)

    def counts(self) -> dict[str, int]:
        return {
            "target_psms": int((~self.is_decoy).sum()),
            "decoy_psms": int(self.is_decoy.sum()),
            "accepted_psms": int(self.passes.sum()),
            "accepted_peptides": len(distinct(self.peptide[self.peptide_passes])),
        }

    @cached_property
    def members(self) -> list[list[str]]:
        """The accessions of each group."""
        if not self.proteins:
            return []
        members: list[list[str]] = [[] for _ in range(self.proteins.group.max(initial=-1) + 1)]
        for name, group in zip(self.proteins.row, self.proteins.group.tolist(), strict=True):
            if group >= 0:
                members[group].append(name)
        return members

    @cached_property
    def group_names(self) -> Coded:
        """The members of each group as one text, then None."""
        return Coded.of([*map(";".join, self.members), None])


@dataclass(frozen=True, kw_only=True)
class Results:
    """The arrays have one entry a hit of the table."""

    best: BestHits
    count: int  # of the hits that are written; the decoy half of a separate search follows them
    label: Ints
    rank: Ints
    raw_score: Floats
    ranking_score: Floats
    values: fields.Values

    @property
    def run_count(self) -> int:
        """Without the decoy halves of a separate search, which come last."""
        return int(self.psms.run[: self.count].max(initial=0)) + 1

    @property
    def psms(self) -> Psms:
        return self.best.psms

    def of_hits(self, column: np.ndarray, others: object) -> np.ndarray:
        """Spread a column of the best hits over all hits."""
        spread = np.full(len(self.psms), others, column.dtype)
        spread[self.best.row] = column
        return spread

    def selection(self, action: str, level: str, keeps_decoys: bool = False) -> Selection | None:
        if action == "none":
            return None
        best, proteins = self.best, self.best.proteins
        passes = self.of_hits(self.passing(level), False)
        found = np.bincount(self.psms.peptide, passes) > 0
        stays, rejected = passes, frozenset[str]()
        if keeps_decoys:
            stays = passes | self.of_hits(best.is_decoy & (self._q_value(level) <= best.fdr), False)
        if proteins:
            fails = ~proteins.accepted & (level == "proteins_first")
            unwanted = np.where(proteins.is_decoy, not keeps_decoys, fails)
            rejected = frozenset(name for name, row in proteins.row.items() if unwanted[row])
        return Selection(
            removes=action == "remove",
            level=level,
            fdr=best.fdr,
            passes=passes,
            peptide_passes=found[self.psms.peptide],
            rejected_proteins=rejected,
            stays=stays,
            keeps_decoys=keeps_decoys,
        )

    def passing(self, level: str) -> Bools:
        """Which of the best hits are on the list that -filter:list names."""
        best = self.best
        if level == "proteins_first" and not best.proteins:
            raise UnsuitableDataError(
                f"{self.psms.files}: gives no protein flags, so -filter:list proteins_first would"
                " be empty. Run without it to see why, or choose another list."
            )
        return {
            "psms": best.passes,
            "peptides": best.peptide_passes,
            "proteins_first": best.accepted,
        }[level]

    def _q_value(self, level: str) -> Floats:
        if level == "proteins_first":
            return self.values[fields.PROTEINS_FIRST_Q_VALUE][self.best.row]
        return self.best.peptide_q_value if level == "peptides" else self.best.q_value


def protein_fields(
    proteins: ProteinValues | None, protein: Ints, q_value: Floats, accepted: Bools
) -> fields.Values:
    """The ProteinsFirst values of hits, given each one's protein or -1."""
    names = np.array([*(proteins.row if proteins else ()), None], object)
    return {
        fields.PROTEIN: names[protein],
        fields.PROTEIN_Q_VALUE: np.append(proteins.q_value if proteins else [], 1.0)[protein],
        fields.PROTEIN_ACCEPTED: np.append(proteins.accepted if proteins else [], 0.0)[protein],
        fields.PROTEINS_FIRST_Q_VALUE: q_value,
        fields.ACCEPTED: accepted.astype(float),
    }


def explain_empty_lists(best: BestHits, adds_one: bool, notes: Notes) -> None:
    """`adds_one` says that the q-values are (D+1)/T."""
    for what, q_value in (("PSM", best.q_value), ("peptide", best.peptide_q_value)):
        lowest = q_value[~best.is_decoy].min(initial=1.0)
        if lowest <= best.fdr:
            continue
        message = f"No {what} passes -psm_fdr; the lowest {what} q-value is {lowest:.3g}."
        top = best.peptide[~best.is_decoy & (q_value == lowest)]
        count = len(top) if what == "PSM" else len(distinct(top))
        if adds_one and 0 < count * best.fdr < 1 and lowest < 1:
            message += (
                f" It is that of the best {count}, and decoys cannot show a rate of"
                f" {100 * best.fdr:g}% in a list of under {np.ceil(1 / best.fdr):.0f}."
            )
        notes.warn(message)
        return
