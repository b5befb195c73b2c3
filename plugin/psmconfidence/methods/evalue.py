"""The E-value baseline that Renard et al. (2010) compare curve FDP with. Nothing is fitted.

An E-value is the number of random matches a spectrum expects at its score or better, so a random
best hit reaches E with probability p = 1 - exp(-E). With all N spectra taken as able to give one,

    FDR(E) = N p / (best hits with an E-value of at most E)

A p-value is used as p directly. The PEP is the slope of expected false matches against accepted
matches, made monotone. Both are only as true as the engine's E-values: one that is per candidate
peptide and not per spectrum, like MS-GF+'s SpecEValue, gives q-values that are far too low.
"""

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.methods.curve.interface import CurveValues, ScoreKind
from psmconfidence.methods.curve.step import score_kind
from psmconfidence.methods.curve.table import CurveTable, Thresholds
from psmconfidence.methods.interface import Basis, Case, Estimates
from psmconfidence.table.arrays import Floats

_SLOPE_WINDOWS = 200
_FEWEST_IN_A_WINDOW = 20


def estimate(case: Case) -> Estimates:
    search = case.search
    case.optional_curve()
    best = search.score[search.top & ~search.is_decoy]
    try:
        pep, q_value = evalue_estimates(best, search.score, score_kind(search))
    except UnsuitableDataError as error:
        raise UnsuitableDataError(f"{search.files}: {error}") from None
    if not search.has_enough_decoys:
        case.notes.doubt(
            "-method evalue takes the engine's E-values at their word, and there are no decoys to"
            " check them. They are often off by a factor of ten or more; prefer -method curve."
        )
    return Estimates("evalue", Basis.MODEL, search.score, search.top, pep, q_value)


def evalue_estimates(best_scores: Floats, scores: Floats, kind: ScoreKind) -> tuple[Floats, Floats]:
    """PEP and q-value of `scores`, given the best target hits. Both inputs are -log10 values."""
    if kind == "score":
        raise UnsuitableDataError("the E-value method needs an E-value or a p-value as the score")
    if not len(best_scores):
        raise UnsuitableDataError("there are no target PSMs")
    thresholds = Thresholds.of(np.sort(best_scores))
    reported = 10.0 ** -np.clip(thresholds.scores, -300, 300)
    p_value = -np.expm1(-reported) if kind == "e-value" else np.minimum(reported, 1.0)
    expected_false = len(best_scores) * p_value
    q_value = thresholds.q_values(expected_false)
    pep = np.maximum(_monotone_slope(thresholds.accepted, expected_false), q_value)
    values = CurveTable(thresholds, CurveValues(pep, p_value, q_value)).evaluate(scores)
    return values.pep, values.q_value


def _monotone_slope(accepted: Floats, expected_false: Floats) -> Floats:
    """False matches gained per match accepted, never lower than at any better threshold."""
    accepted, expected_false = accepted[::-1], expected_false[::-1]
    reach = max(_FEWEST_IN_A_WINDOW, accepted[-1] / _SLOPE_WINDOWS)
    low, high = np.maximum(accepted - reach, 0), np.minimum(accepted + reach, accepted[-1])
    false_at = np.interp([low, high], np.append(0, accepted), np.append(0, expected_false))
    slope = (false_at[1] - false_at[0]) / (high - low)
    return np.minimum(np.maximum.accumulate(slope), 1.0)[::-1]
