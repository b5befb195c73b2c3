"""Read back what PSMConfidence noted of its analysis."""

from psmconfidence.formats.xml.outline import Node

_PREFIX = "PSMConfidence:"


def findings_in(node: Node | None) -> dict[str, str]:
    params = node.all("UserParam", "userParam") if node else ()
    return {
        name.removeprefix(_PREFIX): param.get("value")
        for param in params
        if (name := param.get("name")).startswith(_PREFIX)
    }
