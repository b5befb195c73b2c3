"""PSMs at 1% FDR and run time of every multi-feature method, the raw score and two peers.

    python -m benchmarks.rescoring.peers [--data FOLDER] --mokapot VENV/bin/python

The data are the six public searches in searches/ that docs/validation/data.md lists.

All get the same features, those of the hits alone, and their scores go through the same
competition and (D+1)/T. The time is that from the feature table to the scores, on one thread. The
peers keep their defaults, and split their folds by spectrum alone.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
import pyopenms

from benchmarks import reference
from benchmarks.rescoring.data import SEARCHES, SETTINGS, case_of, load_search, name_of, print_table
from psmconfidence.methods.decoy import by_competition
from psmconfidence.methods.registry import FEATURE_METHODS, METHODS
from psmconfidence.methods.rescoring.interface import CannotLearnError, Task
from psmconfidence.methods.rescoring.step import winners
from psmconfidence.methods.rescoring.task import hits_of, prepare_task
from psmconfidence.native_log import caught_log
from psmconfidence.search.hits import Search

Result = tuple[np.ndarray, float, float]  # scores, NaN where none; wall and CPU seconds


def timed(work: Callable[[], np.ndarray]) -> Result:
    wall, cpu = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - wall, time.process_time() - cpu


def ours(method: str, task: Task) -> np.ndarray:
    """Without the fallback to the raw score that PSMConfidence would add."""
    try:
        return METHODS[method].load().rescore(task).score
    except CannotLearnError:
        return np.full(len(task.top), np.nan)


def percolator(task: Task, spectrum: np.ndarray) -> np.ndarray:
    table = pyopenms.RescoreInput()
    table.set_features_np(task.features.values[task.top])
    table.set_is_decoy_np(task.is_decoy[task.top].astype(np.uint8))
    table.cv_group_keys = spectrum[task.top].tolist()
    peer = pyopenms.Percolator()
    parameters = peer.getParameters()
    parameters.setValue("num_threads", 1)
    parameters.setValue("post_processing_tdc", "false")  # the shared competition does that
    peer.setParameters(parameters)
    score = np.full(len(task.top), np.nan)
    with caught_log():
        score[task.top] = peer.rescore(table).scores
    return score


def mokapot(python: str, task: Task, spectrum: np.ndarray) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        table, result = Path(folder, "table.npz"), Path(folder, "result.npz")
        columns = {"values": task.features.values, "is_decoy": task.is_decoy}
        columns |= {"spectrum": spectrum, "peptide": task.peptide}
        np.savez(table, **{name: column[task.top] for name, column in columns.items()})
        script = Path(__file__).with_name("mokapot_run.py")
        subprocess.run([python, script, table, result], check=True)
        score = np.full(len(task.top), np.nan)
        with np.load(result) as found:
            score[task.top] = found["score"]
            return score, *found["seconds"]


def accepted(search: Search, score: np.ndarray) -> int:
    if np.isnan(score).all():
        return 0
    winner = winners(search, score)
    peptide = search.psms.peptide[search.rows]
    found = by_competition(score, search.is_decoy, winner, SETTINGS.decoy_offset, peptide)
    return int((winner & ~search.is_decoy & (found.q_value <= SETTINGS.psm_fdr)).sum())


def measure(path: Path, methods: list[str], python: str | None) -> dict[str, tuple]:
    search = load_search(path)
    prepared = prepare_task(hits_of(case_of(search)), SETTINGS)
    task, spectrum = prepared.task, search.contest[np.argsort(prepared.place)]
    results = {method: timed(partial(ours, method, task)) for method in methods}
    results["Percolator"] = timed(partial(percolator, task, spectrum))
    if python:
        results["mokapot"] = mokapot(python, task, spectrum)
    return {"raw score": (accepted(search, search.score), 0.0, 0.0)} | {
        name: (accepted(search, score[prepared.place]), *seconds)
        for name, (score, *seconds) in results.items()
    }


def main() -> None:
    parser = reference.parser(__doc__)
    parser.add_argument("--mokapot", metavar="PYTHON", help="an interpreter that has mokapot")
    parser.add_argument("--methods", nargs="+", default=FEATURE_METHODS, choices=FEATURE_METHODS)
    options = parser.parse_args()
    folder = reference.require(options.data, *SEARCHES)
    found = [measure(folder / name, options.methods, options.mokapot) for name in SEARCHES]
    names = list(map(name_of, SEARCHES))
    print_table(["PSMs at 1%", *names], [[m, *(f"{f[m][0]:,}" for f in found)] for m in found[0]])
    print_table(
        ["CPU (wall) seconds", *names],
        [[m, *(f"{f[m][2]:.2f} ({f[m][1]:.2f})" for f in found)] for m in list(found[0])[1:]],
    )
    if "rescore" in options.methods:
        for peer in [name for name in ("raw score", "Percolator", "mokapot") if name in found[0]]:
            ratios = [max(f["rescore"][0], 1) / max(f[peer][0], 1) for f in found]
            print(f"rescore / {peer}: median {np.median(ratios):.4f}, least {min(ratios):.4f}")
        if options.mokapot:
            least = min(f["mokapot"][2] / f["rescore"][2] for f in found)
            print(f"mokapot takes at least {least:.1f} times the CPU time of rescore")


if __name__ == "__main__":
    main()
