"""Check what target-decoy q-values assume: a false match is a decoy half of the time."""

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools

# At a share of 0.4, the q-values are too low by a third.
_LOWEST_FAIR_SHARE = 0.4
_STANDARD_ERRORS = 2.3
# Unfiltered searches hardly ever have fewer decoys, so these get no benefit of the doubt.
_LOOSEST_USUAL_FILTER = 0.05
_FEWEST_TO_JUDGE = 30
_EXPECTED_TO_MISS = 10


def check_decoys(search: Search, notes: Notes) -> None:
    """For a competition, whether the engine held it or we do."""
    if search.separate:
        _check_pairing(search, notes)
    else:
        _check_runs(search, notes)
    winners = np.flatnonzero(search.winner)
    order = winners[np.lexsort((search.tie_break[winners], search.score[winners]))]
    _check_balance(search.is_decoy[order], search.score_type.name, notes)


def _check_balance(is_decoy: Bools, score: str, notes: Notes) -> None:
    """`is_decoy` runs from the worst score to the best."""
    # As many false targets as decoys are expected, so these PSMs are the worse half of the false.
    size = min(max(_FEWEST_TO_JUDGE, int(is_decoy.sum())), len(is_decoy) // 2)
    if size < _FEWEST_TO_JUDGE // 2:
        return
    worst, best = is_decoy[:size].mean(), is_decoy[-size:].mean()
    margin = _STANDARD_ERRORS * 0.5 / np.sqrt(size)
    beyond_chance = abs(worst - 0.5) > margin or is_decoy.mean() <= _LOOSEST_USUAL_FILTER
    if best > worst + np.sqrt(2) * margin:
        notes.doubt(
            f"Decoys score better than targets on {score}. The direction is probably the other"
            " one: set -score_direction."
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


def _check_runs(search: Search, notes: Notes) -> None:
    run = search.psms.run[search.rows[search.winner]]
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
