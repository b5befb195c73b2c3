"""When a fit to the shape of the scores should not be trusted, in words a user can act on.

A chi-squared test rejects every model once there are enough PSMs, so the verdict rests on how far
the q-values could be off and on whether anything confirms which matches are the false ones.
"""

from dataclasses import dataclass

from psmconfidence.methods.curve import risk
from psmconfidence.methods.curve.risk import OTHER_SCORE, USE_DECOYS, Risk

_CONFIRMING_VALLEY = 0.35
_CLEAR_VALLEY = 0.1
_CONFIRMING_DECADES = 2.0  # false E-values alone spread over about one


@dataclass(frozen=True)
class SupportRates:
    """The share of false and of correct matches that other matches support."""

    by: str
    of_false: float
    of_correct: float


@dataclass(frozen=True)
class Diagnostics:
    psms: int
    false_matches: float
    false_above_floor: float
    peak_in_view: bool  # the false density rises to its peak within the range of the scores
    valley: float  # lowest density between the components, over that of the lower top
    correct_decades: float | None  # of E-value, from the median correct match to the 90th centile
    misfit: float
    support: SupportRates | None
    scattered: bool  # there are proteins, and the best matches do not gather on any
    split_peak: bool  # the false E-values form two peaks, or one too narrow to be all of them
    risks: list[Risk]


def finds_nothing(fit: Diagnostics) -> bool:
    """A mixture splits any scores in two. Only this evidence shows that one part is correct.

    That the better peptides recur shows nothing: the spectra of a false one score alike too.
    """
    if fit.correct_decades is None:
        apart = _has_valley(fit) and fit.misfit <= risk.WORST_MISFIT and not fit.scattered
    else:
        apart = fit.correct_decades >= _CONFIRMING_DECADES
    return not (fit.risks[-1].accepted and apart)


def doubts_from(fit: Diagnostics) -> list[str]:
    return risk.first_doubt(
        risk.too_few(fit.psms),
        _misfit(fit),
        risk.no_correct(fit.risks),
        _filtered(fit),
        risk.no_false(fit.false_above_floor),
        _unconfirmed(fit),
        risk.disagreement(fit.risks),
        risk.uncertain(fit.risks),
        _unknown_tail(fit),
    )


def _misfit(fit: Diagnostics) -> str | None:
    if fit.misfit <= risk.WORST_MISFIT:
        return None
    return (
        "The model does not fit: the scores have piles, gaps or peaks that it cannot follow. "
        + OTHER_SCORE
    )


def _filtered(fit: Diagnostics) -> str | None:
    if fit.peak_in_view or _has_valley(fit):
        return None
    return (
        "The input looks already filtered, or its score does not separate false from correct "
        "matches: no peak of false matches can be made out. "
        "Give the unfiltered search result, or search with decoys."
    )


def _has_valley(fit: Diagnostics) -> bool:
    # A peak at the very bottom may be a pile of poor spectra, with false matches far above it.
    return fit.valley <= (_CONFIRMING_VALLEY if fit.peak_in_view else _CLEAR_VALLEY)


def _unconfirmed(fit: Diagnostics) -> str | None:
    if not finds_nothing(fit):
        return None
    return (
        "False and correct matches are not separable: the scores form no two groups, and better "
        f"scores do not gather on the same proteins. All may be false. {USE_DECOYS}"
    )


def _unknown_tail(fit: Diagnostics) -> str | None:
    if fit.split_peak:
        return (
            "Nothing shows how high false matches score: their E-values form no single broad peak,"
            f" and there is no support from proteins. {USE_DECOYS}"
        )
    return None
