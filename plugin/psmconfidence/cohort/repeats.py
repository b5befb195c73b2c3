"""Let the best hits that several files have for one spectrum compete, so that it counts once."""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.cohort.file_score import SEARCH, Scale
from psmconfidence.cohort.pool import Pool
from psmconfidence.cohort.trust import Trust
from psmconfidence.engines.overlap import Overlap
from psmconfidence.engines.tally import Tally, tell
from psmconfidence.engines.vote import BEST_ODDS, SUM, Ballots, vote
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import combine

_COMBINED = Scale("combined log odds", SEARCH)
_OF_PSMS = ("peptide", "run", "unit", "raw_score", "score", "pep")


@dataclass(frozen=True)
class Repeats:
    kept: Ints  # the PSMs of the whole pool that count
    is_decoy: Bools  # one entry for each PSM of the whole pool
    tally: Tally


def without_repeats(
    pool: Pool, is_decoy: Bools, trust: Trust, notes: Notes
) -> tuple[Pool, Repeats | None]:
    if not pool.overlap:
        return pool, None
    acquisition = pool.overlap.acquisition
    is_joined = (np.bincount(acquisition, trust.is_used)[acquisition] > 1) & trust.is_used
    rows = np.flatnonzero(is_joined[pool.run])
    if not len(rows):
        return pool, None
    overlap = Overlap(acquisition, numbered(pool.overlap.spectrum[rows])[1])
    peptides, peptide = pool.peptides, pool.peptide[rows]
    by_peps = not trust.has_decoys[is_joined].any()
    ballots = Ballots(
        run=pool.run[rows],
        kind=pool.unit[rows].astype(np.int64),
        score=-np.log(pool.pep[rows] + np.finfo(float).tiny) if by_peps else pool.score[rows],
        is_decoy=is_decoy[rows] & (not by_peps),
        peptide=peptides.peptidoforms.family_keys()[peptides.peptide[peptide]],
        tie_break=combine(peptides.peptide_key[peptide], pool.raw_score[rows].view(np.uint64)),
    )
    votes = vote(ballots, overlap, on_one_scale=by_peps)
    tell(peptides.runs, ballots, overlap, votes, notes)
    score, unit, pep = pool.score.copy(), pool.unit.copy(), pool.pep.copy()
    if votes.rule in (SUM, BEST_ODDS):
        score[rows], unit[rows] = votes.score, len(pool.scales)
    elif by_peps:
        # Each engine that vouches for a hit was one more try at a low PEP.
        tries = np.bincount(overlap.spectrum, (votes.copy >= 0) & (pep[rows] < 1))
        pep[rows] = np.minimum(pep[rows] * tries[overlap.spectrum].clip(min=1), 1)
    kept = np.delete(np.arange(len(score)), rows[~votes.wins])
    pool = replace(pool, score=score, unit=unit, pep=pep, scales=[*pool.scales, _COMBINED])
    tally = Tally.of(peptides.runs, ballots, overlap, votes, rows)
    columns = {name: getattr(pool, name)[kept] for name in _OF_PSMS}
    return replace(pool, overlap=None, **columns), Repeats(kept, is_decoy, tally)
