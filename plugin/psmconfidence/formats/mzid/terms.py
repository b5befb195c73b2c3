"""Spell mzIdentML parameters."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from psmconfidence.formats.params.edits import Setting
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Node
from psmconfidence.formats.xml.splice import Edit
from psmconfidence.table.fields import Field

LEADING = ("MS:1002401", "leading protein")
GROUP_PASSES = ("MS:1002415", "protein group passes threshold")
PROTEIN_COUNT = ("MS:1002404", "count of identified proteins")
GROUP_FDR = ("MS:1002369", "protein group-level global FDR")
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


def threshold_edits(protocol: Node, param: bytes) -> list[Edit]:
    """Make `param` the protocol's only threshold."""
    threshold = protocol.first("Threshold")
    if not threshold:  # not schema-valid
        return []
    return [old.removal() for old in threshold.children] + threshold.append(param)
