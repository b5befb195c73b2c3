"""Predict when a peptide elutes, from peptides of the same search whose times are known.

    stage 1    time = x . w                  ridge; x is composition, termini and length
    stage 2    time - x . w = k(z, Z) . a    kernel ridge; z is composition and stage 1's result

With few peptides, stage 1 leans on the retention coefficients of Guo et al. 1986 (J Chromatogr
359:499, pH 2). Stage 2 bends the gradient and adds what residues do together.
"""

from collections.abc import Callable

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, offsets_of, ranges
from psmconfidence.table.peptidoforms.model import Peptidoforms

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


def described(peptides: Peptidoforms, chosen: Ints, kinds: Ints) -> Floats:
    """One row for each of the distinct `chosen` peptides, counting the modifications `kinds`."""
    lengths, count = peptides.plain.lengths[chosen].astype(np.int64), len(chosen)
    residue = _NUMBER[peptides.plain.data[ranges(peptides.plain.starts[chosen], lengths)]]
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
            _MODIFICATION * _modification_counts(peptides, chosen, kinds),
            _PRIOR * retained(1.0),
            _PRIOR * size,
            retained(1.0) * size,
            np.hypot(retained(np.cos(angle)), retained(np.sin(angle))),  # one-sided helices
            retained(np.roll(retention, 1) * (from_start > 0)),
            *(retained(side == step) for side in sides for step in range(3)),
        ]
    )


def _modification_counts(peptides: Peptidoforms, chosen: Ints, kinds: Ints) -> Floats:
    found = peptides.modifications
    row, column = np.full(len(peptides.plain), -1), np.full(len(found.kinds), -1)
    row[chosen], column[kinds] = np.arange(len(chosen)), np.arange(len(kinds))
    row, column = row[found.peptide], column[found.kind]
    counts, counted = np.zeros((len(chosen), len(kinds))), (row >= 0) & (column >= 0)
    np.add.at(counts, (row[counted], column[counted]), 1)
    return counts


def common_modifications(peptides: Peptidoforms, chosen: Ints) -> Ints:
    found = peptides.modifications
    counts = np.bincount(found.kind[np.isin(found.peptide, chosen)])
    kinds = np.argsort(-counts, kind="stable")[:_MOST_MODIFICATIONS]
    return kinds[counts[kinds] > 0]


def fit_times(x: Floats, time: Floats) -> Callable[[Floats], Floats]:
    """The rows must be in random order. Times far off the fit, as of false hits, count less."""
    centre, middle, spread = x.mean(axis=0), time.mean(), time.std() + 1e-12
    x, time, weight = x - centre, (time - middle) / spread, np.ones(len(x))
    for _ in range(_REWEIGHTINGS):
        linear = _ridge(x, time, weight, _RIDGE * np.eye(x.shape[1]))
        residual = time - x @ linear
        weight = 1 / (1 + (residual / (_WILD * np.median(np.abs(residual)) + 1e-12)) ** 2)

    def places(rows: Floats) -> Floats:
        return np.column_stack([rows, _FIRST_STAGE * (rows @ linear)]) / _KERNEL_WIDTH

    own = places(x)
    landmarks = own[:_LANDMARKS]
    near = _kernel(own, landmarks)
    penalty = _KERNEL_RIDGE * near[:_LANDMARKS] + 1e-6 * np.eye(len(landmarks))
    bends = _ridge(near, residual, weight, penalty)

    def predict(rows: Floats) -> Floats:
        rows = rows - centre
        return middle + spread * (rows @ linear + _kernel(places(rows), landmarks) @ bends)

    return predict


def _ridge(x: Floats, y: Floats, weight: Floats, penalty: Floats) -> Floats:
    weighted = x * np.sqrt(weight)[:, None]
    return np.linalg.solve(weighted.T @ weighted + penalty, (weight * y) @ x).astype(float)


def _kernel(left: Floats, right: Floats) -> Floats:
    exponent = 2 * left @ right.T
    exponent -= (left**2).sum(axis=1)[:, None]
    exponent -= (right**2).sum(axis=1)
    return np.exp(exponent, out=exponent)
