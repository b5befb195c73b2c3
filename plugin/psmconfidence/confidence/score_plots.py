"""Plots of one type of score: its distribution, the fit, and what each q-value accepts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from psmconfidence.confidence.fit import Fit
from psmconfidence.fdr.qvalues import count_from, decoy_q_values
from psmconfidence.methods.curve.evidence.fit import EvidenceFit
from psmconfidence.methods.curve.gaussian import GaussianFit
from psmconfidence.methods.curve.shape.fit import ShapeFit
from psmconfidence.methods.curve.step import Curve
from psmconfidence.report.page import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, literal
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats

# A few extreme scores must not squeeze all others into one bar.
_HIDDEN_WORST, _HIDDEN_BEST = 0.0005, 0.002
_POINTS_A_BIN = 8
_FEWEST_EXPECTED = 3
_TARGET_FILL = "#b9d4e8"


def score_label(search: Search) -> str:
    kind = search.score_type
    name = literal(kind.name[:50])
    if kind.is_logged:
        return f"-log10 {name}"
    return name if kind.higher_is_better else f"{name}, negated"


def has_own_score(fit: Fit) -> bool:
    """The method ranks by a score that it learnt."""
    return not np.array_equal(fit.estimates.score, fit.search.score)


def rests_on_curve(fit: Fit) -> bool:
    found = fit.estimates
    return bool(fit.curve) and not found.basis.uses_decoys and found.method in ("curve", "rescore")


def _edges(scores: Floats) -> Floats:
    low = np.quantile(scores, _HIDDEN_WORST, method="lower")
    high = np.quantile(scores, 1 - _HIDDEN_BEST, method="higher")
    if high <= low:
        low, high = scores.min() - 0.5, scores.max() + 0.5
    count = int(np.clip(1.5 * np.sqrt(len(scores)), 10, 80))
    steps = np.diff(np.unique(scores))
    step = steps.min() if len(steps) else 0.0
    if step > (high - low) / 1000:  # a coarse score needs as many of its values in every bar
        width = step * np.ceil((high - low) / count / step)
        start = scores[scores >= low].min() - step / 2
        return start + width * np.arange((high - start) // width + 2)
    return np.linspace(low, high, count + 1)


def _cut(axes: Axes, fit: Fit, fdr: float) -> None:
    found = fit.estimates
    _cut_at(axes, found.score[found.counted & ~fit.search.is_decoy & (found.q_value <= fdr)], fdr)


def _cut_at(axes: Axes, accepted: Floats, fdr: float) -> None:
    if len(accepted):
        axes.axvline(accepted.min(), color=INK, ls="--", lw=1, label=f"{100 * fdr:g}% FDR")


def _count_axis(axes: Axes) -> None:
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    axes.yaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _bars(axes: Axes, targets: Floats, decoys: Floats) -> Floats:
    edges = _edges(np.concatenate([targets, decoys]))
    counts = np.histogram(targets, edges)[0]
    axes.stairs(counts, edges, fill=True, color=_TARGET_FILL, label="Targets")
    if len(decoys):
        decoy_counts = np.histogram(decoys, edges)[0]
        axes.stairs(decoy_counts, edges, color=RED, lw=1.1, label="Decoys")
        counts = np.maximum(counts, decoy_counts)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.12 * max(counts.max(), 1)), ylabel="PSMs")
    _count_axis(axes)
    return edges


def _best(search: Search, decoy: bool) -> Floats:
    return search.score[search.top & (search.is_decoy == decoy)]


def histogram(axes: Axes, fit: Fit, fdr: float, curve: Curve | None) -> None:
    targets = _best(fit.search, False)
    edges = _bars(axes, targets, _best(fit.search, True))
    if curve and isinstance(curve.fit, GaussianFit | ShapeFit):
        grid = np.linspace(edges[0], edges[-1], 400)
        for name, density in curve.fit.components(grid).items():
            height = np.where(density > 0, density * len(targets) * (edges[1] - edges[0]), np.nan)
            colour = {"correct": GREEN, "random": INK}.get(name, PURPLE)
            axes.plot(grid, height, color=colour, lw=1.6, label=f"Fitted: {name}")
    elif curve:
        pep = curve.values.pep[fit.search.top & ~fit.search.is_decoy]
        for name, colour, chance in (("random", INK, pep), ("correct", GREEN, 1 - pep)):
            height = np.histogram(targets, edges, weights=chance)[0]
            middles = (edges[1:] + edges[:-1]) / 2
            axes.plot(middles, height, color=colour, lw=1.6, label=f"Fitted: {name}")
    if not has_own_score(fit):
        _cut(axes, fit, fdr)
    axes.set_xlabel(score_label(fit.search))
    axes.legend()


def learnt_histogram(axes: Axes, fit: Fit, fdr: float) -> None:
    found, is_decoy = fit.estimates, fit.search.is_decoy
    counted = found.counted & np.isfinite(found.score)
    _bars(axes, found.score[counted & ~is_decoy], found.score[counted & is_decoy])
    _cut(axes, fit, fdr)
    adjusted = f"{score_label(fit.search)}, adjusted"
    learnt = f"Score learnt by -method {found.method}"
    axes.set_xlabel(adjusted if found.method == "curve" else learnt)
    axes.legend()


def residuals(axes: Axes, search: Search, curve: Curve) -> None:
    """Pearson residuals of what the model was fitted to."""
    if isinstance(curve.fit, EvidenceFit):
        errors = curve.fit.residuals
        edges = np.linspace(0, 1, len(errors) + 1)
        _residual_bars(axes, edges, np.ones(len(errors), bool), errors)
        axes.set(title="Protein support minus fitted", xlabel="PSMs, from worst to best")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    elif isinstance(curve.fit, GaussianFit | ShapeFit):
        _count_residuals(axes, search, curve.fit)
        axes.set(title="Observed minus fitted", xlabel=score_label(search))


def _count_residuals(axes: Axes, search: Search, fit: GaussianFit | ShapeFit) -> None:
    targets = _best(search, False)
    edges = _edges(np.concatenate([targets, _best(search, True)]))
    width = edges[1] - edges[0]
    grid = edges[:-1, None] + width * (np.arange(_POINTS_A_BIN) + 0.5) / _POINTS_A_BIN
    density = np.sum(list(fit.components(grid.ravel()).values()), axis=0).reshape(grid.shape)
    expected = density.mean(axis=1) * width * len(targets)
    observed = np.histogram(targets, edges)[0]
    # Outside the range that was fitted, the model has no density to compare.
    shown = (density > 0).all(axis=1) & (np.maximum(expected, observed) >= _FEWEST_EXPECTED)
    _residual_bars(axes, edges, shown, (observed - expected) / np.sqrt(np.maximum(expected, 1)))


def _residual_bars(axes: Axes, edges: Floats, shown: Bools, errors: Floats) -> None:
    errors, width = errors[shown], edges[1] - edges[0]
    colours = np.where(abs(errors) > 3, RED, BLUE).tolist()
    axes.axhspan(-2, 2, color="#eef1f5", zorder=0)
    axes.bar(edges[:-1][shown] + width / 2, errors, 0.85 * width, color=colours)
    axes.axhline(0, color=GREY, lw=0.8)
    reach = float(np.clip(1.1 * abs(errors).max(initial=0), 4, 10))
    axes.set(xlim=(edges[0], edges[-1]), ylim=(-reach, reach), ylabel="Standard errors")


def against_decoys(axes: Axes, search: Search, curve: Curve, fdr: float) -> None:
    """The FDR that the decoys show at each decoy-free q-value."""
    won = search.winner & ~search.is_decoy
    cutoffs, first = np.unique(curve.score[won], return_index=True)
    claimed = curve.values.q_value[won][first]
    decoys = curve.score[search.winner & search.is_decoy]
    counted = count_from(decoys, cutoffs) / count_from(curve.score[won], cutoffs)
    reach = _reach(fdr)
    line = np.array([0, reach])
    axes.fill_between(line, line / 2, 2 * line, color="#eef1f5")
    axes.plot(line, line, color=GREY, lw=0.8)
    axes.plot(claimed, counted, color=BLUE, lw=1.8)
    axes.set(xlim=(0, reach), ylim=(0, 1.5 * reach), title="Fit against decoys")
    axes.set(xlabel="Decoy-free q-value", ylabel="FDR by decoys")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))


def error_rates(axes: Axes, fit: Fit, fdr: float) -> None:
    found = fit.estimates
    rows = np.flatnonzero(found.counted & ~fit.search.is_decoy & np.isfinite(found.score))
    scores, first = np.unique(found.score[rows], return_index=True)
    axes.plot(scores, found.pep[rows[first]], color=PURPLE, lw=1.8, label="PEP")
    axes.plot(scores, found.q_value[rows[first]], color=BLUE, lw=1.8, label="q-value")
    _cut(axes, fit, fdr)
    edges = _edges(found.score[rows])
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.02), title="Reported error rates")
    axes.set_xlabel("Learnt score" if has_own_score(fit) else score_label(fit.search))
    axes.legend()


def _reach(fdr: float) -> float:
    return min(max(0.1, 2 * fdr), 1.0)


def accepted_psms(axes: Axes, fit: Fit, fdr: float) -> None:
    search, found = fit.search, fit.estimates
    targets = ~search.is_decoy
    names = {"decoy": "By decoys", "curve": "Decoy-free"}
    reported = f"{names.get(found.method, f'-method {found.method}')} (reported)"
    lines = [(reported, BLUE, found.q_value[found.counted & targets])]
    if found.method != "decoy" and search.has_enough_decoys:
        scores, decoys = (search.score[search.winner & side] for side in (targets, ~targets))
        label = "By decoys, search score alone" if has_own_score(fit) else "By decoys"
        lines.append((label, RED, decoy_q_values(scores, decoys).at(scores)))
    if fit.curve and rests_on_curve(fit) and found.method != "curve":
        label = "Decoy-free (doubtful)" if fit.curve.doubts else "Decoy-free"
        lines.append((label, ORANGE, fit.curve.values.q_value[search.top & targets]))
    _accepted_lines(axes, lines, fdr)


def overview(figure: Figure, score: Floats, is_decoy: Bools, q_value: Floats, fdr: float) -> None:
    """The scores and the accepted PSMs, from arrays with one entry a PSM."""
    scores, counts = figure.subplots(1, 2)
    if (known := np.isfinite(score)).any():
        _bars(scores, score[known & ~is_decoy], score[known & is_decoy])
        _cut_at(scores, score[known & ~is_decoy & (q_value <= fdr)], fdr)
        scores.set_xlabel("Ranking score")
        scores.legend()
    _accepted_lines(counts, [("PSMs", BLUE, q_value[~is_decoy])], fdr)


def _accepted_lines(axes: Axes, lines: list[tuple[str, str, Floats]], fdr: float) -> None:
    grid = np.union1d(np.linspace(0, _reach(fdr), 1000), [fdr])
    for place, (label, colour, q_values) in enumerate(lines):
        counts = np.searchsorted(np.sort(q_values), grid, "right")
        at_fdr = np.count_nonzero(q_values <= fdr)
        style = {"color": colour, "lw": 1.5 if place else 2.2, "zorder": 5 - place}
        axes.step(grid, counts, where="post", label=f"{label}: {at_fdr:,}", **style)  # type: ignore[arg-type]
    axes.axvline(fdr, color=INK, ls="--", lw=1)
    axes.set(xlim=(0, grid[-1]), xlabel="q-value", ylabel="Accepted PSMs")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    _count_axis(axes)
    axes.legend(title=f"Accepted at {100 * fdr:g}%", loc="lower right", alignment="left")
