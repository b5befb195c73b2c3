"""The usual enzymes, by the words and rules that engines have for them."""

from dataclasses import dataclass

from psmconfidence.table.scores import plain_name

UNSPECIFIC = "unspecific cleavage"


@dataclass(frozen=True)
class Enzyme:
    name: str  # in OpenMS
    accession: str  # in PSI-MS, whose name is the same
    # The residues at which it cuts, those that stop it, and the side on which it cuts.
    rule: tuple[str, str, str] | None
    other_names: tuple[str, ...] = ()


_ENZYMES = (
    Enzyme("Trypsin", "MS:1001251", ("KR", "P", "C")),
    Enzyme("Trypsin/P", "MS:1001313", ("KR", "", "C"), ("stricttrypsin",)),
    Enzyme("Lys-C", "MS:1001309", ("K", "P", "C")),
    Enzyme("Lys-C/P", "MS:1001310", ("K", "", "C")),
    Enzyme("Lys-N", "MS:1003093", ("K", "", "N")),
    Enzyme("Arg-C", "MS:1001303", ("R", "P", "C")),
    Enzyme("Asp-N", "MS:1001304", ("D", "", "N")),
    Enzyme("Asp-N_ambic", "MS:1001305", ("DE", "", "N")),
    Enzyme("glutamyl endopeptidase", "MS:1001917", ("DE", "", "C"), ("gluc",)),
    Enzyme("V8-DE", "MS:1001314", ("DE", "P", "C")),
    Enzyme("V8-E", "MS:1001315", ("E", "P", "C")),
    Enzyme("Chymotrypsin", "MS:1001306", ("FLWY", "P", "C")),
    Enzyme("TrypChymo", "MS:1001312", ("FKLRWY", "P", "C")),
    Enzyme("PepsinA", "MS:1001311", ("FL", "", "C")),
    Enzyme("CNBr", "MS:1001307", ("M", "", "C")),
    Enzyme("leukocyte elastase", "MS:1001915", ("AILV", "P", "C")),
    Enzyme("2-iodobenzoate", "MS:1001918", ("W", "", "C")),
    Enzyme("Formic_acid", "MS:1001308", None),
    Enzyme("proline endopeptidase", "MS:1001916", None),
    Enzyme("no cleavage", "MS:1001955", None, ("nocut",)),
    Enzyme(UNSPECIFIC, "MS:1001956", None, ("nonspecific", "noenzyme", "cuteverywhere")),
)
_BY_WORD = {
    plain_name(word): one
    for one in _ENZYMES
    for word in (one.name, one.accession, *one.other_names)
}
_NO_NAMES = ("unknownenzyme", "unknown", "default", "cleavageagentdetails", "cleavageagentname")


def known_enzyme(word: str) -> Enzyme | None:
    return _BY_WORD.get(plain_name(word))


def enzyme_name(word: str) -> str:
    known = known_enzyme(word)
    return known.name if known else word.strip() * (plain_name(word) not in _NO_NAMES)


def enzyme_with_rule(cuts: str, unless: str, side: str) -> str:
    cuts, unless = ("".join(sorted(filter(str.isalpha, text.upper()))) for text in (cuts, unless))
    return next((one.name for one in _ENZYMES if one.rule == (cuts, unless, side.upper())), "")
