"""Check what target-decoy q-values assume: a false match is a decoy half of the time."""

from collections.abc import Callable

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.sorting import order_by

# At a share of 0.4, the q-values are too low by a third.
_LOWEST_FAIR_SHARE = 0.4
_STANDARD_ERRORS, _ERRORS_AMONG_MANY = 2.3, 3.0
# Unfiltered searches hardly ever have fewer decoys, so these get no benefit of the doubt.
_LOOSEST_USUAL_FILTER = 0.05
_MANY_AT_THE_TOP = 0.25
_FEWEST_TO_JUDGE = 30
_EXPECTED_TO_MISS = 10

Count = Callable[[], int]  # made only if it is needed


def no_count() -> int:
    return 0


def check_decoys(search: Search, notes: Notes, confident: Count = no_count) -> None:
    """For a competition, whether the engine held it or we do.

    `confident` counts the targets that a sound decoy-free fit accepts. A blank run has none.
    """
    if search.separate:
        _check_pairing(search, notes)
    else:
        _check_runs(search, notes)
    check_balance(search.is_decoy[_worst_first(search)], search.score_type.name, notes, confident)


def check_balance(
    is_decoy: Bools, score: str, notes: Notes, confident: Count = no_count, among_many: bool = False
) -> None:
    """`is_decoy` runs from the worst score to the best.

    Among many runs some always stray from one half, so such a run must clearly be unfair.
    """
    # As many false targets as decoys are expected, so these PSMs are the worse half of the false.
    size = min(max(_FEWEST_TO_JUDGE, int(is_decoy.sum())), len(is_decoy) // 2)
    if size < _FEWEST_TO_JUDGE // 2:
        return
    worst, best = is_decoy[:size].mean(), is_decoy[-size:].mean()
    margin = (_ERRORS_AMONG_MANY if among_many else _STANDARD_ERRORS) * 0.5 / np.sqrt(size)
    beyond_chance = abs(worst - 0.5) > margin or is_decoy.mean() <= _LOOSEST_USUAL_FILTER
    if among_many:
        beyond_chance = worst < _LOWEST_FAIR_SHARE - margin
    if best > worst + np.sqrt(2) * margin:
        notes.doubt(
            f"Decoys score better than targets on {score}. The direction is probably the other"
            " one: set -score_direction."
        )
    elif _share_at_the_top(is_decoy) >= _MANY_AT_THE_TOP and (
        worst - best > 2 * margin or confident() >= _FEWEST_TO_JUDGE
    ):
        notes.doubt(
            f"{is_decoy[-_top_size(is_decoy) :].mean():.0%} of the best-scoring hits are decoys, so"
            " correct matches count as decoys and the q-values are far too high. Usually the"
            " database held decoys already and the engine made decoys of decoys, which are the"
            " targets again. Search with one set of decoys."
        )
    elif worst < _LOWEST_FAIR_SHARE and beyond_chance:
        notes.doubt(
            f"Only {worst:.0%} of the worst-scoring PSMs are decoys, where half are expected. The"
            " input was already filtered, decoys were removed, or the decoy database is smaller"
            " than the target one; the last two make q-values too low. Use the unfiltered search."
        )
    elif worst > 1 - _LOWEST_FAIR_SHARE and beyond_chance:
        notes.warn(
            f"{worst:.0%} of the worst-scoring PSMs are decoys, where half are expected. If the"
            " decoy database is larger than the target one, the q-values are too high."
        )


def marginal_doubt(search: Search) -> str:
    """The doubt about the balance, if it is one that a few in a hundred sound runs get."""
    is_decoy, usual, strict = search.is_decoy[_worst_first(search)], Notes(), Notes()
    check_balance(is_decoy, search.score_type.name, usual)
    check_balance(is_decoy, search.score_type.name, strict, among_many=True)
    return "" if strict.doubts else " ".join(usual.doubts)


def _top_size(is_decoy: Bools) -> int:
    return max(_FEWEST_TO_JUDGE, len(is_decoy) // 20)


def _share_at_the_top(is_decoy: Bools) -> float:
    """A search with few correct matches still has them at the very top."""
    sizes = (_FEWEST_TO_JUDGE, _top_size(is_decoy))
    return float(min(is_decoy[-size:].mean() for size in sizes))


def _worst_first(search: Search) -> Ints:
    winners = np.flatnonzero(search.winner)
    return winners[order_by(search.score[winners], search.tie_break[winners])]


def _check_runs(search: Search, notes: Notes) -> None:
    run = search.psms.spectrum_run[search.spectrum[search.winner]]
    is_decoy = search.is_decoy[search.winner]
    expected = np.bincount(run) * is_decoy.mean()
    bare = np.flatnonzero((np.bincount(run, is_decoy) == 0) & (expected >= _EXPECTED_TO_MISS))
    if len(bare):
        first = search.psms.runs[bare[0]]
        notes.doubt(
            f"Run {first.name} of {first.file} has no decoys although others do, so its false"
            " matches go uncounted. Analyse it by itself, or give the decoy half of a separate"
            " search as -in_decoy."
        )


def _check_pairing(search: Search, notes: Notes) -> None:
    halves = [search.contest[search.top & (search.is_decoy == side)] for side in (False, True)]
    paired = np.isin(halves[0], halves[1]).mean()
    if paired == 0:
        raise UnsuitableDataError(
            f"{search.files}: the target and decoy halves share no spectrum, so they cannot"
            " compete. Give files of the same spectra in the same order, or -decoy:separate pi0."
        )
    if paired < 0.5:
        notes.doubt(
            f"Only {paired:.0%} of the target spectra have a hit in the decoy half. Check that the"
            " files belong together and are unfiltered."
        )
