"""Word the advice of a decoy-free fit, which sees only targets, for the search at hand."""

import re

from psmconfidence.search.hits import Search

_SEARCH_AGAIN = re.compile(r"([Ss])earch with decoys(?: and use -method decoy)?")


def advice_for(search: Search, message: str) -> str:
    if not search.decoy_count:
        return message
    instead = (
        "rely on this search's decoys, as -method decoy does"
        if search.has_enough_decoys
        else "keep all of this search's decoys in the input"
    )
    return _SEARCH_AGAIN.sub(lambda m: instead.capitalize() if m[1] == "S" else instead, message)
