"""The evidence of all files as one table: a few numbers a PSM, and all else once a peptide."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import repeat

import numpy as np

from psmconfidence.cohort.evidence import FileEvidence, RunState, peptide_psms
from psmconfidence.cohort.file_score import Scale
from psmconfidence.cohort.order import unit_key
from psmconfidence.engines.overlap import Overlap, Sightings, find_overlap, may_overlap
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Floats, Ints, Keys, distinct, starts_of_runs
from psmconfidence.table.psms import (
    Psms,
    Run,
    best_per_protein,
    concatenate,
    distinct_links,
    merge_labels,
    number_proteins,
    stack_columns,
)
from psmconfidence.table.texts import Texts, combine

# Files are merged in batches of this many PSMs, so that a peptide's text is held only once.
_BATCH = 3_000_000


@dataclass(frozen=True)
class FileState:
    file: str
    fingerprint: str
    psms: int
    spectra: int
    hits: int
    notes: Notes
    failure: str
    decoy_marker: str


@dataclass(frozen=True)
class Pool:
    files: list[FileState]
    runs: list[RunState]
    scales: list[Scale]  # one entry a unit of PSMs whose scores can be compared
    peptides: Psms  # one row a spelling and label, in an order that depends on these alone
    # One entry a PSM, file after file.
    peptide: Ints
    run: Ints
    unit: Ints
    raw_score: Floats
    score: Floats
    pep: Floats
    overlap: Overlap | None = None  # where runs hold the same spectra


@dataclass
class _Peptides:
    """Distinct peptides, then what has come in since they were last merged."""

    accessions: dict[str, int] = field(default_factory=dict)
    count: int = 0
    keys: list[Keys] = field(default_factory=list)
    sequences: list[Texts] = field(default_factory=list)
    labels: list[Ints] = field(default_factory=list)
    link_rows: list[Ints] = field(default_factory=list)
    link_proteins: list[Ints] = field(default_factory=list)
    of_psms: list[Ints] = field(default_factory=list)

    def add(self, psms: Psms) -> Ints:
        """Gives the numbers of the table's proteins."""
        known = self.accessions
        numbers = np.fromiter(map(known.get, psms.accessions, repeat(-1)), np.int32)
        for row in np.flatnonzero(numbers < 0).tolist():
            numbers[row] = known.setdefault(psms.accessions[row], len(known))
        self.keys.append(combine(psms.sequence_key, psms.label))
        self.sequences.append(psms.sequence)
        self.labels.append(psms.label)
        self.link_rows.append(psms.link_hit + self.count)
        self.link_proteins.append(numbers[psms.link_protein])
        self.of_psms.append(np.arange(self.count, self.count + len(psms), dtype=np.int32))
        self.count += len(psms)
        if self.count > 2 * len(self.keys[0]) + _BATCH:
            self.merge()
        return numbers

    def merge(self) -> None:
        keys = np.concatenate(self.keys)
        order, row = np.argsort(keys), np.empty(len(keys), np.int32)
        opens = starts_of_runs(keys[order])
        row[order], first = np.cumsum(opens, dtype=np.int32) - 1, order[opens]
        self.count, self.keys = len(first), [keys[first]]
        self.labels = [np.concatenate(self.labels)[first]]
        self.sequences = [Texts.concatenate(self.sequences)[first].compact()]
        self.of_psms = [row[np.concatenate(self.of_psms)]]
        size = max(len(self.accessions), 1)
        pairs = row[np.concatenate(self.link_rows)].astype(np.int64) * size
        rows, proteins = np.divmod(distinct(pairs + np.concatenate(self.link_proteins)), size)
        self.link_rows, self.link_proteins = [rows.astype(np.int32)], [proteins.astype(np.int32)]


def pool(evidence: Iterable[FileEvidence]) -> Pool:
    files, states = [], []
    runs: list[Run] = []
    unimod_numbers: set[int] = set()
    units: dict[tuple[Scale, int], int] = {}
    peptides, proteins = _Peptides(), _Proteins()
    columns: dict[str, list[np.ndarray]] = {
        name: [] for name in ("run", "unit", "raw_score", "score", "pep")
    }
    addresses = []
    for number, one in enumerate(evidence):
        addresses.append((one.spectrum_number, one.mz, one.rt))
        proteins.add(one.psms, peptides.add(one.psms))
        codes = [units.setdefault(unit_key(scale, number), len(units)) for scale in one.scales]
        unit = np.array(codes, np.int32)[one.scale]
        parts: tuple[np.ndarray, ...] = (
            one.run + len(runs),
            unit,
            one.raw_score,
            one.score,
            one.pep,
        )
        for column, part in zip(columns.values(), parts, strict=True):
            column.append(part)
        states += one.runs
        unimod_numbers |= one.psms.unimod_numbers
        runs += [
            Run(
                one.file,
                run.name,
                run.engine,
                search=run.search,
                spectra_file=run.spectra_file,
                findings={"method_used": run.method},
            )
            for run in one.runs
        ]
        files.append(
            FileState(
                one.file,
                one.fingerprint,
                len(one.psms),
                one.spectra,
                one.hits,
                one.notes,
                one.failure,
                one.decoy_marker,
            )
        )
    peptides.merge()
    (link_hit,), (link_protein,) = peptides.link_rows, peptides.link_proteins
    accessions, place = number_proteins(list(peptides.accessions))
    order = np.argsort(place)
    table = peptide_psms(
        peptides.sequences[0],
        peptides.labels[0],
        accessions,
        proteins.label[order],
        *distinct_links(link_hit, place[link_protein], len(accessions)),
        parameter_names=proteins.names,
        protein_columns={name: column[order] for name, column in proteins.columns.items()},
        descriptions=proteins.descriptions,
        unimod_numbers=frozenset(unimod_numbers),
    )
    pooled = Pool(
        files,
        states,
        [scale for scale, _ in units],
        replace(concatenate([table]), runs=runs),
        peptides.of_psms[0],
        **{name: np.concatenate(columns.pop(name)) for name in list(columns)},
        overlap=None,
    )
    if not may_overlap(runs):
        return pooled
    scan, mz, rt = map(np.concatenate, zip(*addresses, strict=True))
    addresses.clear()
    family = pooled.peptides.peptidoforms.family_keys()[pooled.peptides.peptide]
    seen = Sightings(pooled.run, scan, mz, rt, family[pooled.peptide])
    return replace(pooled, overlap=find_overlap(runs, seen))


@dataclass
class _Proteins:
    """By the numbers that _Peptides gives."""

    label: Ints = field(default_factory=lambda: np.zeros(0, np.int8))
    columns: dict[str, Floats] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)

    def add(self, psms: Psms, numbers: Ints) -> None:
        known = len(self.label)
        rows = np.append(np.arange(known), numbers)
        count = int(rows.max(initial=-1)) + 1
        stacked = stack_columns([self.columns, psms.protein_columns], [known, len(numbers)])
        self.columns = best_per_protein(stacked, rows, count)
        self.label = merge_labels(rows, np.append(self.label, psms.protein_label), count)
        self.names |= psms.parameter_names
        self.descriptions |= psms.descriptions
