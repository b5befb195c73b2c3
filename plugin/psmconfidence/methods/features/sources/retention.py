"""How far a hit's time lies from the one that its peptide should have.

    evidence = ln f(t - predicted) - ln mean_j f(t - predicted_j)

f is the density of the errors of correct hits, and j runs over the peptides of nearest mass, which
might as well have matched by chance. Heavy peptides elute late, right or wrong.

Each run's times are scaled to the span of its confident hits, so that one model serves all runs.
 Peptides are predicted by a model of the other folds. A fold holds all peptides of one
composition, so a reversed or shuffled peptide does not inherit the time of its original.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.features.confident import first_of_each
from psmconfidence.methods.features.runs import rows_by_run
from psmconfidence.methods.features.sources.interface import (
    Found,
    Hits,
    Need,
    Source,
    UnusableSourceError,
)
from psmconfidence.methods.features.time_model import common_modifications, described, fit_times
from psmconfidence.methods.interface import Times
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.texts import combine

FEWEST_PEPTIDES = 20
_FEWEST_IN_A_RUN = 10
_MOST_TRAINING_HITS = 5000
_FOLDS = 8
_BATCH = 5000
_KNOTS = np.linspace(0.02, 0.98, 11)
_RANK_SHARE = 0.25  # of the scale; the rest is linear in time. It evens out unlike gradients.
_NEIGHBOURS = np.arange(-16, 17)
OWN = len(_NEIGHBOURS) // 2
_RESIDUE_MASS = 111.0  # for a peptide of unknown mass


@dataclass(frozen=True)
class Elution:
    """One entry a hit, on a scale on which each run's confident hits span about 0 to 1."""

    observed: Floats
    predicted: Floats
    times: Times
    peptides: int  # trained on
    error: float  # the median, of the confident hits


def elution(hits: Hits, sure: Ints) -> Elution:
    """`sure` are the hits to train on, best first."""
    time, unit = hits.times
    search, run = hits.search, hits.run
    sequence = search.psms.peptide_key[search.rows]
    sure = sure[np.isfinite(time[sure])]
    sure = first_of_each(sure, combine(sequence[sure], run[sure]))
    is_sure = np.isin(np.arange(len(time)), sure)
    observed, scales = np.full(len(time), np.nan), []
    for rows in rows_by_run(run, np.isfinite(time)):
        known = time[rows[is_sure[rows]]]
        if len(known) >= _FEWEST_IN_A_RUN and np.ptp(knots := np.quantile(known, _KNOTS)) > 0:
            scales.append((rows, scale := _scale(knots)))
            observed[rows] = np.interp(time[rows], *scale)
    sure = sure[np.isfinite(observed[sure])]
    if (count := len(np.unique(hits.family[sure]))) < FEWEST_PEPTIDES:
        raise UnusableSourceError(f"it needs {FEWEST_PEPTIDES} confident peptides and has {count}")
    training = sure[np.argsort(combine(sequence[sure], observed[sure].view(np.uint64)))]
    predicted = _held_out(hits, training[:_MOST_TRAINING_HITS], observed)
    in_units = np.full(len(time), np.nan)
    for rows, (knots, values) in scales:
        in_units[rows] = np.interp(predicted[rows], values, knots)
    error = float(np.median(np.abs(observed - predicted)[sure]))
    return Elution(observed, predicted, Times(time, in_units, unit), count, error)


def _scale(knots: Floats) -> tuple[Floats, Floats]:
    """Times and their values, from quantiles. A wild time stays within one span of the rest."""
    span, linear = np.ptp(knots), 1 - _RANK_SHARE
    values = _RANK_SHARE * np.linspace(0, 1, len(knots)) + linear * (knots - knots[0]) / span
    return (
        np.array([knots[0] - span, *knots, knots[-1] + span]),
        np.array([-linear, *values, 1 + linear]),
    )


def _held_out(hits: Hits, training: Ints, observed: Floats) -> Floats:
    peptides, fold = hits.peptides, hits.composition % np.uint64(_FOLDS)
    known, which = np.unique(hits.peptide[training], return_inverse=True)
    kinds = common_modifications(peptides, known)
    x = described(peptides, known, kinds)[which]
    predicted = np.full(len(peptides.plain), np.nan)
    for number in range(_FOLDS):
        others = fold[training] != number
        if others.sum() < _FEWEST_IN_A_RUN:
            raise UnusableSourceError("nearly all confident peptides have the same composition")
        predict = fit_times(x[others], observed[training[others]])
        wanted = np.unique(hits.peptide[np.isfinite(observed) & (fold == number)])
        for batch in np.array_split(wanted, len(wanted) // _BATCH + 1):
            predicted[batch] = predict(described(peptides, batch, kinds))
    return np.where(np.isfinite(observed), predicted[hits.peptide], np.nan)


def evidence(hits: Hits, found: Elution) -> tuple[Ints, Floats]:
    """The hits with a time, and a row for each: its own evidence amid that of its neighbours."""
    rows, peptides = np.flatnonzero(np.isfinite(found.predicted)), hits.peptides
    distinct, first, which = np.unique(hits.peptide[rows], return_index=True, return_inverse=True)
    mass = peptides.masses()[distinct]
    mass = np.where(np.isnan(mass), _RESIDUE_MASS * peptides.plain.lengths[distinct], mass)
    order = np.argsort(mass, kind="stable")
    places = (np.argsort(order)[which][:, None] + _NEIGHBOURS).clip(0, len(order) - 1)
    error = found.observed[rows, None] - found.predicted[rows[first[order]]][places]
    # Student's t with four degrees of freedom, over a floor for times that are far off.
    density = (1 + (error / (2.7 * found.error + 1e-9)) ** 2) ** -2.5 + 0.01
    return rows, np.log(density / density.mean(axis=1, keepdims=True))


def features(hits: Hits) -> Found:
    found = elution(hits, hits.confident)
    rows, ratios = evidence(hits, found)
    error = np.abs(found.observed - found.predicted) / (3 * found.error + 1e-9)
    columns = {"time error": np.arcsinh(error)}
    columns |= hits.spread(rows, {"time evidence": ratios[:, OWN]})
    model = {"peptides": found.peptides, "median_error": round(found.error, 4)}
    return Found(columns, {"time_model": model}, found.times)


SOURCE = Source("retention time", Need.TIMES, features)
