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
_USUAL_OF_A_COHORT = ("out_counts", "out_xlsx")
# A longer tuple would break every caller. So any other input goes among the files of -in, and is
# known there by its name.
_TUPLES = {
    "PSMConfidence": ("in", "in_decoy"),
    "MatchedDecoys": ("in", "in_entrapment"),
    "FDRAudit": ("in", "in_experiment", "in_present"),
    "MassRecalibration": ("in", "in_spectra", "in_decoy"),
}
# A caller may take a channel by its place, so those of earlier releases stay first.
_FIRST_CHANNELS = {
    "PSMConfidence": "result tsv summary report multiqc versions proteins peptides mztab refused",
    "ProteinsFirst": "result tsv proteins summary versions report multiqc peptides mztab evidence"
    " experiment refused",
    "MatchedDecoys": "result decoy shared summary versions refused",
    "FDRAudit": "tsv summary report anova comparisons versions false_matches refused",
    "MassRecalibration": "result decoy tsv summary report versions refused",
}
# nf-core wants the topic's channel named after the package. `versions` holds the same.
_VERSIONS = "versions_psmconfidence"
# A file with such a suffix could be anything, even a search.
_VAGUE_SUFFIXES = ("parquet", "tsv", "csv", "txt")
_OTHER_ENDINGS = {"in_design": ["sdrf.tsv"], "in_fasta": [".fa", ".faa"]}
_REFUSAL = Parameter(
    "out_refused",
    "output-file",
    "With may_refuse in ext.args3: why the input is unsuitable.",
    formats=("txt",),
)
# pip fills this in, with a checkout, a wheel or a git address.
_SOURCE = "${PSMCONFIDENCE_SOURCE}"
_CONDA_PACKAGES = ("conda-forge::pip=25.2", "conda-forge::python=3.11")  # nf-core wants pins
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
                "dependencies": [*_CONDA_PACKAGES, {"pip": [_SOURCE]}],
            }
        ),
        "tests/main.nf.test": _nf_test(tool),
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
    word = parameter.name.removeprefix("in_")
    endings = [f"{word * (suffix in _VAGUE_SUFFIXES)}.{suffix}" for suffix in parameter.formats]
    return endings + _OTHER_ENDINGS.get(parameter.name, [])


def _is_annotated(parameter: Parameter) -> bool:
    return parameter.is_list and "idXML" in parameter.formats


def _word(parameter: Parameter) -> str:
    """What stands between the prefix and the suffix."""
    if parameter.name == "out_multiqc":
        return "_mqc"
    word = {"out": "result", "out_tsv": "table"}.get(parameter.name, _channel(parameter))
    return "" if (word,) == parameter.formats else f".{word}"


def _suffixes(parameter: Parameter) -> str:
    joined = ",".join(parameter.formats)
    return f"{{{joined}}}" if "," in joined else joined


def _pattern(parameter: Parameter) -> str:
    word = "" if _is_annotated(parameter) else _word(parameter)
    return f"{_label(parameter)}*{word}.{_suffixes(parameter)}"


def _label(parameter: Parameter) -> str:
    return f"{_channel(parameter)}/" if _is_annotated(parameter) and parameter.name != "out" else ""


def _name(parameter: Parameter) -> str:
    option = parameter.name
    if _is_annotated(parameter):  # -out mirrors -in, and -out_decoy mirrors -in_decoy
        source, prefix = option.replace("out", "in", 1), f'"{_label(parameter)}${{prefix}}"'
        ending = f"asked.{option} ? '.' + asked.{option} : null"
        return f"namesFor(files['{source}'], {prefix}, {ending})"
    ending = f"{_word(parameter)}.${{suffix.{option}}}"
    if parameter.is_list:
        return f"namesFor(files['in'], prefix, \"{ending}\")"
    return f'"${{prefix}}{ending}"'


def _channels(tool: Tool) -> dict[str, Parameter | None]:
    """In their order. Those of the version have no parameter."""
    outputs = {_channel(entry): entry for entry in (*_files(tool, "output-file"), _REFUSAL)}
    first = _FIRST_CHANNELS.get(tool.name, "").split()
    return {name: outputs.get(name) for name in (*first, _VERSIONS, *outputs)}


def _output_line(tool: Tool, name: str, parameter: Parameter | None) -> str:
    if parameter:
        return f"    tuple val(meta), path('{_pattern(parameter)}'), emit: {name}, optional: true"
    version = (
        f"""val("${{task.process}}"), val('psmconfidence'), eval("{_version_command(tool)}")"""
    )
    return f"    tuple {version}, emit: {name}" + ", topic: versions" * (name == _VERSIONS)


def _main(tool: Tool) -> str:
    (placed, named), outputs = _inputs(tool), _files(tool, "output-file")
    has_steps = any(entry.name == "in_evidence" for entry in named)
    usual = _USUAL_OUTPUTS + _USUAL_OF_A_COHORT * has_steps
    endings = ", ".join(f"'{entry.name}': {_input_endings(entry)}".lower() for entry in named)
    return _filled(
        "module.nf",
        notice=NOTICE,
        process=tool.name.upper(),
        tool=tool.name,
        # A folder for each input keeps equal names apart, and apart from the outputs.
        inputs=", ".join(f"path({_variable(p)}, stageAs: '{p.flat_name}/?/*')" for p in placed),
        outputs="\n".join(_output_line(tool, *channel) for channel in _channels(tool).items()),
        variables=", ".join(map(_variable, placed)),
        files=", ".join(f"'{entry.name}': listOf({_variable(entry)})" for entry in placed),
        endings=endings or ":",
        # An annotated list is empty, and so left out, when its input is.
        required=[entry.name for entry in outputs if entry.required or _is_annotated(entry)],
        usual=[entry.name for entry in outputs if entry.name in usual],
        chosen="ofThisStep(wanted, files)" if has_steps else "wanted",
        formats="\n".join(f"        '{entry.name}': {list(entry.formats)}," for entry in outputs),
        names="\n".join(f"        '{entry.name}': {_name(entry)}," for entry in outputs),
        folders="".join(f"\n    mkdir {_label(entry)}" for entry in outputs if _label(entry)),
        functions=(_filled("steps.nf") if has_steps else "")
        + (_filled("annotated_names.nf") if any(entry.is_list for entry in outputs) else ""),
    )


def _nf_test(tool: Tool) -> str:
    first, *others = _inputs(tool)[0]
    return _filled(
        "nf_test.nf",
        notice=NOTICE,
        process=tool.name.upper(),
        module=tool.name.lower(),
        suffix=first.formats[0],
        others=", []" * len(others),
        versions=_VERSIONS,
        version=VERSION,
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
    inputs = [{_variable(p): _file_entry(p, f"*.{_suffixes(p)}", notes[p.name])} for p in placed]
    versions = [
        [
            {"${task.process}": {"type": "string", "description": "The name of the process."}},
            {"psmconfidence": {"type": "string", "description": "The name of the package."}},
            {_version_command(tool): {"type": "eval", "description": "Its version."}},
        ]
    ]
    outputs = {
        name: [[_META, {_pattern(p): _file_entry(p, _pattern(p))}]] if p else versions
        for name, p in _channels(tool).items()
    }
    # nf-core wants a link or a DOI, which is left empty where there is none.
    package = {"description": tool.manual, "doi": "", "version": VERSION}
    return {
        "name": tool.name.lower(),
        "description": tool.description,
        "keywords": ["proteomics", "mass spectrometry", "false discovery rate"],
        "tools": [{"psmconfidence": {**package, "licence": ["BSD-3-Clause"]}}],
        "input": [[_META, *inputs]],
        "output": outputs,
        "topics": {"versions": versions},
        **{key: ["the psmconfidence maintainers"] for key in ("authors", "maintainers")},
    }
