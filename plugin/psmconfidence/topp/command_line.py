"""Read a TOPP command line."""

import re
from collections.abc import Sequence
from typing import Any

from psmconfidence.errors import BadParameterError
from psmconfidence.topp.parameters import Parameter, Tool

# Options of the command line alone: no INI or descriptor holds them.
CONTROLS = (
    Parameter("ini", "input-file", "Take parameters from this INI or CTD file."),
    Parameter(
        "instance", "int", "The section of the INI file to use.", 1, advanced=True, minimum=1
    ),
    Parameter("write_ini", "output-file", "Write the defaults, updated from -ini, and stop."),
    Parameter("write_ctd", "string", "Write the CTD into this folder and stop.", advanced=True),
    Parameter("write_cwl", "string", "Write the CWL into this folder and stop.", advanced=True),
    Parameter(
        "set",
        "string",
        "Options as NAME=VALUE, for a value that is empty or starts with a dash, or a flag as true"
        " or false.",
        advanced=True,
        is_list=True,
    ),
    Parameter("-help", "bool", "Show the options; so does -h."),
    Parameter("-helphelp", "bool", "Show the advanced options too."),
    Parameter("-version", "bool", "Show the version."),
)
_OPTION = re.compile(r"-[^\d.]")


def parse(tool: Tool, arguments: Sequence[str]) -> dict[str, Any]:
    """The options that were given. As in OpenMS, the first of a repeated option wins."""
    known = {parameter.name: parameter for parameter in tool.stored + CONTROLS}
    groups: list[tuple[str, list[str]]] = []
    for argument in arguments:
        if _OPTION.match(argument):
            groups.append((argument[1:], []))
        elif groups:
            groups[-1][1].append(argument)
        else:
            raise BadParameterError(f"stray text '{argument}': a value must follow its option")
    given: dict[str, Any] = {}
    for name, texts in groups:
        if name not in known:
            raise BadParameterError(f"unknown option '-{name}'{_suggestion(name, list(known))}")
        if name == "set":
            for key, value in (_assignment(tool, text) for text in texts):
                given.setdefault(key, value)
        else:
            given.setdefault(name, _value(known[name], texts))
    return given


def _assignment(tool: Tool, text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    known = {parameter.name: parameter for parameter in tool.stored if not parameter.is_list}
    if not equals or name not in known:
        raise BadParameterError(
            f"invalid value '{text[:100]}' for -set: give NAME=VALUE for an option with one value"
        )
    return name, known[name].convert(value)


def _value(parameter: Parameter, texts: list[str]) -> Any:
    if parameter.is_list:
        return [parameter.convert(text) for text in texts]
    expected = 0 if parameter.kind == "bool" else 1
    if len(texts) > expected:
        raise BadParameterError(
            f"stray text '{texts[expected]}': -{parameter.name} takes"
            f" {'one value' if expected else 'no value'}"
        )
    if len(texts) < expected:
        raise BadParameterError(f"-{parameter.name} needs a value")
    return parameter.convert(texts[0]) if expected else True


def _suggestion(name: str, known: list[str]) -> str:
    import difflib

    close = difflib.get_close_matches(name, known, n=1)
    return f". Did you mean -{close[0]}?" if close else ". See --help."
