"""Read back what PSMConfidence noted of its analysis."""

from collections.abc import Mapping

from psmconfidence.formats.xml.outline import Node

_PREFIX = "PSMConfidence:"


def findings_in(node: Node | None) -> dict[str, str]:
    params = node.all("UserParam", "userParam") if node else ()
    return findings_among({param.get("name"): param.get("value") for param in params})


def findings_among(params: Mapping[str, str]) -> dict[str, str]:
    return {k.removeprefix(_PREFIX): text for k, text in params.items() if k.startswith(_PREFIX)}


def findings_as_params(findings: Mapping[str, str]) -> dict[str, str]:
    return {_PREFIX + name: text for name, text in findings.items()}
