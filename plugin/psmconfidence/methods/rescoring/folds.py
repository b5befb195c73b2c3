"""Cross-validation: no hit is scored by a model that has seen its spectrum or its peptide.

A model that has seen a false target can learn it by heart and lift it over the decoys, and a
second spectrum of the same peptide would carry that from one fold to the next.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.rescoring.interface import (
    CannotLearnError,
    Learner,
    Model,
    Rescored,
    Task,
)
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.texts import combine, find

FOLDS = 3
_MOST_TRAINING_ROWS = 30_000
_FEWEST_OF_A_CLASS = 10
_BATCH = 5000


@dataclass(frozen=True)
class CrossFit:
    """Each model with the hits that it has not seen."""

    task: Task
    folds: int
    splits: int
    models: list[tuple[Model, Ints]]

    def scores(self, wanted: Bools) -> Floats:
        """The mean of each hit's held-out scores; 0 for those that are not wanted."""
        score = np.zeros(len(wanted))
        for model, held_out in self.models:
            rows = held_out[wanted[held_out]]
            for start in range(0, len(rows), _BATCH):
                batch = rows[start : start + _BATCH]
                score[batch] += model.score(self.task.features[batch]) / self.splits
        return score

    def rescored(self) -> Rescored:
        models = [model for model, _ in self.models]
        return Rescored(
            self.scores(np.ones(len(self.task.top), bool)),
            {"folds": self.folds, "splits": self.splits, "models": [m.parameters for m in models]},
            list(dict.fromkeys(warning for model in models for warning in model.warnings)),
        )


def cross_validated(task: Task, learner: Learner) -> Rescored:
    return cross_fit(task, learner, FOLDS, 1).rescored()


def cross_fit(task: Task, learner: Learner, folds: int, splits: int) -> CrossFit:
    held_out = [
        rows
        for fold_of in (folds_of(task, folds, split) for split in range(splits))
        for fold in range(folds)
        if len(rows := np.flatnonzero(fold_of == fold))
    ]

    def fit(rows: Ints) -> tuple[Model, Ints]:
        training = _training_rows(task, rows)
        return learner(task.features[training], task.is_decoy[training], task.fdr), rows

    if task.threads == 1:
        return CrossFit(task, folds, splits, list(map(fit, held_out)))
    with ThreadPoolExecutor(task.threads) as pool:
        return CrossFit(task, folds, splits, list(pool.map(fit, held_out)))


def folds_of(task: Task, folds: int, split: int = 0) -> Ints:
    keys = combine(task.group, np.full(len(task.group), split + (task.seed << 16)))
    return (keys % np.uint64(folds)).astype(np.int64)


def _training_rows(task: Task, held_out: Ints) -> Ints:
    # The rows are in the order of a hash, so the first ones are a random sample.
    rows = np.flatnonzero(task.winner)
    seen = find(task.peptide[rows], task.peptide[held_out[task.top[held_out]]]) >= 0
    rows = rows[~seen][:_MOST_TRAINING_ROWS]
    if np.bincount(task.is_decoy[rows], minlength=2).min() < _FEWEST_OF_A_CLASS:
        raise CannotLearnError("there are too few distinct target or decoy peptides to train on")
    return rows
