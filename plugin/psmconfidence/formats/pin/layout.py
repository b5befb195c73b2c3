"""What the columns of a pin mean."""

import re
from dataclasses import dataclass

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.pin.cells import MAX_COLUMNS, MAX_HEADER_BYTES
from psmconfidence.table.scores import plain_name

_ROLES = {
    "id": ("specid", "psmid", "id", "spectrumid"),
    "label": ("label",),
    "scan": ("scannr", "scannum", "scannumber", "scan"),
    "mass": ("expmass",),
    "calculated_mass": ("calcmass",),
    "file": ("filename", "spectrafile", "rawfile"),
    "rt": ("retentiontime", "rt", "rettime"),
    "rank": ("rank",),
    "charge": ("charge", "chargen", "precursorcharge", "z"),
    "peptide": ("peptide", "peptides"),
}
_OF_RESULTS = ("mokapotqvalue", "posteriorerrorprob", "sagediscriminantscore")
_PROTEINS = re.compile(r"protein(?:s|ids?)?\d*")
_CHARGE_FLAG = re.compile(r"(?:precursor)?(?:charge|z)(\d{1,2}|other)(?:ormore)?")
# A column that only this engine writes. The first that is found decides.
_ENGINES = {
    "lnhyperscore": "Sage",
    "log10evalue": "MSFragger",
    "lnexpect": "Comet",
    "cometlnexpect": "Comet",
    "lnspecevalue": "MS-GF+",
    "tailorscore": "Tide",
    "refactoredxcorr": "Tide",
    "lnnumdsp": "Tide",
}


@dataclass(frozen=True)
class Layout:
    """Columns are given by their place."""

    header: list[str]
    roles: dict[str, int]
    charge_flags: dict[int, int]  # the charge that each stands for; 0 if its value is the charge
    features: dict[str, int]
    ragged: int | None  # the protein list, if it is last and so may take any number of cells
    engine: str


def role_of(name: str) -> str | None:
    word = plain_name(name)
    if _PROTEINS.fullmatch(word):
        return "proteins"
    return next((role for role, names in _ROLES.items() if word in names), None)


def is_result(name: str) -> bool:
    """A column that only the output of a rescoring tool has."""
    return plain_name(name) in _OF_RESULTS


def is_pin(header: list[str]) -> bool:
    words = {plain_name(name) for name in header}
    needed = (("scannr", *_ROLES["id"]), _ROLES["label"], _ROLES["peptide"])
    is_whole = not any(map(words.isdisjoint, needed))
    # A header that is cut short or too long still starts like no other table's.
    starts_so = [plain_name(name) for name in header[:3]] == ["specid", "label", "scannr"]
    return (is_whole or starts_so) and not any(map(is_result, header))


def layout_of(header: list[str], path: str) -> Layout:
    if len(header) > MAX_COLUMNS:
        raise InputCorruptError(f"{path}: has more columns than the limit of {MAX_COLUMNS:,}")
    words = [plain_name(name) for name in header]
    roles = {}
    for role, names in _ROLES.items():
        if name := next((name for name in names if name in words), None):
            roles[role] = words.index(name)
    if "peptide" not in roles:
        raise InputCorruptError(
            f"{path}: its header has no Peptide column. The file seems to be cut short, or its"
            f" first line is longer than the limit of {MAX_HEADER_BYTES // 10**6} MB."
        )
    lists = [place for place, word in enumerate(words) if _PROTEINS.fullmatch(word)]
    ragged = lists[0] if lists and lists == list(range(lists[0], len(words))) else None
    if lists:
        roles["proteins"] = lists[0]
    flags = {
        place: 0 if found[1] == "other" else int(found[1])
        for place, word in enumerate(words)
        if (found := _CHARGE_FLAG.fullmatch(word))
    }
    taken = {*roles.values(), *lists, *flags}
    features = {name: place for place, name in enumerate(header) if place not in taken and name}
    for place, name in enumerate(header):
        if name and place not in lists and header.index(name) != place:
            raise InputCorruptError(f"{path}: two columns are named '{name[:80]}'")
    engine = next((engine for word, engine in _ENGINES.items() if word in words), "")
    return Layout(header, roles, flags, features, ragged, engine)
