"""The search of an mzIdentML, from a SpectrumIdentificationProtocol."""

import math
from collections.abc import Iterator

from psmconfidence.formats.facts import stated
from psmconfidence.formats.facts.enzymes import UNSPECIFIC, enzyme_name, known_enzyme
from psmconfidence.formats.xml.outline import Node
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.searches import (
    MassType,
    Search,
    SearchedModification,
    Specificity,
    Tolerance,
)

CONVERTER, ENGINE, ENGINE_VERSION = (
    "psmconfidence_converter",
    "search engine",
    "search engine version",
)
PLUS = ("MS:1001412", "search tolerance plus value")
MINUS = ("MS:1001413", "search tolerance minus value")
UNITS = {"ppm": ("UO:0000169", "parts per million"), "Da": ("UO:0000221", "dalton")}
# By the end, and whether it is the protein's.
END_TERMS = {
    (N_TERM, False): ("MS:1001189", "modification specificity peptide N-term"),
    (C_TERM, False): ("MS:1001190", "modification specificity peptide C-term"),
    (N_TERM, True): ("MS:1002057", "modification specificity protein N-term"),
    (C_TERM, True): ("MS:1002058", "modification specificity protein C-term"),
}
PARENT_MASS_TERMS: dict[MassType, tuple[str, str]] = {
    "monoisotopic": ("MS:1001211", "parent mass type mono"),
    "average": ("MS:1001212", "parent mass type average"),
}
FRAGMENT_MASS_TERMS: dict[MassType, tuple[str, str]] = {
    "monoisotopic": ("MS:1001256", "fragment mass type mono"),
    "average": ("MS:1001255", "fragment mass type average"),
}
_SEMI_SPECIFIC: dict[str, Specificity] = {"true": "semi", "1": "semi", "false": "full", "0": "full"}


def mzid_engine(protocol: Node | None, software: Node | None) -> tuple[str, str]:
    """Its name and version. We stand in for one that PSI-MS lacks, and name it in parameters."""
    if not protocol or not software:
        return "", ""
    if software.get("id") == CONVERTER:
        params = {param.get("name"): param.get("value") for param in protocol.all("userParam")}
        return params.get(ENGINE, ""), params.get(ENGINE_VERSION, "")
    names = (param for name in software.all("SoftwareName") for param in name.children)
    return next((param.get("name") for param in names), ""), stated.version(software.get("version"))


def mzid_search(root: Node, protocol: Node | None, software: Node | None) -> Search:
    protocols = list(root.all("SpectrumIdentificationProtocol"))
    protocol = protocol or (protocols[0] if len(protocols) == 1 else None)  # Comet 2020 loses it
    if not protocol:
        return Search()
    database = _database(root, protocol) or Node("", b"", b"", b"", 0, 0, 0)
    terms = {term.get("accession") for term in protocol.all("cvParam")}
    windows = [protocol.first(name) for name in ("ParentTolerance", "FragmentTolerance")]
    precursor, fragment = map(_tolerance, windows)
    has_placeholders = any(window and not _tolerance(window) for window in windows)
    enzymes = list(protocol.all("Enzyme"))
    name = " + ".join(dict.fromkeys(filter(None, map(_enzyme, enzymes))))
    limits = enzymes[0].attributes if enzymes else {}
    return Search(
        engine_version=mzid_engine(protocol, software)[1],
        database=stated.word(database.get("location")) or stated.word(database.get("name")),
        database_version=stated.word(database.get("version")),
        enzyme=name,
        specificity=(
            "none" if name == UNSPECIFIC else _SEMI_SPECIFIC.get(limits.get("semiSpecific", ""), "")
        ),
        missed_cleavages=stated.missed_cleavages(
            limits.get("missedCleavages", ""), has_placeholders
        ),
        precursor_tolerance=precursor,
        fragment_tolerance=fragment,
        precursor_mass_type=next((k for k, v in PARENT_MASS_TERMS.items() if v[0] in terms), ""),
        fragment_mass_type=next((k for k, v in FRAGMENT_MASS_TERMS.items() if v[0] in terms), ""),
        modifications=tuple(dict.fromkeys(_modifications(protocol))),
    )


def _database(root: Node, protocol: Node) -> Node | None:
    """The first that it searched."""
    used = [
        reference.get("searchDatabase_ref")
        for node in root.all("SpectrumIdentification")
        if node.get("spectrumIdentificationProtocol_ref") == protocol.get("id")
        for reference in node.all("SearchDatabaseRef")
    ]
    return next((node for node in root.all("SearchDatabase") if [node.get("id")] == used[:1]), None)


def _enzyme(enzyme: Node) -> str:
    for param in enzyme.all("cvParam", "userParam"):
        if known := known_enzyme(param.get("accession")):
            return known.name
        if name := enzyme_name(param.get("name")) or enzyme_name(param.get("value")):
            return name
    return enzyme_name(enzyme.get("name"))


def _tolerance(window: Node | None) -> Tolerance | None:
    sides, unit = {}, ""
    for term in window.all("cvParam") if window else ():
        value, _, written_unit = term.get("value").strip().partition(" ")  # as in "10 ppm"
        sides[term.get("accession")] = abs(stated.number(value))
        named = (name for name, (key, _) in UNITS.items() if key == term.get("unitAccession"))
        unit = next(named, term.get("unitName") or written_unit)
    return stated.tolerance(sides.get(MINUS[0], math.nan), sides.get(PLUS[0], math.nan), unit)


def _modifications(protocol: Node) -> Iterator[SearchedModification]:
    for node in protocol.all("SearchModification"):
        terms = [term.get("accession") for term in node.all("cvParam")]
        name = next((term for term in terms if term.startswith("UNIMOD:")), "")
        ends = [end for end, (term, _) in END_TERMS.items() if term in terms] or [("", False)]
        residues = [letter for letter in node.get("residues") if letter.isupper()] or [""]
        is_fixed, shift = node.get("fixedMod") in ("true", "1"), stated.shift(node.get("massDelta"))
        yield from (
            SearchedModification(is_fixed, residue, end, of_protein, name, shift)
            for end, of_protein in ends
            for residue in residues
            if (name or shift) and (residue or end)
        )
