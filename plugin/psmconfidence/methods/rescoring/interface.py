"""What every multi-feature method is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, Keys


@dataclass(frozen=True)
class Features:
    """One row a hit. All values are finite, and no column is constant."""

    names: tuple[str, ...]
    values: Floats
    charge: Ints
    weight: Floats | None = None  # in training; only the model of -method rescore asks for it

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Ints | Bools | slice) -> Features:
        # A long table lies column by column, and is read fastest that way.
        return Features(self.names, self.values.T[:, rows].T, self.charge[rows])

    def only(self, names: Collection[str]) -> Features:
        kept = [at for at, name in enumerate(self.names) if name in names]
        is_start = kept == list(range(len(kept)))  # which needs no copy
        values = self.values[:, : len(kept)] if is_start else self.values[:, kept]
        return Features(tuple(self.names[at] for at in kept), values, self.charge)

    def column(self, name: str) -> Floats:
        return self.values[:, self.names.index(name)]

    def present(self, *names: str) -> list[str]:
        return [name for name in names if name in self.names]


@dataclass(frozen=True)
class Task:
    """The arrays have one entry a hit, in an order that depends only on their content."""

    features: Features
    is_decoy: Bools
    top: Bools  # the best hit of its spectrum in its own file
    winner: Bools  # and in both halves of a separate search
    peptide: Keys  # whatever its modifications
    group: Keys  # the peptide of its spectrum's winner; a group is never split between folds
    fdr: float
    threads: int = 1
    seed: int = 0  # of the folds


@dataclass(frozen=True)
class Rescored:
    score: Floats  # higher is better
    parameters: dict[str, Any]
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Model:
    """Its scores must mean the same whichever PSMs it was fitted to, as log odds do."""

    score: Callable[[Features], Floats]
    parameters: dict[str, Any]
    warnings: list[str] = field(default_factory=list)


# Takes the features and labels of best hits, and the FDR asked for.
Learner = Callable[[Features, Bools, float], Model]


class SourceRow(TypedDict):
    """What a source of features added, for the summary and the report."""

    name: str
    used: bool
    accepted: int | None  # with this source and the used ones before it
    reason: str  # why it is not used


class CannotLearnError(Exception):
    """The data is too little or too poor for this method. The message says why."""


def spread_of(values: Floats) -> Floats:
    """The standard deviation of each column, or 1 where it has none."""
    spread = values.std(axis=0)
    return np.where(spread > 1e-12 * np.abs(values).max(axis=0), spread, 1.0)
