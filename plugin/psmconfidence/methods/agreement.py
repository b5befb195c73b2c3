"""Hold an estimate that uses no decoys against the decoys."""

from typing import Any

import numpy as np

from psmconfidence.fdr.qvalues import decoy_q_values
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Floats


def compare_with_decoys(search: Search, q_value: Floats, fdr: float) -> dict[str, Any]:
    """What the decoys say of the targets that another estimate accepts."""
    accepted = search.score[search.winner & ~search.is_decoy & (q_value <= fdr)]
    targets, decoys = (search.score[search.winner & (search.is_decoy == side)] for side in (0, 1))
    false = int((decoys >= accepted.min(initial=np.inf)).sum())
    return {
        "accepted": len(accepted),
        "decoys_above_cutoff": false,
        "fdr_by_decoys": min(false / max(len(accepted), 1), 1.0),
        "accepted_by_decoys": int(
            (decoy_q_values(targets, decoys).at(np.sort(targets)) <= fdr).sum()
        ),
        # Twice the promise, with two decoys allowed for chance.
        "agrees": false <= 2 * fdr * len(accepted) + 2,
    }


def disagreement(name: str, comparison: dict[str, Any], fdr: float) -> str:
    accepted, decoys = comparison["accepted"], comparison["decoys_above_cutoff"]
    if decoys >= accepted:
        return (
            f"{decoys} decoys score as well as the {accepted} targets that {name} accepts at"
            f" {fdr:.1%}, so all of these may be false. Rely on the q-value of -method decoy."
        )
    return (
        f"The decoys show an FDR of {comparison['fdr_by_decoys']:.1%} where {name} says"
        f" {fdr:.1%}. Rely on the q-value of -method decoy."
    )
