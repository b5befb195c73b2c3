"""The places that the edits need. They take a pass of their own, which most runs can spare."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.params.holders import Holders, OwnParams
from psmconfidence.formats.pepxml.own_values import SUMMARISED, hits_in
from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.formats.xml.splice import Spans
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.texts import Texts

PROPHETS = ("peptideprophet", "interprophet")


@dataclass
class Places:
    # One entry a search_hit.
    hits: Holders
    result_place: Ints  # where a first analysis_result goes
    hit_rank: Floats
    ends_a_list: Bools  # the last hit of a spectrum_query that has others
    earlier: dict[str, Floats]  # what an earlier run wrote of SUMMARISED; else NaN

    own_results: Spans
    # The starts of what has to be renamed to make way.
    foreign_params: dict[str, Ints]
    prophet_names: Ints
    prophet_tags: Ints


def places_in(tags: Tags) -> Places:
    found = hits_in(tags)
    (hits, result), (analyses, _) = found.hits, found.analyses
    holders = Holders(hits.offsets(), hits.anchors())
    for name, (params, hit) in found.own.items():
        holders.own[name] = OwnParams(holders.offsets[hit], params.extents())
    result_place = holders.anchors.places.copy()
    for later, hit in (found.analyses, tags["parameter"].children_of(hits)):
        np.minimum.at(result_place, hit, later.extents().starts)
    earlier = {entry.name: np.full(len(hits), np.nan) for entry in SUMMARISED.values()}
    for name in earlier.keys() & found.own.keys():
        earlier[name][found.own[name][1]] = found.own[name][0].view("value").numbers()
    query = found.results[1][result]
    is_prophet = np.isin(analyses.view("analysis").keys(), Texts.of(PROPHETS).keys())
    others = analyses[~found.is_ours]
    return Places(
        holders,
        result_place,
        hits.view("hit_rank").numbers(),
        (np.diff(query, prepend=-1) == 0) & (np.diff(query, append=-1) != 0),
        earlier,
        analyses[found.is_ours].extents(),
        {name: params.value_spans("name").starts for name, (params, _) in found.foreign.items()},
        analyses[is_prophet & ~found.is_ours].value_spans("analysis").starts,
        np.concatenate(
            [_names(tags[f"{tool}_result"].children_of(others)[0]) for tool in PROPHETS]
        ),
    )


def _names(elements: Elements) -> Ints:
    """Where the name starts in each start tag and end tag, after any namespace prefix."""
    tags = elements.tags
    return tags.name_start[np.union1d(elements.first, elements.last)].astype(np.int64) + tags.shift
