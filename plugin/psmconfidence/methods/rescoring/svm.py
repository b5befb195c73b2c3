"""-method svm: our features into the Percolator inside pyopenms.

This is the route of PPDistiller (Zhu 2010, "PPDistiller"), for concatenated and separate searches
alike. Percolator aligns its own folds by their held-out labels, which makes the q-values of a small
search too low. So it only supplies a direction, inside the same folds as every other method.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pyopenms

from psmconfidence.errors import BadParameterError
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.rescoring.folds import cross_validated
from psmconfidence.methods.rescoring.interface import (
    CannotLearnError,
    Features,
    Model,
    Rescored,
    Task,
    spread_of,
)
from psmconfidence.methods.rescoring.one_score import pep_scale
from psmconfidence.methods.rescoring.step import by_features
from psmconfidence.native_log import caught_log
from psmconfidence.table.arrays import Bools, Floats

# A small search may have no targets at 1% to start from.
_TRAINING_FDRS = (0.01, 0.05, 0.15)
_GAVE_UP = b"Resetting score vector"
_MOST_THREADS = 3


def estimate(case: Case) -> Estimates:
    if not hasattr(pyopenms, "RescoreInput"):
        raise BadParameterError(
            "-method svm needs the Percolator of pyopenms 3.6 or later; use -method rescore"
        )
    return by_features(case, rescore)


def rescore(task: Task) -> Rescored:
    # Percolator's log is caught for the whole process, so only one may run at a time.
    return cross_validated(replace(task, threads=1), partial(learn, threads=task.threads))


def learn(features: Features, is_decoy: Bools, _fdr: float, threads: int = 1) -> Model:
    centre, spread = features.values.mean(axis=0), spread_of(features.values)
    standard = (features.values - centre) / spread
    for fdr in _TRAINING_FDRS:
        scores, trained = _percolate(standard, is_decoy, fdr, threads)
        if trained:
            break
    if scores is None:
        raise CannotLearnError("Percolator found no direction that sets targets apart from decoys")
    # pyopenms does not give the weights, but they can be read off the scores.
    weights = np.linalg.lstsq(standard, scores - scores.mean(), rcond=1e-6)[0]
    scale = pep_scale(standard @ weights, is_decoy)
    named = dict(zip(features.names, weights.round(3).tolist(), strict=True))
    return Model(
        lambda hits: scale((hits.values - centre) / spread @ weights),
        {"training_fdr": fdr, "beat_best_feature": trained, "linear_weights": named},
    )


def _percolate(
    values: Floats, is_decoy: Bools, fdr: float, threads: int
) -> tuple[Floats | None, bool]:
    """The scores, and whether they are the SVM's rather than those of the best single feature."""
    table = pyopenms.RescoreInput()
    table.set_features_np(np.ascontiguousarray(values))
    table.set_is_decoy_np(is_decoy.astype(np.uint8))
    percolator = pyopenms.Percolator()
    parameters = percolator.getParameters()
    choices: dict[str, float | str] = {
        "train_fdr": fdr,
        "test_fdr": fdr,
        "num_threads": min(threads, _MOST_THREADS),
        # The rows have competed already.
        "train_best_positive": "false",
        "post_processing_tdc": "false",
        "use_pi0": "false",
    }
    for name, value in choices.items():
        parameters.setValue(name, value)
    percolator.setParameters(parameters)
    with caught_log() as log:
        try:
            scores = np.array(percolator.rescore(table).scores)
        except RuntimeError:
            return None, False
        log.seek(0)
        return (scores, _GAVE_UP not in log.read()) if np.isfinite(scores).all() else (None, False)
