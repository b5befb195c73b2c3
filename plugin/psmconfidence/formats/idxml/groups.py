"""Protein groups as OpenMS writes them: parameters valued 'score,id,id', numbered from 0."""

import re

from psmconfidence.formats.xml.outline import Node

INDISTINGUISHABLE = "indistinguishable_proteins"
KINDS = (INDISTINGUISHABLE, "protein_group")
# Says that the groups are ours. Its value is the type of their scores; a tool that infers
# proteins anew changes the main score's type, and so disowns them.
GROUPS_MARKER = "psmconfidence:protein_groups"


def groups_marker_text(score_type: str) -> str:
    return f"scored by '{score_type}'"


def group_params(run: Node, kind: str) -> list[Node]:
    return [param for param in run.children if re.fullmatch(rf"{kind}_\d+", param.get("name"))]


def has_foreign_groups(run: Node) -> bool:
    marker = next((p for p in run.children if p.get("name") == GROUPS_MARKER), None)
    is_ours = marker is not None and marker.get("value") == groups_marker_text(
        run.get("score_type")
    )
    return bool(group_params(run, INDISTINGUISHABLE)) and not is_ours
