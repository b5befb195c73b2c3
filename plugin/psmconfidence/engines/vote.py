"""One peptide for each spectrum, from the best hits of all engines that searched it.

    odds_e = log (targets / decoys) at the hit's score, from a fit that has not seen its peptide
    score  = sum of odds_e over the engines whose best hit has that peptide

Agreement is evidence only if decoys can agree as false targets do. Where each engine made its own
decoys, a peptide has its best odds alone. That errs on the safe side, since decoys then get more
tries than targets. Without decoys, all scores are put on one engine's scale by their quantiles, and
the best counts.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from psmconfidence.engines.overlap import Overlap
from psmconfidence.fdr.competition import best_of_each, ranks
from psmconfidence.fdr.decoy_pep import held_out_log_odds
from psmconfidence.search.hits import has_enough_decoys
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, distinct
from psmconfidence.table.sorting import numbered, rows_of_each
from psmconfidence.table.texts import combine

_FOLDS = 5
# The odds are flat far from the decoys; this much of an engine's own order keeps those hits apart.
_TIE_BREAK = 1e-6
_SAME_SCORE = 0.02  # of the scores' spread, which allows for a format that prints few digits
_FEWEST_SHARED_DECOYS = 3


@dataclass(frozen=True)
class Ballots:
    """One entry a best hit."""

    run: Ints
    kind: Ints  # equal for one type of score
    score: Floats  # higher is better
    is_decoy: Bools
    peptide: Keys  # whatever its modifications
    tie_break: Keys


@dataclass(frozen=True)
class Votes:
    """The arrays have one entry a best hit."""

    engine: Ints  # copies of one search are one engine
    takes_part: Bools
    wins: Bools  # one hit of each spectrum
    copy: Ints  # the hit that stands for its peptide on its spectrum; -1 if it has no say
    score: Floats
    rule: str  # one of the four below
    lead: int  # the engine whose scale the score is on, if on any

    @property
    def stands(self) -> Bools:
        return np.equal(self.copy, np.arange(len(self.copy)))


ONE_SEARCH, SUM, BEST_ODDS, BEST_QUANTILE = "one search", "sum", "best odds", "best quantile"


def vote(ballots: Ballots, overlap: Overlap, on_one_scale: bool = False) -> Votes:
    """`on_one_scale` is for scores without decoys that can be compared already, as PEPs can."""
    engine, spectrum = _engines(ballots, overlap), overlap.spectrum
    members = rows_of_each(engine, engine.max() + 1)
    has_decoys = np.array([has_enough_decoys(ballots.is_decoy[rows]) for rows in members])
    # Nothing would count the false matches of an engine without decoys among those with.
    takes_part = has_decoys[engine] | (not has_decoys.any())
    lead = int(np.bincount(engine[takes_part]).argmax())
    candidate = numbered(combine(ballots.peptide, spectrum))[1]
    # Of the copies of one search, always the same one speaks for it.
    speaks = takes_part & (_first(candidate * len(members) + engine, -ballots.run, ballots))
    adds_up = np.zeros(len(engine), bool)
    if (engine[takes_part] == lead).all():
        rule, own = ONE_SEARCH, ballots.score
    elif has_decoys.any():
        own = _odds(ballots, members)
        adds_up = _has_shared_decoys(ballots, overlap, np.where(takes_part, engine, -1), members)
        rule = SUM if adds_up.all() else BEST_ODDS
    elif on_one_scale:
        rule, own = BEST_QUANTILE, ballots.score
    else:
        rule, own = BEST_QUANTILE, _on_scale_of(members[lead], ballots.score, spectrum, members)
    own = np.where(speaks, own, -np.inf)
    total = np.bincount(candidate, np.where(speaks, own, 0))
    score = np.where(adds_up, total[candidate], best_of_each(candidate, own)[candidate])
    stands = speaks & _first(candidate, own, ballots)
    wins = stands & _first(spectrum, np.where(stands, score, -np.inf), ballots)
    copy = np.full(len(total), -1)
    copy[candidate[stands]] = np.flatnonzero(stands)
    return Votes(engine, takes_part, wins, np.where(speaks, copy[candidate], -1), score, rule, lead)


def _first(group: Ints, merit: Floats | Ints, ballots: Ballots) -> Bools:
    return np.equal(ranks(group, merit.astype(float), ballots.tie_break), 1)


def _engines(ballots: Ballots, overlap: Overlap) -> Ints:
    """A type of score is an engine, unless it scored one acquisition in two different ways."""
    members = rows_of_each(ballots.run, len(overlap.acquisition))
    filled = [run for run, rows in enumerate(members) if len(rows)]
    searches: dict[tuple[int, int], list[Ints]] = {}
    number = np.zeros(len(members), np.int64)
    # In an order that does not depend on that of the inputs.
    for run in sorted(filled, key=lambda run: np.median(ballots.score[members[run]])):
        rows = members[run]
        others = searches.setdefault((overlap.acquisition[run], ballots.kind[rows[0]]), [])
        alike = (_is_one_search(ballots, overlap.spectrum, rows, other) for other in others)
        number[run] = next((at for at, is_alike in enumerate(alike) if is_alike), len(others))
        if number[run] == len(others):
            others.append(rows)
    return numbered(ballots.kind * len(members) + number[ballots.run])[1]


def _common(spectrum: Ints, ours: Ints, theirs: Ints) -> tuple[Ints, Ints]:
    _, first, second = np.intersect1d(spectrum[ours], spectrum[theirs], return_indices=True)
    return ours[first], theirs[second]


def _is_one_search(ballots: Ballots, spectrum: Ints, ours: Ints, theirs: Ints) -> bool:
    """As copies in two formats are, or the halves of a separate search."""
    if ballots.is_decoy[ours].all() or ballots.is_decoy[theirs].all():
        return True
    ours, theirs = _common(spectrum, ours, theirs)
    gap = np.abs(ballots.score[ours] - ballots.score[theirs])
    return not len(gap) or bool(np.quantile(gap, 0.9) <= _SAME_SCORE * ballots.score[ours].std())


def _odds(ballots: Ballots, members: list[Ints]) -> Floats:
    odds, fold = np.empty(len(ballots.score)), (ballots.peptide % np.uint64(_FOLDS)).astype(np.int8)
    for rows in members:
        score = ballots.score[rows]
        place = np.unique(score, return_inverse=True)[1] / len(rows)
        fitted = held_out_log_odds(score, ballots.is_decoy[rows], fold[rows])
        odds[rows] = _TIE_BREAK * place - fitted
    return odds


def _has_shared_decoys(
    ballots: Ballots, overlap: Overlap, engine: Ints, members: list[Ints]
) -> Bools:
    """For each hit, whether all engines of its acquisition searched the same decoys."""
    acquisition = overlap.acquisition[ballots.run]

    @cache
    def share(first: int, second: int) -> bool:
        return _share_decoys(ballots, overlap.spectrum, members[first], members[second])

    shared = [
        all(
            share(*pair)
            for pair in combinations(distinct(engine[rows]).tolist(), 2)
            if pair[0] >= 0
        )
        for rows in rows_of_each(acquisition, len(overlap.acquisition))
    ]
    return np.array(shared)[acquisition]


def _share_decoys(ballots: Ballots, spectrum: Ints, ours: Ints, theirs: Ints) -> bool:
    """Whether decoys agree about as often as targets do, among hits too poor to be correct."""
    ours, theirs = _common(spectrum, ours, theirs)
    agree, is_decoy = ballots.peptide[ours] == ballots.peptide[theirs], ballots.is_decoy[ours]
    if not len(ours):
        return True
    if (agree & is_decoy).sum() < _FEWEST_SHARED_DECOYS:
        return False
    poor = np.ones(len(ours), bool)
    for side in (ours, theirs):
        poor &= ballots.score[side] <= np.quantile(ballots.score[side][is_decoy], 0.75)
    decoys, targets = ((agree & poor & (is_decoy == side)).sum() for side in (True, False))
    # Correct matches are among the targets even there, but hardly twice as many as the false.
    return bool(targets - 2 * decoys <= 2 * np.sqrt(targets + decoys))


def _on_scale_of(lead: Ints, score: Floats, spectrum: Ints, members: list[Ints]) -> Floats:
    moved = score.copy()
    for rows in members:
        theirs, ours = _common(spectrum, lead, rows)
        theirs, ours = (theirs, ours) if len(ours) else (lead, rows)
        stated, counts = np.unique(score[ours], return_counts=True)
        shares = (np.cumsum(counts) - counts / 2) / len(ours)
        moved[rows] = np.interp(score[rows], stated, np.quantile(score[theirs], shares))
    moved[lead] = score[lead]
    return moved
