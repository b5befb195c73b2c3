"""Time to fit a decoy-free model and read off every PSM's values.

    OPENBLAS_NUM_THREADS=1 python -m benchmarks.curve.speed

The input is a real search. Where that is too small it is repeated, with noise and new proteins.
"""

import time

import numpy as np

from benchmarks.curve.data import panel, print_table
from psmconfidence.methods.curve.fit import MODELS, fit_curve
from psmconfidence.methods.curve.interface import CurveData

SIZES = (5_000, 100_000, 1_000_000)
REPEATS = 5


def resized(data, size, random):
    copy, row = np.divmod(random.permutation(max(size, len(data.scores)))[:size], len(data.scores))
    return CurveData(
        data.scores[row] + random.normal(0, 0.01, size),
        data.kind,
        peptide=data.peptide[row] + copy * (data.peptide.max() + 1),
        protein=data.protein[row] + copy * (data.protein.max() + 1),
    )


def seconds(data, model):
    """Median processor time and median elapsed time."""
    times = []
    for _ in range(REPEATS):
        start = np.array([time.process_time(), time.perf_counter()])
        fit_curve(data, model).evaluate(data.scores)
        times.append([time.process_time(), time.perf_counter()] - start)
    return "{:.2f} s ({:.2f} s)".format(*np.median(times, axis=0))


def main():
    data, random = panel()["celegans_msgf"].targets(), np.random.default_rng(1)
    samples = {size: resized(data, size, random) for size in SIZES}
    rows = [(f"{size:,}", *(seconds(samples[size], m) for m in MODELS)) for size in SIZES]
    print_table(("PSMs", *(f"{model}: processor (elapsed)" for model in MODELS)), rows)


if __name__ == "__main__":
    main()
