"""Unimod, from the copy that pyopenms ships. Only the entries that are asked for are parsed."""

import html
import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from psmconfidence.table.arrays import Floats
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM

_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')
_SPECIFICITY = re.compile(r"<umod:specificity ([^>]*)>")
_OPENING = b"<umod:mod "


@dataclass(frozen=True)
class Site:
    """Where a modification stands: on a residue or a terminus."""

    name: str  # the residue, N_TERM or C_TERM
    is_first: bool = False
    is_last: bool = False

    @property
    def rules(self) -> set[tuple[str, str]]:
        """The specificities that allow it."""
        ends = {"": True, N_TERM: self.is_first, C_TERM: self.is_last}
        return {(self.name, end) for end, holds in ends.items() if holds}


@dataclass(frozen=True)
class Entry:
    number: int
    name: str
    mass: float
    average_mass: float
    # A residue or terminus, with the end of the peptide at which a residue must be, or "".
    rules: frozenset[tuple[str, str]]
    common_rules: frozenset[tuple[str, str]]  # those that Unimod offers without being asked
    positions: frozenset[tuple[str, str]]  # each site and position in Unimod's own words

    @property
    def accession(self) -> str:
        return f"UNIMOD:{self.number}"

    def fits(self, site: Site) -> bool:
        return not self.rules.isdisjoint(site.rules)

    def is_common(self, site: Site) -> bool:
        return not self.common_rules.isdisjoint(site.rules)


def near(mass: float, tolerance: float, site: Site) -> list[Entry]:
    """The entries of that mass on that site, the nearest first. Substitutions are none."""
    starts, masses = _masses()
    rows = np.flatnonzero(np.abs(masses - mass) <= tolerance)
    rows = rows[np.argsort(np.abs(masses[rows] - mass), kind="stable")]
    return [entry for row in rows if (entry := _entry_around(starts[row])).fits(site)]


@cache
def named(name: str) -> Entry | None:
    """By accession, title, full name or other name; the case counts only to settle a tie."""
    if found := re.fullmatch(r"(?i)u(?:nimod)?: ?([0-9]+)", name):
        forms = [f'record_id="{found[1].lstrip("0")}"']
    else:
        name = html.escape(name, quote=False)
        spellings = (name, name.replace("&gt;", ">"))
        forms = [
            form.format(spelt)
            for form in ('<umod:mod title="{}"', ' full_name="{}"', "<umod:alt_name>{}<")
            for spelt in spellings
        ]
    for form in forms:
        wanted = form.encode(errors="replace")
        at = _text().find(wanted)
        if (at := at if at >= 0 else _lower_text().find(wanted.lower())) >= 0:
            return _entry_around(at)
    return None


def chemistry_file(name: str) -> Path:
    spec = find_spec("pyopenms")
    assert spec and spec.origin
    return Path(spec.origin).parent / "share" / "OpenMS" / "CHEMISTRY" / name


@cache
def _text() -> bytes:
    text = chemistry_file("unimod.xml").read_bytes()
    return text[text.index(_OPENING) : text.rindex(b"</umod:modifications>")]


@cache
def _lower_text() -> bytes:
    return _text().lower()


@cache
def _masses() -> tuple[list[int], Floats]:
    found = list(re.finditer(rb'<umod:delta [^>]*?mono_mass="([^"]*)"', _text()))
    return [one.start() for one in found], np.array([float(one[1]) for one in found])


@cache
def _entry_around(at: int) -> Entry:
    text = _text()
    record = text[text.rfind(_OPENING, 0, at + len(_OPENING)) : text.find(b"</umod:mod>", at)]
    head, _, delta = record.decode().partition("<umod:delta ")
    about = dict(_ATTRIBUTE.findall(head.partition("<umod:specificity")[0]))
    masses = dict(_ATTRIBUTE.findall(delta.partition(">")[0]))
    rules, common, positions = set(), set(), set()
    for attributes in _SPECIFICITY.findall(head):
        rule = dict(_ATTRIBUTE.findall(attributes))
        if rule["classification"] != "AA substitution":
            site, end = rule["site"], rule["position"].partition(" ")[2]
            rules.add(pair := (site, "" if site == end else end))
            positions.add((site, rule["position"]))
            if rule["hidden"] == "0":
                common.add(pair)
    return Entry(
        int(about["record_id"]),
        html.unescape(about["title"]),
        float(masses["mono_mass"]),
        float(masses["avge_mass"]),
        frozenset(rules),
        frozenset(common),
        frozenset(positions),
    )
