"""Decoy-free q-values and PEPs on 37 real searches, and on their decoys as blank runs.

    python -m benchmarks.curve.panel [--data FOLDER]

The data are panel/, panel_wide/ and hard_panel/, which docs/validation/data.md lists.
"""

from collections import Counter
from itertools import pairwise

import numpy as np

from benchmarks.curve.data import estimate, folder, judge, panel, print_table
from psmconfidence.methods.curve.fit import MODELS


def verdict(outcome):
    return outcome.name + ", flagged" * outcome.flagged


def main():
    searches = panel(folder(__doc__))
    outcomes = {model: [judge(search, model) for search in searches.values()] for model in MODELS}
    rows = []
    for name, auto, gaussian in zip(searches, *outcomes.values(), strict=True):
        own = (*(f"{real:.1%}" for real in auto.real), f"{auto.relative_yield:.2f}", verdict(auto))
        rows.append((name, auto.accepted, *own, f"{gaussian.real[0]:.1%}", verdict(gaussian)))
    header = ("Set", "PSMs at 1%", "Real at 1%", "Real at 5%", "Yield", "Outcome")
    print_table((*header, "`gaussian`: real at 1%", "Outcome"), rows)
    for model, found in outcomes.items():
        print(model, dict(Counter(map(verdict, found))))

    pairs = zip(outcomes["auto"], searches.values(), strict=True)
    pep, decoy = np.hstack([(o.pep, search.decoy) for o, search in pairs if not o.flagged])
    rows = []
    for low, high in pairwise((0, 0.001, 0.01, 0.1, 1)):
        inside = (pep > low) & (pep <= high)
        shares = (f"{share.mean():.2g}" for share in (pep[inside], 2 * decoy[inside]))
        rows.append((f"{low} to {high}", f"{inside.sum():,}", *shares))
    print_table(("PEP", "PSMs of unflagged sets", "Mean PEP", "Really false"), rows)

    for model in MODELS:
        blanks = [estimate(search.take(search.decoy).data, model) for search in searches.values()]
        worst = max(np.mean(q_value <= 0.01) for _, q_value, _ in blanks)
        flagged = sum(flag for *_, flag in blanks)
        print(f"Blank runs, {model}: {flagged} flagged; at most {worst:.2%} pass 1%")


if __name__ == "__main__":
    main()
