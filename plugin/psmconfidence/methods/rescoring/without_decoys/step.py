"""Without decoys, -method rescore is the decoy-free curve with one more clue: the retention time.

The curve has weighed the precursor error already. Where the time tells nothing, the curve's own
values stand. That is judged by how often the clue holds, never by the number accepted.
"""

import numpy as np

from psmconfidence.methods.curve.step import Curve, fit_search
from psmconfidence.methods.features.confident import best_first
from psmconfidence.methods.features.sources import retention
from psmconfidence.methods.features.sources.interface import Hits, Need, UnusableSourceError
from psmconfidence.methods.interface import Basis, Case, Estimates, Times
from psmconfidence.methods.rescoring.interface import CannotLearnError, SourceRow
from psmconfidence.table.arrays import Floats, Ints

_SURE_RATE = 0.01
_MASS, _TIME = "mass error", retention.SOURCE.name
_CLUES = {_MASS: "precursor error", _TIME: "retention time"}


def without_decoys(case: Case, hits: Hits) -> Estimates:
    search, settings, plain = hits.search, case.settings, case.required_curve()
    if plain.finds_nothing:
        raise CannotLearnError("there are no decoys, and nothing shows that any match is correct")
    counted = search.top & ~search.is_decoy
    sure = best_first(search, np.flatnonzero(counted & (plain.values.q_value <= _SURE_RATE)))
    try:
        ranks, times = _time_ranks(hits, sure)
    except UnusableSourceError as error:
        raise CannotLearnError(f"there are no decoys, and the time is of no use: {error}") from None
    curve = fit_search(search, settings.curve_model, 0, settings.psm_fdr, time_rank=ranks)
    clues = curve.summary.get("clues", {})
    used = {name: clues[clue] for name, clue in _CLUES.items() if clue in clues}
    if _TIME not in used:
        raise CannotLearnError("there are no decoys, and the time adds nothing to the curve")
    for doubt in curve.doubts:
        case.notes.doubt(doubt)

    def accepted(found: Curve) -> int:
        return int((found.values.q_value[counted] <= settings.psm_fdr).sum())

    unused = "it is unknown, or hardly differs between correct and false matches"
    parameters = {
        "accepted_by_score_alone": accepted(plain),
        "features": ["score", *used],
        "contrasts": {name: round(_divergence(**rates), 2) for name, rates in used.items()},
        "sources": [
            SourceRow(name=name, used=True, accepted=accepted(found), reason="")
            if name in used
            else SourceRow(name=name, used=False, accepted=None, reason=unused)
            for name, found in ((_MASS, plain), (_TIME, curve))
        ],
    }
    return Estimates(
        settings.method,
        Basis.MODEL,
        curve.score,
        search.top,
        curve.values.pep,
        curve.values.q_value,
        parameters,
        times,
        curve.weighs_charge_and_length,
    )


def _time_ranks(hits: Hits, sure: Ints) -> tuple[Floats, Times]:
    """The share of the peptides of nearest mass whose time suits each spectrum better."""
    hits.require(Need.TIMES)
    elution = retention.elution(hits, sure)
    rows, ratios = retention.evidence(hits, elution)
    ranks = np.full(len(hits.search.rows), np.nan)
    ranks[rows] = (ratios > ratios[:, [retention.OWN]]).sum(axis=1) / (2 * retention.OWN)
    return ranks, elution.times


def _divergence(of_false: float, of_correct: float) -> float:
    """Kullback-Leibler, of correct from false matches."""
    correct, false = (np.array([rate, 1 - rate]) for rate in (of_correct, of_false))
    return float(correct @ np.log(correct / false))
