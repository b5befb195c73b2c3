"""Keyword arguments, checked by the declarations of the command line."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, TypedDict

import numpy as np

from psmconfidence.errors import BadParameterError
from psmconfidence.tools.psm_confidence import TOOL
from psmconfidence.topp.parameters import THREADS, Parameter, spell


class Options(TypedDict, total=False):
    """The options of PSMConfidence, with _ in place of a section's colon."""

    method: str
    score: str
    score_direction: str
    score_transform: str
    score_type: str
    psm_fdr: float
    protein_fdr: float
    protein_ranking: str
    protein_score: str
    protein_picked: bool
    protein_count_shared: bool
    decoy_string: str
    decoy_string_position: str
    fail_on_doubt: bool
    curve_model: str
    curve_bootstrap: int
    decoy_no_plus_one: bool
    decoy_separate: str
    threads: int
    protein_score_type: str
    filter_action: str
    filter_list: str
    group_by: str | Sequence[str]
    group_pattern: str
    protein_classic: bool
    filter_keep_decoys: bool
    protein_groups: str
    export_format: str


_KEYWORDS = {
    entry.flat_name: entry
    for entry in (*TOOL.parameters, THREADS)
    if not (entry.is_file or entry.is_folder)
}
_TYPES: dict[str, tuple[Any, str]] = {
    "bool": ((bool, np.bool_), "True or False"),
    "int": (Integral, "a whole number"),
    "double": (Real, "a number"),
    "string": (str, "a string"),
}


def checked_options(keywords: Mapping[str, Any], **files: Any) -> dict[str, Any]:
    """Every option of the tool by its command-line name. `files` go by that name already."""
    options = {parameter.name: parameter.initial for parameter in TOOL.stored}
    for keyword, value in keywords.items():
        if keyword not in _KEYWORDS:
            raise BadParameterError(f"unknown option '{keyword}'; known: {', '.join(_KEYWORDS)}")
        options[_KEYWORDS[keyword].name] = _value(_KEYWORDS[keyword], keyword, value)
    for parameter in TOOL.parameters:
        if (given := files.get(parameter.name)) is not None:
            options[parameter.name] = _paths(parameter, given)
    options["threads"] = options["threads"] or os.cpu_count() or 1
    return options


def _value(parameter: Parameter, keyword: str, value: Any) -> Any:
    if parameter.is_list:
        entries = value if isinstance(value, list | tuple) else [value]
        return [_value(replace(parameter, is_list=False), keyword, entry) for entry in entries]
    kinds, wanted = _TYPES[parameter.kind]
    if not isinstance(value, kinds) or (isinstance(value, bool) and parameter.kind != "bool"):
        raise BadParameterError(f"invalid value {value!r:.100} for {keyword}: give {wanted}")
    return parameter.convert(spell(bool(value) if parameter.kind == "bool" else value))


def _paths(parameter: Parameter, given: Any) -> Any:
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    paths = list(given) if is_many and parameter.is_list else [given]
    for path in paths:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise BadParameterError(
                f"invalid value {path!r:.100} for -{parameter.name}: give a path"
            )
    texts = [parameter.convert(os.fsdecode(path)) for path in paths]
    return texts if parameter.is_list else texts[0]
