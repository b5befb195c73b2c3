"""The page of PSMConfidence's -out_report."""

from collections.abc import Iterator, Mapping
from typing import Any

from psmconfidence.confidence import score_plots
from psmconfidence.confidence.analysis import Analysis
from psmconfidence.confidence.feature_sections import feature_sections
from psmconfidence.confidence.fit import Fit
from psmconfidence.report.page import Page
from psmconfidence.report.protein_plane import protein_plane
from psmconfidence.report.verdict import (
    add_classes,
    add_engines,
    add_runs,
    add_strategies,
    add_verdict,
)


def confidence_page(analysis: Analysis, summary: dict[str, Any], record: Mapping[str, str]) -> str:
    page = Page("PSMConfidence report", analysis.psms.files)
    add_verdict(page, summary)
    _counts(page, analysis, summary)
    for fit in analysis.fits:
        suffix = f": {fit.search.score_type.name}" if len(analysis.fits) > 1 else ""
        _score_sections(page, fit, analysis.settings.psm_fdr, suffix)
        feature_sections(page, fit, analysis.settings.psm_fdr, suffix)
    _proteins(page, analysis, summary)
    add_engines(page, summary)
    add_runs(page, summary)
    add_classes(page, summary)
    _groups(page, summary)
    page.heading("Details")
    with page.folded("Files"):
        page.table(["File"], [[name] for name in summary["files"]])
    with page.folded("Options"):
        page.table(["Option", "Value"], [(f"-{name}", value) for name, value in record.items()])
    with page.folded("Fitted parameters"):
        page.table(["Name", "Value"], _leaves("", summary["fits"]))
    return page.html()


def _counts(page: Page, analysis: Analysis, summary: dict[str, Any]) -> None:
    counts = summary["counts"]
    models = "; ".join(
        f"{fit.estimates.method}, on {fit.search.score_type.name}" for fit in analysis.fits
    )
    page.paragraph(
        f"Method: {models}. {counts['spectra']:,} spectra with {counts['hits']:,} hits;"
        f" {counts['decoy_psms']:,} best hits are decoys ({summary['decoy_marker']})."
    )


def _score_sections(page: Page, fit: Fit, fdr: float, suffix: str) -> None:
    page.heading(f"Scores{suffix}")
    caption = "The best hit of each spectrum, but for a few extremes. Further right is better."
    if fit.curve:
        caption += " The curves are fitted to the targets alone."
        if (fit.search.top & fit.search.is_decoy).any():
            caption += " The random one should follow the decoys, above all in its right tail."
    with page.figure(caption) as figure:
        score_plots.histogram(figure.subplots(), fit, fdr)
    if score_plots.has_own_score(fit):
        with page.figure("The combined score that the reported q-values rest on.") as figure:
            score_plots.learnt_histogram(figure.subplots(), fit, fdr)

    page.heading(f"Quality of the fit{suffix}")
    _diagnostics(page, fit, fdr)

    page.heading(f"PSMs accepted{suffix}")
    caption = (
        "Target PSMs at or under each q-value. Sound estimates on one score lie close together."
    )
    with page.figure(caption, height=3.3) as figure:
        score_plots.accepted_psms(figure.subplots(), fit, fdr)


def _diagnostics(page: Page, fit: Fit, fdr: float) -> None:
    curve, has_decoys = fit.curve, fit.search.has_enough_decoys
    captions = []
    if curve:
        captions.append("Where the decoy-free model fits, most bars stay within the grey band.")
    if curve and has_decoys:
        captions.append(
            "Its q-values are too low where the line rises above the diagonal; grey marks a factor"
            " of two."
        )
    captions.append(
        "The PEP is the chance that one PSM is wrong; the q-value is the wrong share of all that"
        " score as well or better."
    )
    with page.figure(" ".join(captions), height=3.0) as figure:
        panels = figure.subplots(1, len(captions), squeeze=False)[0]
        if curve:
            score_plots.residuals(panels[0], fit.search, curve)
        if curve and has_decoys:
            score_plots.against_decoys(panels[1], fit.search, curve, fdr)
        score_plots.error_rates(panels[-1], fit, fdr)


def _proteins(page: Page, analysis: Analysis, summary: dict[str, Any]) -> None:
    page.heading("Proteins")
    if not analysis.proteins:
        page.paragraph("ProteinsFirst accepts nothing; the notes at the top say why.")
        return
    fit = analysis.fits[0]
    if len(analysis.fits) > 1:
        label = "-ln PEP"
    elif score_plots.has_own_score(fit):
        label = "Learnt score"
    else:
        label = score_plots.score_label(fit.search)
    caption = (
        "The ProteinsFirst plane, with one dot for the best hit of each spectrum. Targets left of"
        " the protein cut and above the PSM cut are accepted."
    )
    with page.figure(caption, height=4.0) as figure:
        protein_plane(figure.subplots(), analysis.proteins, label)
    add_strategies(page, summary)


def _groups(page: Page, summary: dict[str, Any]) -> None:
    if groups := summary["groups"]:
        page.heading("Groups")
        page.paragraph("The FDR holds within each. A small one borrows the shape of the others.")
        keys = ("group", "estimate", "target_psms", "decoy_psms", "accepted_psms")
        header = ["Group", "Estimate", "Targets", "Decoys", "Accepted"]
        page.table(header, [[row[key] for key in keys] for row in groups])


def _leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
        for number, entry in enumerate(value, 1):
            yield from _leaves(path if len(value) == 1 else f"{path} {number}".strip(), entry)
    elif isinstance(value, dict):
        for key, entry in value.items():
            yield from _leaves(f"{path} / {key}" if path else key, entry)
    elif isinstance(value, list):
        yield path, ", ".join(f"{x:.4g}" if isinstance(x, float) else str(x) for x in value)
    else:
        yield path, value
