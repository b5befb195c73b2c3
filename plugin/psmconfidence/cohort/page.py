"""The page of ProteinsFirst's -out_report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from psmconfidence.cohort.gather import Experiment
from psmconfidence.lists.tables import protein_columns
from psmconfidence.report.page import BLUE, GREEN, RED, Page
from psmconfidence.report.protein_list import add_protein_list
from psmconfidence.report.protein_plane import protein_plane
from psmconfidence.report.verdict import (
    add_engines,
    add_methods,
    add_runs,
    add_strategies,
    add_verdict,
)


def cohort_page(experiment: Experiment, summary: dict[str, Any], record: Mapping[str, str]) -> str:
    page = Page("ProteinsFirst report", experiment.best.psms.files)
    add_verdict(page, summary)
    add_protein_list(page, protein_columns(experiment.best))
    add_methods(page, summary)
    add_engines(page, summary)
    add_runs(page, summary)
    page.heading("Diagnostics")
    page.paragraph(f"Score: {', '.join(summary['scores'])}. Decoys: {summary['decoy_marker']}.")
    if len(summary["runs"]) > 1:
        page.heading("Growth with the runs")
        caption = (
            "Runs are in the order given; red marks those that are doubtful or stand out. The"
            " curves count what passes the experiment's cuts. One that still rises steeply has"
            " more to find."
        )
        with page.figure(caption, height=3.0) as figure:
            _draw_runs(figure, summary)
    if experiment.proteins:
        page.heading("The two cuts of ProteinsFirst")
        caption = (
            "The ProteinsFirst plane, with one dot for a best hit. Targets left of the protein cut"
            " and above the PSM cut are the ProteinsFirst PSMs."
        )
        with page.figure(caption, height=4.0) as figure:
            protein_plane(figure.subplots(), experiment.proteins, "Common score")
        add_strategies(page, summary)
    page.heading("Details")
    with page.folded("Options"):
        page.table(["Option", "Value"], [(f"-{name}", value) for name, value in record.items()])
    return page.html()


def _draw_runs(figure: Figure, summary: dict[str, Any]) -> None:
    runs, panels = summary["runs"], figure.subplots(1, 3)
    number = np.arange(1, len(runs) + 1)
    colours = [RED if run["outlier"] or run["verdict"] != "ok" else BLUE for run in runs]
    size = 20 if len(runs) < 100 else 4
    panels[0].scatter(number, [run["accepted_psms"] for run in runs], size, colours, clip_on=False)
    panels[0].set(title="Accepted PSMs", xlabel="Run")
    for axes, key, title in zip(
        panels[1:],
        ("peptides", "proteins"),
        ("Accepted peptides", "Accepted protein groups"),
        strict=True,
    ):
        axes.plot(number, summary["growth"][key], color=GREEN, lw=2)
        axes.set(title=title, xlabel="Number of runs")
    for axes in panels:
        axes.set_ylim(0, max(1.05 * axes.get_ylim()[1], 1))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
