"""From the options of PSMConfidence or ProteinsFirst to the files of its job."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from psmconfidence.errors import BadParameterError, MissingParameterError
from psmconfidence.topp.parameters import Options, Tool
from psmconfidence.topp.paths import check_paths

if TYPE_CHECKING:
    from psmconfidence.lists.files import Files

_OVERVIEWS = ("out_xlsx", "out_counts", "out_report")
_SHOWN_IN = {
    "in_fasta": (*_OVERVIEWS, "out_proteins", "out_peptides", "out_mztab"),
    "in_design": (*_OVERVIEWS, "out_summary", "out_multiqc"),
}


def require_an_output(tool: Tool, options: Options) -> None:
    names = (
        entry.name for entry in tool.parameters if entry.kind == "output-file" or entry.is_folder
    )
    if "" in options["out"] or not any(options[name] for name in names):
        raise MissingParameterError(
            "the required option -out is missing or empty; give it, -out_dir, or another output"
        )


def removal_lines(options: Options, summary: dict[str, Any] | None = None) -> list[str]:
    """What to say at the end of a run that took the decoys out of its annotated files."""
    removes = options["filter:action"] == "remove" and not options["filter:keep_decoys"]
    had_none = summary is not None and not summary["counts"]["decoy_psms"]
    if not removes or had_none or not (options["out"] or options["out_dir"]):
        return []
    return [
        "The decoys were removed, so no later tool can estimate an FDR from the output."
        " -filter:keep_decoys keeps those within the cut."
    ]


def idle_inputs(options: Options) -> Iterator[str]:
    """A warning for each that none of this call's outputs shows."""
    from psmconfidence.formats.registry import format_by_name

    inputs, folder = options["in"], options["out_dir"]
    pairs = zip(inputs, _in_folder(inputs, folder) if folder else options["out"], strict=False)
    converts = any(format_by_name(new) not in (None, format_by_name(old)) for old, new in pairs)
    for name, outputs in _SHOWN_IN.items():
        is_shown = any(options[out] for out in outputs) or (converts and name == "in_fasta")
        if options[name] and not is_shown:
            named = ", ".join(f"-{output}" for output in outputs)
            yield f"-{name} has no effect on these outputs. It shows in {named}."


def files_from(tool: Tool, options: Options) -> Files:
    # Listing the tools imports this module, and must not load NumPy.
    from psmconfidence.lists.files import Files

    outputs = options["out"]
    if folder := options["out_dir"]:
        if outputs:
            raise BadParameterError("give -out or -out_dir, not both")
        outputs = _in_folder(options["in"], folder)
        check_paths(tool, {**options, "out": outputs}, "")
    export = options["out_export"]
    if export.lower().removesuffix(".gz").endswith(".ssl") and options["export:format"] != "ssl":
        raise BadParameterError(f"{export}: a name that ends in .ssl needs -export:format ssl")
    return Files(
        inputs=options["in"],
        outputs=outputs,
        folder=folder,
        decoy_inputs=options.get("in_decoy", ()),
        spectra=options.get("in_spectra", ()),
        fasta=options["in_fasta"],
        design=options["in_design"],
        counts=options["out_counts"],
        xlsx=options["out_xlsx"],
        tsv=options["out_tsv"],
        peptides=options["out_peptides"],
        proteins=options["out_proteins"],
        mztab=options["out_mztab"],
        export=export,
        summary=options["out_summary"],
        report=options["out_report"],
        multiqc=options["out_multiqc"],
        model=options.get("out_model", ""),
    )


def _in_folder(inputs: list[str], folder: str) -> list[str]:
    from psmconfidence.formats.registry import output_name

    sources: dict[str, str] = {}
    for path in inputs:
        output = os.path.join(folder, output_name(path))
        if output in sources:
            raise BadParameterError(
                f"{sources[output]} and {path} would both become {output}; name each with -out"
            )
        if os.path.realpath(output) == os.path.realpath(path):
            raise BadParameterError(
                f"{path}: lies in -out_dir and would be replaced. To do that, give it as -out."
            )
        sources[output] = path
    return list(sources)
