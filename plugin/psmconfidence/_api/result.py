"""What the calls give back."""

import json
import warnings
from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from psmconfidence._api.wording import in_python_terms
from psmconfidence.formats.pin.reader import PIN_ROW
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.tables.kinds import as_array
from psmconfidence.lists.results import Results
from psmconfidence.lists.tables import Table, hit_table, peptide_table, protein_table
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import DECOY
from psmconfidence.table.sorting import order_by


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
    peptides: dict[str, NDArray[Any]] = field(repr=False, default_factory=dict)
    """The columns of -out_peptides, best first, with decoys and what does not pass."""
    proteins: dict[str, NDArray[Any]] = field(repr=False, default_factory=dict)
    """The columns of -out_proteins, likewise."""
    # To plot: the ranking score, decoy flag and q-value of each PSM that counts.
    _psms: tuple[Floats, Bools, Floats] | None = field(repr=False, default=None)

    def _repr_html_(self) -> str:
        from psmconfidence._api.display import result_html  # loads matplotlib

        return result_html(self.summary, self.warnings, self.proteins, self._psms)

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


def input_order(results: Results) -> Ints:
    """The hits as they stand in their files."""
    psms, count = results.psms, results.count
    if PIN_ROW not in psms.details:
        return np.arange(count)
    numbers = {path: at for at, path in enumerate(dict.fromkeys(run.file for run in psms.runs))}
    file = np.array([numbers[run.file] for run in psms.runs])[psms.run[:count]]
    return order_by(file, np.nan_to_num(psms.details[PIN_ROW][:count]))


def _arrays(
    table: Table, kept: Container[str] | None, rows: Ints | None = None
) -> dict[str, NDArray[Any]]:
    count, columns = table
    return {
        name: as_array(column)
        for name, column in columns(np.arange(count) if rows is None else rows).items()
        if kept is None or name in kept
    }


def result_of(
    summary: dict[str, Any], results: Results, rows: Ints, kept: Container[str] | None = None
) -> Result:
    """Call it from a public function, so that the warnings point at the user's line.

    `rows` are the hits in the caller's order. Bare scores give only the columns that are `kept`.
    """
    best, of_arrays = results.best, kept is not None
    messages = tuple(in_python_terms(text, of_arrays) for text in summary["warnings"])
    for text, message in zip(summary["warnings"], messages, strict=True):
        prefix = "The q-values are doubtful. " if text in summary["doubts"] else ""
        warnings.warn(prefix + message, PSMConfidenceWarning, stacklevel=3)
    return Result(
        summary["verdict"],
        messages,
        json.loads(as_json(summary)),
        {**_arrays(hit_table(results), kept, rows), "is_decoy": results.label[rows] == DECOY},
        _arrays(peptide_table(best), kept) if kept is None or "sequence" in kept else {},
        {} if of_arrays else _arrays(protein_table(best), None),
        (best.ranking_score, best.is_decoy, best.q_value),
    )
