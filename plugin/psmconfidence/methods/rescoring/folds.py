"""Cross-validation: no hit is scored by a model that has seen its spectrum or its peptide.

A model that has seen a false target can learn it by heart and lift it over the decoys, and a
second spectrum of the same peptide would carry that from one fold to the next.
"""

from dataclasses import dataclass, replace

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
from psmconfidence.threads import in_threads

FOLDS = 3
_MOST_TRAINING_ROWS = 30_000
_FEWEST_OF_A_CLASS = 10
_BATCH = 2000


@dataclass(frozen=True)
class CrossFit:
    task: Task
    folds: int
    models: list[Model]  # split after split; each for the fold that it has not seen

    @property
    def splits(self) -> int:
        return len(self.models) // self.folds

    def split_scores(self, split: int, wanted: Bools) -> Floats:
        """Each hit's held-out score; 0 for those that are not wanted."""
        task, score = self.task, np.zeros(len(wanted))
        fold_of = np.where(wanted, folds_of(task, self.folds, split), -1)

        def fill(fold: int) -> None:
            model, rows = self.models[split * self.folds + fold], np.flatnonzero(fold_of == fold)
            for start in range(0, len(rows), _BATCH):
                batch = rows[start : start + _BATCH]
                score[batch] = model.score(task.features[batch])

        in_threads(fill, range(self.folds), task.threads)
        return score

    def scores(self, wanted: Bools) -> Floats:
        """The mean over the splits."""
        start = np.zeros(len(wanted))
        return sum((self.split_scores(n, wanted) for n in range(self.splits)), start) / self.splits

    def rescored(self, of_best_hits: Floats | None = None) -> Rescored:
        """Takes the scores of the best hits, if they are at hand."""
        top = self.task.top
        of_best_hits = self.scores(top) if of_best_hits is None else of_best_hits
        described = [model.parameters for model in self.models[: self.folds]]
        return Rescored(
            of_best_hits + self.scores(~top),
            {"folds": self.folds, "splits": self.splits, "models": described},
            list(dict.fromkeys(warning for model in self.models for warning in model.warnings)),
        )


def cross_validated(task: Task, learner: Learner) -> Rescored:
    return CrossFit(task, FOLDS, fitted_folds(task, learner, FOLDS)).rescored()


def fitted_folds(
    task: Task, learner: Learner, folds: int, split: int = 0, by_peptide: bool = False
) -> list[Model]:
    """With `by_peptide`, the PSMs of a peptide share the weight of one."""
    fold_of = folds_of(task, folds, split)

    def fit(fold: int) -> Model:
        training = _training_rows(task, fold_of == fold)
        features = task.features[training]
        if by_peptide:
            _, which, psms = np.unique(
                task.peptide[training], return_inverse=True, return_counts=True
            )
            features = replace(features, weight=1 / psms[which])
        return learner(features, task.is_decoy[training], task.fdr)

    return in_threads(fit, range(folds), task.threads)


def folds_of(task: Task, folds: int, split: int = 0) -> Ints:
    """Saved models rely on this staying as it is."""
    keys = combine(task.group, np.full(len(task.group), split + (task.seed << 16)))
    return (keys % np.uint64(folds)).astype(np.int64)


def _training_rows(task: Task, held_out: Bools) -> Ints:
    # A spectrum's other best hit, as of a separate search, may have a peptide of another fold.
    strangers = task.peptide[held_out & task.top & (task.peptide != task.group)]
    rows = np.flatnonzero(task.winner & ~held_out)
    # The rows are in the order of a hash, so the first ones are a random sample.
    rows = rows[find(task.peptide[rows], strangers) < 0][:_MOST_TRAINING_ROWS]
    if np.bincount(task.is_decoy[rows], minlength=2).min() < _FEWEST_OF_A_CLASS:
        raise CannotLearnError("there are too few distinct target or decoy peptides to train on")
    return rows
