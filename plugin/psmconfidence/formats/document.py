"""What a reader is asked for, and what a writer is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np

from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.wellformed import Checks
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.fields import Field, Values
from psmconfidence.table.psms import Psms


@dataclass(frozen=True)
class Request:
    column: Callable[[str], bool]  # asked with a parameter's accession and with its name
    # Whether an idXML main score of this type makes all other columns needless.
    main_suffices: Callable[[str], bool] | None = None
    # An mzIdentML parameter need not be read from a hit that has the one it gives way to.
    gives_way_to: Mapping[str, str] | None = None
    details: bool = False  # fill Psms.details
    protein_columns: bool = False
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
    q_value: Floats  # NaN outside a group
    accepted: Bools
    fdr: float

    def rows_of(self, accessions: list[str]) -> Ints:
        return np.fromiter(map(self.row.__getitem__, accessions), np.int64, len(accessions))


@dataclass(frozen=True)
class Annotation:
    tool: str
    version: str
    parameters: Mapping[str, str]
    # One entry a hit of the document. Fields that are not named here stay as they are.
    values: Values
    # For idXML: a field to make the main score, or the engine's score; None leaves it alone.
    main_score: Field | Literal["original"] | None = None
    # Written, or cleared if None, when `values` holds the protein fields.
    proteins: ProteinValues | None = None
    counted: Bools | None = None  # the hits that are evidence for proteins
    threads: int = 1

    def protein_columns(self, accessions: list[str]) -> tuple[Floats, Floats]:
        """The q-value and the flag of each accession, NaN where not computed."""
        if self.proteins is None:
            return np.full(len(accessions), np.nan), np.full(len(accessions), np.nan)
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


def annotation_of(annotation: Annotation, rows: Ints | slice) -> Annotation:
    """For some of the hits, or for all in another order."""
    return replace(
        annotation,
        values={entry: column[rows] for entry, column in annotation.values.items()},
        counted=None if annotation.counted is None else annotation.counted[rows],
    )
