"""The FDR within the classes of the accepted PSMs."""

from typing import Any

import numpy as np

from psmconfidence.groups.classes import classify
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import Decoys
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import DECOY, Psms

_SHOWN = ("charge", "length", "modification")
_TOLERATED_FACTOR, _STANDARD_ERRORS = 3, 2


def fdr_by_class(
    psms: Psms, decoys: Decoys, rows: Ints, false: Floats, fdr: float, notes: Notes
) -> dict[str, list[dict[str, Any]]]:
    """`rows` pass the cut, decoys too. `false` is how many false targets each stands for."""
    breakdown = {}
    for by in _SHOWN:
        classes = classify(by, psms, rows, decoys)
        count = len(classes.names)
        accepted = np.bincount(classes.code[decoys.label[rows] != DECOY], minlength=count).tolist()
        order = np.argsort(false)  # so that the sums do not depend on the order of the rows
        expected = np.bincount(classes.code[order], false[order], count).tolist()
        breakdown[by] = [
            {"class": name, "accepted_psms": n, "false_psms": wrong, "fdr": min(wrong / n, 1.0)}
            for name, n, wrong in zip(classes.names, accepted, expected, strict=True)
            if n
        ]
        for row in breakdown[by]:
            allowed = _TOLERATED_FACTOR * fdr * row["accepted_psms"]
            if row["false_psms"] > allowed + _STANDARD_ERRORS * np.sqrt(allowed + 1):
                notes.warn(
                    f"The FDR is about {row['fdr']:.1%} among the {row['accepted_psms']} accepted"
                    f" PSMs in the {by} class '{row['class']}'. If you"
                    f" report them apart, give -group:by {by}."
                )
    return breakdown
