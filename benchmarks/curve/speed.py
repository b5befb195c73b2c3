"""Time to fit a decoy-free model and read off every PSM's values.

    OPENBLAS_NUM_THREADS=1 python -m benchmarks.curve.speed [--data FOLDER]

The data are panel/, panel_wide/ and hard_panel/, which docs/validation/data.md lists.

The input is a real search. Where that is too small it is repeated, with noise and new proteins.
"""

import time
from dataclasses import replace

import numpy as np

from benchmarks.curve.data import estimate, folder, panel, print_table
from psmconfidence.methods.curve.fit import MODELS
from psmconfidence.methods.curve.interface import CurveData

SIZES = (5_000, 100_000, 1_000_000)
REPEATS = 3


def resized(data, size, random):
    copy, row = np.divmod(random.permutation(max(size, len(data.scores)))[:size], len(data.scores))
    traits = data.traits[row]
    return CurveData(
        data.scores[row] + random.normal(0, 0.01, size),
        data.kind,
        peptide=data.peptide[row] + copy * (data.peptide.max() + 1),
        protein=data.protein[row] + copy * (data.protein.max() + 1),
        traits=replace(traits, sequence=traits.sequence + copy.astype(np.uint64)),
    )


def seconds(data, model):
    """Median processor time and median elapsed time."""
    times = []
    for _ in range(REPEATS):
        start = np.array([time.process_time(), time.perf_counter()])
        estimate(data, model)
        times.append([time.process_time(), time.perf_counter()] - start)
    return "{:.2f} s ({:.2f} s)".format(*np.median(times, axis=0))


def main():
    data, random = panel(folder(__doc__))["iprg_sage_mokapot"].data, np.random.default_rng(1)
    samples = {size: resized(data, size, random) for size in SIZES}
    rows = [(f"{size:,}", *(seconds(samples[size], m) for m in MODELS)) for size in SIZES]
    print_table(("PSMs", *(f"{model}: processor (elapsed)" for model in MODELS)), rows)


if __name__ == "__main__":
    main()
