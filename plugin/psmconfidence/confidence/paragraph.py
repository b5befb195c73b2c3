"""The methods paragraph of PSMConfidence."""

from collections.abc import Mapping
from typing import Any

from psmconfidence.confidence.analysis import Analysis
from psmconfidence.lists.paragraph.estimates import group_sentences, ranking_sentence, rate_sentence
from psmconfidence.lists.paragraph.text import methods_text


def paragraph_of(analysis: Analysis, summary: Mapping[str, Any]) -> str:
    settings, sentences = analysis.settings, []
    for fit in analysis.fits:
        found, search = fit.estimates, fit.search
        sentences += [
            ranking_sentence(found, search.score_type.name),
            rate_sentence(found.basis, found.method, search.separate, settings),
        ]
    if len(analysis.fits) > 1:
        sentences.append("Each type of score was modelled by itself.")
    if analysis.groups:
        sentences += group_sentences(settings)
    chose = any(f.search.has_rivals and f.estimates.method == "rescore" for f in analysis.fits)
    return methods_text("PSMConfidence", summary, analysis.results.best, settings, sentences, chose)
