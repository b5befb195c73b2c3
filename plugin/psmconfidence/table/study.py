"""What the user adds to a search: its proteins' FASTA entries, and its runs' samples."""

from dataclasses import dataclass

from psmconfidence.table.arrays import Ints


@dataclass(frozen=True)
class Entry:
    description: str
    sequence: str
    gene: str | None
    is_contaminant: bool


@dataclass(frozen=True)
class Samples:
    names: list[str]
    # One entry a run.
    sample: Ints
    measurement: Ints  # shared by the fractions of one measurement of a sample
    condition: list[str]
