"""How far a hit's time lies from the one that its peptide should have.

    evidence = ln f(t - predicted) - ln mean_j f(t - predicted_j)

f is the density of the errors of correct hits, and j runs over the peptides of nearest mass, which
might as well have matched by chance. Heavy peptides elute late, right or wrong.

Each run's times are scaled to the span of its confident hits, so that one model serves all runs.
With a saved model, they are scaled to its predictions for those hits.

Peptides are predicted by a model of the other folds. A fold holds all peptides of one
composition, so a reversed or shuffled peptide does not inherit the time of its original.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from psmconfidence.methods.features.confident import first_of_each
from psmconfidence.methods.features.runs import rows_by_run
from psmconfidence.methods.features.sources.interface import (
    Found,
    Hits,
    Need,
    Source,
    UnusableSourceError,
    adapted,
)
from psmconfidence.methods.interface import Times
from psmconfidence.methods.time_model import TimeModel, fit_times
from psmconfidence.table.arrays import Bools, Floats, Ints, distinct
from psmconfidence.table.sorting import stable_order
from psmconfidence.table.texts import combine
from psmconfidence.threads import in_threads

FEWEST_PEPTIDES = 20
_FEWEST_IN_A_RUN = 10
_MOST_TRAINING_HITS = 5000
_FOLDS = 8
_BATCH = 5000
_KNOTS = np.linspace(0.02, 0.98, 11)
_RANK_SHARE = 0.25  # of the scale; the rest is linear in time. It evens out unlike gradients.
OWN = 16  # its place amid as many lighter and as many heavier peptides
_RESIDUE_MASS = 111.0  # for a peptide of unknown mass


@dataclass(frozen=True)
class Elution:
    """One entry a hit, on a scale on which each run's confident hits span about 0 to 1."""

    observed: Floats
    predicted: Floats
    times: Times
    peptides: int  # trained on
    error: float  # the median, of the confident hits
    model: TimeModel


def elution(hits: Hits, sure: Ints) -> Elution:
    """`sure` are the hits to train on, best first."""
    (time, unit), run, saved = hits.times, hits.run, hits.saved.get(SOURCE.name)
    sequence = hits.peptides.keys[hits.peptide]
    sure = sure[np.isfinite(time[sure])]
    sure = first_of_each(sure, combine(sequence[sure], run[sure]))
    is_sure = np.bincount(sure, minlength=len(time)) > 0
    if saved:
        parts = dict(saved["model"])
        model = TimeModel(parts.pop("modifications"), **{k: np.array(v) for k, v in parts.items()})
        predicted = _predicted(hits, model, np.isfinite(time))
    observed, scales = np.full(len(time), np.nan), []
    for rows in rows_by_run(run, np.isfinite(time)):
        known = rows[is_sure[rows]]
        if len(known) >= _FEWEST_IN_A_RUN and np.ptp(knots := np.quantile(time[known], _KNOTS)) > 0:
            values = np.quantile(predicted[known], _KNOTS) if saved else _evened(knots)
            scales.append((rows, scale := _scale(knots, values)))
            observed[rows] = np.interp(time[rows], *scale)
    sure = sure[np.isfinite(observed[sure])]
    if (count := len(distinct(hits.family[sure]))) < (1 if saved else FEWEST_PEPTIDES):
        raise UnusableSourceError(f"it needs {FEWEST_PEPTIDES} confident peptides and has {count}")
    if not saved:
        training = sure[np.argsort(combine(sequence[sure], observed[sure].view(np.uint64)))]
        model = _trained(hits, training[:_MOST_TRAINING_HITS], observed)
        predicted = _predicted(hits, model, np.isfinite(observed))
    predicted[np.isnan(observed)] = np.nan
    in_units = np.full(len(time), np.nan)
    for rows, (knots, values) in scales:
        in_units[rows] = np.interp(predicted[rows], values, knots)
    error = float(np.median(np.abs(observed - predicted)[sure])) + 1e-9
    error = adapted(saved["error"], error, count) if saved else error
    return Elution(observed, predicted, Times(time, in_units, unit), count, error, model)


def _evened(knots: Floats) -> Floats:
    linear = (knots - knots[0]) / np.ptp(knots)
    return np.asarray(_RANK_SHARE * np.linspace(0, 1, len(knots)) + (1 - _RANK_SHARE) * linear)


def _scale(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Times and their values, from quantiles. A wild time stays within one span of the rest."""
    span, reach = np.ptp(knots), (1 - _RANK_SHARE) * np.ptp(values)
    return (
        np.array([knots[0] - span, *knots, knots[-1] + span]),
        np.array([values[0] - reach, *values, values[-1] + reach]),
    )


def _trained(hits: Hits, training: Ints, observed: Floats) -> TimeModel:
    peptides = hits.peptides[hits.peptide[training]]
    fold = peptides.composition_keys() % np.uint64(_FOLDS)
    others = [fold != number for number in range(_FOLDS)]
    if min(map(np.count_nonzero, others)) < _FEWEST_IN_A_RUN:
        raise UnusableSourceError("nearly all confident peptides have the same composition")
    return fit_times(peptides, observed[training], others, hits.threads)


def _predicted(hits: Hits, model: TimeModel, wanted: Bools) -> Floats:
    peptides = distinct(hits.peptide[wanted])
    predicted = np.full(len(hits.peptides), np.nan)

    def predict(batch: Ints) -> None:
        own = hits.peptides[batch]
        predicted[batch] = model.predict(own, own.composition_keys() % np.uint64(_FOLDS))

    in_threads(predict, np.array_split(peptides, len(peptides) // _BATCH + 1), hits.threads)
    return predicted[hits.peptide]


def evidence(hits: Hits, found: Elution, places: slice = slice(None)) -> tuple[Ints, Floats]:
    """The hits with a time, and a row for each: its own evidence amid that of its neighbours.

    Of that row, only the `places` are kept.
    """
    rows, peptides = np.flatnonzero(np.isfinite(found.predicted)), hits.peptides
    expected = np.full(len(peptides), np.nan, np.float32)
    expected[hits.peptide[rows]] = found.predicted[rows] / (2.7 * found.error)
    mass = peptides.masses()
    order = stable_order(np.where(np.isnan(mass), _RESIDUE_MASS * peptides.plain.lengths, mass))
    order = order[np.isfinite(expected[order])]
    place = np.zeros(len(peptides), np.int64)
    place[order] = np.arange(len(order))
    nearby = sliding_window_view(np.pad(expected[order], OWN, "edge"), 2 * OWN + 1)

    def ratios(batch: Ints) -> Floats:
        observed = (found.observed[batch, None] / (2.7 * found.error)).astype(np.float32)
        # Student's t with four degrees of freedom, over a floor for times that are far off.
        inverse = 1 / (1 + (observed - nearby[place[hits.peptide[batch]]]) ** 2)
        density = inverse**2 * np.sqrt(inverse) + 0.01
        return np.log(density[:, places] / density.mean(axis=1, keepdims=True), dtype=float)

    batches = np.array_split(rows, len(rows) // _BATCH + 1)
    return rows, np.concatenate(in_threads(ratios, batches, hits.threads))


def features(hits: Hits) -> Found:
    found = elution(hits, hits.confident)
    rows, ratios = evidence(hits, found, slice(OWN, OWN + 1))
    error = np.abs(found.observed - found.predicted) / (3 * found.error)
    columns = {"time error": np.arcsinh(error)}
    columns |= hits.spread(rows, {"time evidence": ratios[:, 0]})
    model = {"peptides": found.peptides, "median_error": round(found.error, 4)}
    learnt = {"error": found.error, "model": vars(found.model)}
    return Found(columns, {"time_model": model}, found.times, learnt)


SOURCE = Source("retention time", Need.TIMES, features)
