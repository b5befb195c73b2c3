"""A tool as a CWL 1.2 CommandLineTool."""

from typing import Any

from psmconfidence._version import VERSION
from psmconfidence.hosts.generated import yaml_text
from psmconfidence.topp.help import explain
from psmconfidence.topp.parameters import Parameter, Tool

_TYPES = {"int": "int", "double": "double", "bool": "boolean"}
# An output's name is no pattern, and an output that was not asked for has none.
_PATTERNS = (
    "function patterns(names) { return [].concat(names || []).map(function (name) {"
    " return name.replace(/[[*?]/g, '[$&]'); }); }"
)


def cwl_text(tool: Tool) -> str:
    tool = tool.without_folders()
    outputs = [entry for entry in tool.parameters if entry.kind == "output-file"]
    return yaml_text(
        {
            "cwlVersion": "v1.2",
            "class": "CommandLineTool",
            "label": tool.description,
            "doc": tool.manual,
            "requirements": {"InlineJavascriptRequirement": {"expressionLib": [_PATTERNS]}},
            "hints": {
                "SoftwareRequirement": {"packages": {"psmconfidence": {"version": [VERSION]}}}
            },
            "baseCommand": tool.name,
            "arguments": ["-threads", "$(runtime.cores)"],
            "inputs": {entry.flat_name: _input(entry) for entry in tool.parameters},
            "outputs": {
                f"{entry.flat_name}_{'files' if entry.is_list else 'file'}": _output(entry)
                for entry in outputs
            },
        }
    )


def _wrapped(kind: Any, is_list: bool, optional: bool) -> Any:
    if is_list:
        kind = {"type": "array", "items": kind}
    return ["null", kind] if optional else kind


def _input(parameter: Parameter) -> dict[str, Any]:
    kind: Any = _TYPES.get(parameter.kind, "string")
    if parameter.kind == "input-file":
        kind = "File"
    elif parameter.choices:
        kind = {"type": "enum", "symbols": list(parameter.choices)}
    binding: dict[str, Any] = {"prefix": f"-{parameter.name}"}
    if kind == "string" and not parameter.is_list:  # the text may be empty or start with a dash
        binding = {"prefix": "-set", "valueFrom": f"{parameter.name}=$(self)"}
    return {
        "type": _wrapped(kind, parameter.is_list, not parameter.required),
        "doc": explain(parameter),
        "inputBinding": binding,
    }


def _output(parameter: Parameter) -> dict[str, Any]:
    optional = not (parameter.required or parameter.is_list)
    return {
        "type": _wrapped("File", parameter.is_list, optional),
        "doc": parameter.description,
        "outputBinding": {"glob": f"$(patterns(inputs.{parameter.flat_name}))"},
    }
