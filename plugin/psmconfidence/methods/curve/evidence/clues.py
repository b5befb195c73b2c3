"""Yes-or-no facts about a match that are more often true of correct matches than of false ones.

Correct matches gather on the proteins that are in the sample, and false matches scatter over the
database. Correct matches also have the precursor error of the instrument, the time that suits
their peptide and the ends that the enzyme leaves. No clue is assumed to be telling: how often each
holds is fitted.
"""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.methods.curve.evidence.priors import Normal, Priors
from psmconfidence.methods.curve.interface import Traits
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, starts_of_runs
from psmconfidence.table.sorting import order_by, stable_order
from psmconfidence.table.texts import combine

_NEAR, _VERY_NEAR = 5.2, 1.8  # median deviations of the confident matches' precursor errors
_TIME_RANKS = (0.35, 0.12)
_FEWEST_ERRORS = 10
_POOREST_SHARE = 0.2
_TELLING = 2.5  # standard errors
_NO_TREND = (0.0, 0.001)  # a false match lands on a protein blindly, whatever its score


@dataclass(frozen=True)
class Clue:
    """The rates are priors of log odds, and the trends those of their change with the score."""

    name: str
    holds: Bools
    known: Bools  # a finer grade is asked only of the matches that have the coarser one
    false_rate: Normal
    correct_rate: Normal
    false_trend: Normal
    correct_trend: Normal

    def __getitem__(self, rows: Ints | slice) -> "Clue":
        return replace(self, holds=self.holds[rows], known=self.known[rows])


class Support:
    """Counts the other confident peptides of each match's protein.

    A peptide and its longer forms count as one, as they match the same spectra by chance. They are
    known by beginning or ending alike while differing in length.
    """

    def __init__(self, peptide: Ints, protein: Ints, traits: Traits, scores: Floats) -> None:
        self._poorest = scores <= np.quantile(scores, _POOREST_SHARE, method="lower")
        self._peptide, example = peptide, np.zeros(peptide.max() + 1, np.int64)
        example[peptide] = np.arange(len(peptide))
        self._protein, self._has_protein = protein[example] + 1, protein >= 0
        self._families = [
            _families(combine(end[example], self._protein), traits.length[example])
            for end in (traits.head, traits.tail)
        ]

    def count(self, confident: Bools) -> Floats:
        counts = []
        for family in self._families:
            found, owner = np.zeros((2, len(family)), np.int64)
            found[family[self._peptide[confident]]], owner[family] = 1, self._protein
            counts.append(np.bincount(owner, found)[self._protein] - found[family])
        return np.minimum(*counts)[self._peptide] * self._has_protein

    def clues(self, confident: Bools, priors: Priors) -> list[Clue]:
        """In a small database even false matches have some support, so it takes more than that."""
        count = self.count(confident)
        usual = np.median(count[self._poorest])
        some, much = count > usual, count > 2 * usual + 2
        trends = _NO_TREND, priors.support_trend
        return [
            Clue("protein", some, self._has_protein, (-3, 2), (0.5, 2), *trends),
            Clue("abundant protein", much, some, (-1, 2), (0.5, 2), *trends),
        ]


def _families(end: Keys, length: Ints) -> Ints:
    """Of the peptides with one end, the first of each length form a family, then the second."""
    order = order_by(end, length)
    place, opens = np.arange(len(end)), starts_of_runs(end[order])
    same_end = np.maximum.accumulate(place * opens)
    same_length = np.maximum.accumulate(place * (opens | starts_of_runs(length[order])))
    family = np.empty_like(place)
    family[order] = same_end + place - same_length
    return family


class OwnClues:
    """Those that a hit carries itself. Only these may enter its own score."""

    def __init__(self, traits: Traits, confident: Bools, priors: Priors) -> None:
        self._trends = priors.false_trend, priors.correct_trend
        self._peaks = _error_peaks(traits[np.flatnonzero(confident)])
        self._telling = {clue.name for clue in self._all(traits) if _is_telling(clue, confident)}

    def of(self, traits: Traits) -> list[Clue]:
        return [clue for clue in self._all(traits) if clue.name in self._telling]

    def measured(self, traits: Traits) -> list[Clue]:
        """Scores favour some sequences, so only what the instrument measured can teach alone."""
        return [clue for clue in self.of(traits) if clue.name != "tryptic"]

    def _all(self, traits: Traits) -> list[Clue]:
        always = np.ones(len(traits.run), bool)
        clues = [Clue("tryptic", traits.tryptic, always, (0, 2), (1, 2), *self._trends)]
        if np.isfinite(self._peaks).any():
            centre, width = self._peaks[:, np.minimum(traits.run, self._peaks.shape[1] - 1)]
            off = np.abs(traits.mass_error - centre)
            near, very_near = off <= _NEAR * width, off <= _VERY_NEAR * width
            clues += [
                Clue("precursor error", near, np.isfinite(off), (0, 2), (2.5, 1.5), *self._trends),
                Clue("least precursor error", very_near, near, (0, 1), (1, 1), *self._trends),
            ]
        if (timed := np.isfinite(traits.time_rank)).any():
            near, very_near = (traits.time_rank < rank for rank in _TIME_RANKS)
            # The rank of a false match is uniform, whatever its score.
            trends = _NO_TREND, self._trends[1]
            clues += [
                Clue("retention time", near, timed, (-0.6, 1), (2.5, 1.5), *trends),
                Clue("closest retention time", very_near, near, (-0.6, 1), (1, 1), *trends),
            ]
        return clues


def _is_telling(clue: Clue, confident: Bools) -> bool:
    """One that is not would only add noise."""
    sides = [clue.holds[clue.known & side] for side in (~confident, confident)]
    return standard_errors_apart(*sides) > _TELLING


def standard_errors_apart(rarer: Bools, commoner: Bools) -> float:
    """Between two shares, by the arcsine transform."""
    counts = np.array([len(rarer), len(commoner)])
    if not (len(rarer) and len(commoner)):
        return 0.0
    shares = (np.array([rarer.sum(), commoner.sum()]) + 0.5) / (counts + 1)
    return float(np.diff(np.arcsin(np.sqrt(shares)))[0] / np.sqrt(np.sum(0.25 / counts)))


def _error_peaks(confident: Traits) -> Floats:
    """Centre and width by run. NaN for a run with too few errors, and for all after the last."""
    known = np.isfinite(confident.mass_error)
    run, error = confident.run[known], confident.mass_error[known]
    counts = np.bincount(run)
    by_run = np.split(error[stable_order(run)], np.cumsum(counts)[:-1])
    peaks = np.full((2, len(counts) + 1), np.nan)
    for number in np.flatnonzero(counts >= _FEWEST_ERRORS):
        centre = np.median(by_run[number])
        peaks[:, number] = centre, np.median(np.abs(by_run[number] - centre))
    return peaks
