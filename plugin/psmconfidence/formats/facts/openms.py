"""The search as OpenMS keeps it, in idXML and idparquet. It has no way to leave a number out."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from psmconfidence.formats.facts import stated
from psmconfidence.formats.facts.enzymes import UNSPECIFIC, enzyme_name, known_enzyme
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Node
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.peptidoforms.marks import is_shift
from psmconfidence.table.searches import Search, SearchedModification, Specificity, Tolerance

_SPECIFICITY = "EnzymeTermSpecificity"
_SPECIFICITIES: dict[str, Specificity] = {"full": "full", "semi": "semi", "none": "none"}
# OpenMS's tools stop at a modification whose name they lack, so these stand among the parameters.
_UNNAMED = {True: "other_fixed_modifications", False: "other_variable_modifications"}
_ELEMENTS = {True: "FixedModification", False: "VariableModification"}
_NAMED = re.compile(r"(.+) \((?:(Protein )?([NC]-term) ?)?([A-Z]*)\)")
_BY_MASS = re.compile(r"\.?([A-Znc]?)\[([+-][0-9.]+)\]")
_TOLERANCES = ("precursor_peak_tolerance", "peak_mass_tolerance")


def idxml_search(run: Node, parameters: Node | None) -> Search:
    """Of an IdentificationRun and its SearchParameters."""
    if not parameters:
        return Search(stated.version(run.get("search_engine_version")))
    row: dict[str, Any] = parameters.attributes | {
        "search_engine_version": run.get("search_engine_version"),
        "digestion_enzyme": parameters.get("enzyme"),
        "fixed_modifications": [node.get("name") for node in parameters.all(_ELEMENTS[True])],
        "variable_modifications": [node.get("name") for node in parameters.all(_ELEMENTS[False])],
    }
    for ion, name in zip(("precursor", "fragment"), _TOLERANCES, strict=True):
        row[f"{ion}_mass_tolerance"] = parameters.get(name)
        row[f"{ion}_mass_tolerance_ppm"] = parameters.get(f"{name}_ppm") in ("true", "1")
    others = (node for node in parameters.children if node.name == "UserParam")
    return idparquet_search(row, {node.get("name"): node.get("value") for node in others})


def idparquet_search(row: Mapping[str, Any], parameters: Mapping[str, str]) -> Search:
    """Of a row of search_params.parquet and its sp_metavalues."""

    def text(name: str) -> str:
        return "" if row.get(name) is None else str(row[name])

    def tolerance(name: str) -> Tolerance | None:
        width = stated.number(text(name))
        return stated.tolerance(width, width, "ppm" if row.get(f"{name}_ppm") else "Da")

    def modifications(column: str, is_fixed: bool) -> Iterator[SearchedModification]:
        unnamed = parameters.get(_UNNAMED[is_fixed], "").split("; ")
        return _modifications([*map(str, row.get(column) or ()), *unnamed], is_fixed)

    precursor, fragment = map(tolerance, ("precursor_mass_tolerance", "fragment_mass_tolerance"))
    enzyme = enzyme_name(text("digestion_enzyme"))
    specificity = (text("enzyme_term_specificity") or parameters.get(_SPECIFICITY, "")).lower()
    listed = (
        *modifications("fixed_modifications", True),
        *modifications("variable_modifications", False),
    )
    search = Search(
        engine_version=stated.version(text("search_engine_version")),
        database=stated.word(text("db")),
        database_version=stated.word(text("db_version")),
        enzyme=enzyme,
        specificity="none" if enzyme == UNSPECIFIC else _SPECIFICITIES.get(specificity, ""),
        missed_cleavages=stated.missed_cleavages(
            text("missed_cleavages"), not (precursor and fragment)
        ),
        precursor_tolerance=precursor,
        fragment_tolerance=fragment,
        modifications=tuple(dict.fromkeys(listed)),
        parameters={
            k: v for k, v in parameters.items() if k not in (_SPECIFICITY, *_UNNAMED.values())
        },
    )
    # Monoisotopic is also what a file says that knows nothing of its search.
    mass_type = stated.mass_type(text("mass_type"))
    is_meant = mass_type == "average" or search != Search(search.engine_version)
    return replace(search, precursor_mass_type=mass_type) if is_meant else search


def _modifications(names: Iterable[str], is_fixed: bool) -> Iterator[SearchedModification]:
    for name in names:
        if (found := _NAMED.fullmatch(name)) and (found[3] or found[4]):
            mark = {"shift" if is_shift(found[1]) else "name": found[1]}
            for residue in found[4] or [""]:
                yield SearchedModification(
                    is_fixed, residue, found[3] or "", bool(found[2]), **mark
                )
        elif (found := _BY_MASS.fullmatch(name)) and (shift := stated.shift(found[2])):
            end = {"": N_TERM, "n": N_TERM, "c": C_TERM}.get(found[1], "")
            yield SearchedModification(is_fixed, "" if end else found[1], end, shift=shift)


def search_parameters(search: Search, identifier: str, more: Mapping[str, str]) -> str:
    """idXML's element, with `more` parameters. The schema demands a 0 for an unknown tolerance."""
    attributes = {
        "id": identifier,
        "db": search.database,
        "db_version": search.database_version,
        "taxonomy": "",
        "mass_type": search.precursor_mass_type or "monoisotopic",
        "charges": "",
        "enzyme": search.enzyme.lower() if known_enzyme(search.enzyme) else "unknown_enzyme",
    }
    if search.missed_cleavages is not None:
        attributes["missed_cleavages"] = str(search.missed_cleavages)
    windows = (search.precursor_tolerance, search.fragment_tolerance)
    for name, window in zip(_TOLERANCES, windows, strict=True):
        attributes[name] = repr(window.widest) if window else "0"
        attributes[f"{name}_ppm"] = "true" if window and window.unit == "ppm" else "false"
    children, params = [], {**search.parameters, **more}
    for is_fixed, element in _ELEMENTS.items():
        listed = {str(one): one for one in search.modifications if one.is_fixed == is_fixed}
        named = [name for name, one in listed.items() if one.entry]
        children += [f'<{element} name="{escape(name)}"/>' for name in named]
        if unnamed := [name for name in listed if name not in named]:
            params[_UNNAMED[is_fixed]] = "; ".join(unnamed)
    if search.specificity:
        params[_SPECIFICITY] = search.specificity
    children += [
        f'<UserParam type="string" name="{escape(name)}" value="{escape(value)}"/>'
        for name, value in params.items()
    ]
    pairs = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    inside = "".join(f"\t\t{child}\n" for child in children)
    return f"\t<SearchParameters{pairs}>\n{inside}\t</SearchParameters>\n"
