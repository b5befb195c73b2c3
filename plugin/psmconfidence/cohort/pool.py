"""The evidence of all files as one table: a few numbers a PSM, and all else once a peptide."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from psmconfidence.cohort.evidence import FileEvidence, RunState, peptide_psms
from psmconfidence.cohort.file_score import Scale
from psmconfidence.cohort.order import unit_key
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Floats, Ints, Keys, offsets_of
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
_BATCH = 2_000_000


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
    peptides: Psms  # one row a sequence and label, in an order that depends on these alone
    # One entry a PSM, file after file.
    peptide: Ints
    run: Ints
    unit: Ints
    raw_score: Floats
    score: Floats
    pep: Floats


@dataclass
class _Peptides:
    """Distinct peptides, and what has come in since they were last merged."""

    accessions: dict[str, int] = field(default_factory=dict)
    keys: list[Keys] = field(default_factory=list)
    sequences: list[Texts] = field(default_factory=list)
    labels: list[Ints] = field(default_factory=list)
    link_keys: list[Keys] = field(default_factory=list)
    link_proteins: list[Ints] = field(default_factory=list)

    def add(self, psms: Psms, keys: Keys) -> Ints:
        """Gives the numbers of the table's proteins."""
        known = self.accessions
        numbers = np.array(
            [known.setdefault(name, len(known)) for name in psms.accessions], np.int32
        )
        self.keys.append(keys)
        self.sequences.append(psms.sequence)
        self.labels.append(psms.label)
        self.link_keys.append(keys[psms.link_hit])
        self.link_proteins.append(numbers[psms.link_protein])
        if sum(map(len, self.keys[1:])) > max(_BATCH, len(self.keys[0])):
            self.merge()
        return numbers

    def merge(self) -> tuple[Ints, Ints]:
        """Gives the links."""
        keys, first = np.unique(np.concatenate(self.keys), return_index=True)
        self.keys, self.labels = [keys], [np.concatenate(self.labels)[first]]
        self.sequences = [Texts.concatenate(self.sequences)[first].compact()]
        rows = _places(np.concatenate(self.link_keys), keys)
        links = distinct_links(rows, np.concatenate(self.link_proteins), len(self.accessions))
        self.link_keys, self.link_proteins = [keys[links[0]]], [links[1]]
        return links


def pool(evidence: Iterable[FileEvidence]) -> Pool:
    files, states = [], []
    runs: list[Run] = []
    units: dict[tuple[Scale, int], int] = {}
    peptides, proteins = _Peptides(), _Proteins()
    columns: dict[str, list[np.ndarray]] = {
        name: [] for name in ("key", "run", "unit", "raw_score", "score", "pep")
    }
    for number, one in enumerate(evidence):
        keys = combine(one.psms.sequence_key, one.psms.label)
        proteins.add(one.psms, peptides.add(one.psms, keys))
        codes = [units.setdefault(unit_key(scale, number), len(units)) for scale in one.scales]
        unit = np.array(codes, np.int32)[one.scale]
        parts: tuple[np.ndarray, ...] = (
            keys,
            one.run + len(runs),
            unit,
            one.raw_score,
            one.score,
            one.pep,
        )
        for column, part in zip(columns.values(), parts, strict=True):
            column.append(part)
        states += one.runs
        runs += [Run(one.file, run.name, spectra_file=run.spectra_file) for run in one.runs]
        files.append(
            FileState(
                one.file,
                one.fingerprint,
                len(keys),
                one.spectra,
                one.hits,
                one.notes,
                one.failure,
                one.decoy_marker,
            )
        )
    link_hit, link_protein = peptides.merge()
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
    )
    peptide = np.concatenate(
        [_places(keys, peptides.keys[0]) for keys in _batches(columns.pop("key"))]
    )
    return Pool(
        files,
        states,
        [scale for scale, _ in units],
        replace(concatenate([table]), runs=runs),
        peptide,
        *(np.concatenate(columns.pop(name)) for name in list(columns)),
    )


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


def _batches(parts: list[Keys]) -> Iterable[Keys]:
    batch = offsets_of(np.array([len(part) for part in parts]))[:-1] // _BATCH
    for number in np.unique(batch):
        yield np.concatenate([parts[place] for place in np.flatnonzero(batch == number)])


def _places(wanted: Keys, ordered: Keys) -> Ints:
    order, places = np.argsort(wanted), np.empty(len(wanted), np.int32)
    places[order] = np.searchsorted(ordered, wanted[order])
    return places
