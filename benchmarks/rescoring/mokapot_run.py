"""Score a feature table with mokapot. Run by rescoring.py, in mokapot's own environment."""

import sys
import time

import mokapot
import numpy as np
import pandas as pd


def main(table_path: str, result_path: str) -> None:
    given = np.load(table_path)
    table = pd.DataFrame(given["values"]).add_prefix("feature")
    features = list(table.columns)
    table = table.assign(target=~given["is_decoy"], spectrum=given["spectrum"])
    table = table.assign(peptide=given["peptide"].astype(str), row=np.arange(len(table)))
    # Compile mokapot's q-value routine first, so that only rescoring is timed.
    mokapot.qvalues.tdc(np.arange(4.0), np.array([True, False] * 2))
    score = np.full(len(table), np.nan)
    started = time.perf_counter(), time.process_time()
    try:
        psms = mokapot.LinearPsmDataset(
            table, "target", "spectrum", "peptide", feature_columns=features, rng=1
        )
        results, _ = mokapot.brew(psms, mokapot.PercolatorModel(n_jobs=1, rng=1), rng=1)
        for estimates in (results.confidence_estimates, results.decoy_confidence_estimates):
            score[estimates["psms"]["row"]] = estimates["psms"]["mokapot score"]
    except RuntimeError as error:
        print(f"mokapot gave up: {error}", file=sys.stderr)
    seconds = time.perf_counter() - started[0], time.process_time() - started[1]
    np.savez(result_path, score=score, seconds=seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
