"""What pepXML says of our analysis outside its spectra."""

import re

import numpy as np

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.pepxml.writer.places import PROPHETS
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Layout, Node
from psmconfidence.formats.xml.splice import Edit
from psmconfidence.table.fields import PEP, PREVIOUS, Q_VALUE

_AUTHOR = "PSMConfidence"
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d")
_BEFORE_TIMESTAMPS = ("sample_enzyme", "cross_linker", "search_summary")


def record_edits(root: Node, annotation: Annotation, layout: Layout) -> list[Edit]:
    prefix = f"{annotation.tool}:"
    text = b"".join(
        layout.line(3, f'<parameter name="{escape(prefix + name)}" value="{escape(value)}"/>')
        for name, value in {"version": annotation.version, **annotation.record}.items()
    )
    changes = []
    for run in _children(root, "msms_run_summary"):
        for search in _children(run, "search_summary"):
            changes += [p.removal() for p in search.children if p.get("name").startswith(prefix)]
            changes += search.append(text)
    return changes


def probability_header(root: Node, annotation: Annotation, layout: Layout) -> list[Edit]:
    """The summary by which readers know to look for the probability, and each run's link to it."""
    runs, summaries = _children(root, "msms_run_summary"), _children(root, "analysis_summary")
    # The search's own date, so that equal inputs give equal bytes.
    date = _TIME.match(root.get("date"))
    named = f'analysis="peptideprophet" time="{date[0] if date else "1970-01-01T00:00:00"}"'
    correct = np.nansum(1 - annotation.values[PEP], where=annotation.values[Q_VALUE] < 1)
    summary = layout.lines(
        (1, f"<analysis_summary {named}>"),
        (
            2,
            f'<peptideprophet_summary version="{_AUTHOR} {annotation.version}" author="{_AUTHOR}"'
            f' min_prob="0" options="" est_tot_num_correct="{correct:.1f}">',
        ),
        *((3, f'<inputfile name="{escape(run.get("base_name"))}"/>') for run in runs),
        (2, "</peptideprophet_summary>"),
        (1, "</analysis_summary>"),
    )
    changes = root.insert_after((), summary)
    own_times = {node.get("time") for node in summaries if _is_ours(node)}
    for node in summaries:
        changes += _make_way(node, _is_ours(node))
    for run in runs:
        stamp = layout.line(2, f'<analysis_timestamp {named} id="1"/>')
        changes += run.insert_after(_BEFORE_TIMESTAMPS, stamp)
        for node in _children(run, "analysis_timestamp"):
            is_ours = node.get("analysis") == PROPHETS[0] and node.get("time") in own_times
            changes += _make_way(node, is_ours)
        # Crux says so, and BiblioSpec then reads Percolator's q-value instead.
        for node in run.all("parameter"):
            if (node.get("name"), node.get("value").lower()) == ("post-processor", "percolator"):
                changes.append(node.set("name", PREVIOUS + node.get("name")))
    return changes


def _children(parent: Node, name: str) -> list[Node]:
    """Not descendants: an analysis_summary may quote a whole file."""
    return [node for node in parent.children if node.name == name]


def _is_ours(summary: Node) -> bool:
    return any(node.get("author") == _AUTHOR for node in summary.children)


def _make_way(node: Node, is_ours: bool) -> list[Edit]:
    if is_ours:
        return [node.removal()]
    analysis = node.get("analysis")
    return [node.set("analysis", PREVIOUS + analysis)] if analysis in PROPHETS else []
