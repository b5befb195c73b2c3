"""An idparquet folder that was read. The table of PSMs is read again for writing."""

from dataclasses import dataclass

import pyarrow as pa

from psmconfidence.formats.idparquet.lists import Params
from psmconfidence.formats.idxml.protein_scores import is_a_score
from psmconfidence.formats.source import Source
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import Psms


@dataclass(frozen=True)
class SearchRun:
    """One row of the search parameters, with the score that another tool gave its proteins."""

    identifier: str
    rows: Ints  # in the table of proteins
    score_type: str
    higher_is_better: bool
    score: Floats
    replaced: bool  # the main score is now our q-value
    has_foreign_groups: bool

    @property
    def has_score(self) -> bool:
        return is_a_score(self.score, self.score_type)


@dataclass(frozen=True)
class MainScore:
    """One entry a row of the file."""

    types: list[tuple[str, bool]]  # the name, and whether higher is better
    type: Ints
    score: Floats


@dataclass(frozen=True)
class IdParquet:
    source: Source
    psms: Psms
    file_row: Ints  # of each hit; the table has the hits of a spectrum together
    # One entry a row of the file.
    params: Params  # the shared fields and the saved scores
    original: MainScore  # as the engine left it
    replaced: Bools  # the main score is now one of ours
    annotated: Bools  # PSMConfidence has seen it
    proteins: pa.Table
    protein_params: Params
    groups: pa.Table
    searches: pa.Table
    protein_runs: list[SearchRun]
    format: str = "idparquet"
