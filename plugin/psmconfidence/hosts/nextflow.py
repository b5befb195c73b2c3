"""A tool as a Nextflow module in the style of nf-core."""

import re
from importlib.resources import files
from typing import Any

from psmconfidence._version import VERSION
from psmconfidence.hosts.generated import NOTICE, yaml_text
from psmconfidence.topp.parameters import Parameter, Tool

# Outputs that a module writes unasked. The others change what a tool does, or suit only some runs.
_USUAL_OUTPUTS = (
    "out_tsv",
    "out_proteins",
    "out_peptides",
    "out_summary",
    "out_report",
    "out_multiqc",
)
# A longer tuple would break every caller. So any other input goes among the files of -in, and is
# known there by its name.
_TUPLES = {
    "PSMConfidence": ("in", "in_decoy"),
    "MatchedDecoys": ("in", "in_entrapment"),
    "FDRAudit": ("in", "in_experiment", "in_present"),
    "MassRecalibration": ("in", "in_spectra", "in_decoy"),
}
# A caller may take a channel by its place, so new ones come last.
_FIRST_CHANNELS = {
    "PSMConfidence": "result tsv summary report multiqc",
    "ProteinsFirst": "result tsv proteins summary",
    "MatchedDecoys": "result decoy shared summary",
    "FDRAudit": "tsv summary report anova comparisons",
    "MassRecalibration": "result decoy tsv summary report",
}
_REFUSAL = Parameter(
    "out_refused",
    "output-file",
    "With ext.may_refuse: why the input is unsuitable.",
    formats=("txt",),
)
# pip fills this in, with a checkout, a wheel or a git address.
_SOURCE = "${PSMCONFIDENCE_SOURCE}"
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
                "dependencies": ["python>=3.11", "pip", {"pip": [_SOURCE]}],
            }
        ),
    }


def _files(tool: Tool, kind: str) -> list[Parameter]:
    return [parameter for parameter in tool.parameters if parameter.kind == kind]


def _variable(parameter: Parameter) -> str:
    return "in_files" if parameter.name == "in" else parameter.flat_name  # `in` is a keyword


def _channel(parameter: Parameter) -> str:
    renamed = {"out": "result", "out_false": "false_matches"}  # `false` is a keyword
    return renamed.get(parameter.name, parameter.flat_name.removeprefix("out_"))


def _version_command(tool: Tool) -> str:
    return f"{tool.name} --help | sed -n 's/^Version: //p'"


def _inputs(tool: Tool) -> tuple[list[Parameter], list[Parameter]]:
    """Those with a place in the tuple, and those that are known by their names."""
    inputs = {entry.name: entry for entry in _files(tool, "input-file")}
    return [inputs.pop(name) for name in _TUPLES.get(tool.name, ("in",))], list(inputs.values())


def _input_endings(parameter: Parameter) -> list[str]:
    """Our own tables share their suffix, so they keep the word that their module gave them."""
    word = f".{parameter.name.removeprefix('in_')}" if "parquet" in parameter.formats else ""
    return [f"{word}.{suffix}" for suffix in parameter.formats]


def _is_annotated(parameter: Parameter) -> bool:
    return parameter.is_list and "idXML" in parameter.formats


def _ending(parameter: Parameter) -> str:
    if parameter.name == "out_multiqc":
        return "_mqc.json"
    word = {"out": "result", "out_tsv": "table"}.get(parameter.name, _channel(parameter))
    return f".{word}.{parameter.formats[0]}"


def _pattern(parameter: Parameter) -> str:
    if _is_annotated(parameter):
        return f"{_label(parameter)}*.{{{','.join(parameter.formats)}}}"
    return f"*{_ending(parameter)}"


def _label(parameter: Parameter) -> str:
    return f"{_channel(parameter)}/" if _is_annotated(parameter) and parameter.name != "out" else ""


def _name(parameter: Parameter) -> str:
    if _is_annotated(parameter):  # -out mirrors -in, and -out_decoy mirrors -in_decoy
        source = parameter.name.replace("out", "in", 1)
        return f"namesFor(files['{source}'], \"{_label(parameter)}${{prefix}}\", null)"
    if parameter.is_list:
        return f"namesFor(files['in'], prefix, '{_ending(parameter)}')"
    return f'"${{prefix}}{_ending(parameter)}"'


def _channels(tool: Tool) -> tuple[list[Parameter], list[Parameter]]:
    """Those before the channel of versions, and those after it."""
    outputs = {_channel(entry): entry for entry in (*_files(tool, "output-file"), _REFUSAL)}
    first = [outputs.pop(name) for name in _FIRST_CHANNELS.get(tool.name, "").split()]
    return first, list(outputs.values())


def _output_line(parameter: Parameter) -> str:
    channel = f"tuple val(meta), path('{_pattern(parameter)}'), emit: {_channel(parameter)}"
    return f"    {channel}, optional: true"


def _main(tool: Tool) -> str:
    (placed, named), outputs = _inputs(tool), _files(tool, "output-file")
    first, later = _channels(tool)
    has_steps = any(entry.name == "in_evidence" for entry in named)
    endings = ", ".join(f"'{entry.name}': {_input_endings(entry)}".lower() for entry in named)
    return _filled(
        "module.nf",
        notice=NOTICE,
        process=tool.name.upper(),
        tool=tool.name,
        version=_version_command(tool),
        # A folder for each input keeps equal names apart, and apart from the outputs.
        inputs=", ".join(f"path({_variable(p)}, stageAs: '{p.flat_name}/?/*')" for p in placed),
        first_outputs="\n".join(map(_output_line, first)),
        later_outputs="\n".join(map(_output_line, later)),
        variables=", ".join(map(_variable, placed)),
        files=", ".join(f"'{entry.name}': listOf({_variable(entry)})" for entry in placed),
        endings=endings or ":",
        # An annotated list is empty, and so left out, when its input is.
        required=[entry.name for entry in outputs if entry.required or _is_annotated(entry)],
        usual=[entry.name for entry in outputs if entry.name in _USUAL_OUTPUTS],
        chosen="ofThisStep(wanted, files)" if has_steps else "wanted",
        names="\n".join(f"        '{entry.name}': {_name(entry)}," for entry in outputs),
        folders="".join(f"\n    mkdir {_label(entry)}" for entry in outputs if _label(entry)),
        functions=(_filled("steps.nf") if has_steps else "")
        + (_filled("annotated_names.nf") if any(entry.is_list for entry in outputs) else ""),
    )


def _file_entry(parameter: Parameter, pattern: str, note: str = "") -> dict[str, Any]:
    return {"type": "file", "description": parameter.description + note, "pattern": pattern}


def _meta(tool: Tool) -> dict[str, Any]:
    placed, named = _inputs(tool)
    notes = {entry.name: "" if entry.required else " [] for none." for entry in placed}
    notes["in"] += "".join(
        f" Files named *{' or *'.join(_input_endings(entry))} go to -{entry.name}."
        for entry in named
    )
    inputs = [
        {
            _variable(entry): _file_entry(
                entry, f"*.{{{','.join(entry.formats)}}}", notes[entry.name]
            )
        }
        for entry in placed
    ]
    first, later = (
        {_channel(p): [[_META, {_pattern(p): _file_entry(p, _pattern(p))}]] for p in outputs}
        for outputs in _channels(tool)
    )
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
        "output": {**first, "versions": versions, **later},
        "topics": {"versions": versions},
    }
