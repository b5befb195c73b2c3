"""How far the q-values of a sound model could be off, and the doubts that all models share."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.curve.table import CurveTable

CHECKED_RATES = (0.01, 0.05)
FEWEST_ACCEPTED = 20
FIRST_CONFIDENT_SHARE, CONFIDENT_FDR = 0.25, 0.02
WORST_MISFIT = 2.5  # mean squared residual; near 1 for a model that fits
USE_DECOYS = "Search with decoys and use -method decoy."
OTHER_SCORE = "Choose the engine's E-value with -score if there is one, or search with decoys."

_FEWEST_PSMS = 200
_WORST_FDR_FACTOR = 2.5
_FEWEST_FALSE = 25
_BOUND_Z = 1.28  # one-sided 90%
_LARGEST_LOG_ERROR = 5.0  # already spans every possible FDR
_SMALLEST_SURE_SHARE = 0.25


@dataclass(frozen=True)
class Risk:
    """The matches accepted at a nominal rate, with one-sided 90% bounds."""

    rate: float
    accepted: int
    accepted_low: int
    accepted_high: int
    fdr_high: float
    rival_fdr: float  # among the same matches, by the worst other fit that is about as likely


def risk_at(table: CurveTable, rate: float, log_fdr_error: float, rival_fdr: float) -> Risk:
    q_values, thresholds = table.values.q_value, table.thresholds
    factor = np.exp(_BOUND_Z * min(log_fdr_error, _LARGEST_LOG_ERROR))
    return Risk(
        rate=rate,
        accepted=thresholds.accepted_at(q_values, rate),
        accepted_low=thresholds.accepted_at(q_values, rate / factor),
        accepted_high=thresholds.accepted_at(q_values, rate * factor),
        fdr_high=float(min(q_values[q_values <= rate].max(initial=0) * factor, 1.0)),
        rival_fdr=rival_fdr,
    )


def too_few(psms: int) -> str | None:
    if psms >= _FEWEST_PSMS:
        return None
    return (
        f"Too few PSMs: {psms} cannot show the shape of the false matches' scores. "
        "Give several runs of the same search together, or search with decoys."
    )


def no_correct(risks: list[Risk]) -> str | None:
    widest = risks[-1]
    if widest.accepted >= FEWEST_ACCEPTED:
        return None
    return (
        f"Almost no correct matches stand out: {widest.accepted} PSMs pass {widest.rate:.0%} FDR. "
        "Check the database, the search settings and that the input is unfiltered, "
        "or choose another score with -score."
    )


def no_false(count: float) -> str | None:
    if count >= _FEWEST_FALSE:
        return None
    return (
        f"Almost no false matches: about {count:.0f} cannot show how high "
        "false matches score. Give the unfiltered search result, or search with decoys."
    )


def disagreement(risks: list[Risk]) -> str | None:
    for risk in risks:
        if risk.rival_fdr > _WORST_FDR_FACTOR * risk.rate:
            return (
                f"Models disagree: another fit explains the scores as well and puts the FDR of the "
                f"PSMs accepted at {risk.rate:.0%} at {risk.rival_fdr:.1%}. {USE_DECOYS}"
            )
    return None


def uncertain(risks: list[Risk]) -> str | None:
    for risk in risks:
        unsure = risk.accepted_low + FEWEST_ACCEPTED < _SMALLEST_SURE_SHARE * risk.accepted_high
        if unsure or risk.fdr_high > _WORST_FDR_FACTOR * risk.rate:
            return (
                f"False and correct matches overlap too much: the FDR at a nominal {risk.rate:.0%} "
                f"could be {risk.fdr_high:.1%}, and the right number to accept anything from "
                f"{risk.accepted_low} to {risk.accepted_high}. " + OTHER_SCORE
            )
    return None


def first_doubt(*doubts: str | None) -> list[str]:
    """Later ones would only be its symptoms."""
    return [doubt for doubt in doubts if doubt][:1]
