"""How well the fragments' intensities agree with those of a model trained on this search.

    root of intensity / their root mean square in the hit = sum over factors f of w[f, level of f]

The factors describe a bond: the residues around it, its place, and the basic residues on either
side. Each ion and each class of precursor charge has its own weights, fitted by ridge regression
to the confident hits of the other folds.
"""

import numpy as np

from psmconfidence.methods.features.confident import first_of_each
from psmconfidence.methods.features.sources.interface import (
    Found,
    Hits,
    Need,
    Source,
    UnusableSourceError,
)
from psmconfidence.table.arrays import Floats, Ints, offsets_of, ranges
from psmconfidence.table.texts import combine

FEWEST_PEPTIDES = 50
_MOST_TRAINING_HITS = 4000
_FOLDS = 10
_LEVELS = 26  # of each factor
_RIDGE = 20.0
_BATCH = 5000
_SMALL = 1e-9
_DECIMALS = 5  # which keeps a saved model short


def features(hits: Hits) -> Found:
    ions = hits.ions
    sure, saved = hits.confident[ions.bonds[hits.confident] > 0], hits.saved.get(SOURCE.name)
    if (count := len(np.unique(hits.family[sure]))) < (1 if saved else FEWEST_PEPTIDES):
        raise UnusableSourceError(f"it needs {FEWEST_PEPTIDES} confident peptides and has {count}")
    key = combine(hits.search.psms.peptide_key[hits.search.rows[sure]], hits.charge[sure])
    sure = first_of_each(sure, key)
    sure = sure[:: len(sure) // _MOST_TRAINING_HITS + 1]
    fold = (hits.composition % np.uint64(_FOLDS)).astype(np.int64)
    is_high = (hits.charge > 2).astype(np.int64)
    if saved:
        weights = np.array(saved["weights"])
    else:
        fits = [_fit(hits, sure[is_high[sure] == high], fold) for high in (0, 1)]
        weights = np.stack(fits).round(_DECIMALS)
    model, rows = is_high * _FOLDS + fold, np.flatnonzero(ions.bonds > 0)
    batches = np.array_split(rows, len(rows) // _BATCH + 1)
    found = np.hstack([_agreement(hits, batch, weights, model[batch]) for batch in batches])
    names = ("intensity correlation", "intensity angle", "expected ions found")
    columns = hits.spread(rows, dict(zip(names, found, strict=True)))
    correlation = round(float(np.median(columns[names[0]][sure])), 3)
    parameters = {"intensity_model": {"peptides": count, "correlation": correlation}}
    return Found(columns, parameters, learnt={"weights": weights})


def _factors(hits: Hits, rows: Ints) -> Ints:
    """One row a factor and one column a bond. No two factors share a level's number."""
    plain, peptide = hits.peptides.plain, hits.peptide[rows]
    lengths = plain.lengths[peptide].astype(np.int64)
    letters = plain.data[ranges(plain.starts[peptide], lengths)]
    ends, hit = offsets_of(lengths), np.repeat(np.arange(len(rows)), lengths - 1)
    start, end, bond = ends[hit], ends[hit + 1], ranges(ends[:-1] + 1, lengths - 1)
    residue = letters.astype(np.int64) - ord("A")
    basic, arginine = (offsets_of(np.isin(letters, list(kinds))) for kinds in (b"HKR", b"R"))
    left, right = (basic[bond] - basic[start]).clip(max=2), (basic[end] - basic[bond]).clip(max=2)
    protons = hits.charge[rows][hit]
    is_mobile = protons > basic[end] - basic[start]
    place = (bond - start) * 8 // (end - start)
    factors = [
        residue[bond - 1],
        residue[bond],
        np.where(bond - start > 1, residue[bond - 2], ord("Z") - ord("A")),
        np.where(end - bond > 1, residue[np.minimum(bond + 1, end - 1)], ord("Z") - ord("A")),
        np.where(is_mobile, ord("Z") - ord("A"), residue[bond - 1]),
        np.minimum(bond - start, 20),
        np.minimum(end - bond, 20),
        3 * place + np.digitize(end - start, [11, 17]),
        3 * place + np.sign(left - right) + 1,
        3 * left + right + 9 * (arginine[end] > arginine[bond]),
    ]
    return np.stack(factors) + _LEVELS * np.arange(len(factors))[:, None]


def _observed(hits: Hits, rows: Ints) -> Floats:
    root, count = np.sqrt(hits.ions.height[hits.ions.bonds_of(rows)]), hits.ions.bonds[rows]
    power = np.bincount(np.repeat(np.arange(len(rows)), count), (root**2).sum(axis=1), len(rows))
    return root / np.repeat(np.sqrt(power / count) + _SMALL, count)[:, None]


def _fit(hits: Hits, rows: Ints, fold: Ints) -> Floats:
    """The weights by fold, level and ion."""
    factors, observed = _factors(hits, rows), _observed(hits, rows)
    size, fold = _LEVELS * len(factors), np.repeat(fold[rows], hits.ions.bonds[rows])
    products, sums = np.zeros((_FOLDS, size, size)), np.zeros((_FOLDS, size, 4))
    for number in range(_FOLDS):
        levels = factors[:, fold == number]
        pairs = (levels[:, None] * size + levels).ravel()
        products[number] = np.bincount(pairs, minlength=size**2).reshape(size, size)
        np.add.at(sums[number], levels, observed[fold == number])
    others = products.sum(axis=0) - products + _RIDGE * np.eye(size)
    return np.linalg.solve(others, sums.sum(axis=0) - sums)


def _agreement(hits: Hits, rows: Ints, weights: Floats, model: Ints) -> Floats:
    count = hits.ions.bonds[rows]
    first, table = np.repeat(model, count) * weights.shape[2], weights.reshape(-1, 4)
    predicted = np.maximum(sum(table.take(first + f, axis=0) for f in _factors(hits, rows)), 0)
    observed = _observed(hits, rows)

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(values.ravel(), 4 * offsets_of(count)[:-1]) / (4 * count)

    x, y, xy = mean(predicted), mean(observed), mean(predicted * observed)
    xx, yy = mean(predicted**2), mean(observed**2)
    correlation = (xy - x * y) / np.sqrt(np.abs((xx - x**2) * (yy - y**2)) + _SMALL)
    angle = 1 - np.arccos(np.minimum(xy / np.sqrt(xx * yy + _SMALL), 1)) * 2 / np.pi
    return np.stack([correlation, angle, mean(predicted**2 * (observed > 0)) / (xx + _SMALL)])


SOURCE = Source("fragment intensities", Need.SPECTRA, features)
