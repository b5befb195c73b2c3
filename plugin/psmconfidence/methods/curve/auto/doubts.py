"""When a decoy-free fit should not be trusted, in words a user can act on.

A chi-squared test rejects every model once there are enough PSMs, so the verdict rests on how far
the q-values could be off and on whether anything confirms which matches are the false ones.
"""

from dataclasses import dataclass

CHECKED_RATES = (0.01, 0.05)
_USE_DECOYS = "Search with decoys and use -method decoy."
_OTHER_SCORE = "Choose the engine's E-value with -score if there is one, or search with decoys."

_FEWEST_PSMS = 200
_FEWEST_ACCEPTED = 20
_FEWEST_FALSE = 25
_WORST_MISFIT = 2.5  # mean squared residual; near 1 for a model that fits
_CONFIRMING_CONTRAST = 0.2
_FAINT_CONTRAST = 0.15
_CONFIRMING_VALLEY = 0.5
_CLEAR_VALLEY = 0.1
_CONFIRMING_DECADES = 2.0  # false E-values alone spread over about one
_FILTERED_FALSE_SHARE = 0.06
_WORST_FDR_FACTOR = 3.5
_WORST_UNCONFIRMED_FACTOR = 2.0  # without support or a valley, the bound rests on the priors
_WORST_RIVAL_FACTOR = 2.0
_SMALLEST_SURE_SHARE = 0.25
_SPARE_MATCHES = 1  # one more false match is within chance at any rate


@dataclass(frozen=True)
class Risk:
    """The matches accepted at a nominal rate, with one-sided 90% bounds."""

    rate: float
    accepted: int
    accepted_low: int
    accepted_high: int
    fdr_high: float
    rival_fdr: float  # among the same matches, by the worst fit that is about as likely

    def exceeds(self, fdr: float, factor: float) -> bool:
        return (fdr - factor * self.rate) * self.accepted > _SPARE_MATCHES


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
    risks: list[Risk]


def doubts_from(fit: Diagnostics) -> list[str]:
    """The first cause that applies: later ones would only be its symptoms."""
    checks = (
        _too_few,
        _misfit,
        _no_correct,
        _no_false,
        _unconfirmed,
        _disagreement,
        _uncertain,
        _unknown_tail,
    )
    return [doubt for check in checks if (doubt := check(fit))][:1]


def _too_few(fit: Diagnostics) -> str | None:
    if fit.psms >= _FEWEST_PSMS:
        return None
    return (
        f"Too few PSMs: {fit.psms} cannot show the shape of the false matches' scores. "
        "Give several runs of the same search together, or search with decoys."
    )


def _misfit(fit: Diagnostics) -> str | None:
    if fit.misfit <= _WORST_MISFIT:
        return None
    return (
        "The model does not fit: the scores have piles, gaps or peaks that it cannot follow. "
        + _OTHER_SCORE
    )


def _no_correct(fit: Diagnostics) -> str | None:
    widest = fit.risks[-1]
    if widest.accepted >= _FEWEST_ACCEPTED:
        return None
    return (
        f"Almost no correct matches stand out: {widest.accepted} PSMs pass {widest.rate:.0%} FDR. "
        "Check the database, the search settings and that the input is unfiltered, "
        "or choose another score with -score."
    )


def _no_false(fit: Diagnostics) -> str | None:
    few = fit.false_matches < _FILTERED_FALSE_SHARE * fit.psms
    if not fit.peak_in_view and (few or not _supported(fit)) and not _has_valley(fit):
        return (
            "The input looks already filtered, or its score does not separate false from correct "
            "matches: no peak of false matches can be made out. "
            "Give the unfiltered search result, or search with decoys."
        )
    if fit.false_above_floor < _FEWEST_FALSE:
        return (
            f"Almost no false matches: about {fit.false_above_floor:.0f} cannot show how high "
            "false matches score. Give the unfiltered search result, or search with decoys."
        )
    return None


def _supported(fit: Diagnostics) -> bool:
    rates = fit.support
    return rates is not None and rates.of_correct - rates.of_false >= _CONFIRMING_CONTRAST


def _has_valley(fit: Diagnostics) -> bool:
    # A peak at the very bottom may be a pile of poor spectra, with false matches far above it.
    return fit.valley <= (_CONFIRMING_VALLEY if fit.peak_in_view else _CLEAR_VALLEY)


def finds_nothing(fit: Diagnostics) -> bool:
    """A mixture splits any scores in two. Only this evidence shows that one part is correct."""
    if fit.correct_decades is None:
        apart = _has_valley(fit) and fit.misfit <= _WORST_MISFIT
    else:
        apart = fit.correct_decades >= _CONFIRMING_DECADES
    accepted, rates = fit.risks[-1].accepted, fit.support
    many_on_proteins = (
        accepted >= _FEWEST_ACCEPTED
        and rates is not None
        and rates.by == "protein"
        and rates.of_correct - rates.of_false >= _FAINT_CONTRAST
    )
    return not (accepted and (apart or _supported(fit) or many_on_proteins))


def _unconfirmed(fit: Diagnostics) -> str | None:
    if not finds_nothing(fit):
        return None
    return (
        "False and correct matches are not separable: the scores form no two groups, and better "
        f"scores do not gather on the same proteins or peptides. All may be false. {_USE_DECOYS}"
    )


def _disagreement(fit: Diagnostics) -> str | None:
    for risk in fit.risks:
        if risk.exceeds(risk.rival_fdr, _WORST_RIVAL_FACTOR):
            return (
                f"Models disagree: another fit explains the scores as well and puts the FDR of the "
                f"PSMs accepted at {risk.rate:.0%} at {risk.rival_fdr:.1%}. {_USE_DECOYS}"
            )
    return None


def _uncertain(fit: Diagnostics) -> str | None:
    confirmed = _supported(fit) or _has_valley(fit)
    factor = _WORST_FDR_FACTOR if confirmed else _WORST_UNCONFIRMED_FACTOR
    for risk in fit.risks:
        unsure = risk.accepted_low + _FEWEST_ACCEPTED < _SMALLEST_SURE_SHARE * risk.accepted_high
        if unsure or risk.exceeds(risk.fdr_high, factor):
            return (
                f"False and correct matches overlap too much: the FDR at a nominal {risk.rate:.0%} "
                f"could be {risk.fdr_high:.1%}, and the right number to accept anything from "
                f"{risk.accepted_low} to {risk.accepted_high}. " + _OTHER_SCORE
            )
    return None


def _unknown_tail(fit: Diagnostics) -> str | None:
    """A peptide's recurrence depends too much on its score to place the tail by itself."""
    by_protein = fit.support is not None and fit.support.by == "protein"
    if by_protein or _has_valley(fit) or fit.correct_decades is not None:
        return None
    return (
        "Nothing shows how high false matches score: there is no valley, no E-value and no "
        "support from proteins. " + _OTHER_SCORE
    )
