"""Self-contained HTML pages in one style. Every method escapes the text it is given.

page = Page("FDRAudit", "results.idXML")
page.table(["Level", "Real FDR"], [["PSM", "0.9%"]])
with page.figure("What the plot shows.") as figure:
    figure.subplots().plot(x, y, color=BLUE, label=literal(users_text))
outputs.write_text(path, page.html())
"""

from __future__ import annotations

import base64
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import TYPE_CHECKING, Any

from psmconfidence._version import VERSION
from psmconfidence.report import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = PALETTE = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
)
INK, GREY = "#1c2430", "#7b8594"

_PLOT_STYLE: dict[str, Any] = {
    "axes.edgecolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "font.size": 9,
    "legend.frameon": False,
    "text.color": INK,
}
_CSS = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 66rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.7rem }
h2 { margin: 2.2rem 0 .6rem; font-size: 1.2rem; border-bottom: 1px solid #dde1e7 }
header p, figcaption, footer, .tile span, .remark { color: #535d6c; font-size: .9rem }
header p { margin: .2rem 0 1.2rem }
footer { margin-top: 3rem }
.box { border-left: .35rem solid; border-radius: .25rem; padding: .7rem 1rem; margin: 1rem 0 }
.box strong { font-size: 1.1rem }
.box ul { margin: .3rem 0 0; padding-left: 1.2rem }
.ok { border-color: #009e73; background: #e9f7f1 }
.note { border-color: #e69f00; background: #fdf6e5 }
.doubtful { border-color: #c43c00; background: #fdece4 }
.tiles { display: flex; flex-wrap: wrap; gap: .7rem; margin: 1rem 0 }
.tile { flex: 1 1 9rem; border: 1px solid #dde1e7; border-radius: .4rem; padding: .6rem .9rem }
.tile b { display: block; font-size: 1.7rem; line-height: 1.2 }
.scroll { overflow-x: auto; margin: .8rem 0 }
table { border-collapse: collapse; font-size: .92rem; overflow-wrap: break-word }
th, td { text-align: left; vertical-align: top; padding: .25rem 1.4rem .25rem 0;
  border-bottom: 1px solid #e8ebef }
td.number { white-space: nowrap }
.number { text-align: right; font-variant-numeric: tabular-nums }
figure { margin: 1rem 0; break-inside: avoid }
img { max-width: 100%; height: auto }
summary { cursor: pointer; margin-top: .8rem; font-weight: 600 }
"""
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_NUMBER = re.compile(r"[-+<]?[\d.,]+(e[-+]?\d+)?%?|no decoys|")
_SELECTORS = re.compile(r"^([^\s{][^{]*) \{", re.MULTILINE)
_LONG_CELL = 30
_DOTS_PER_INCH, _CSS_PIXELS_PER_INCH = 160, 103


def literal(text: str) -> str:
    """A user's text for a plot label, where matplotlib would read $...$ as a formula."""
    return _CONTROLS.sub(" ", text).replace("$", r"\$")


def _shown(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.4g}" if isinstance(value, float) else _CONTROLS.sub(" ", str(value))


def _text(value: object) -> str:
    return escape(_shown(value))


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], sorts: bool) -> str:
    cells = [[_shown(value) for value in row] for row in rows]
    classes = [
        ' class="number"' if all(_NUMBER.fullmatch(row[at]) for row in cells) else ""
        for at in range(len(header))
    ]

    def content(tag: str, text: str) -> str:
        if sorts and tag == "th":
            return f"<button>{escape(text)}</button>"
        return f"<div>{escape(text)}</div>" if sorts and len(text) > _LONG_CELL else escape(text)

    def line(tag: str, row: Iterable[str]) -> str:
        pairs = zip(classes, row, strict=True)
        return f"<tr>{''.join(f'<{tag}{c}>{content(tag, text)}</{tag}>' for c, text in pairs)}</tr>"

    head, body = line("th", map(_shown, header)), "\n".join(line("td", row) for row in cells)
    table = f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table>"
    return f'<div class="scroll">{table}</div>'


class Page:
    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = _text(title)
        self._parts = [f"<header><h1>{self._title}</h1><p>{_text(subtitle)}</p></header>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{_text(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{_text(text)}</p>")

    def remark(self, text: str) -> None:
        """Small print."""
        self._parts.append(f'<p class="remark">{_text(text)}</p>')

    def box(self, kind: str, headline: str, lines: Iterable[str] = ()) -> None:
        """`kind` is ok (green), note (amber) or doubtful (red)."""
        items = "".join(f"<li>{_text(line)}</li>" for line in lines)
        self._parts.append(
            f'<div class="box {_text(kind)}"><strong>{_text(headline)}</strong>'
            f"{f'<ul>{items}</ul>' if items else ''}</div>"
        )

    def tiles(self, figures: Iterable[tuple[object, str]]) -> None:
        """Headline numbers, each with its label."""
        tiles = "".join(
            f'<div class="tile"><b>{_text(value)}</b><span>{_text(label)}</span></div>'
            for value, label in figures
        )
        self._parts.append(f'<div class="tiles">{tiles}</div>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """None and NaN are left empty. Columns that hold only numbers align right."""
        self._parts.append(_table(header, rows, sorts=False))

    def listing(self, header: Sequence[str], rows: Sequence[Sequence[object]], hint: str) -> None:
        """A table that can be searched and sorted."""
        more = (
            f'<input type="checkbox" class="all" id="all{len(self._parts)}">'
            f'<label for="all{len(self._parts)}">Show more than the first {listing.ROWS_SHOWN} of'
            f" {len(rows):,}</label>"
        )
        self._parts.append(
            f'<div class="listing"><input type="search" placeholder="{_text(hint)}"'
            f' aria-label="{_text(hint)}">{more * (len(rows) > listing.ROWS_SHOWN)}'
            f"<output></output>{_table(header, rows, sorts=True)}"
            f"<script>{listing.SCRIPT}</script></div>"
        )

    @contextmanager
    def folded(self, label: str) -> Iterator[None]:
        """What is added inside shows after a click."""
        self._parts.append(f"<details><summary>{_text(label)}</summary>")
        yield
        self._parts.append("</details>")

    @contextmanager
    def figure(self, caption: str, width: float = 9.0, height: float = 3.6) -> Iterator[Figure]:
        """Draw on the figure inside the block. Sizes are in inches; 9 fills the page."""
        import matplotlib.style
        from matplotlib.figure import Figure
        from matplotlib.rcsetup import cycler

        picture = io.BytesIO()
        # "default" keeps the user's matplotlibrc out of the page.
        with matplotlib.style.context(["default", _PLOT_STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
            figure = Figure(figsize=(width, height), layout="constrained")
            matplotlib.rcParams["axes.prop_cycle"] = cycler(color=PALETTE)
            yield figure
            figure.savefig(picture, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
        self._parts.append(
            f'<figure><img alt="{_text(caption.partition(". ")[0])}"'
            f' width="{round(width * _CSS_PIXELS_PER_INCH)}"'
            f' src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}">'
            f"<figcaption>{_text(caption)}</figcaption></figure>"
        )

    def fragment(self) -> str:
        """For a place in another page, such as a notebook, whose style it leaves alone."""

        def scoped(found: re.Match[str]) -> str:
            names = (f".psmconfidence {name}" for name in found[1].split(", "))
            return ", ".join(names).replace(" body", "") + " {"

        style = _SELECTORS.sub(scoped, _CSS) + ".psmconfidence { margin: 0; padding: .1rem 1rem }"
        return f'<div class="psmconfidence"><style>{style}</style>{"".join(self._parts[1:])}</div>'

    def html(self) -> str:
        return "\n".join(
            [
                '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f"<title>{self._title}</title>",
                f"<style>{_CSS}{listing.STYLE}</style>\n</head>\n<body>",
                *self._parts,
                f"<footer>psmconfidence {VERSION}</footer>\n</body>\n</html>\n",
            ]
        )
