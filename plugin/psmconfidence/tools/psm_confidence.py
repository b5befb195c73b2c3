"""PSMConfidence: the main job."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from psmconfidence.methods.registry import METHODS
from psmconfidence.settings import GROUPINGS, Settings
from psmconfidence.tools import runner
from psmconfidence.tools import shared_parameters as shared
from psmconfidence.topp.console import Console
from psmconfidence.topp.parameters import Options, Parameter, Tool

if TYPE_CHECKING:
    from psmconfidence.confidence.analysis import Analysis
    from psmconfidence.formats.documents import Progress

PARAMETERS = (
    shared.IN,
    replace(shared.OUT, required=False),
    Parameter(
        "in_decoy",
        "input-file",
        "The decoy half of a separate search, one file for each input.",
        is_list=True,
        formats=shared.IN.formats,
    ),
    Parameter(
        "in_spectra",
        "input-file",
        "The spectra, one mzML or MGF for each run, matched to runs by file name or else in order."
        " They supply missing times and precursors, and -method rescore uses their peaks.",
        is_list=True,
        formats=("mzML", "mgf"),
    ),
    Parameter(
        "in_model",
        "input-file",
        "Score with this model from -out_model, and learn none. It implies -method rescore.",
        formats=("json",),
    ),
    *shared.IN_STUDY,
    shared.OUT_TSV,
    shared.OUT_SUMMARY,
    shared.OUT_REPORT,
    shared.OUT_MULTIQC,
    shared.OUT_PROTEINS,
    *shared.OUT_LISTS,
    Parameter(
        "out_model",
        "output-file",
        "The model of -method rescore, for -in_model. If none was learnt, the file says why.",
        formats=("json",),
    ),
    Parameter(
        "method",
        "string",
        "How the q-value and PEP are estimated. auto is decoy if there are enough decoys, else"
        " curve. rescore finds the most.",
        Settings.method,
        choices=tuple(METHODS),
    ),
    *shared.SCORE,
    Parameter(
        "score_type",
        "string",
        "The main score of an idXML or idparquet output.",
        Settings.score_type,
        choices=("q-value", "pep", "keep", "peptide_q-value"),
    ),
    shared.PSM_FDR,
    *shared.PROTEINS,
    *shared.DECOY_STRING,
    shared.FAIL_ON_DOUBT,
    *shared.FILTER,
    Parameter(
        "group:by",
        "string",
        "Make the FDR hold within each class of these.",
        is_list=True,
        choices=GROUPINGS,
    ),
    Parameter(
        "group:pattern",
        "string",
        "The accessions that make the group, or without -group:by protein the modification. Plain"
        " text if that occurs, else a regular expression.",
    ),
    Parameter(
        "curve:model",
        "string",
        "auto is the best calibrated; gaussian is the published curve FDP.",
        Settings.curve_model,
        choices=("auto", "gaussian"),
    ),
    Parameter(
        "curve:bootstrap",
        "int",
        "Resamples for 90% intervals of the cutoff and the number accepted; 0 for none.",
        Settings.curve_bootstrap,
        minimum=0,
        maximum=10_000,
    ),
    Parameter("decoy:no_plus_one", "bool", "Use D/T in place of (D+1)/T.", advanced=True),
    Parameter(
        "decoy:separate",
        "string",
        "With -in_decoy: let the halves compete for each spectrum, or use the pi0 formula.",
        Settings.decoy_separate,
        choices=("competition", "pi0"),
        advanced=True,
    ),
)


def run_job(
    options: Options, progress: Progress, details: bool = False
) -> tuple[Analysis, dict[str, Any]]:
    """The analysis and its summary, for the command line and the Python API alike."""
    from psmconfidence.confidence import job
    from psmconfidence.tools.files import files_from

    files = replace(files_from(TOOL, options), needs_details=details)
    return job.run_job(files, shared.settings_from(options), TOOL.record(options), progress)


def run(options: Options, console: Console) -> None:
    from psmconfidence.confidence.summary import closing_lines
    from psmconfidence.tools.files import idle_inputs, removal_lines, require_an_output

    require_an_output(TOOL, options)
    _, summary = run_job(options, console.progress)
    for warning in (*idle_inputs(options), *summary["warnings"]):
        console.warn(warning)
    for line in removal_lines(options, summary) + closing_lines(
        summary, options["method"] != "auto"
    ):
        console.info(line)


TOOL = Tool(
    name="PSMConfidence",
    description="Annotates PSMs with error probabilities, q-values and protein-level flags.",
    manual="Reads idXML or mzIdentML and writes the same file back, with a posterior error"
    " probability, a q-value, decoy-free curve FDP values and ProteinsFirst flags on every PSM."
    " Nothing is removed unless -filter:action asks. Several inputs are estimated together.",
    parameters=PARAMETERS,
    run=run,
    sections={
        **shared.SECTIONS,
        "group": "The FDR within groups",
        "curve": "The decoy-free model",
        "decoy": "Target-decoy estimates",
    },
)


def main() -> None:
    runner.main(TOOL)
