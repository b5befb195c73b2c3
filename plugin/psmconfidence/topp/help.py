"""The text of --help."""

import textwrap
from collections.abc import Mapping

from psmconfidence._version import VERSION
from psmconfidence.topp.command_line import CONTROLS
from psmconfidence.topp.parameters import COMMON, Parameter, Tool, spell

_PLACEHOLDERS = {"int": "<number>", "double": "<value>", "string": "<text>", "bool": ""}
_COLUMN = 34
_INPUT, _OUTPUT, _SETTINGS = "Input files", "Output files", "Main settings"


def usage(tool: Tool, examples: Mapping[str, str], advanced: bool) -> str:
    lines = [f"{tool.name} -- {tool.description}", f"Version: {VERSION}", "", "Examples:"]
    for job, options in examples.items():
        lines += [f"  # {job}", f"  {tool.name} {options}", ""]
    lines += [*textwrap.wrap(tool.manual, 100), "", "Usage:", f"  {tool.name} <options>"]
    lines += ["", "Options (mandatory options marked with '*'):"]
    groups: dict[str, list[Parameter]] = {_INPUT: [], _OUTPUT: [], _SETTINGS: []}
    for parameter in tool.parameters:
        groups.setdefault(_group(tool, parameter), []).append(parameter)
    for title, parameters in (*groups.items(), ("Common TOPP options", COMMON + CONTROLS)):
        if shown := [entry for entry in parameters if advanced or not entry.advanced]:
            lines += ["", f"{title}:", *(line for entry in shown for line in _entry(entry))]
    return "\n".join(lines)


def _group(tool: Tool, parameter: Parameter) -> str:
    if parameter.kind == "input-file":
        return _INPUT
    if parameter.kind == "output-file" or parameter.is_folder:
        return _OUTPUT
    section, colon, _ = parameter.name.partition(":")
    return tool.sections.get(section, section) if colon else _SETTINGS


def explain(parameter: Parameter) -> str:
    """The description, then the default and the values allowed."""
    notes = []
    if parameter.kind != "bool" and parameter.initial not in ("", []):
        notes.append(f"default: {spell(parameter.initial)}")
    for label, text in (
        ("valid", ", ".join(parameter.choices)),
        ("formats", ", ".join(parameter.formats)),
        ("range", parameter.limits),
    ):
        if text:
            notes.append(f"{label}: {text}")
    return parameter.description + (f" ({'; '.join(notes)})" if notes else "")


def _entry(parameter: Parameter) -> list[str]:
    placeholder = "<choice>" if parameter.choices else _PLACEHOLDERS.get(parameter.kind, "<file>")
    if parameter.is_list:
        placeholder = placeholder.replace(">", "s>")
    head = f"  -{parameter.name} {placeholder}{'*' if parameter.required else ''} ".ljust(_COLUMN)
    return textwrap.wrap(
        explain(parameter),
        100,
        initial_indent=head,
        subsequent_indent=" " * _COLUMN,
        break_on_hyphens=False,
    )
