"""Cross-validation: no hit is scored by a model that has seen its spectrum or its peptide.

A model that has seen a false target can learn it by heart and lift it over the decoys, and a
second spectrum of the same peptide would carry that from one fold to the next.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from psmconfidence.methods.rescoring.interface import (
    CannotLearnError,
    Learner,
    Model,
    Rescored,
    Task,
)
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.texts import combine

FOLDS = 3
_MOST_TRAINING_ROWS = 60_000
_FEWEST_OF_A_CLASS = 10
_BATCH = 50_000


def cross_validated(task: Task, learner: Learner, folds: int = FOLDS, splits: int = 1) -> Rescored:
    """With several splits into folds, each hit gets the mean of its held-out scores."""
    held_out = [
        np.flatnonzero(fold_of == fold)
        for fold_of in (folds_of(task, folds, split) for split in range(splits))
        for fold in range(folds)
    ]

    def fit_and_score(rows: Ints) -> tuple[Model, Floats]:
        training = _training_rows(task, rows)
        model = learner(task.features[training], task.is_decoy[training], task.fdr)
        batches = np.array_split(rows, len(rows) // _BATCH + 1)
        return model, np.concatenate([model.score(task.features[batch]) for batch in batches])

    held_out = [rows for rows in held_out if len(rows)]
    if task.threads > 1:
        with ThreadPoolExecutor(task.threads) as pool:
            results = list(pool.map(fit_and_score, held_out))
    else:
        results = list(map(fit_and_score, held_out))
    score = np.zeros(len(task.features))
    for rows, (_, found) in zip(held_out, results, strict=True):
        score[rows] += found / splits
    models = [model for model, _ in results]
    return Rescored(
        score,
        {"folds": folds, "splits": splits, "models": [model.parameters for model in models]},
        list(dict.fromkeys(warning for model in models for warning in model.warnings)),
    )


def folds_of(task: Task, folds: int, split: int = 0) -> Ints:
    keys = combine(task.group, np.full(len(task.group), split))
    return (keys % np.uint64(folds)).astype(np.int64)


def _training_rows(task: Task, held_out: Ints) -> Ints:
    unseen = ~np.isin(task.peptide, task.peptide[held_out[task.top[held_out]]])
    # The rows are in the order of a hash, so the first ones are a random sample.
    rows = np.flatnonzero(task.winner & unseen)[:_MOST_TRAINING_ROWS]
    if np.bincount(task.is_decoy[rows], minlength=2).min() < _FEWEST_OF_A_CLASS:
        raise CannotLearnError("there are too few distinct target or decoy peptides to train on")
    return rows
