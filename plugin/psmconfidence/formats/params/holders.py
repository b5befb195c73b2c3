"""Read the name-value children that both formats hang on their elements.

An element is known across blocks by its byte offset, its `owner`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from psmconfidence.formats.xml.elements import Elements
from psmconfidence.formats.xml.splice import Anchors, Spans
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.fields import ALL_FIELDS, PREVIOUS, SHARED_FIELDS
from psmconfidence.table.texts import Texts

SPECTRUM_MARKER = "PSMConfidence:original_score"
SAVED_SCORE_SUFFIX = "_score"
PROTEIN_Q_TERM = ("MS:1001869", "protein-level q-value")
GROUP_Q_TERM = ("MS:1002373", "protein group-level q-value")

_IDXML_KEYS = {"UserParam": "name"}
_MZID_KEYS = {"cvParam": "accession", "userParam": "name"}
_OWN = {entry.name for entry in ALL_FIELDS if entry not in SHARED_FIELDS} | {SPECTRUM_MARKER}
_SHARED = {entry.name for entry in SHARED_FIELDS} | {
    term[0] for term in (*(f.term for f in SHARED_FIELDS), PROTEIN_Q_TERM, GROUP_Q_TERM) if term
}
# A column of its own, because only the whole file shows the unit, and this is one block of it.
UNITLESS_TIME = "scan start time without a unit"
_SCAN_START_TIME, _MINUTE = "MS:1000016", "UO:0000031"


@dataclass
class Numbers:
    owners: Ints
    values: Floats


@dataclass
class Words:
    owners: Ints
    values: Texts


@dataclass
class OwnParams:
    """Written by an earlier run; a new run removes them."""

    owners: Ints
    extents: Spans


@dataclass
class SharedParams:
    """Under a name that other tools use too; a new run changes the value in place."""

    owners: Ints
    values: Texts
    value_spans: Spans
    wrong_type_spans: Spans


@dataclass
class Holders:
    """Elements of one kind, and the parameters on them."""

    offsets: Ints
    anchors: Anchors
    names: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, Numbers] = field(default_factory=dict)
    words: dict[str, Words] = field(default_factory=dict)
    own: dict[str, OwnParams] = field(default_factory=dict)
    shared: dict[str, SharedParams] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.offsets)

    def rows(self, owners: Ints) -> Ints:
        return np.searchsorted(self.offsets, owners).astype(np.int32)

    def take_columns(self) -> dict[str, Floats]:
        """Move the numbers out, as one entry an element."""
        columns = {}
        for key in list(self.numbers):
            found = self.numbers.pop(key)
            columns[key] = np.full(len(self), np.nan)
            columns[key][self.rows(found.owners)] = found.values
        return columns

    def saved_scores(self, score_type: str) -> tuple[Ints, Texts]:
        """How many names for a replaced main score each hit has used up, and the last value.

        The first name is <type>_score. Like IDScoreSwitcher, each further one adds a '~'.
        """
        used, texts = np.zeros(len(self), np.int32), Texts.of([""])[np.zeros(len(self), np.int8)]
        name = score_type + SAVED_SCORE_SUFFIX
        for key in sorted(key for key in self.shared if key.rstrip("~") == name):
            rows = self.rows(self.shared[key].owners)
            used[rows], texts = (
                len(key) - len(name) + 1,
                texts.replace(rows, self.shared[key].values),
            )
        return used, texts

    def texts(self, key: str) -> Texts | None:
        """One entry an element, if any has the parameter."""
        if key not in self.words:
            return None
        blank = Texts.of([""])[np.zeros(len(self), np.int8)]
        return blank.replace(self.rows(self.words[key].owners), self.words[key].values)

    def all_texts(self) -> dict[str, Texts]:
        return {key: texts for key in self.words if (texts := self.texts(key))}

    def coded(self, key: str) -> tuple[list[str], Ints]:
        """The distinct texts of a parameter and each element's code; the last text is ''."""
        codes = np.full(len(self), -1, np.int32)
        if key not in self.words:
            return [""], codes
        texts, found = self.words[key].values.distinct()
        codes[self.rows(self.words[key].owners)] = found
        return [*texts, ""], codes


def never(_: str) -> bool:
    return False


def read_holders(
    parents: Elements,
    number: Callable[[str], bool] = never,
    words: tuple[str, ...] = (),
    gives_way_to: Mapping[str, str] | None = None,
    typed: bool = False,
    all_words: bool = False,
) -> Holders:
    """`typed` is for idXML, whose parameters have a type and no accession."""
    holders = Holders(parents.offsets(), parents.anchors())
    by_key = _by_key(parents, _IDXML_KEYS if typed else _MZID_KEYS)
    for key, (found, parent) in by_key.items():
        name = holders.names[key] = key if typed else found.attribute_of_first("name")
        owners = holders.offsets[parent]
        if number(key.removeprefix(PREVIOUS)) or number(name):
            needed = np.ones(len(parents), bool)
            if better := by_key.get((gives_way_to or {}).get(key, "")):
                needed[better[1]] = False
            values = found[needed[parent]].view("value").numbers()
            unit = found.attribute_of_first("unitName") or found.attribute_of_first("unitAccession")
            if not typed and ("minute" in unit or unit == _MINUTE):
                values *= 60
            column = UNITLESS_TIME if key == _SCAN_START_TIME and not (typed or unit) else key
            if len(values):
                holders.names[column] = name
                holders.numbers[column] = Numbers(owners[needed[parent]], values)
        if all_words or key in words:
            holders.words[key] = Words(owners, found.text("value"))
        if key in _OWN:
            holders.own[key] = OwnParams(owners, found.extents())
        elif key in _SHARED or (typed and key.rstrip("~").endswith(SAVED_SCORE_SUFFIX)):
            holders.shared[key] = _shared(found, owners, typed)
    return holders


def _by_key(parents: Elements, keys: Mapping[str, str]) -> dict[str, tuple[Elements, Ints]]:
    """The parameters of each name or accession, and the row of each one's parent."""
    by_key: dict[str, tuple[Elements, Ints]] = {}
    for element, attribute in keys.items() if len(parents) else ():
        params, parent = parents.tags[element].children_of(parents)
        distinct, codes = params.view(attribute).distinct()
        order = np.argsort(codes.astype(np.min_scalar_type(len(distinct))), kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
        for key, rows in zip(distinct, groups, strict=False):
            if key in by_key:  # a userParam that is named like an accession
                by_key[key] = (by_key[key][0] | params[rows]).children_of(parents)
            else:
                by_key[key] = params[rows], parent[rows]
    return by_key


def _shared(found: Elements, owners: Ints, typed: bool) -> SharedParams:
    wrong = np.zeros(len(found), bool)
    if typed:
        wrong = found.view("type").keys() != Texts.of(["float"]).keys()
    return SharedParams(
        owners,
        found.text("value"),
        found.value_spans("value"),
        found[wrong].value_spans("type"),
    )
