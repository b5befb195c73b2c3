"""Spell mzIdentML parameters."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from psmconfidence.formats.params.edits import Setting
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Node
from psmconfidence.table.fields import Field

_TYPES = {"number": "xsd:double", "flag": "xsd:boolean", "text": "xsd:string"}


def user_opening(name: str, kind: str) -> str:
    return f'<userParam name="{escape(name)}" type="{_TYPES[kind]}" value="'


def user_setting(entry: Field, values: NDArray[Any]) -> Setting:
    return Setting(entry.name, entry.name, user_opening(entry.name, entry.kind), entry.kind, values)


@dataclass(frozen=True)
class Vocabulary:
    """PSI-MS, under the id that this file gave it."""

    id: str
    declared: bool

    @staticmethod
    def of(root: Node) -> "Vocabulary":
        listed = list(root.all("cv"))
        for node in listed:
            if node.get("id") in ("PSI-MS", "MS"):
                return Vocabulary(node.get("id"), True)
        for node in listed:
            if "psi-ms" in (node.get("uri") + node.get("fullName")).lower():
                return Vocabulary(node.get("id"), True)
        return Vocabulary("PSI-MS", False)

    def _start(self, term: tuple[str, str]) -> str:
        return f'<cvParam cvRef="{escape(self.id)}" accession="{term[0]}" name="{term[1]}"'

    def opening(self, term: tuple[str, str]) -> str:
        return f'{self._start(term)} value="'

    def param(self, term: tuple[str, str], value: object = None) -> str:
        return f"{self._start(term)}/>" if value is None else f'{self.opening(term)}{value}"/>'

    def setting(self, term: tuple[str, str], values: NDArray[Any]) -> Setting:
        return Setting(*term, self.opening(term), "number", values)
