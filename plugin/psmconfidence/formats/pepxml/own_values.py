"""Where our values stand in pepXML, and how they are told from another tool's.

Each is a `parameter` of its search_hit, under its idXML name. 1 - PEP also stands as a
peptideprophet_result, which is known for ours by the names in its search_score_summary.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.fields import ALL_FIELDS, PEP, Q_VALUE, SHARED_FIELDS
from psmconfidence.table.sorting import rows_of_each
from psmconfidence.table.texts import Texts

RECORDS = ("spectrum_query",)
SUMMARISED = {"PSMConfidence:pep": PEP, "PSMConfidence:q-value": Q_VALUE}
# The start of the element name of a Prophet's result that ours has displaced.
DISPLACED = "previous_"


@dataclass(frozen=True)
class Hits:
    """The search_hits of one block. Each `Elements` comes with the rows of its parents."""

    queries: Elements
    results: tuple[Elements, Ints]
    hits: tuple[Elements, Ints]
    analyses: tuple[Elements, Ints]
    is_ours: Bools  # one entry an analysis_result
    # By name, those that we wrote, and those that another tool wrote under a name of ours.
    own: dict[str, tuple[Elements, Ints]]
    foreign: dict[str, tuple[Elements, Ints]]


def hits_in(tags: Tags) -> Hits:
    queries = tags["spectrum_query"]
    results = tags["search_result"].children_of(queries)
    hits = tags["search_hit"].children_of(results[0])
    analyses, hit = tags["analysis_result"].children_of(hits[0])
    is_ours, annotated = _are_ours(tags, analyses), np.zeros(len(hits[0]), bool)
    annotated[hit[is_ours]] = True
    params, parent = tags["parameter"].children_of(hits[0])
    names, code = params.view("name").distinct()
    known = {entry.name: entry for entry in ALL_FIELDS}
    own: dict[str, tuple[Elements, Ints]] = {}
    foreign: dict[str, tuple[Elements, Ints]] = {}
    for name, rows in zip(names, rows_of_each(code, len(names)), strict=False):
        if name in known:
            ours = annotated[parent[rows]] | (known[name] not in SHARED_FIELDS)
            for into, some in ((own, rows[ours]), (foreign, rows[~ours])):
                if len(some):
                    into[name] = params[some], parent[some]
    return Hits(queries, results, hits, (analyses, hit), is_ours, own, foreign)


def _are_ours(tags: Tags, analyses: Elements) -> Bools:
    inside, analysis = analyses, np.arange(len(analyses))
    for name in ("peptideprophet_result", "search_score_summary", "parameter"):
        inside, parent = tags[name].children_of(inside)
        analysis = analysis[parent]
    marks = np.isin(inside.view("name").keys(), Texts.of(SUMMARISED).keys())
    return np.bincount(analysis[marks], minlength=len(analyses)) > 0
