"""The ProteinsFirst plane: every best hit by the rank of its protein and by its score."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from psmconfidence.proteins.flags import Proteins
from psmconfidence.report.page import BLUE, GREY, INK, RED

_MOST_DOTS = 200_000


def protein_plane(axes: Axes, proteins: Proteins, score_label: str) -> None:
    evidence, result = proteins.evidence, proteins.result
    rank = np.append(result.group, -1)[result.protein] + 1
    shown = evidence.counted & (rank > 0) & np.isfinite(evidence.score)
    score = evidence.score
    size = float(np.clip(200 / np.sqrt(max(shown.sum(), 1)), 1.0, 4.0))
    for label, colour, rows in (
        ("Other targets", GREY, ~evidence.is_decoy & ~result.accepted),
        ("ProteinsFirst PSMs", BLUE, result.accepted),
        ("Decoys", RED, evidence.is_decoy),
    ):
        rows = rows & shown
        if not rows.any():
            continue
        label = f"{label}: {rows.sum():,}"
        some = np.flatnonzero(rows)[:: int(shown.sum()) // _MOST_DOTS + 1]
        axes.plot(rank[some], score[some], "o", ms=size, mew=0, alpha=0.6, c=colour, label=label)
    if result.protein_accepted.any():
        last = result.group[result.protein_accepted].max() + 1
        axes.axvline(last + 0.5, color=INK, ls="--", lw=1, label="Protein cut")
    if result.accepted.any():
        axes.axhline(score[result.accepted].min(), color=INK, ls=":", lw=1.2, label="PSM cut")
    axes.set(xscale="log", xlabel="Protein rank", ylabel=score_label)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(markerscale=6 / size, loc="upper left", bbox_to_anchor=(1, 1))
