"""The page of PSMConfidence's -out_report."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from matplotlib.axes import Axes

from psmconfidence.confidence import score_plots
from psmconfidence.confidence.analysis import Analysis
from psmconfidence.confidence.feature_sections import feature_sections
from psmconfidence.confidence.fit import Fit
from psmconfidence.lists.tables import protein_columns
from psmconfidence.methods.curve.step import Curve
from psmconfidence.report.page import Page
from psmconfidence.report.protein_list import add_protein_list
from psmconfidence.report.protein_plane import protein_plane
from psmconfidence.report.verdict import (
    add_classes,
    add_engines,
    add_methods,
    add_runs,
    add_strategies,
    add_verdict,
)


def confidence_page(analysis: Analysis, summary: dict[str, Any], record: Mapping[str, str]) -> str:
    page = Page("PSMConfidence report", analysis.psms.files)
    add_verdict(page, summary)
    add_protein_list(page, protein_columns(analysis.results.best))
    add_methods(page, summary)
    add_engines(page, summary)
    add_runs(page, summary)
    _groups(page, summary)
    page.heading("Diagnostics")
    _counts(page, analysis, summary)
    for fit in analysis.fits:
        suffix = f": {fit.search.score_type.name}" if len(analysis.fits) > 1 else ""
        _score_sections(page, fit, analysis.settings.psm_fdr, suffix)
        feature_sections(page, fit, analysis.settings.psm_fdr, suffix)
    _proteins(page, analysis, summary)
    add_classes(page, summary)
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
        f" {counts['decoy_psms']:,} PSMs are decoys ({summary['decoy_marker']})."
    )


def _score_sections(page: Page, fit: Fit, fdr: float, suffix: str) -> None:
    page.heading(f"Scores{suffix}")
    uses_curve = score_plots.rests_on_curve(fit)
    caption = (
        "The PSMs by their score, but for a few extremes. Further right is better. The PEP is the"
        " chance that one PSM is wrong; the q-value is the wrong share of all that score as well"
        " or better."
    )
    with page.figure(caption + uses_curve * f" {_about_curves(fit)}") as figure:
        left, right = figure.subplots(1, 2, width_ratios=(2, 1))
        score_plots.histogram(left, fit, fdr, fit.curve if uses_curve else None)
        score_plots.error_rates(right, fit, fdr)
    if score_plots.has_own_score(fit):
        with page.figure("The combined score that the reported q-values rest on.") as figure:
            score_plots.learnt_histogram(figure.subplots(), fit, fdr)
    with page.figure("How many PSMs each cut would accept.", height=3.0) as figure:
        score_plots.accepted_psms(figure.subplots(), fit, fdr)
    if fit.curve and uses_curve:
        _curve_checks(page, fit, fit.curve, fdr, with_histogram=False)
    elif fit.curve:
        with page.folded("The decoy-free model, which these q-values do not rest on"):
            page.paragraph("It gives only the curveFDP values of the output.")
            for doubt in fit.curve.doubts:
                page.paragraph(f"Those values are doubtful: {doubt}")
            _curve_checks(page, fit, fit.curve, fdr, with_histogram=True)


def _about_curves(fit: Fit) -> str:
    has_decoys = bool((fit.search.top & fit.search.is_decoy).any())
    return "The curves are fitted to the targets alone." + has_decoys * (
        " The random one should follow the decoys, above all in its right tail."
    )


def _curve_checks(page: Page, fit: Fit, curve: Curve, fdr: float, with_histogram: bool) -> None:
    panels: dict[str, Callable[[Axes], None]] = {}  # by their captions
    if with_histogram:
        panels[_about_curves(fit)] = lambda axes: score_plots.histogram(axes, fit, fdr, curve)
    panels["Where the decoy-free model fits, most bars stay within the grey band."] = lambda axes: (
        score_plots.residuals(axes, fit.search, curve)
    )
    if fit.search.has_enough_decoys:
        panels[
            "Its q-values are too low where the line rises above the diagonal; grey marks a factor"
            " of two."
        ] = lambda axes: score_plots.against_decoys(axes, fit.search, curve, fdr)
    with page.figure(" ".join(panels), height=3.0) as figure:
        for place, draw in enumerate(panels.values(), 1):
            draw(figure.add_subplot(1, len(panels), place))


def _proteins(page: Page, analysis: Analysis, summary: dict[str, Any]) -> None:
    if not analysis.proteins:
        return
    page.heading("The two cuts of ProteinsFirst")
    fit = analysis.fits[0]
    if len(analysis.fits) > 1:
        label = "-ln PEP"
    elif score_plots.has_own_score(fit):
        label = "Learnt score"
    else:
        label = score_plots.score_label(fit.search)
    caption = (
        "The ProteinsFirst plane, with one dot for the best hit of each spectrum. Targets left of"
        " the protein cut and above the PSM cut are the ProteinsFirst PSMs."
    )
    with page.figure(caption, height=4.0) as figure:
        protein_plane(figure.subplots(), analysis.proteins, label)
    add_strategies(page, summary)


def _groups(page: Page, summary: dict[str, Any]) -> None:
    if groups := summary["groups"]:
        page.heading("The FDR within groups")
        page.paragraph("The FDR holds within each. A small one borrows the shape of the others.")
        keys = ("group", "estimate", "target_psms", "decoy_psms", "accepted_psms")
        header = ["Group", "Estimate", "Target PSMs", "Decoy PSMs", "Accepted PSMs"]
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
