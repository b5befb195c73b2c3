"""The report of MassRecalibration: each run's errors before and after."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from psmconfidence.recalibration.analysis import RunFit
from psmconfidence.recalibration.mass_drift import MZ, TIME
from psmconfidence.report.page import BLUE, GREY, ORANGE, Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_MOST_PLOTS, _MOST_POINTS = 24, 5000
_COLUMNS = {
    "run": "Run",
    "confident_psms": "Confident PSMs",
    "median_before_ppm": "Median before",
    "spread_before_ppm": "Spread before",
    "spread_after_ppm": "Spread after",
    "spread_held_out_ppm": "Spread held out",
    "tolerance_ppm": "Tolerance",
}


def recalibration_report(summary: dict[str, Any], fits: Sequence[RunFit]) -> str:
    runs = summary["runs"]
    page = Page("MassRecalibration", ", ".join(dict.fromkeys(run["file"] for run in runs)))
    if summary["warnings"]:
        page.box("note", "Warnings", summary["warnings"])
    has_several_files = len({run["file"] for run in runs}) > 1
    columns = {"file": "File", **_COLUMNS} if has_several_files else _COLUMNS
    page.table(list(columns.values()), [[run[key] for key in columns] for run in runs])
    page.paragraph(
        "Errors are in ppm, after isotope correction. A spread is a robust standard deviation, and"
        " the held-out one is of peptides that the fit had not seen. The tolerance holds"
        f" {100 * summary['coverage']:g}% of the peak of the errors, outliers aside."
    )
    for fit in fits[:_MOST_PLOTS]:
        page.heading(f"Run {fit.run.name} of {fit.run.file}")
        caption = (
            "The errors of the confident PSMs, before and after. Dashed lines mark the tolerance."
            f" Terms of the fit: {', '.join(fit.drift.terms)}."
        )
        with page.figure(caption, height=4.8) as figure:
            _draw(figure, fit)
    if len(fits) > _MOST_PLOTS:
        page.paragraph(f"Only the first {_MOST_PLOTS} runs are plotted.")
    return page.html()


def _draw(figure: Figure, fit: RunFit) -> None:
    shown = {name: values for name, values in fit.predictors.items() if np.isfinite(values).any()}
    labels = {MZ: "precursor m/z", TIME: fit.time_label}
    tolerance = fit.drift.tolerance
    low, high = np.quantile(fit.before, [0.02, 0.98])
    limits = min(low - tolerance / 2, -1.5 * tolerance), max(high + tolerance / 2, 1.5 * tolerance)
    some = slice(None, None, len(fit.before) // _MOST_POINTS + 1)
    grid = figure.subplots(
        2, len(shown) + 1, sharex="col", sharey=True, width_ratios=[3] * len(shown) + [1]
    )
    stages = (("Before", fit.before, ORANGE), ("After", fit.after, BLUE))
    for row, (title, errors, colour) in zip(grid, stages, strict=True):
        for axes, values in zip(row, shown.values(), strict=False):
            size = 4 if len(errors) > 500 else 12
            axes.scatter(values[some], errors[some], s=size, color=colour, alpha=0.4, linewidths=0)
        row[-1].hist(errors, 60, range=limits, orientation="horizontal", color=colour)
        row[0].set(title=title, ylabel="error (ppm)", ylim=limits)
        for axes in row:
            axes.axhline(0, color=GREY, linewidth=0.6)
    for axes, name in zip(grid[1], [*shown, "PSMs"], strict=True):
        axes.set_xlabel(labels.get(name, name))
        for edge in (-tolerance, tolerance):
            axes.axhline(edge, color=GREY, linewidth=0.8, linestyle="--")
