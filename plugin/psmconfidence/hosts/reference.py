"""The options of every tool as a Markdown page."""

from collections.abc import Iterable

from psmconfidence.hosts.generated import NOTICE
from psmconfidence.topp.command_line import CONTROLS
from psmconfidence.topp.parameters import COMMON, Parameter, Tool, spell

_KINDS = {"int": "whole number", "double": "number", "string": "text", "bool": "flag"}
_ESCAPES = {ord(letter): f"\\{letter}" for letter in "|*<_"}


def reference_text(tools: Iterable[Tool]) -> str:
    lines = [f"<!-- {NOTICE} -->", "", "# Options", ""]
    lines += ["An option takes one dash, lists are separated by spaces, and a flag takes no value."]
    lines += [
        "Options in bold are required. `--help` omits the advanced ones; `--helphelp` has all."
    ]
    for tool in tools:
        lines += ["", f"## {tool.name}", "", tool.manual.translate(_ESCAPES), ""]
        lines += _table(tool.parameters)
    lines += ["", "## Common to all tools", "", *_table(COMMON + CONTROLS)]
    return "\n".join(lines) + "\n"


def _table(parameters: Iterable[Parameter]) -> list[str]:
    return ["| Option | Value | Default | Meaning |", "|---|---|---|---|", *map(_row, parameters)]


def _row(parameter: Parameter) -> str:
    name = f"`-{parameter.name}`"
    has_default = parameter.kind != "bool" and parameter.initial not in ("", [])
    cells = (
        f"**{name}**" if parameter.required else name,
        _value(parameter),
        f"`{spell(parameter.initial)}`" if has_default else "",
        parameter.description.translate(_ESCAPES) + " Advanced." * parameter.advanced,
    )
    return f"| {' | '.join(cells)} |"


def _value(parameter: Parameter) -> str:
    if parameter.choices:
        return ", ".join(f"`{choice}`" for choice in parameter.choices)
    text = _KINDS.get(parameter.kind, "file") + "s" * parameter.is_list
    if parameter.formats:
        text += f": {', '.join(parameter.formats)}"
    if parameter.minimum is not None:
        text += f" from {spell(parameter.minimum)}"
    if parameter.maximum is not None:
        text += f" to {spell(parameter.maximum)}"
    return text
