"""A row of counts for each run, and which runs stand out.

A run is an outlier if its accepted PSMs are under half or over twice the median of the others, by
more than chance and, given five runs, by more than three robust standard deviations of all. So is
one whose accepted PSMs hold far more decoys than the FDR allows. The fractions of one
measurement, and the searches of the same spectra, are added up and judged as one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from psmconfidence.lists.results import BestHits
from psmconfidence.lists.study.samples import without_design
from psmconfidence.lists.tables import distinct_of_each
from psmconfidence.table.arrays import Ints
from psmconfidence.table.run_names import run_names

_FEWEST_FOR_A_SPREAD = 5
_DEVIATIONS = 3


def run_rows(best: BestHits, verdicts: Sequence[str]) -> list[dict[str, Any]]:
    """For the first runs of the table, one for each verdict."""
    runs, run, count = best.psms.runs[: len(verdicts)], best.run, len(best.psms.runs)
    peptides, proteins = best.peptide_passes, best.protein_passes & (best.accepted | best.passes)
    columns = {
        "target_psms": np.bincount(run[~best.is_decoy], minlength=count),
        "decoy_psms": np.bincount(run[best.is_decoy], minlength=count),
        "accepted_psms": np.bincount(run[best.passes], minlength=count),
        "accepted_decoys": np.bincount(
            run[best.is_decoy & (best.q_value <= best.fdr)], minlength=count
        ),
        "accepted_peptides": distinct_of_each(run[peptides], best.peptide[peptides], count),
        "accepted_proteins": distinct_of_each(run[proteins], best.group[proteins], count),
    }
    accepted, decoys = (columns[name][: len(runs)] for name in ("accepted_psms", "accepted_decoys"))
    samples = best.samples or without_design(best, len(runs))
    code = samples.measurement
    accepted, decoys = (np.bincount(code, column).astype(int) for column in (accepted, decoys))
    found = _outliers(accepted, decoys, best.fdr)
    reasons = [found[number] for number in code.tolist()]
    return [
        {
            "name": name,
            "file": entry.file,
            "run": entry.name,
            "spectra_file": entry.spectra_file,
            "verdict": verdicts[number],
            **{key: int(column[number]) for key, column in columns.items()},
            "outlier": bool(reasons[number]),
            "outlier_reason": reasons[number],
            "sample": samples.names[samples.sample[number]],
            "condition": samples.condition[number],
        }
        for number, (entry, name) in enumerate(zip(runs, run_names(runs), strict=True))
    ]


def engine_rows(best: BestHits, offset: int) -> list[dict[str, Any]]:
    """What each engine added, if several searched the same spectra."""
    rows = best.tally.summary(best.passes, best.fdr, offset) if best.tally else []
    return rows if len(rows) > 1 else []


def _outliers(accepted: Ints, decoys: Ints, fdr: float) -> list[str]:
    if len(accepted) < 2:
        return [""] * len(accepted)
    usual = np.array([np.median(np.delete(accepted, run)) for run in range(len(accepted))])
    spread = np.sqrt(np.maximum(usual, accepted))
    if len(accepted) >= _FEWEST_FOR_A_SPREAD:
        spread = np.maximum(spread, 1.4826 * np.median(np.abs(accepted - np.median(accepted))))
    far = np.abs(accepted - usual) > _DEVIATIONS * spread
    allowed = 2 * fdr * accepted
    return np.select(
        [
            far & (accepted < usual / 2),
            decoys > allowed + _DEVIATIONS * np.sqrt(allowed + 1),
            far & (accepted > 2 * usual) & (len(accepted) > 2) & (usual > 0),
        ],
        ["few PSMs", "many decoys", "many PSMs"],
        "",
    ).tolist()
