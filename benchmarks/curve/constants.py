"""Do the decoy-free results hang on the exact constants?

    python -m benchmarks.curve.constants

Draws other priors at random and judges the panel with each. Then leaves out one experiment at a
time, picks the priors that do best on the rest, and judges the one left out.
"""

from collections import Counter
from dataclasses import asdict

import numpy as np

from benchmarks.curve.data import judge, panel, print_table
from psmconfidence.methods.curve.auto import mixture

DRAWS = 40


def perturbed(priors, random):
    """Means move by up to half a standard deviation, and every spread by up to a factor of two."""

    def move(value):
        factor = 2 ** random.uniform(-1, 1)
        if isinstance(value, tuple):
            return value[0] + random.uniform(-0.5, 0.5) * value[1], value[1] * factor
        return value * factor

    return mixture.Priors(**{name: move(value) for name, value in asdict(priors).items()})


def loss(outcome):
    return max(0, outcome.real_fdr / 0.01 - 1) + 5 * max(0, 1 - outcome.relative_yield)


def main():
    searches, random = panel(), np.random.default_rng(1)
    draws = [perturbed(mixture.PRIORS, random) for _ in range(DRAWS)]
    results = []
    for priors in draws:
        mixture.PRIORS = priors
        results.append({name: judge(search) for name, search in searches.items()})

    def experiment(name):
        return "erwinia" if name.startswith("erwinia") else name  # one run, two engines

    rows = []
    for name in searches:
        rest = [other for other in searches if experiment(other) != experiment(name)]
        left_out = min(results, key=lambda result: sum(loss(result[n]) for n in rest))[name]
        counts = Counter(result[name].name for result in results)
        silent = sum(r[name].name == "unsafe" and not r[name].flagged for r in results)
        verdict = left_out.name + (", flagged" if left_out.flagged else "")
        rows.append((name, counts["good"], counts["timid"], counts["unsafe"], silent, verdict))
    print_table(("Set", "Good", "Timid", "Unsafe", "Unsafe and unflagged", "Left out"), rows)
    good = Counter(sum(o.name == "good" for o in result.values()) for result in results)
    print("Draws by their number of good sets:", dict(sorted(good.items())))


if __name__ == "__main__":
    main()
