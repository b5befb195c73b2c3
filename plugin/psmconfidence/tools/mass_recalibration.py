"""MassRecalibration: corrected precursor errors, and the tolerance that the data supports."""

from dataclasses import replace

from psmconfidence.tools import runner
from psmconfidence.tools import shared_parameters as shared
from psmconfidence.topp.console import Console
from psmconfidence.topp.parameters import Options, Parameter, Tool

PARAMETERS = (
    shared.IN,
    shared.OUT,
    Parameter(
        "in_spectra",
        "input-file",
        "The spectra, one mzML for each run, to fit on the ion current too. They are matched to"
        " runs by file name, or else taken in order.",
        is_list=True,
        formats=("mzML",),
    ),
    Parameter(
        "in_decoy",
        "input-file",
        "The decoy half of a separate search, one file for each input. It is corrected alike.",
        is_list=True,
        formats=shared.IN.formats,
    ),
    Parameter(
        "out_decoy",
        "output-file",
        "The annotated decoy halves, one for each -in_decoy. Without that, they are empty.",
        is_list=True,
        formats=shared.OUT.formats,
    ),
    shared.OUT_TSV,
    replace(shared.OUT_SUMMARY, description="Warnings, and each run's fit and tolerance."),
    Parameter(
        "out_report", "output-file", "The errors before and after, plotted.", formats=("html",)
    ),
    replace(shared.PSM_FDR, description="The FDR of the confident PSMs that the fit rests on."),
    Parameter(
        "coverage",
        "double",
        "The share of the peak of the corrected errors that the tolerance holds.",
        0.99,
        minimum=0.5,
        maximum=0.9999,
    ),
    *shared.SCORE,
    *shared.DECOY_STRING,
)


def run(options: Options, console: Console) -> None:
    from psmconfidence.recalibration.job import Files, closing_lines, run_job

    # KNIME asks for every output, and expects each to exist.
    unused = [] if options["in_decoy"] else options["out_decoy"]
    files = Files(
        inputs=options["in"],
        outputs=options["out"],
        spectra=options["in_spectra"],
        decoy_inputs=options["in_decoy"],
        decoy_outputs=[] if unused else options["out_decoy"],
        empty_outputs=unused,
        tsv=options["out_tsv"],
        summary=options["out_summary"],
        report=options["out_report"],
    )
    settings, record = shared.settings_from(options), TOOL.record(options)
    summary = run_job(files, settings, options["coverage"], record, console.progress)
    if unused:
        console.warn(f"-out_decoy does not apply without -in_decoy, so {unused[0]} is empty.")
    for warning in summary["warnings"]:
        console.warn(warning)
    for line in closing_lines(summary):
        console.info(line)


TOOL = Tool(
    name="MassRecalibration",
    description="Corrects precursor mass errors and finds the tolerance that the data supports.",
    manual="Reads idXML or mzIdentML and fits the precursor error of each run's confident PSMs on"
    " m/z, retention time and, given the mzML, ion current. Every PSM, target or decoy, gets its"
    " corrected error, the tolerance and a flag for being within it. Original values stay, and"
    " nothing is removed.",
    parameters=PARAMETERS,
    run=run,
)


def main() -> None:
    runner.main(TOOL)
