"""What a reader is asked for, and what a writer is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import numpy as np

from psmconfidence._version import FORMAT_VERSION
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.wellformed import Checks
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.fields import Field, Values
from psmconfidence.table.psms import Psms


@dataclass(frozen=True)
class Request:
    column: Callable[[str], bool]  # asked with a parameter's accession and with its name
    # An mzIdentML parameter need not be read from a hit that has the one it gives way to.
    gives_way_to: Mapping[str, str] | None = None
    details: bool = False  # fill Psms.details
    protein_columns: bool = False
    descriptions: bool = False  # fill Psms.descriptions
    places: bool = False  # fill Psms.places and Psms.protein_sequences
    words: bool = False  # fill Psms.hit_words and Psms.spectrum_words
    # See the file as it was before PSMConfidence replaced its score, q-value and PEP.
    original: bool = True
    threads: int = 1
    progress: Callable[[float], None] | None = None  # given the share done
    checks: Checks | None = None  # lets the check of well-formedness run on after reading


@dataclass(frozen=True)
class ProteinValues:
    """One entry an accession."""

    row: Mapping[str, int]
    group: Ints  # rank of its group, from 0; -1 when no PSM was assigned to it
    q_value: Floats  # 1 outside a group
    accepted: Bools  # as a decoy can be too
    is_decoy: Bools
    fdr: float
    single_peptide: Bools | None = None  # not kept for the files of a cohort, which list no groups

    @property
    def passes(self) -> Bools:
        return self.accepted & ~self.is_decoy

    def covering(self, accessions: list[str]) -> "ProteinValues":
        """For a file with these proteins. Those that have no values never pass."""
        return replace(
            self,
            row={name: self.row.get(name, len(self.group)) for name in accessions},
            group=np.append(self.group, -1),
            q_value=np.append(self.q_value, 1.0),
            accepted=np.append(self.accepted, False),
            is_decoy=np.append(self.is_decoy, False),
            single_peptide=None,
        )

    def rows_of(self, accessions: list[str]) -> Ints:
        return np.fromiter(map(self.row.__getitem__, accessions), np.int64, len(accessions))


@dataclass(frozen=True)
class Selection:
    """The list that -filter:action marks or keeps."""

    removes: bool
    level: str  # the value of -filter:list
    fdr: float
    # One entry a hit.
    passes: Bools
    peptide_passes: Bools  # some PSM of its peptide passes
    # Passing hits lose their references to these: decoys, and what a protein cut rejects.
    rejected_proteins: frozenset[str]
    stays: Bools  # when the others are removed: those that pass, and any decoys that are kept
    keeps_decoys: bool


@dataclass(frozen=True)
class Annotation:
    tool: str
    version: str
    parameters: Mapping[str, str]
    # One entry a hit of the document. Fields that are not named here stay as they are.
    values: Values
    # For idXML: a field to make the main score, or the engine's score; None leaves it alone.
    main_score: Field | Literal["original"] | None = None
    # Written, or reset if None, when `values` holds the protein fields.
    proteins: ProteinValues | None = None
    counted: Bools | None = None  # the hits that are evidence for proteins
    threads: int = 1
    findings: Mapping[str, str] = field(default_factory=dict)  # the verdict, and what it is of
    protein_score_type: str = "keep"  # as the option, for idXML
    selection: Selection | None = None
    writes_groups: bool = True  # for idXML

    @property
    def record(self) -> dict[str, str]:
        return {"format_version": str(FORMAT_VERSION), **self.parameters, **self.findings}

    def protein_columns(self, accessions: list[str]) -> tuple[Floats, Floats]:
        """The q-value and the flag of each accession."""
        if self.proteins is None:
            return np.ones(len(accessions)), np.zeros(len(accessions))
        rows = self.proteins.rows_of(accessions)
        return self.proteins.q_value[rows], self.proteins.accepted[rows].astype(float)


class Document(Protocol):
    @property
    def source(self) -> Source: ...

    @property
    def format(self) -> str:
        """Its name in the registry."""

    @property
    def psms(self) -> Psms: ...


@dataclass(frozen=True)
class TableDocument:
    """A file that is only read. Its annotated form is idXML, written from the table."""

    source: Source
    format: str
    psms: Psms


def annotation_of(annotation: Annotation, rows: Ints | slice) -> Annotation:
    """For some of the hits, or for all in another order."""
    selection = annotation.selection
    return replace(
        annotation,
        values={entry: column[rows] for entry, column in annotation.values.items()},
        counted=None if annotation.counted is None else annotation.counted[rows],
        selection=selection
        and replace(
            selection,
            passes=selection.passes[rows],
            peptide_passes=selection.peptide_passes[rows],
            stays=selection.stays[rows],
        ),
    )
