"""What pepXML says of each search, outside its spectra."""

import re
from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.facts.pepxml import pepxml_search
from psmconfidence.formats.params.declarations import OWN_RECORDS, marker_patterns
from psmconfidence.formats.params.findings import findings_among
from psmconfidence.formats.xml.outline import Node
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.run_names import SPECTRA_SUFFIX
from psmconfidence.table.scores import plain_name
from psmconfidence.table.searches import Search
from psmconfidence.table.texts import Texts

_TERMINI = {"n": N_TERM, "c": C_TERM}
_PROPHET_DECOYS = re.compile(r"\bDECOY=(\S+)")


@dataclass(frozen=True)
class Searched:
    """A modification that the header lists."""

    site: str  # a residue, N_TERM or C_TERM
    shift: float
    mass: float  # of the site with it; 0 if not stated
    is_fixed: bool


@dataclass(frozen=True)
class Summary:
    engine: str
    search: Search
    spectra_file: str
    modifications: tuple[Searched, ...]
    has_average_masses: bool
    decoy_patterns: tuple[str, ...]
    declares_decoys: bool
    findings: dict[str, str]


def summary_of(root: Node, run: Node, search_id: str) -> Summary:
    summaries = [node for node in run.children if node.name == "search_summary"]
    named = (node for node in summaries if node.get("search_id") == search_id)
    summary = next(named, summaries[0] if summaries else run)
    stated = {node.get("name"): node.get("value") for node in summary.all("parameter")}
    findings = findings_among(stated)
    stated = {name: value for name, value in stated.items() if not name.startswith(OWN_RECORDS)}
    markers = stated | {
        f"{number}:decoy_prefix": found[1]
        for number, node in enumerate(root.all("peptideprophet_summary"))
        if (found := _PROPHET_DECOYS.search(node.get("options")))
    }
    parameters = {f"{_engine(summary)}:{name}": value for name, value in stated.items()}
    parameters |= {name: value for name, value in markers.items() if name not in stated}
    return Summary(
        _engine(summary),
        pepxml_search(run, summary, parameters),
        _spectra_file(run),
        _modifications(summary),
        summary.get("precursor_mass_type") == "average",
        marker_patterns(markers),
        stated.get("decoy_search") == "1",
        findings,
    )


def _engine(summary: Node) -> str:
    """MSFragger calls itself X! Tandem, for the sake of PeptideProphet."""
    if "msfragger" in summary.get("search_engine_version").lower():
        return "MSFragger"
    name = summary.get("search_engine").partition("(")[0].strip()
    return "XTandem" if plain_name(name) == "xtandem" else name


def _spectra_file(run: Node) -> str:
    name, suffix = run.get("base_name"), "." + run.get("raw_data").lstrip(".")
    if not name or SPECTRA_SUFFIX.search(name) or not SPECTRA_SUFFIX.fullmatch(suffix):
        return name
    return name + suffix


def _modifications(summary: Node) -> tuple[Searched, ...]:
    nodes = list(summary.all("aminoacid_modification", "terminal_modification"))
    sites = (
        node.get("aminoacid").upper()[:1] or _TERMINI.get(node.get("terminus").lower(), "")
        for node in nodes
    )
    shifts, masses = (
        np.nan_to_num(Texts.of(node.get(name) for node in nodes).numbers()).tolist()
        for name in ("massdiff", "mass")
    )
    found = map(Searched, sites, shifts, masses, (n.get("variable").upper() == "N" for n in nodes))
    return tuple(one for one in found if one.site and 0 < abs(one.shift) < 1e5)
