"""What the calls give back."""

import json
import warnings
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from psmconfidence._api.wording import in_python_terms
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.tables.kinds import as_array
from psmconfidence.lists.results import Results
from psmconfidence.lists.tables import hit_table
from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import DECOY


class PSMConfidenceWarning(UserWarning):
    """What the command line prints as a warning."""


@dataclass(frozen=True, eq=False)
class Result:
    """The estimates for every hit, in the order of the input."""

    verdict: Literal["ok", "doubtful"]
    """doubtful: the q-values may be wrong, and `warnings` says why."""
    warnings: tuple[str, ...]
    summary: dict[str, Any] = field(repr=False)
    """The content of -out_summary."""
    table: dict[str, NDArray[Any]] = field(repr=False)
    """Columns named as in -out_tsv. An error rate that we cannot vouch for is 1."""

    @property
    def q_value(self) -> NDArray[np.float64]:
        return self.table["q_value"]

    @property
    def pep(self) -> NDArray[np.float64]:
        return self.table["pep"]

    @property
    def passes(self) -> NDArray[np.bool_]:
        """The target PSMs that are their spectrum's best hit and pass psm_fdr."""
        return self.table["passes"]


def table_of(results: Results, rows: Ints) -> dict[str, NDArray[Any]]:
    table = {name: as_array(column) for name, column in hit_table(results)[1](rows).items()}
    return {**table, "is_decoy": results.label[rows] == DECOY}


def result_of(
    summary: dict[str, Any], table: dict[str, NDArray[Any]], of_arrays: bool = False
) -> Result:
    """Call it from a public function, so that the warnings point at the user's line."""
    messages = tuple(in_python_terms(text, of_arrays) for text in summary["warnings"])
    for text, message in zip(summary["warnings"], messages, strict=True):
        prefix = "The q-values are doubtful. " if text in summary["doubts"] else ""
        warnings.warn(prefix + message, PSMConfidenceWarning, stacklevel=3)
    return Result(summary["verdict"], messages, json.loads(as_json(summary)), table)
