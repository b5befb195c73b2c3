"""ProteinsFirst: protein and PSM FDR together, over files that anything has scored."""

from dataclasses import replace

from psmconfidence.tools import cohort_steps, runner
from psmconfidence.tools import shared_parameters as shared
from psmconfidence.topp.console import Console
from psmconfidence.topp.parameters import Options, Parameter, Tool

_PARQUET = ("parquet",)
PARAMETERS = (
    replace(
        shared.IN,
        description="Scored search results with their decoys, plain or gzip.",
        required=False,
    ),
    replace(shared.OUT, required=False),
    *shared.IN_STUDY,
    shared.OUT_TSV,
    shared.OUT_PROTEINS,
    replace(shared.OUT_SUMMARY, description="Verdict, warnings and counts."),
    shared.OUT_REPORT,
    shared.OUT_MULTIQC,
    *shared.OUT_LISTS,
    Parameter(
        "out_evidence",
        "output-file",
        "Step 1 of 3: a small table of best hits for each input. Without another output, nothing"
        " is estimated.",
        is_list=True,
        formats=_PARQUET,
    ),
    Parameter(
        "in_evidence",
        "input-file",
        "Step 2 of 3, in place of -in: the evidence of all runs.",
        is_list=True,
        formats=_PARQUET,
    ),
    Parameter(
        "out_experiment", "output-file", "Step 2 of 3: the values for step 3.", formats=_PARQUET
    ),
    Parameter(
        "in_experiment",
        "input-file",
        "Step 3 of 3: write these values into the inputs, with the cuts of step 2 unless -psm_fdr"
        " is given.",
        formats=_PARQUET,
    ),
    replace(
        shared.SCORE[0],
        description="The score that ranks the PSMs, by name or accession. If empty: the one that"
        " PSMConfidence used, else another tool's learnt score or PEP, else the search score.",
    ),
    *shared.SCORE[1:],
    shared.PSM_FDR,
    *shared.PROTEINS,
    *shared.DECOY_STRING,
    shared.FAIL_ON_DOUBT,
    *shared.FILTER,
    Parameter("decoy:no_plus_one", "bool", "Use D/T in place of (D+1)/T.", advanced=True),
)


def run(options: Options, console: Console) -> None:
    from psmconfidence.cohort import job as cohort
    from psmconfidence.cohort.summary import closing_lines
    from psmconfidence.tools.files import files_from, idle_inputs, removal_lines, require_an_output

    cohort_steps.check_step(options)
    require_an_output(TOOL, options)
    files, settings = files_from(TOOL, options), shared.settings_from(options)
    job = cohort.Job(files, settings, TOOL.record(options), console.progress)
    for warning in (*cohort_steps.idle_options(TOOL, options), *idle_inputs(options)):
        console.warn(warning)
    if options["in_experiment"]:
        given = cohort_steps.given(TOOL, options)
        fixed = [name for name in cohort_steps.OF_THE_GATHER if name in given]
        notes, used = cohort.run_writing(job, options["in_experiment"], "psm_fdr" in given, fixed)
        warnings, lines = notes.warnings, removal_lines(options)
        lines.append(f"Cuts: -psm_fdr {used['psm_fdr']}, -protein_fdr {used['protein_fdr']}")
        lines.append(f"Verdict of the experiment: {notes.verdict}")
    elif cohort_steps.only_extracts(options):
        found = cohort.run_extraction(job, options["out_evidence"])
        warnings = [text for evidence in found for text in evidence.notes.warnings]
        lines = [f"{evidence.file}: {len(evidence.score)} best hits" for evidence in found]
    else:
        if options["in_evidence"]:
            summary = cohort.run_gather(job, options["in_evidence"], options["out_experiment"])
        else:
            summary = cohort.run_whole(job, options["out_evidence"], options["out_experiment"])
        warnings, lines = summary["warnings"], removal_lines(options, summary)
        lines += closing_lines(summary)
    for warning in warnings:
        console.warn(warning)
    for line in lines:
        console.info(line)


TOOL = Tool(
    name="ProteinsFirst",
    description="Controls the protein FDR and the PSM FDR together across scored files.",
    manual="Reads idXML or mzIdentML files that PSMConfidence, Percolator or a search engine has"
    " scored, ranks the proteins of all of them together, and writes the same files back with"
    " ProteinsFirst flags. PSM scores stay as they are, and nothing is removed unless"
    " -filter:action asks. For a large cohort the job splits into three steps.",
    parameters=PARAMETERS,
    run=run,
    sections={**shared.SECTIONS, "decoy": "Target-decoy estimates"},
    citations=("10.1021/pr200780j",),
)


def main() -> None:
    runner.main(TOOL)
