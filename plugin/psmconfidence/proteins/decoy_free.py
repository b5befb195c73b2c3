"""ProteinsFirst without decoys: a fitted null distribution counts the false matches.

    F(s) = the sum of the PEPs of the PSMs that score at least s

Rank the proteins by their best PSM. A false protein above s needs a false PSM of its own there:

    protein FDR(s) <= 1.7 F(s) / proteins(s)

That cut lies far out in the tail, where real searches hold 1.7 times the false matches that PEPs
under 0.001 promise (benchmarks/curve/panel.py). A list that holds a protein with a single peptide
also allows for the outliers of fdr/decoy_tail.py, which no PEP foresees.

Below the protein cut c, a false PSM lands on an accepted protein with a chance w, which the
worst-scoring PSMs show. The true ones among them can only raise w.

    false PSMs on accepted proteins(t) = F(max(t, c)) + w (F(t) - F(max(t, c)))

The two cuts are those of Bern and Kil 2011; the estimates are this package's.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.decoy_tail import FEWEST_OUTLIERS
from psmconfidence.fdr.qvalues import QValueCurve, count_from, from_false_counts
from psmconfidence.proteins.proteins_first import Cuts, ProteinsFirstResult
from psmconfidence.proteins.ranking import Evidence, Ranking
from psmconfidence.table.arrays import Bools, Floats
from psmconfidence.table.sorting import order_by

_LIKELY_FALSE = 0.5
_FAR_TAIL = 1.7


class FalseMatches:
    """F, from the best hits."""

    def __init__(self, score: Floats, pep: Floats) -> None:
        order = order_by(score, pep)
        self._scores = score[order]
        self._from_here = np.append(np.cumsum(pep[order][::-1])[::-1], 0.0)

    def __call__(self, thresholds: Floats) -> Floats:
        return self._from_here[np.searchsorted(self._scores, thresholds)]

    def q_values(self, scores: Floats) -> QValueCurve:
        """For a list of PSMs."""
        thresholds = np.unique(scores)
        return from_false_counts(thresholds, self(thresholds), count_from(scores, thresholds))


@dataclass(frozen=True)
class DecoyFreeResult:
    flags: ProteinsFirstResult
    null_share: float  # w
    strategies: dict[str, dict[str, float | None]]  # as in protein_strategies


def proteins_first_from_peps(
    evidence: Evidence, pep: Floats, ranking: Ranking, cuts: Cuts, single: Bools
) -> DecoyFreeResult:
    """`evidence` counts no decoy, and `ranking` is by best PSM. `single` is one a group."""
    score, counted, best = evidence.score, evidence.counted, ranking.best_score
    false = FalseMatches(score[counted], pep[counted])
    levels = np.unique(best)
    bound = _FAR_TAIL * false(levels)
    of_all = from_false_counts(levels, bound.clip(min=FEWEST_OUTLIERS), count_from(best, levels))
    of_others = from_false_counts(levels, bound, count_from(best[~single], levels))
    group_q_value = np.minimum(of_all.at(best), np.where(single, 1.0, of_others.at(best)))
    protein_q_value = np.append(group_q_value, np.nan)[ranking.group]
    protein_accepted = protein_q_value <= cuts.protein_fdr
    passing = best[group_q_value <= cuts.protein_fdr]
    cut = passing.min(initial=np.inf)

    listed = np.append(protein_accepted, False)[ranking.protein]
    share = _null_share(score[counted], pep[counted], listed[counted])

    def false_listed(thresholds: Floats) -> Floats:
        above = false(np.maximum(thresholds, cut))
        return above + share * (false(thresholds) - above)

    kept = score[counted & listed]
    thresholds = np.unique(kept)
    curve = from_false_counts(thresholds, false_listed(thresholds), count_from(kept, thresholds))
    q_value = np.where(listed, curve.at(score), np.nan)
    accepted = counted & (q_value <= cuts.psm_fdr)

    plain = score[counted][false.q_values(score[counted]).at(score[counted]) <= cuts.psm_fdr]
    lists: dict[str, tuple[Floats, Callable[[Floats], Floats], Floats]] = {
        "Pep": (plain, false, best[best >= plain.min(initial=np.inf)]),
        "Prot": (kept, false_listed, passing),
        "ProtFirst": (score[accepted], false_listed, passing),
    }
    strategies = {
        name: {
            "psms": len(psms),
            "decoy_psms": None,
            "psm_fdr": _rate(count(np.sort(psms)[:1]), len(psms)),
            "proteins": len(proteins),
            "decoy_proteins": None,
            "protein_fdr": _rate(_FAR_TAIL * false(np.sort(proteins)[:1]), len(proteins)),
        }
        for name, (psms, count, proteins) in lists.items()
    }
    flags = ProteinsFirstResult(
        ranking.group,
        protein_q_value,
        protein_accepted,
        ranking.protein,
        q_value,
        accepted,
        listed.astype(np.int8),
    )
    return DecoyFreeResult(flags, share, strategies)


def _null_share(score: Floats, pep: Floats, listed: Bools) -> float:
    """Among the worse half of the likely false PSMs; 1 if there are none to tell."""
    likely_false = pep > _LIKELY_FALSE
    if not likely_false.any():
        return 1.0
    worst = listed[likely_false & (score <= np.median(score[likely_false]))]
    return (int(worst.sum()) + 1) / (len(worst) + 1)


def _rate(false: Floats, count: int) -> float | None:
    return min(float(false[0]) / count, 1.0) if count else None
