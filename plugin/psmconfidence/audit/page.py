"""The HTML pages of FDRAudit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from psmconfidence.audit.accuracy import Calibration, accepted_by
from psmconfidence.audit.anova import ALPHA
from psmconfidence.audit.experiment import Experiment
from psmconfidence.audit.judge import Audit
from psmconfidence.audit.level import USED_RANGE, Level
from psmconfidence.report.page import BLUE, GREY, RED, Page, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_TITLES = {
    "psm": "PSMs",
    "proteinsfirst_psm": "PSMs after ProteinsFirst",
    "peptide": "Peptides",
    "protein": "Protein groups",
}
_VERDICTS = {
    "held": ("ok", "The reported FDR of {} held"),
    "not refuted": ("note", "The errors that can be seen stay within the reported FDR of {}"),
    "inconclusive": ("note", "These data neither confirm nor refute the reported FDR of {}"),
    "exceeded": ("doubtful", "The real FDR is above the reported {}"),
}
_COLUMNS = ("Accepted", "Known false", "Lower bound", "Combined", "95% interval", "Outcome")
_POINTS = 400
_PANELS_IN_A_ROW = 4


def audit_page(audit: Audit) -> str:
    summary, levels = audit.summary, audit.summary["levels"]
    page = Page("FDRAudit", ", ".join(summary["files"]))
    kind, headline = _VERDICTS[summary["verdict"]]
    page.box(kind, headline.format(f"{100 * summary['fdr']:g}%"), summary["warnings"])
    page.table(
        ["Level", *_COLUMNS, "RMSE"],
        [[_TITLES[name], *_cells(level), level["rmse"]] for name, level in levels.items()],
    )
    page.paragraph(
        "The lower bound counts only the matches that are known to be false. The combined estimate"
        " adds those that must have fallen on the other targets; the interval is its own. A level"
        " without an outcome has no q-value of its own and shows what the PSM filter lets in."
    )
    page.heading("Real against reported FDR")
    with page.figure("Above the dotted line, the reported q-value is too low.", 9, 3) as figure:
        panels = figure.subplots(1, len(levels), squeeze=False)[0]
        for axes, (name, level) in zip(panels, audit.levels.items(), strict=True):
            _draw_level(axes, level, max(USED_RANGE, summary["fdr"]))
            axes.set_title(_TITLES[name])
        panels[0].set_ylabel("Real FDR")
        panels[0].legend(loc="upper left")
    with page.folded("At other thresholds"):
        page.table(
            ["Level", "Reported", *_COLUMNS],
            [
                [_TITLES[name], f"{100 * row['reported']:g}%", *_cells(row)]
                for name, level in levels.items()
                for row in level["thresholds"]
            ],
        )
    if audit.calibration:
        _add_calibration(page, audit.calibration)
    page.heading("Truth")
    stated = {**summary["truth"], "decoys, left out": summary["decoy_marker"]}
    page.table(["Setting", "Value"], list(stated.items()))
    return page.html()


def _cells(row: dict[str, Any]) -> list[object]:
    if not row["accepted"]:
        return [0, 0, None, None, None, row["outcome"]]
    return [
        row["accepted"],
        row["known_false"],
        f"{row['lower_bound']:.2%}",
        f"{row['combined']:.2%}",
        f"{row['combined_low']:.2%} to {row['combined_high']:.2%}",
        row["outcome"],
    ]


def _draw_level(axes: Axes, level: Level, limit: float) -> None:
    grid = np.linspace(0, limit, _POINTS)
    count, false = accepted_by(level.reported, level.is_false).at(grid)
    lower = np.divide(false, count, out=np.full(len(grid), np.nan), where=count > 0)
    axes.plot(grid, grid, ":", color=GREY)
    if np.isfinite(level.ratio):
        axes.plot(grid, np.minimum(lower * (1 + 1 / level.ratio), 1), color=RED, label="combined")
    axes.plot(grid, lower, color=BLUE, label="lower bound")
    axes.set(xlabel="Reported q-value" if level.promised else "PSM q-value", ylim=(0, None))


def _add_calibration(page: Page, calibration: Calibration) -> None:
    page.heading("PEP calibration")
    caption = (
        f"The share of false PSMs in sliding windows of {calibration.window}, against their mean"
        f" PEP. The RMSE is {calibration.rmse:.3f}; chance alone scatters the windows."
    )
    step = max(len(calibration.actual) // (5 * _POINTS), 1)
    with page.figure(caption, 4.5, 3.8) as figure:
        axes = figure.subplots()
        axes.plot([0, 1], [0, 1], ":", color=GREY)
        axes.plot(calibration.reported[::step], calibration.actual[::step], color=BLUE, lw=1)
        axes.set(xlabel="Reported PEP", ylabel="Share that is false")


def experiment_page(experiment: Experiment) -> str:
    summary, found = experiment.summary, experiment.anova
    response, factors = summary["response"], summary["factors"]
    page = Page("FDRAudit", f"{summary['files'][0]}: {response} of {summary['rows']} results")
    significant = [row["source"] for row in found.terms if row["p_value"] < ALPHA]
    headline = f"Significant at p < {ALPHA}: {', '.join(significant) or 'nothing'}"
    page.box("note", headline, summary["warnings"])
    page.heading("Analysis of variance")
    _add_rows(page, found.terms)
    page.heading("Means")
    across = min(len(factors), _PANELS_IN_A_ROW)
    down = -(-len(factors) // across)
    with page.figure("Least-squares means, each with its standard error.", 9, 3 * down) as figure:
        for place, factor in enumerate(factors, 1):
            axes = figure.add_subplot(down, across, place)
            rows = [row for row in found.means if row["factor"] == factor]
            means, errors = ([row[key] for row in rows] for key in ("mean", "standard_error"))
            axes.errorbar(means, range(len(rows)), xerr=errors, fmt="o", color=BLUE)
            axes.set_yticks(range(len(rows)), [literal(row["level"][:30]) for row in rows])
            axes.set(title=literal(factor), xlabel=literal(response), ylim=(len(rows) - 0.5, -0.5))
            axes.locator_params(axis="x", nbins=4)
    page.heading("Multiple comparisons")
    page.paragraph("Tukey-Kramer, with 95% intervals, for each factor and significant interaction.")
    if differing := [row for row in found.comparisons if row["p_value"] < ALPHA]:
        _add_rows(page, differing)
    else:
        page.paragraph("No pair differs significantly.")
    with page.folded("All pairs"):
        _add_rows(page, found.comparisons)
    with page.folded("The results"):
        page.table(list(experiment.results), zip(*experiment.results.values(), strict=True))
    return page.html()


def _add_rows(page: Page, rows: Sequence[dict[str, Any]]) -> None:
    header = [key.replace("_", " ").capitalize() for key in rows[0]]
    page.table(header, [list(row.values()) for row in rows])
