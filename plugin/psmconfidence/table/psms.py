"""The PSM table: NumPy columns, one row a hit, in the order of the files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Floats, Ints, Keys, repeated, starts_of_runs
from psmconfidence.table.peptidoforms.checks import mass_warnings, unread_warnings
from psmconfidence.table.peptidoforms.model import Peptidoforms, distinct_peptidoforms
from psmconfidence.table.places import Places
from psmconfidence.table.searches import Search
from psmconfidence.table.texts import Texts, combine
from psmconfidence.table.twins import decoy_twins, sure_target_links

TARGET, DECOY, UNLABELLED = 0, 1, -1
IS_DECOY_LABELS = {"true": DECOY, "1": DECOY, "false": TARGET, "0": TARGET}
NO_TIME = "RT=nan"  # how the stand-in for a spectrum reference starts when only the m/z is known


@dataclass(frozen=True)
class Run:
    """Spectra that one engine searched together and, in idXML, that share a main score."""

    file: str
    name: str
    engine: str = ""
    main_score: str | None = None  # a key of Psms.columns
    higher_is_better: bool | None = None
    search: Search = field(default_factory=Search)
    spectra_file: str = ""
    decoy_patterns: tuple[str, ...] = ()  # regular expressions that the file gives for decoys
    declares_decoys: bool = False  # it says that the database held some
    score_was_measured: bool = False  # the main score is the column of a pin that did best
    exact_precursors: bool = False  # as in a pin, where each measured mass is a spectrum
    # What PSMConfidence noted of its analysis of this run; empty if it noted nothing.
    findings: Mapping[str, str] = field(default_factory=dict, compare=False)
    # For each file of -in_spectra that holds its spectra, their native ids by index in the file.
    native_ids: Mapping[str, Texts] = field(default_factory=dict, compare=False, repr=False)


@dataclass(frozen=True)
class Parsed:
    """A column of spellings, the distinct peptides in it, and which of them each row is."""

    sequence: Texts
    keys: Keys  # of the spellings
    peptidoforms: Peptidoforms
    peptide: Ints


@dataclass(frozen=True)
class Psms:
    runs: list[Run]
    # One entry for each spectrum as the file lists it; search/spectra.py joins repeated ones.
    spectrum_run: Ints
    spectrum_reference: Texts
    # One entry a hit.
    spectrum: Ints
    sequence: Texts  # with modifications, in the spelling of its format's reader
    charge: Ints
    label: Ints  # TARGET, DECOY or UNLABELLED, as the file states it
    columns: dict[str, Floats]  # by accession, else by name; NaN where a hit has none
    # One entry a protein, in alphabetical order.
    accessions: list[str]
    protein_label: Ints
    # One entry for each pair of a hit and a protein that holds its peptide, ordered by hit.
    link_hit: Ints
    link_protein: Ints
    # The readable name of every hit parameter in the files, whether loaded as a column or not.
    parameter_names: dict[str, str] = field(default_factory=dict)
    # Read on request, one entry a hit: mz, calculated_mz, rt (seconds), and the character
    # codes of the residues before and after the peptide. A reader also gives mz and rt unasked
    # where spectrum references repeat, and rank where the file states it.
    details: dict[str, Floats] = field(default_factory=dict)
    protein_columns: dict[str, Floats] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)  # by accession; read on request
    # The Unimod entries that the files name beside their mass shifts.
    unimod_numbers: frozenset[int] = frozenset()
    # At most one entry. Copies of the table share it, so that none reads `sequence` again.
    parsed: list[Parsed] = field(default_factory=list, compare=False, repr=False)
    own_ids: Texts | None = None  # the input's name for each hit, where it has one
    # Read on request. The sequences are by accession, and a FASTA can supply them too.
    places: Places = field(default_factory=Places)
    protein_sequences: dict[str, str] = field(default_factory=dict)
    # Read for a conversion: the parameters of each hit and each spectrum, as the file spells them.
    hit_words: dict[str, Texts] = field(default_factory=dict)
    spectrum_words: dict[str, Texts] = field(default_factory=dict)
    remarks: Notes = field(default_factory=Notes)  # what the reader has to say of its file

    def __len__(self) -> int:
        return len(self.spectrum)

    @cached_property
    def run(self) -> Ints:
        return self.spectrum_run[self.spectrum]

    @cached_property
    def sequence_key(self) -> Keys:
        """Equal for the same spelling."""
        return self._parsed.keys if self._parsed else self.sequence.keys()

    @property
    def _parsed(self) -> Parsed | None:
        return next((found for found in self.parsed if found.sequence is self.sequence), None)

    @cached_property
    def psm_id(self) -> Texts:
        """Empty where the input has none."""
        return self.own_ids or Texts.of([""])[np.zeros(len(self), np.int8)]

    @cached_property
    def reference_key(self) -> Keys:
        return self.spectrum_reference.keys()

    @cached_property
    def references_repeat(self) -> bool:
        return bool(repeated(combine(self.reference_key, self.spectrum_run)).any())

    @property
    def peptidoforms(self) -> Peptidoforms:
        """One entry for each distinct peptide, however many spellings it has."""
        return self._peptides[0]

    @property
    def peptide(self) -> Ints:
        """Each hit's entry in `peptidoforms`."""
        return self._peptides[1]

    @cached_property
    def _peptides(self) -> tuple[Peptidoforms, Ints]:
        if self._parsed:
            return self._parsed.peptidoforms, self._parsed.peptide
        found = distinct_peptidoforms(self.sequence, self.sequence_key, self.unimod_numbers)
        self.parsed[:] = [Parsed(self.sequence, self.sequence_key, *found)]
        return found

    @cached_property
    def peptide_key(self) -> Keys:
        """Equal for the same peptide, also in another file or job."""
        return self.peptidoforms.keys[self.peptide]

    def check_masses(self, path: str, stated: Floats) -> None:
        """For a reader to call, with each hit's calculated neutral mass as its file states it."""
        for warning in mass_warnings(path, self.peptidoforms, self.peptide, stated):
            self.remarks.warn(warning)

    def with_columns(self, columns: dict[str, Floats]) -> Psms:
        """The same hits with other values. What was worked out about them is kept."""
        other = copy(self)
        vars(other).update(columns=columns)
        return other

    def tell(self, notes: Notes) -> None:
        """Pass on what reading the files has shown."""
        notes.add(self.remarks)
        for warning in unread_warnings(self.peptidoforms, self.peptide):
            notes.warn(warning)

    @property
    def files(self) -> str:
        """All files, for a message."""
        return self.files_of(self.spectrum[:0])

    def files_of(self, rows: Ints) -> str:
        """The files that hold these hits, for a message."""
        runs = np.flatnonzero(np.bincount(self.run[rows])) if len(rows) else range(len(self.runs))
        files = list(dict.fromkeys(self.runs[run].file for run in runs))
        return ", ".join(files[:3]) + (f" and {len(files) - 3} more" if len(files) > 3 else "")


def no_psms(path: str, engine: str = "") -> Psms:
    """The table of a file that lists no hit."""
    none, texts = np.zeros(0, np.int32), Texts.of([])
    labels = none.astype(np.int8)
    runs = [Run(path, "1", engine)]
    return Psms(runs, none, texts, none, texts, none, labels, {}, [], labels, none, none)


def whole_charges(charges: Floats) -> Ints:
    """0 where the file gives none."""
    return np.nan_to_num(charges).clip(-999, 999).astype(np.int16)


def number_proteins(accessions: Sequence[str]) -> tuple[list[str], Ints]:
    """The distinct accessions in alphabetical order, and each entry's place among them."""
    distinct = sorted(set(accessions))
    place = dict(zip(distinct, range(len(distinct)), strict=True))
    return distinct, np.fromiter(map(place.__getitem__, accessions), np.int32, len(accessions))


def distinct_links(hits: Ints, proteins: Ints, protein_count: int) -> tuple[Ints, Ints]:
    """Sort pairs by hit, then protein, and drop repeats."""
    size = max(protein_count, 1)
    pairs = np.sort(hits.astype(np.int64) * size + proteins, kind="stable")
    pairs = pairs[starts_of_runs(pairs)]
    return (pairs // size).astype(np.int32), (pairs % size).astype(np.int32)


def merge_labels(rows: Ints, labels: Ints, count: int) -> Ints:
    """One label a row from many: a target if any is, else a decoy if any is."""
    merged = np.full(count, UNLABELLED, np.int8)
    merged[rows[labels == DECOY]] = DECOY
    merged[rows[labels == TARGET]] = TARGET
    return merged


def stack_columns(parts: Sequence[Mapping[str, Floats]], sizes: Sequence[int]) -> dict[str, Floats]:
    """Lay tables end to end, with NaN where one lacks a column."""
    return {
        name: np.concatenate(
            [
                part[name] if name in part else np.full(size, np.nan)
                for part, size in zip(parts, sizes, strict=True)
            ]
        )
        for name in dict.fromkeys(name for part in parts for name in part)
    }


def best_per_protein(columns: Mapping[str, Floats], protein: Ints, count: int) -> dict[str, Floats]:
    """Keep the highest value where a protein is listed more than once."""
    merged = {name: np.full(count, np.nan) for name in columns}
    for name, column in columns.items():
        np.fmax.at(merged[name], protein, column)
    return merged


def concatenate(tables: Sequence[Psms]) -> Psms:
    """One table of all hits. Proteins with the same accession become one, unless one is a decoy."""
    return _with_twins(tables[0] if len(tables) == 1 else _stacked(tables))


def _with_twins(psms: Psms) -> Psms:
    """Every accession stays, because the writers look their files' proteins up by name."""
    is_decoy, hit, protein = psms.label == DECOY, psms.link_hit, psms.link_protein
    if not is_decoy.any():
        return psms
    sure = sure_target_links(hit, protein, is_decoy, psms.label == TARGET)
    listed = np.arange(len(psms.accessions))
    # A decoy hit that names a protein of the decoys alone does not need a twin.
    only_decoys = np.bincount(protein[sure], minlength=len(listed)) == 0
    if np.bincount(hit, only_decoys[protein])[hit[is_decoy[hit]]].all():
        return psms
    twins = decoy_twins(psms.accessions, listed, protein, is_decoy[hit], sure, may_rename=False)
    if not twins:
        return psms
    accessions, row = number_proteins(twins.names)
    label = np.where(twins.is_twin, DECOY, psms.protein_label[twins.source])
    label[twins.source[twins.is_twin]] = TARGET
    columns = {name: column[twins.source] for name, column in psms.protein_columns.items()}
    hit, protein = distinct_links(hit, row[twins.link_protein], len(accessions))
    return replace(
        psms,
        accessions=accessions,
        protein_label=merge_labels(row, label, len(accessions)),
        link_hit=hit,
        link_protein=protein,
        protein_columns=best_per_protein(columns, row, len(accessions)),
    )


def _stacked(tables: Sequence[Psms]) -> Psms:
    def shifted(columns: list[Ints], counts: list[int]) -> Ints:
        shifts = np.cumsum([0, *counts[:-1]]).tolist()
        return np.concatenate([column + by for column, by in zip(columns, shifts, strict=True)])

    sizes = [len(table) for table in tables]
    protein_counts = [len(table.accessions) for table in tables]
    accessions, protein = number_proteins([name for table in tables for name in table.accessions])
    protein_columns = stack_columns([table.protein_columns for table in tables], protein_counts)
    return replace(
        tables[0],
        runs=[run for table in tables for run in table.runs],
        spectrum_run=shifted([t.spectrum_run for t in tables], [len(t.runs) for t in tables]),
        spectrum_reference=Texts.concatenate([table.spectrum_reference for table in tables]),
        spectrum=shifted([t.spectrum for t in tables], [len(t.spectrum_run) for t in tables]),
        sequence=Texts.concatenate([table.sequence for table in tables]),
        charge=np.concatenate([table.charge for table in tables]),
        label=np.concatenate([table.label for table in tables]),
        columns=stack_columns([table.columns for table in tables], sizes),
        accessions=accessions,
        protein_label=merge_labels(
            protein, np.concatenate([table.protein_label for table in tables]), len(accessions)
        ),
        link_hit=shifted([table.link_hit for table in tables], sizes),
        link_protein=protein[shifted([table.link_protein for table in tables], protein_counts)],
        parameter_names={k: v for table in tables for k, v in table.parameter_names.items()},
        own_ids=Texts.concatenate([table.psm_id for table in tables])
        if any(table.own_ids for table in tables)
        else None,
        remarks=Notes().add(*(table.remarks for table in tables)),
        descriptions={k: v for table in tables for k, v in table.descriptions.items()},
        parsed=[],
        places=Places.concatenate([table.places for table in tables]),
        protein_sequences={k: v for table in tables for k, v in table.protein_sequences.items()},
        hit_words={},
        spectrum_words={},
        unimod_numbers=frozenset().union(*(table.unimod_numbers for table in tables)),
        details=stack_columns([table.details for table in tables], sizes),
        protein_columns=best_per_protein(protein_columns, protein, len(accessions)),
    )
