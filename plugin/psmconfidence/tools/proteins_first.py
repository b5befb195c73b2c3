"""ProteinsFirst: protein and PSM FDR together, over files that anything has scored."""

from dataclasses import replace

from psmconfidence.tools import runner
from psmconfidence.tools import shared_parameters as shared
from psmconfidence.topp.console import Console
from psmconfidence.topp.parameters import Options, Parameter, Tool

PARAMETERS = (
    replace(shared.IN, description="Scored search results with their decoys, plain or gzip."),
    shared.OUT,
    shared.OUT_TSV,
    Parameter(
        "out_proteins", "output-file", "A table with one row a protein group.", formats=("tsv",)
    ),
    replace(shared.OUT_SUMMARY, description="Verdict, warnings and counts."),
    replace(
        shared.SCORE[0],
        description="The score that ranks the PSMs, by name or accession. If empty: the PEP when"
        " every file has one, else the search score.",
    ),
    *shared.SCORE[1:],
    shared.PSM_FDR,
    *shared.PROTEINS,
    *shared.DECOY_STRING,
    Parameter(
        "fail_on_doubt", "bool", "Exit with 11 and write nothing if the verdict is doubtful."
    ),
    Parameter("decoy:no_plus_one", "bool", "Use D/T in place of (D+1)/T.", advanced=True),
)


def run(options: Options, console: Console) -> None:
    from psmconfidence.cohort.job import run_protein_job
    from psmconfidence.cohort.summary import closing_lines
    from psmconfidence.confidence.job import Files

    files = Files(
        inputs=options["in"],
        outputs=options["out"],
        tsv=options["out_tsv"],
        summary=options["out_summary"],
    )
    settings, record = shared.settings_from(options), TOOL.record(options)
    summary = run_protein_job(files, options["out_proteins"], settings, record, console.progress)
    for warning in summary["warnings"]:
        console.warn(warning)
    for line in closing_lines(summary):
        console.info(line)


TOOL = Tool(
    name="ProteinsFirst",
    description="Controls the protein FDR and the PSM FDR together across scored files.",
    manual="Reads idXML or mzIdentML files that PSMConfidence, Percolator or a search engine has"
    " scored, ranks the proteins of all of them together, and writes the same files back with"
    " ProteinsFirst flags. PSM scores stay as they are and nothing is removed.",
    parameters=PARAMETERS,
    run=run,
    sections={**shared.SECTIONS, "decoy": "Target-decoy estimates"},
    citations=("10.1021/pr200780j",),
)


def main() -> None:
    runner.main(TOOL)
