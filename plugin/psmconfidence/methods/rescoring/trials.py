"""Add one source of features after the other, and keep those that help.

Taking the best of several counts would bias the q-values. So every choice here rests on the log
likelihood of the held-out labels, and the counts are only reported.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.qvalues import false_share
from psmconfidence.fdr.recurrence import psm_q_values
from psmconfidence.methods.interface import Basis, Case
from psmconfidence.methods.rescoring import additive, step
from psmconfidence.methods.rescoring.folds import CrossFit
from psmconfidence.methods.rescoring.interface import CannotLearnError, SourceRow
from psmconfidence.methods.rescoring.task import Prepared
from psmconfidence.table.arrays import Floats

LEAST_GAIN = 3.0
_FULL_GAIN = 25.0  # from which on a model is trusted in full
_OF_THE_HITS = "values of the hits"


@dataclass(frozen=True)
class Trial:
    fit: CrossFit
    score: Floats  # of the best hits, in the order of the task
    likelihood: float


def _tried(case: Case, prepared: Prepared, fit: CrossFit) -> Trial:
    score = fit.scores(fit.task.top)
    if not np.isfinite(score).all():
        raise CannotLearnError("its fit broke down on these features")
    return Trial(fit, score, step.likelihood(case, score[prepared.place]))


def best_model(
    case: Case, basis: Basis, prepared: Prepared
) -> tuple[Trial, float, list[SourceRow]]:
    """With its gain over the score alone, and what each source added."""
    kept = _kept_sources(case, prepared)
    last = list(kept)[-1]
    if (steadied := additive.steadied(kept[last].fit)) is not kept[last].fit:
        kept[last] = _tried(case, prepared, steadied)
    gain = kept[last].likelihood - step.likelihood(case, case.search.score)
    # A model that has little to add must not stir the list much.
    if LEAST_GAIN < gain < _FULL_GAIN:
        trust = (gain - LEAST_GAIN) / (_FULL_GAIN - LEAST_GAIN)
        kept[last] = _tried(case, prepared, additive.towards_score(steadied, trust))
    counts = {
        name: _accepted(case, basis, trial.score[prepared.place]) for name, trial in kept.items()
    }
    rows = [SourceRow(name=_OF_THE_HITS, used=True, accepted=counts[_OF_THE_HITS], reason="")]
    for offer in prepared.offers:
        why = (
            ""
            if offer.name in kept
            else offer.reason or "it does not foretell the labels any better"
        )
        count = counts.get(offer.name)
        rows.append(SourceRow(name=offer.name, used=not why, accepted=count, reason=why))
    return kept[last], gain, rows


def _kept_sources(case: Case, prepared: Prepared) -> dict[str, Trial]:
    """A source that falls short alone, but does no harm, gets a second chance with the next."""
    offers = [offer for offer in prepared.offers if offer.columns]

    def trial_of(source: str, names: set[str], number: int) -> Trial:
        case.settings.progress(f"learning from: {source}", 0.5 + 0.4 * number / (len(offers) + 1))
        return _tried(case, prepared, additive.fit(prepared.only(names).task))

    names = set(prepared.task.features.names).difference(*(offer.columns for offer in offers))
    best = last = trial_of(_OF_THE_HITS, names, 0)
    trials, used = {_OF_THE_HITS: best}, 1
    for number, offer in enumerate(offers, 1):
        trial = trial_of(offer.name, names.union(offer.columns), number)
        if trial.likelihood > last.likelihood:
            names, last, trials[offer.name] = names.union(offer.columns), trial, trial
        if trial.likelihood >= best.likelihood + LEAST_GAIN:
            best, used = trial, len(trials)
    return dict(list(trials.items())[:used])


def _accepted(case: Case, basis: Basis, score: Floats) -> int:
    search, settings = case.search, case.settings
    counted = search.top if basis is Basis.PI0 else step.winners(search, score)
    score, is_decoy = score[counted], search.is_decoy[counted]
    targets, decoys = np.sort(score[~is_decoy]), score[is_decoy]
    weight = false_share(targets, decoys) * len(targets) / len(decoys) if basis is Basis.PI0 else 1
    peptide = search.psms.peptide[search.rows[counted]]
    curve = psm_q_values(score, is_decoy, peptide, settings.decoy_offset, weight)
    return int(np.count_nonzero(curve.at(targets) <= settings.psm_fdr))
