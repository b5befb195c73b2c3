"""A tool as a Nextflow module in the style of nf-core."""

import re
from importlib.resources import files
from typing import Any

from psmconfidence._version import VERSION
from psmconfidence.hosts.generated import NOTICE, yaml_text
from psmconfidence.topp.parameters import Parameter, Tool

# Outputs that a module writes unasked. The others change what a tool does, or suit only some runs.
_USUAL_OUTPUTS = ("out_tsv", "out_proteins", "out_summary", "out_report", "out_multiqc")
_META = {"meta": {"type": "map", "description": "Sample information, such as [id: 'sample1']."}}


def _filled(template: str, **values: object) -> str:
    """The templates mark a place as @name@, because Nextflow has its own use for $ and braces."""
    text = (files(__package__) / "templates" / template).read_text(encoding="utf-8")
    return re.sub(r"@(\w+)@", lambda place: str(values[place[1]]), text)


def module_files(tool: Tool) -> dict[str, str]:
    return {
        "main.nf": _main(tool),
        "meta.yml": yaml_text(_meta(tool)),
        "environment.yml": yaml_text(
            {
                "channels": ["conda-forge"],
                # The root of the checkout, seen from the module.
                "dependencies": ["python>=3.11", "pip", {"pip": ["../../../.."]}],
            }
        ),
    }


def _files(tool: Tool, kind: str) -> list[Parameter]:
    return [parameter for parameter in tool.parameters if parameter.kind == kind]


def _variable(parameter: Parameter) -> str:
    return "in_files" if parameter.name == "in" else parameter.flat_name  # `in` is a keyword


def _channel(parameter: Parameter) -> str:
    return "result" if parameter.name == "out" else parameter.flat_name.removeprefix("out_")


def _version_command(tool: Tool) -> str:
    return f"{tool.name} --help | sed -n 's/^Version: //p'"


def _source(parameter: Parameter) -> str:
    """The input that a list of outputs mirrors: -in for -out, -in_decoy for -out_decoy."""
    return "in_files" if parameter.name == "out" else parameter.flat_name.replace("out", "in", 1)


def _ending(parameter: Parameter) -> str:
    if parameter.name == "out_multiqc":
        return "_mqc.json"
    word = {"out": "result", "out_tsv": "table"}.get(parameter.name, _channel(parameter))
    return f".{word}.{parameter.formats[0]}"


def _pattern(parameter: Parameter) -> str:
    if parameter.is_list:
        return f"{_label(parameter)}*.{{{','.join(parameter.formats)}}}"
    return f"*{_ending(parameter)}"


def _label(parameter: Parameter) -> str:
    return "" if parameter.name == "out" else f"{_channel(parameter)}/"


def _name(parameter: Parameter) -> str:
    if parameter.is_list:
        return f"annotatedNames(prefix, {_source(parameter)}, '{_label(parameter)}')"
    return f'"${{prefix}}{_ending(parameter)}"'


def _main(tool: Tool) -> str:
    inputs, outputs = _files(tool, "input-file"), _files(tool, "output-file")
    sources = [_source(entry) for entry in outputs if entry.is_list]
    # A list of outputs is empty, and so left out, when its input is.
    always = [entry.name for entry in outputs if entry.required or entry.is_list]
    return _filled(
        "module.nf",
        notice=NOTICE,
        process=tool.name.upper(),
        tool=tool.name,
        version=_version_command(tool),
        # A folder for each input keeps equal names apart, and apart from the outputs.
        inputs=", ".join(f"path({_variable(p)}, stageAs: '{p.flat_name}/?/*')" for p in inputs),
        outputs="\n".join(
            f"    tuple val(meta), path('{_pattern(entry)}'), emit: {_channel(entry)}"
            + ("" if entry.required else ", optional: true")
            for entry in outputs
        ),
        files=", ".join(f"'{entry.name}': listOf({_variable(entry)})" for entry in inputs),
        arguments=", ".join(["meta", "task.ext", *sources]),
        parameters=", ".join(["meta", "ext", *sources]),
        required=always,
        usual=[entry.name for entry in outputs if entry.name in _USUAL_OUTPUTS],
        names="\n".join(f"        '{entry.name}': {_name(entry)}," for entry in outputs),
        folders="".join(f"\n    mkdir {_label(p)}" for p in outputs if p.is_list and _label(p)),
        annotated_names=_filled("annotated_names.nf") if sources else "",
    )


def _file_entry(parameter: Parameter, pattern: str, note: str = "") -> dict[str, Any]:
    return {"type": "file", "description": parameter.description + note, "pattern": pattern}


def _meta(tool: Tool) -> dict[str, Any]:
    inputs = [
        {
            _variable(entry): _file_entry(
                entry, f"*.{{{','.join(entry.formats)}}}", "" if entry.required else " [] for none."
            )
        }
        for entry in _files(tool, "input-file")
    ]
    outputs = {
        _channel(entry): [[_META, {_pattern(entry): _file_entry(entry, _pattern(entry))}]]
        for entry in _files(tool, "output-file")
    }
    versions = [
        [
            {"${task.process}": {"type": "string", "description": "The name of the process."}},
            {"psmconfidence": {"type": "string", "description": "The name of the package."}},
            {_version_command(tool): {"type": "eval", "description": "Its version."}},
        ]
    ]
    package = {"description": tool.manual, "version": VERSION, "licence": ["BSD-3-Clause"]}
    return {
        "name": tool.name.lower(),
        "description": tool.description,
        "keywords": ["proteomics", "mass spectrometry", "false discovery rate"],
        "tools": [{"psmconfidence": package}],
        "input": [[_META, *inputs]],
        "output": {**outputs, "versions": versions},
        "topics": {"versions": versions},
    }
