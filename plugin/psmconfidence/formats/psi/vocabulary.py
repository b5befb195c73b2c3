"""Terms of PSI-MS, from the copy that pyopenms ships."""

import re
from functools import cache

from psmconfidence.table.peptidoforms.unimod import chemistry_file
from psmconfidence.table.scores import known_score, plain_name

Term = tuple[str, str]  # accession and name

OUR_SOFTWARE = ("MS:1000752", "TOPP software")
UNKNOWN_MODIFICATION = ("MS:1001460", "unknown modification")
_SOFTWARE, _SCORES = "MS:1001456", ("MS:1001143", "MS:1001153")
_OTHER_ENGINE_NAMES = {"msgf": "MS:1002048", "msgfplus": "MS:1002048", "msamanda": "MS:1002336"}
_STANZA = re.compile(r"^id: (MS:\d+)\nname: (.*)\n((?:.+\n)*)", re.MULTILINE)


@cache
def _terms() -> dict[str, tuple[str, list[str]]]:
    """The name and the parents of each accession."""
    path = chemistry_file("unimod.xml").parent.parent / "CV" / "psi-ms.obo"
    return {
        accession: (name.replace("\\", ""), re.findall(r"is_a: (\S+)", rest))
        for accession, name, rest in _STANZA.findall(path.read_text("utf-8", "replace"))
        if "is_obsolete: true" not in rest
    }


@cache
def _children(*parents: str) -> dict[str, str]:
    """Accessions by their plain names."""
    terms = _terms().items()
    return {plain_name(name): key for key, (name, above) in terms if {*parents} & {*above}}


def term_of(accession: str) -> Term | None:
    return (accession, _terms()[accession][0]) if accession in _terms() else None


def engine_term(engine: str) -> Term | None:
    word = plain_name(engine)
    return term_of(_OTHER_ENGINE_NAMES.get(word) or _children(_SOFTWARE).get(word, ""))


def score_term(name: str, engine: str) -> Term | None:
    """For a value that this engine gave its hits."""
    kind = known_score(name, engine)
    if not kind or kind.is_derived:
        return term_of(name)
    return term_of(name) or term_of(_children(*_SCORES).get(plain_name(kind.name), ""))
