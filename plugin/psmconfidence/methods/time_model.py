"""Predict when a peptide elutes, from peptides of the same search whose times are known.

    stage 1    time = x . w                  ridge; x is composition, termini and length
    stage 2    time - x . w = k(z, Z) . a    kernel ridge; z is composition and stage 1's result

With few peptides, stage 1 leans on the retention coefficients of Guo et al. 1986 (J Chromatogr
359:499, pH 2). Stage 2 bends the gradient and adds what residues do together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Keys, offsets_of
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.threads import in_threads

_GUO = {
    "A": 2.0, "C": 2.6, "D": 0.2, "E": 1.1, "F": 8.1, "G": -0.2, "H": -2.1, "I": 7.4, "K": -2.1,
    "L": 8.1, "M": 5.5, "N": -0.6, "P": 2.0, "Q": 0.0, "R": -0.6, "S": -0.2, "T": 0.6, "V": 5.0,
    "W": 8.8, "Y": 4.5,
}  # fmt: skip
_RESIDUES = len(_GUO) + 1  # the last stands for any other
_NUMBER = np.full(256, len(_GUO))
_NUMBER[list("".join(_GUO).encode())] = np.arange(len(_GUO))
_RETENTION = np.array([*_GUO.values(), 0.0]) / 8
_MOST_MODIFICATIONS = 12
_HELIX_TURN = np.radians(100)
# How far each kind of column may move the fit, against 1 for the count of a residue.
_PRIOR, _MODIFICATION, _TERMINUS, _FIRST_STAGE = 3.0, 2.0, 0.7, 6.0
_RIDGE, _KERNEL_RIDGE, _KERNEL_WIDTH = 3.0, 0.1, 10.0
_LANDMARKS = 300
_REWEIGHTINGS = 5
_WILD = 2.5  # median residuals, at which a time counts half


def described(peptides: Peptidoforms, kinds: Sequence[str]) -> Floats:
    """x: one row for each peptide, counting the modifications `kinds`."""
    lengths, count = peptides.plain.lengths.astype(np.int64), len(peptides)
    residue = _NUMBER[peptides.letters]
    owner, retention = np.repeat(np.arange(count), lengths), _RETENTION[residue]
    from_start = np.arange(len(owner)) - offsets_of(lengths)[owner]
    sides = (from_start, lengths[owner] - 1 - from_start)

    def by_residue(weights: Floats) -> Floats:
        cells = np.bincount(owner * _RESIDUES + residue, weights, count * _RESIDUES)
        return cells.reshape(count, _RESIDUES).astype(float)

    def retained(weights: Floats | Bools | float) -> Floats:
        return np.bincount(owner, retention * weights, count).astype(float)

    angle, size = _HELIX_TURN * from_start, np.log(lengths.clip(min=1) / 12)
    return np.column_stack(
        [
            by_residue(np.ones(len(owner))),
            *(_TERMINUS * by_residue(0.5**side) for side in sides),
            _MODIFICATION * _modification_counts(peptides, kinds),
            _PRIOR * retained(1.0),
            _PRIOR * size,
            retained(1.0) * size,
            np.hypot(retained(np.cos(angle)), retained(np.sin(angle))),  # one-sided helices
            retained(np.roll(retention, 1) * (from_start > 0)),
            *(retained(side == step) for side in sides for step in range(3)),
        ]
    )


def _modification_counts(peptides: Peptidoforms, kinds: Sequence[str]) -> Floats:
    found = peptides.modifications
    places = {name: place for place, name in enumerate(kinds)}
    column = np.array([places.get(name, -1) for name in _names(peptides)], int)[found.kind]
    counts = np.zeros((len(peptides), len(kinds)))
    np.add.at(counts, (found.peptide[column >= 0], column[column >= 0]), 1)
    return counts


def _names(peptides: Peptidoforms) -> list[str]:
    """Of the kinds of modification; the same in every search."""
    return [f"{kind.site} {kind.identity}" for kind in peptides.modifications.kinds]


def _common_modifications(peptides: Peptidoforms) -> list[str]:
    names = np.array(_names(peptides), str)[peptides.modifications.kind]
    kinds, counts = np.unique(names, return_counts=True)
    return list(kinds[np.argsort(-counts, kind="stable")[:_MOST_MODIFICATIONS]].tolist())


@dataclass(frozen=True)
class TimeModel:
    """A fit for each fold of peptides, which has not seen their times."""

    modifications: list[str]
    landmarks: Floats  # Z, as rows of x
    # One row a fold.
    intercept: Floats
    linear: Floats  # w, in the unit of time
    spread: Floats  # of the times
    bends: Floats  # a

    def predict(self, peptides: Peptidoforms, fold: Keys) -> Floats:
        every, time = described(peptides, self.modifications), np.empty(len(peptides))
        for number, linear in enumerate(self.linear):
            x = every[fold == number]
            near = _kernel(x, self.landmarks, linear / self.spread[number], np.float32)
            bent = near @ self.bends[number].astype(np.float32)
            time[fold == number] = self.intercept[number] + x @ linear + bent
        return time


def fit_times(peptides: Peptidoforms, time: Floats, folds: list[Bools], threads: int) -> TimeModel:
    """The peptides must be in random order. Each of `folds` marks those that train one fit."""
    kinds = _common_modifications(peptides)
    x = described(peptides, kinds)
    landmarks = x[:_LANDMARKS].round(2)
    fits = in_threads(lambda rows: _fit(x[rows], time[rows], landmarks), folds, threads)
    return TimeModel(kinds, landmarks, *map(np.array, zip(*fits, strict=True)))


def _fit(x: Floats, time: Floats, landmarks: Floats) -> tuple[float, Floats, float, Floats]:
    """Times far off the fit, as of false hits, count less."""
    centre, middle, spread = x.mean(axis=0), time.mean(), time.std() + 1e-12
    centred, time, weight = x - centre, (time - middle) / spread, np.ones(len(x))
    for _ in range(_REWEIGHTINGS):
        linear = _ridge(centred, time, weight, _RIDGE * np.eye(x.shape[1]))
        residual = time - centred @ linear
        weight = 1 / (1 + (residual / (_WILD * np.median(np.abs(residual)) + 1e-12)) ** 2)
    penalty = _KERNEL_RIDGE * _kernel(landmarks, landmarks, linear) + 1e-6 * np.eye(len(landmarks))
    bends = _ridge(_kernel(x, landmarks, linear), residual, weight, penalty)
    return middle - spread * centre @ linear, spread * linear, spread, spread * bends


def _ridge(x: Floats, y: Floats, weight: Floats, penalty: Floats) -> Floats:
    weighted = x * np.sqrt(weight)[:, None]
    return np.linalg.solve(weighted.T @ weighted + penalty, (weight * y) @ x).astype(float)


def _kernel(x: Floats, landmarks: Floats, linear: Floats, precision: type = float) -> Floats:
    centre = landmarks.mean(axis=0)
    left, right = (
        (np.column_stack([rows, _FIRST_STAGE * (rows @ linear)]) / _KERNEL_WIDTH).astype(precision)
        for rows in (x - centre, landmarks - centre)
    )
    exponent: Floats = left @ (2 * right.T)
    exponent -= (left**2).sum(axis=1)[:, None]
    exponent -= (right**2).sum(axis=1)
    return np.exp(exponent, out=exponent)
