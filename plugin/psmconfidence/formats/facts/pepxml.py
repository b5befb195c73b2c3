"""The search of a pepXML. Its tolerances stand only among each engine's own parameters."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from psmconfidence.formats.facts import stated
from psmconfidence.formats.facts.enzymes import (
    UNSPECIFIC,
    enzyme_name,
    enzyme_with_rule,
    known_enzyme,
)
from psmconfidence.formats.facts.stated import number, tolerance
from psmconfidence.formats.xml.outline import Node
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.searches import Search, SearchedModification, Specificity, Tolerance

_ENDS = {"n": N_TERM, "c": C_TERM}
_BY_TERMINI: dict[str, Specificity] = {"2": "full", "1": "semi", "0": "none"}
_COMET_UNITS, _FRAGGER_UNITS = {"0": "Da", "1": "mmu", "2": "ppm"}, {"0": "Da", "1": "ppm"}
_TANDEM_PARENT = "spectrum, parent monoisotopic mass error"
_TANDEM_FRAGMENT = "spectrum, fragment monoisotopic mass error"


def pepxml_search(run: Node, summary: Node, parameters: Mapping[str, str]) -> Search:
    """Of a msms_run_summary and one of its search_summary. `parameters` are passed on."""
    options = defaultdict(str, {n.get("name"): n.get("value") for n in summary.all("parameter")})
    limits = _attributes(summary, "enzymatic_search_constraint")
    database = _attributes(summary, "search_database")
    searched = enzyme_name(limits["enzyme"])
    return Search(
        engine_version=stated.version(
            summary.get("search_engine_version")
            or options["process, version"]
            or options["SearchEngine: Version"]
        ),
        database=stated.word(database["local_path"]),
        database_version=stated.word(database["database_release_identifier"]),
        enzyme=_enzyme(run, searched),
        specificity=(
            "none" if searched == UNSPECIFIC else _BY_TERMINI.get(limits["min_number_termini"], "")
        ),
        missed_cleavages=stated.missed_cleavages(limits["max_num_internal_cleavages"]),
        precursor_tolerance=next(filter(None, _precursor_tolerances(options)), None),
        fragment_tolerance=next(filter(None, _fragment_tolerances(options)), None),
        precursor_mass_type=stated.mass_type(summary.get("precursor_mass_type")),
        fragment_mass_type=stated.mass_type(summary.get("fragment_mass_type")),
        modifications=tuple(dict.fromkeys(_modifications(summary))),
        parameters=parameters,
    )


def _attributes(parent: Node, element: str) -> Mapping[str, str]:
    node = parent.first(element)
    return defaultdict(str, node.attributes if node else {})


def _enzyme(run: Node, searched: str) -> str:
    """The search's enzyme; the sample's if the search cut everywhere or names none that we know."""
    sample = _attributes(run, "sample_enzyme")["name"]
    if searched != UNSPECIFIC and known_enzyme(searched) not in (None, known_enzyme(sample)):
        return searched
    # Users of MSFragger and Comet change the rule and keep the name.
    rules = [node for enzyme in run.all("sample_enzyme") for node in enzyme.all("specificity")]
    names = {enzyme_with_rule(*map(node.get, ("cut", "no_cut", "sense"))) for node in rules}
    return (len(names) == 1 and names.pop()) or enzyme_name(sample) or searched


def _either_way(text: str, unit: str, share: float = 1) -> Tolerance | None:
    return tolerance(number(text) * share, number(text) * share, unit)


def _with_unit(text: str) -> Tolerance | None:
    found = re.fullmatch(r"([0-9.]+) ?(.*)", text)
    return _either_way(found[1], found[2]) if found else None


def _precursor_tolerances(options: Mapping[str, str]) -> Iterator[Tolerance | None]:
    """Tide, Comet, SEQUEST, MSFragger, X!Tandem, MyriMatch and Mascot."""
    # Tide comes first, because it lists the defaults of Comet too.
    yield _either_way(options["precursor-window"], options["precursor-window-type"])
    comet = _COMET_UNITS.get(options["peptide_mass_units"], "")
    fragger = _FRAGGER_UNITS.get(options["precursor_mass_units"], "")
    lower, upper = (number(options[f"peptide_mass_tolerance_{end}"]) for end in ("lower", "upper"))
    yield tolerance(-lower, upper, comet)
    yield _either_way(options["peptide_mass_tolerance"], comet)
    yield _either_way(options["peptide_mass_tol"], comet or "Da")
    lower, upper = (number(options[f"precursor_mass_{end}"]) for end in ("lower", "upper"))
    yield tolerance(-lower, upper, fragger)
    yield _either_way(options["precursor_mass_tolerance"], fragger)
    minus, plus = (number(options[f"{_TANDEM_PARENT} {side}"]) for side in ("minus", "plus"))
    yield tolerance(minus, plus, options[f"{_TANDEM_PARENT} units"])
    # With the rule "auto", MyriMatch takes one of two tolerances for each spectrum.
    rule = options["Config: PrecursorMzToleranceRule"].title()
    yield _with_unit(options[f"Config: {rule}PrecursorMzTolerance"])
    yield _either_way(options["TOL"], options["TOLU"])


def _fragment_tolerances(options: Mapping[str, str]) -> Iterator[Tolerance | None]:
    """Comet and Tide put peaks into bins. Like OpenMS, we take half a bin for the tolerance."""
    yield _either_way(options["mz-bin-width"] or options["fragment_bin_tol"], "Da", 0.5)
    fragger = _FRAGGER_UNITS.get(options["fragment_mass_units"], "")
    yield _either_way(options["fragment_mass_tolerance"], fragger)
    yield _either_way(options[_TANDEM_FRAGMENT], options[f"{_TANDEM_FRAGMENT} units"])
    yield _with_unit(options["Config: FragmentMzTolerance"])
    yield _either_way(options["ITOL"], options["ITOLU"])


def _modifications(summary: Node) -> Iterator[SearchedModification]:
    is_tandem = "tandem" in summary.get("search_engine").lower()
    for node in summary.all("aminoacid_modification", "terminal_modification"):
        residue, shift = node.get("aminoacid").upper()[:1], stated.shift(node.get("massdiff"))
        protein = node.get("protein_terminus")  # Y or N, or on a residue the end itself
        of_protein = protein.upper() == "Y" or (bool(residue) and protein in _ENDS)
        ends = node.get("terminus") or node.get("peptide_terminus") or protein * of_protein
        ends = ends.lower() or "n" * (is_tandem and node.get("symbol") == "^")
        is_fixed = node.get("variable").upper() == "N"
        for end in [_ENDS[letter] for letter in ends if letter in _ENDS] or [""]:
            if shift and (residue.isalpha() or (end and not residue)):
                yield SearchedModification(
                    is_fixed, residue, end, of_protein and bool(end), shift=shift
                )
