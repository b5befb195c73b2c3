"""What an XML file says about its decoys outside the hits."""

import re
from collections.abc import Mapping

from psmconfidence.formats.xml.outline import Node

_PATTERN_TERM, _BOTH_TERM, _ONLY_DECOYS_TERM = "MS:1001283", "MS:1001197", "MS:1001453"
_PATTERN_NAME = "decoy DB accession regexp"
# As OpenMS, Comet, MSFragger, Percolator, Sage and MyriMatch call the option.
_MARKER_OPTIONS = ("decoy_string", "decoy_prefix", "decoy_pattern", "decoy_tag", "DecoyPrefix")
# An option of an earlier run must not outlast it.
OWN_RECORDS = ("PSMConfidence:", "ProteinsFirst:", "MassRecalibration:")
_SWITCHES = ("", "0", "1", "true", "false", "auto")


def decoy_patterns(*parents: Node | None) -> tuple[str, ...]:
    """Regular expressions for decoy accessions, from the parameters below these elements."""
    patterns = [
        param.get("value").strip()
        for parent in filter(None, parents)
        for param in parent.all("cvParam", "UserParam")
        if (param.get("accession") or param.get("name")) in (_PATTERN_TERM, _PATTERN_NAME)
    ]
    for parent in filter(None, parents):
        params = parent.all("userParam", "UserParam")
        patterns += marker_patterns({param.get("name"): param.get("value") for param in params})
    return tuple(dict.fromkeys(filter(None, patterns)))


def stated_patterns(params: Mapping[str, str]) -> tuple[str, ...]:
    """As `decoy_patterns`, given the parameters by name."""
    given = (params.get(name, "").strip() for name in (_PATTERN_TERM, _PATTERN_NAME))
    return (*filter(None, given), *marker_patterns(params))


def marker_patterns(options: Mapping[str, str]) -> tuple[str, ...]:
    """Regular expressions for the decoy markers among an engine's options."""
    patterns = []
    for name, text in options.items():
        is_marker = name.rpartition(":")[2].strip() in _MARKER_OPTIONS
        if is_marker and text.lower() not in _SWITCHES and not name.startswith(OWN_RECORDS):
            position = options.get(name + "_position", "prefix")
            shape = {"prefix": "^{}", "suffix": "{}$"}.get(position)
            patterns += [shape.format(re.escape(text))] if shape else []
    return tuple(dict.fromkeys(patterns))


def declares_decoys(database: Node) -> bool:
    return any(param.get("accession") == _BOTH_TERM for param in database.all("cvParam"))


def holds_only_decoys(database: Node) -> bool:
    return any(param.get("accession") == _ONLY_DECOYS_TERM for param in database.all("cvParam"))
