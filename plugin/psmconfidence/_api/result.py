"""What the calls give back."""

import json
import warnings
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from psmconfidence.confidence.analysis import Analysis
from psmconfidence.formats.summary import as_json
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
    """Columns named as in -out_tsv. What was not computed is NaN, None or, for a flag, False."""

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


def table_of(analysis: Analysis, rows: Ints) -> dict[str, NDArray[Any]]:
    psms, run = analysis.psms, analysis.psms.run[rows]
    names = [psms.accessions[protein] for protein in psms.link_protein.tolist()]
    starts, ends = (np.searchsorted(psms.link_hit, rows, side) for side in ("left", "right"))
    table = {
        "file": np.array([entry.file for entry in psms.runs], object)[run],
        "run": np.array([entry.name for entry in psms.runs], object)[run],
        "spectrum": np.array(psms.spectrum_reference[psms.spectrum[rows]].tolist(), object),
        "rank": analysis.rank[rows],
        "sequence": np.array(psms.sequence[rows].tolist(), object),
        "charge": psms.charge[rows],
        "proteins": np.array(
            [";".join(names[start:end]) for start, end in zip(starts, ends, strict=True)], object
        ),
        "is_decoy": analysis.decoys.label[rows] == DECOY,
        "score": analysis.raw_score[rows],
    }
    for entry, column in analysis.values.items():
        table[entry.column] = column[rows] == 1 if entry.kind == "flag" else column[rows]
        if entry.kind == "text" and column.dtype != object:
            table[entry.column] = np.full(len(rows), None)
    below = table["q_value"] <= analysis.settings.psm_fdr
    return {**table, "passes": analysis.counted[rows] & ~table["is_decoy"] & below}


def result_of(summary: dict[str, Any], table: dict[str, NDArray[Any]]) -> Result:
    """Call it from a public function, so that the warnings point at the user's line."""
    for message in summary["warnings"]:
        prefix = "The q-values are doubtful. " if message in summary["doubts"] else ""
        warnings.warn(prefix + message, PSMConfidenceWarning, stacklevel=3)
    plain = json.loads(as_json(summary))
    return Result(summary["verdict"], tuple(summary["warnings"]), plain, table)
