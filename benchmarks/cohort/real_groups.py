"""The real FDR by charge and length without decoys, at 1%. Judged by disguised decoys.

    python -m benchmarks.cohort.real_groups [--data FOLDER]

The data are panel/ and panel_wide/, which docs/validation/data.md lists. The searches whose verdict
is ok are pooled.
"""

from collections import defaultdict

import numpy as np

from benchmarks.curve.data import folder, print_table, read_table, sets
from benchmarks.proteins.decoy_free import disguise
from psmconfidence.confidence.analysis import analyse
from psmconfidence.groups.classes import classify
from psmconfidence.settings import Settings


def passing(psms, group_by):
    analysis = analyse(psms, Settings(group_by=group_by))
    return analysis.results.of_hits(analysis.results.best.passes, False), analysis.notes.verdict


def main():
    totals = defaultdict(lambda: np.zeros((2, 2)))
    for info in sets(folder(__doc__)):
        psms, decoys, is_decoy = disguise(read_table(info))
        plain, verdict = passing(psms, [])
        for by in ("charge", "length") if verdict == "ok" else ():
            lists = np.array([plain, passing(psms, [by])[0]])
            classes = classify(by, psms, np.arange(len(psms)), decoys, "")
            for code, name in enumerate(classes.names):
                own = lists & (classes.code == code)
                totals[by, name] += np.column_stack([own.sum(1), 2 * (own & is_decoy).sum(1)])
    rows = [
        (" ".join(key), *(f"{false / max(count, 1):.1%} of {count:,.0f}" for count, false in found))
        for key, found in totals.items()
        if found.any()
    ]
    print_table(("Class", "Global cut", "`-group:by`"), rows)


if __name__ == "__main__":
    main()
