"""The report's sections on -method rescore: what each source added, and the predicted times."""

import numpy as np
from matplotlib.axes import Axes

from psmconfidence.confidence.fit import Fit
from psmconfidence.methods.interface import Times
from psmconfidence.report.page import BLUE, GREY, INK, RED, Page

_MOST_DOTS = 5000


def feature_sections(page: Page, fit: Fit, fdr: float, suffix: str) -> None:
    sources, times = fit.estimates.parameters.get("sources"), fit.estimates.times
    if not sources:
        return
    page.heading(f"What each source of features added{suffix}")
    count = fit.estimates.parameters["accepted_by_score_alone"]
    start = "search score alone" if fit.estimates.basis.uses_decoys else "decoy-free curve"
    rows = [(start, True, count, "", "")]
    for source in sources:
        used, after = source["used"], source["accepted"]
        added = f"{after - count:+,}" if used else ""
        rows.append((source["name"], used, after if used else None, added, source["reason"]))
        count = after if used else count
    page.table(["Source", "Used", f"Accepted PSMs at {100 * fdr:g}%", "Added", "Why not"], rows)
    page.paragraph("Each count is that of a model with this source and the used ones above it.")
    if times:
        caption = (
            "Observed against predicted time, for the best hit of each spectrum. No peptide is"
            " predicted by a model that has seen it. Correct matches lie near the diagonal."
        )
        with page.figure(caption, width=6.5, height=4.6) as figure:
            _times(figure.subplots(), fit, times, fdr)


def _times(axes: Axes, fit: Fit, times: Times, fdr: float) -> None:
    found, is_decoy = fit.estimates, fit.search.is_decoy
    shown = found.counted & np.isfinite(times.observed) & np.isfinite(times.predicted)
    passes = found.q_value <= fdr
    for label, colour, chosen in (
        ("Other targets", GREY, shown & ~is_decoy & ~passes),
        ("Decoys", RED, shown & is_decoy),
        ("Accepted PSMs", BLUE, shown & ~is_decoy & passes),
    ):
        rows = np.flatnonzero(chosen)
        rows = rows[np.argsort(fit.search.tie_break[rows])[:_MOST_DOTS]]
        if len(rows):
            x, y = times.predicted[rows], times.observed[rows]
            axes.scatter(x, y, s=5, c=colour, alpha=0.5, lw=0, label=label)
    if shown.any():
        ends = [times.observed[shown].min(), times.observed[shown].max()]
        axes.plot(ends, ends, color=INK, lw=0.8)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=3)
    axes.set(xlabel=f"Predicted {times.unit}", ylabel=f"Observed {times.unit}")
