"""Make one search of those that hold the same spectra, so that any method can run on it."""

from dataclasses import replace

import numpy as np

from psmconfidence.engines.addresses import sightings
from psmconfidence.engines.overlap import Overlap, find_overlap, may_overlap
from psmconfidence.engines.tally import Tally, tell
from psmconfidence.engines.vote import (
    BEST_ODDS,
    BEST_QUANTILE,
    ONE_SEARCH,
    SUM,
    Ballots,
    Votes,
    vote,
)
from psmconfidence.methods.features.leaks import is_leaky_name
from psmconfidence.methods.registry import Method
from psmconfidence.notes import Notes
from psmconfidence.search.decoy_checks import check_decoys
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Floats, Ints, distinct
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import ScoreType

_OF_HITS = ("rows", "score", "is_decoy", "spectrum", "top", "winner", "contest", "tie_break")


def combine_searches(
    searches: list[Search], method: Method, notes: Notes
) -> tuple[list[Search], Tally | None]:
    """The combined search comes first. Those that share no spectrum stay as they are."""
    searches, tally = _combined(searches, method, notes)
    if len(searches) > 1:
        notes.warn(
            f"The input holds {len(searches)} types of score"
            f" ({', '.join(search.score_type.name for search in searches)}), on different spectra."
            " Each is modelled by itself."
        )
    return searches, tally


def _combined(
    searches: list[Search], method: Method, notes: Notes
) -> tuple[list[Search], Tally | None]:
    psms = searches[0].psms
    if not may_overlap(psms.runs):
        return searches, None
    hits, kind = _stacked(searches)
    best = hits[hits.winner]
    seen = replace(sightings(psms, best.rows), run=_home_runs(hits)[hits.winner])
    if not (overlap := find_overlap(psms.runs, seen)):
        return searches, None
    kinds = distinct(kind[hits.winner][np.bincount(overlap.spectrum)[overlap.spectrum] > 1])
    inside, others = np.isin(kind, kinds), np.delete(np.arange(len(searches)), kinds)
    chosen = inside[hits.winner]
    hits, kind, best, seen = hits[inside], kind[inside], best[chosen], seen[chosen]
    overlap = replace(overlap, spectrum=overlap.spectrum[chosen])
    ballots = Ballots(
        seen.run, kind[hits.winner], best.score, best.is_decoy, seen.peptide, best.tie_break
    )
    votes = vote(ballots, overlap)
    tell(psms.runs, ballots, overlap, votes, notes)
    if votes.rule in (SUM, BEST_ODDS):  # the method sees only the sum, in which a fault can hide
        for number in np.setdiff1d(kinds, ballots.kind[~votes.takes_part]).tolist():
            check_decoys(searches[number], notes)
    _share_details(psms, best.rows, overlap.spectrum)

    # Every hit goes with the best hit of its contest.
    leader = np.full(hits.contest.max() + 1, -1)
    leader[best.contest] = np.arange(len(best.rows))
    leader = leader[hits.contest]
    types = [
        searches[ballots.kind[votes.engine == engine][0]].score_type
        for engine in distinct(votes.engine)
    ]
    if votes.rule == ONE_SEARCH:
        combined = replace(hits[votes.wins[leader] & (leader >= 0)], score_type=types[votes.lead])
    else:
        has_rivals = method.chooses_among_engines and votes.rule != BEST_QUANTILE
        chosen = votes.stands if has_rivals else votes.wins
        combined = replace(_voted(best, overlap, votes, types)[chosen], has_rivals=has_rivals)
        if method.uses_features:
            columns = _features(hits[leader >= 0], leader[leader >= 0], best, overlap, votes, types)
            combined = replace(combined, psms=psms.with_columns(columns))
    combined = replace(combined, acquisition=tuple(overlap.acquisition.tolist()))
    tally = Tally.of(psms.runs, ballots, overlap, votes, best.rows)
    return [combined, *(searches[other] for other in others)], tally


def _stacked(searches: list[Search]) -> tuple[Search, Ints]:
    """All hits, and the search that each is from."""
    columns = {name: np.concatenate([getattr(s, name) for s in searches]) for name in _OF_HITS}
    kind = np.repeat(np.arange(len(searches)), [len(search.rows) for search in searches])
    columns["contest"] = columns["contest"].astype(np.int64) * len(searches) + kind
    return replace(searches[0], **columns), kind  # type: ignore[arg-type]


def _home_runs(hits: Search) -> Ints:
    """In a separate search, a decoy goes with the run of its spectrum's targets."""
    home = np.full(hits.contest.max() + 1, len(hits.psms.runs))
    np.minimum.at(home, hits.contest, hits.psms.spectrum_run[hits.spectrum])
    return home[hits.contest]


def _share_details(psms: Psms, rows: Ints, spectrum: Ints) -> None:
    """A time or precursor that one input lacks comes from another."""
    for values in (psms.details[name] for name in ("rt", "mz") if name in psms.details):
        known = np.full(spectrum.max() + 1, np.nan)
        np.fmin.at(known, spectrum, values[rows])
        values[rows] = np.where(np.isnan(values[rows]), known[spectrum], values[rows])


def _voted(best: Search, overlap: Overlap, votes: Votes, types: list[ScoreType]) -> Search:
    score, taking_part = votes.score, distinct(votes.engine[votes.takes_part])
    if votes.rule == BEST_QUANTILE:
        kind = types[votes.lead]
        # Each engine is one more try at a random match.
        score = score - np.log10(len(taking_part)) * kind.is_logged
    else:
        names = dict.fromkeys(types[engine].name for engine in taking_part)
        kind = ScoreType(f"combined log odds of {', '.join(names)}", "score", True)
    best = replace(best, separate=False, top=best.winner, winner=votes.wins)
    return replace(best, score=score, score_type=kind, contest=overlap.spectrum)


def _features(
    hits: Search, leader: Ints, best: Search, overlap: Overlap, votes: Votes, types: list[ScoreType]
) -> dict[str, Floats]:
    from psmconfidence.engines.features import candidates, engine_features  # loads their sources

    psms, rows = best.psms, best.rows[votes.stands]
    family = psms.peptidoforms.family_keys()[psms.peptide[rows]]
    winners = candidates(family, overlap.spectrum[votes.stands])
    # These are no features, but some methods ask for them by name.
    columns = {key: values for key, values in psms.columns.items() if _is_asked_for(psms, key)}
    for engine in distinct(votes.engine[votes.takes_part]).tolist():
        own, kind = votes.engine[leader] == engine, types[engine]
        search = replace(hits[own], score_type=kind)
        # That another engine lists a peptide would mark it as a target if each has its own decoys.
        is_heard = (votes.rule == SUM) | (votes.engine[votes.stands] == engine)
        found = engine_features(search, overlap.spectrum[leader[own]], winners, is_heard)
        for name, values in found.items():
            label = f"{kind.name.partition(':')[0]} {types[: engine + 1].count(kind)}, {name}"
            columns[label] = np.full(len(psms), np.nan)
            columns[label][rows] = values
    return columns


def _is_asked_for(psms: Psms, key: str) -> bool:
    return is_leaky_name(psms.parameter_names.get(key) or key)
