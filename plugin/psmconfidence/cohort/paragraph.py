"""The methods paragraph of ProteinsFirst."""

from collections.abc import Mapping
from typing import Any

from psmconfidence.cohort.gather import Experiment
from psmconfidence.lists.paragraph.estimates import MODELS, rate_sentence
from psmconfidence.lists.paragraph.text import methods_text
from psmconfidence.lists.paragraph.words import counted, listed
from psmconfidence.methods.interface import Basis
from psmconfidence.settings import Settings


def paragraph_of(experiment: Experiment, summary: Mapping[str, Any], settings: Settings) -> str:
    trust, runs = experiment.trust, experiment.best.psms.runs
    earlier = (run.findings.get("method_used", "") for run in runs)
    models = listed(MODELS[method] for method in earlier if method in MODELS)
    scores = listed(f"'{name}'" for name in experiment.scores)
    sentences = [
        "The peptide-spectrum matches (PSMs) of all runs were ranked together, on the basis of"
        f" the score{'s' * (len(experiment.scores) > 1)} {scores}."
    ]
    if models:
        sentences.append(f"PSMConfidence had scored PSMs beforehand with {models}.")
    if left_out := int((~trust.is_used).sum()):
        sentences.append(f"The estimates left out {counted(left_out, 'run')}.")
    sentences.append(
        rate_sentence(Basis.COMPETITION, "decoy", False, settings)
        if trust.uses_decoys
        else "The false discovery rate (FDR) was estimated from the posterior error probabilities"
        " of the runs."
    )
    return methods_text("ProteinsFirst", summary, experiment.best, settings, sentences)
