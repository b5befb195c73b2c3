"""Do the decoy-free results hang on the exact constants?

    python -m benchmarks.curve.constants [--data FOLDER]

The data are panel/, panel_wide/ and hard_panel/, which docs/validation/data.md lists.

Draws other priors at random and judges the panel with each. Then leaves out one experiment at a
time, picks the priors that do best on the rest, and judges the one left out.
"""

from collections import Counter
from dataclasses import asdict

import numpy as np

from benchmarks.curve.data import folder, judge, panel, print_table
from psmconfidence.methods.curve.evidence import priors

DRAWS = 15
# Searches of the same spectra.
SHARED_SPECTRA = ("erwinia", "mix", "tof", "ups", "iprg13")


def perturbed(usual, random):
    """Means move by up to half a standard deviation, and all else by up to a factor of 1.5."""

    def move(value):
        factor = 1.5 ** random.uniform(-1, 1)
        if isinstance(value, tuple):
            return value[0] + random.uniform(-0.5, 0.5) * value[1], value[1] * factor
        return value * factor

    return priors.Priors(**{name: move(value) for name, value in asdict(usual).items()})


def loss(outcome):
    return max(0, outcome.real[0] / 0.01 - 1) + 5 * max(0, 1 - outcome.relative_yield)


def experiment(name):
    return next((start for start in SHARED_SPECTRA if name.startswith(start)), name)


def tally(outcomes):
    silent = sum(outcome.name == "unsafe" and not outcome.flagged for outcome in outcomes)
    counts = Counter(outcome.name for outcome in outcomes)
    return counts["good"], counts["timid"], counts["unsafe"], silent


def main():
    searches, random = panel(folder(__doc__)), np.random.default_rng(1)
    results = []
    for priors.PRIORS in [perturbed(priors.PRIORS, random) for _ in range(DRAWS)]:
        results.append({name: judge(search) for name, search in searches.items()})

    left_out = []
    for name in searches:
        rest = [other for other in searches if experiment(other) != experiment(name)]
        left_out.append(min(results, key=lambda result: sum(loss(result[n]) for n in rest))[name])
    tallies = np.array([tally(result.values()) for result in results])
    spread = [f"{np.median(own):g} ({own.min()} to {own.max()})" for own in tallies.T]
    rows = [
        (f"{DRAWS} random draws: median (range)", *spread),
        ("The draw that is best on the other experiments", *tally(left_out)),
    ]
    print_table(("Constants", "Good", "Timid", "Unsafe", "Unsafe and unflagged"), rows)


if __name__ == "__main__":
    main()
