"""The HTML pages of FDRAudit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from psmconfidence.audit.accuracy import Calibration, accepted_by
from psmconfidence.audit.anova import ALPHA
from psmconfidence.audit.experiment import Experiment
from psmconfidence.audit.judge import MATCHES_IN_SUMMARY, Audit
from psmconfidence.audit.level import USED_RANGE, Level
from psmconfidence.report.page import BLUE, GREEN, GREY, RED, Page, literal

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
_COLUMNS = ("Accepted", "Known false", "Lower bound", "Combined", "95% interval")
_MATCH_COLUMNS = {
    "q_value": "q-value",
    "peptide": "Peptide",
    "proteins": "Proteins",
    "contaminant": "Contaminant",
    "spectrum": "Spectrum",
}
_POINTS = 400
_PANELS_IN_A_ROW = 4


def audit_page(audit: Audit) -> str:
    summary, levels = audit.summary, audit.summary["levels"]
    page = Page("FDRAudit", ", ".join(summary["files"]))
    paired = any(level.twin is not None for level in audit.levels.values())
    columns = [*_COLUMNS, *["Paired"] * paired, "Outcome"]
    kind, headline = _VERDICTS[summary["verdict"]]
    page.box(kind, headline.format(f"{100 * summary['fdr']:g}%"), summary["warnings"])
    page.table(
        ["Level", *columns, "RMSE"],
        [[_TITLES[name], *_cells(level, paired), level["rmse"]] for name, level in levels.items()],
    )
    page.paragraph(
        "The lower bound counts only the matches that are known to be false. The combined estimate"
        " adds those that must have fallen on the other targets; the interval is its own. A level"
        " without an outcome has no q-value of its own and shows what the PSM filter lets in."
        + " The paired estimate compares each entrapment with its twin, and overstates less."
        * paired
    )
    page.heading("Real against reported FDR")
    with page.figure("Above the dotted line, the reported q-value is too low.", 9, 3.3) as figure:
        panels = figure.subplots(1, len(levels), squeeze=False)[0]
        for axes, (name, level) in zip(panels, audit.levels.items(), strict=True):
            _draw_level(axes, level, max(USED_RANGE, summary["fdr"]))
            axes.set_title(_TITLES[name])
        panels[0].set_ylabel("Real FDR")
        lines = {line.get_label(): line for axes in panels for line in axes.get_lines()}
        figure.legend(handles=list(lines.values()), loc="outside lower center", ncols=len(lines))
    with page.folded("At other thresholds"):
        page.table(
            ["Level", "Reported", *columns],
            [
                [_TITLES[name], f"{100 * row['reported']:g}%", *_cells(row, paired)]
                for name, level in levels.items()
                for row in level["thresholds"]
            ],
        )
    _add_false_matches(page, audit)
    if audit.calibration:
        _add_calibration(page, audit.calibration)
    page.heading("Truth")
    stated = {**summary["truth"], "decoys, left out": summary["decoy_marker"]}
    page.table(["Setting", "Value"], list(stated.items()))
    return page.html()


def _cells(row: dict[str, Any], paired: bool) -> list[object]:
    def percent(key: str) -> str:
        return f"{row[key]:.2%}" if row["accepted"] and not np.isnan(row[key]) else ""

    interval = f"{percent('combined_low')} to {percent('combined_high')}" if row["accepted"] else ""
    shares = [percent("lower_bound"), percent("combined"), interval, *[percent("paired")] * paired]
    return [row["accepted"], row["known_false"], *shares, row["outcome"]]


def _add_false_matches(page: Page, audit: Audit) -> None:
    page.heading("False matches")
    if not audit.false_matches:
        page.paragraph("No accepted entry is known to be false.")
    for name, level in audit.summary["levels"].items():
        rows = [entry for entry in audit.false_matches if entry["level"] == name]
        rows = rows[:MATCHES_IN_SUMMARY]
        if not rows:
            continue
        keys = [key for key in _MATCH_COLUMNS if any(row[key] != "" for row in rows)]
        more = f", the best {len(rows)} shown" * (len(rows) < level["known_false"])
        with page.folded(f"{_TITLES[name]} ({level['known_false']:,}{more})"):
            page.table([_MATCH_COLUMNS[key] for key in keys], [[r[k] for k in keys] for r in rows])


def _draw_level(axes: Axes, level: Level, limit: float) -> None:
    grid = np.linspace(0, limit, _POINTS)
    count, false = accepted_by(level.reported, level.is_false).at(grid)
    lower = np.divide(false, count, out=np.full(len(grid), np.nan), where=count > 0)
    axes.plot(grid, grid, ":", color=GREY, label="as reported")
    if np.isfinite(level.ratio):
        axes.plot(grid, np.minimum(lower * (1 + 1 / level.ratio), 1), color=RED, label="combined")
    if level.twin is not None:
        axes.plot(grid[::4], [level.paired(at) for at in grid[::4]], color=GREEN, label="paired")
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
        actual = calibration.actual[::step].clip(max=1)  # an entrapment weighs more than one
        axes.plot(calibration.reported[::step], actual, color=BLUE, lw=1)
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
