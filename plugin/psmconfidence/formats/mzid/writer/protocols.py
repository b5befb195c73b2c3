"""What the file says of its searches: software, protocols, databases and spectra files."""

import re
from collections.abc import Hashable, Sequence
from pathlib import PureWindowsPath
from urllib.parse import quote

import numpy as np

from psmconfidence._version import VERSION
from psmconfidence.formats.facts import mzid as facts
from psmconfidence.formats.facts.enzymes import UNSPECIFIC, known_enzyme
from psmconfidence.formats.mzid.terms import user_opening
from psmconfidence.formats.mzid.writer.text import cv_param, element
from psmconfidence.formats.params.findings import findings_as_params
from psmconfidence.formats.psi.spectra import SpectraFile
from psmconfidence.formats.psi.vocabulary import (
    OUR_SOFTWARE,
    UNKNOWN_MODIFICATION,
    Term,
    engine_term,
)
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.table.peptidoforms.unimod import Entry
from psmconfidence.table.psms import Run
from psmconfidence.table.searches import Search, SearchedModification, Tolerance

_MS_MS, _NO_THRESHOLD = ("MS:1001083", "ms-ms search"), ("MS:1001494", "no threshold")
_NO_SPECIAL_PROCESSING = ("MS:1002495", "no special processing")
_FASTA = ("MS:1001348", "FASTA format")
_ANY_SPECTRA = ("MS:1000560", "mass spectrometer file format")
_EARLIER_TOOLS = ("PSMConfidence", "ProteinsFirst", "MassRecalibration")
# What an anyURI cannot hold: a stray percent sign, brackets, a hash, a colon that ends no scheme.
_NO_URI = re.compile(r"%(?![0-9A-Fa-f]{2})|[\[\]#]")
_HAS_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:(?!//[^/]*[:@])|/|[^:]*$")


class Protocols:
    """Runs that were searched alike share their entries."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._runs = runs
        self.database = _numbered([(r.search.database, r.search.database_version) for r in runs])
        self._software = _numbered([(r.engine, r.search.engine_version) for r in runs])
        self._protocol = _numbered([(r.engine, r.search, *_parameters(r).items()) for r in runs])

    def _examples(self, numbers: list[int]) -> list[tuple[int, Run]]:
        """A run for each number."""
        return list(dict(zip(numbers, self._runs, strict=True)).items())

    def software_list(self) -> str:
        entries = [
            _software(f"SW_{number}", run.engine, run.search.engine_version, term)
            for number, run in self._examples(self._software)
            if (term := engine_term(run.engine))
        ]
        # These tell a later run that the values under our names are ours.
        noted = {k: v for run in self._runs for k, v in _parameters(run).items()}
        entries += [
            _software(tool, tool, noted.get(f"{tool}:version", ""), OUR_SOFTWARE)
            for tool in _EARLIER_TOOLS
            if any(name.startswith(f"{tool}:") for name in noted)
        ]
        converter = _software(facts.CONVERTER, "psmconfidence", VERSION, OUR_SOFTWARE)
        return element("AnalysisSoftwareList", *entries, converter)

    def analysis(self, run: int, files: Sequence[int]) -> str:
        return element(
            "SpectrumIdentification",
            *(element("InputSpectra", spectraData_ref=f"SD_{file}") for file in files),
            element("SearchDatabaseRef", searchDatabase_ref=f"SDB_{self.database[run]}"),
            id=f"SI_{run}",
            spectrumIdentificationProtocol_ref=f"SIP_{self._protocol[run]}",
            spectrumIdentificationList_ref=f"SIL_{run}",
        )

    def collection(self) -> str:
        software = dict(zip(self._protocol, self._software, strict=True))
        protocols = (_protocol(n, run, software[n]) for n, run in self._examples(self._protocol))
        return element("AnalysisProtocolCollection", *protocols)

    def inputs(self, files: Sequence[SpectraFile]) -> str:
        databases = (_database(number, run.search) for number, run in self._examples(self.database))
        return element("Inputs", *databases, *(_spectra(*pair) for pair in enumerate(files)))


def _parameters(run: Run) -> dict[str, str]:
    """With the verdict of an earlier run, which pepXML keeps apart from the engine's."""
    return {**run.search.parameters, **findings_as_params(run.findings)}


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return [numbers[key] for key in keys]


def _user_param(name: str, value: str) -> str:
    return f'{user_opening(name, "text")}{escape(value)}"/>'


def _software(identifier: str, name: str, version: str, term: Term) -> str:
    named = element("SoftwareName", cv_param(term))
    return element("AnalysisSoftware", named, id=identifier, name=name, version=version or None)


def _protocol(number: int, run: Run, software: int) -> str:
    search, has_term = run.search, bool(engine_term(run.engine))
    engine = (
        {} if has_term else {facts.ENGINE: run.engine, facts.ENGINE_VERSION: search.engine_version}
    )
    terms = (
        _NO_SPECIAL_PROCESSING,
        facts.PARENT_MASS_TERMS.get(search.precursor_mass_type),
        facts.FRAGMENT_MASS_TERMS.get(search.fragment_mass_type),
    )
    params = {name: value for name, value in engine.items() if value} | _parameters(run)
    modifications = dict.fromkeys(filter(None, map(_modification, search.modifications)))
    return element(
        "SpectrumIdentificationProtocol",
        element("SearchType", cv_param(_MS_MS)),
        element(
            "AdditionalSearchParams",
            *map(cv_param, filter(None, terms)),
            *(_user_param(*param) for param in params.items()),
        ),
        element("ModificationParams", *modifications) * bool(modifications),
        _enzymes(number, search),
        _tolerance("FragmentTolerance", search.fragment_tolerance),
        _tolerance("ParentTolerance", search.precursor_tolerance),
        element("Threshold", cv_param(_NO_THRESHOLD)),
        id=f"SIP_{number}",
        analysisSoftware_ref=f"SW_{software}" if has_term else facts.CONVERTER,
    )


def modification_param(entry: Entry | None, words: str = "") -> str:
    return (
        cv_param((entry.accession, entry.name)) if entry else cv_param(UNKNOWN_MODIFICATION, words)
    )


def _modification(searched: SearchedModification) -> str:
    kind, end = searched.kind, facts.END_TERMS.get((searched.end, searched.of_protein))
    return element(
        "SearchModification",
        element("SpecificityRules", cv_param(end)) if end else "",
        modification_param(searched.entry),
        fixedMod=str(searched.is_fixed).lower(),
        massDelta=round(kind.mass, 6),
        residues=searched.residue or ".",
    ) * bool(np.isfinite(kind.mass))


def _enzymes(number: int, search: Search) -> str:
    name = UNSPECIFIC if search.specificity == "none" else search.enzyme
    if not name:
        return ""
    known = known_enzyme(name)
    param = cv_param((known.accession, known.name)) if known else element("userParam", name=name)
    enzyme = element(
        "Enzyme",
        element("EnzymeName", param),
        id=f"ENZ_{number}",
        semiSpecific={"full": "false", "semi": "true"}.get(search.specificity),
        missedCleavages=search.missed_cleavages,
    )
    return element("Enzymes", enzyme)


def _tolerance(name: str, window: Tolerance | None) -> str:
    if not window:
        return ""
    sides = ((facts.PLUS, window.plus), (facts.MINUS, window.minus))
    return element(name, *(cv_param(t, repr(side), facts.UNITS[window.unit]) for t, side in sides))


def _location(path: str) -> str:
    """As the input has it where possible, because repositories compare names."""
    location = _NO_URI.sub(lambda found: quote(found[0]), path)
    return location if _HAS_SCHEME.match(location) else location.replace(":", "%3A")


def _database(number: int, search: Search) -> str:
    name = PureWindowsPath(search.database).name
    return element(
        "SearchDatabase",
        element("FileFormat", cv_param(_FASTA)),  # the schema demands one
        element("DatabaseName", element("userParam", name=name or "unknown")),
        id=f"SDB_{number}",
        location=_location(search.database),
        version=search.database_version or None,
    )


def _spectra(number: int, file: SpectraFile) -> str:
    return element(
        "SpectraData",
        element("FileFormat", cv_param(file.format or _ANY_SPECTRA)),
        element("SpectrumIDFormat", cv_param(file.id_format)),
        id=f"SD_{number}",
        name=PureWindowsPath(file.path).name or None,
        location=_location(file.path),
    )
