"""FDRAudit: measure whether reported q-values were true."""

from psmconfidence.errors import BadParameterError, MissingParameterError
from psmconfidence.tools import runner
from psmconfidence.tools import shared_parameters as shared
from psmconfidence.topp.console import Console
from psmconfidence.topp.parameters import Options, Parameter, Tool

_TABLES = ("tsv", "csv", "txt")
_COLUMNS = {
    "q_value": "The PSM q-value, such as curveFDP:q-value",
    "pep": "The PEP",
    "peptide_q_value": "The peptide q-value",
    "protein_q_value": "The q-value of a PSM's protein",
    "peptide": "In a table, the peptide",
    "proteins": "In a table, the list of proteins",
    "decoy": "In a table, the decoy flag",
}

PARAMETERS = (
    Parameter(
        "in",
        "input-file",
        "Results with q-values from any tool, audited together.",
        is_list=True,
        formats=("idXML", "mzid", *_TABLES),
    ),
    Parameter(
        "in_experiment",
        "input-file",
        "In place of -in: a table with one row a result, its factors, and its file or response.",
        formats=_TABLES,
    ),
    Parameter(
        "in_present",
        "input-file",
        "The proteins in the sample: a list of accessions, or FASTA.",
        formats=(*_TABLES, "fasta"),
    ),
    Parameter("present_pattern", "string", "A regular expression found in present accessions."),
    Parameter("entrapment_string", "string", "Text found in every entrapment accession."),
    Parameter(
        "entrapment_ratio",
        "double",
        "Entrapment (or absent) peptides in the database for each other target peptide; 0 if not"
        " known.",
        0.0,
        minimum=0.0,
    ),
    Parameter("fdr", "double", "The reported FDR to judge.", 0.01, minimum=0.0, maximum=1.0),
    Parameter(
        "out_tsv",
        "output-file",
        "Real against reported FDR; for an experiment, its table with each file's measures.",
        formats=("tsv",),
    ),
    Parameter("out_summary", "output-file", "The verdict and all figures.", formats=("json",)),
    Parameter("out_report", "output-file", "A self-contained page.", formats=("html",)),
    Parameter("out_anova", "output-file", "An experiment's ANOVA table.", formats=("tsv",)),
    Parameter("out_comparisons", "output-file", "Its multiple comparisons.", formats=("tsv",)),
    Parameter(
        "out_false",
        "output-file",
        "The PSMs, peptides and proteins within -fdr that were counted as false.",
        formats=("tsv",),
    ),
    *shared.DECOY_STRING,
    Parameter("window", "int", "PSMs in a window of the PEP calibration.", 100, minimum=1),
    *(
        Parameter(f"column:{role}", "string", f"{what}; detected if empty.", advanced=place > 1)
        for place, (role, what) in enumerate(_COLUMNS.items())
    ),
    Parameter(
        "anova:response",
        "string",
        "A column of the table, or a measure of its files: rmse, rmse_to_10_percent, combined,"
        " lower_bound, accepted or known_false.",
        "rmse",
    ),
    Parameter("anova:factors", "string", "The factor columns; detected if empty.", is_list=True),
    Parameter(
        "anova:level",
        "string",
        "The level at which the files are measured.",
        "psm",
        choices=("psm", "proteinsfirst_psm", "peptide", "protein"),
    ),
)


def run(options: Options, console: Console) -> None:
    paths = {name: path for name, path in options.items() if name.startswith("out_") and path}
    if options["in"] and options["in_experiment"]:
        raise BadParameterError("give -in or -in_experiment, not both")
    if not (options["in"] or options["in_experiment"]):
        raise MissingParameterError("give -in or -in_experiment")

    from psmconfidence.audit import job as audit_job
    from psmconfidence.audit.experiment import compare_results
    from psmconfidence.audit.judge import Audit, AuditSettings, audit_files
    from psmconfidence.audit.page import audit_page, experiment_page
    from psmconfidence.audit.truth import Truth

    def audit(*inputs: str) -> Audit:
        truth = Truth(
            present_file=options["in_present"],
            present_pattern=options["present_pattern"],
            entrapment_string=options["entrapment_string"],
            entrapment_ratio=options["entrapment_ratio"],
        )
        settings = AuditSettings(
            fdr=options["fdr"],
            window=options["window"],
            columns={role: options[f"column:{role}"] for role in _COLUMNS},
            decoys=shared.settings_from(options),
        )
        return audit_files(inputs, truth, settings)

    def find() -> audit_job.Findings:
        if options["in"]:
            return audit_job.audit_findings(audit(*options["in"]), audit_page)
        choices = (options[f"anova:{name}"] for name in ("response", "factors", "level"))
        response, factors, level = choices
        experiment = compare_results(options["in_experiment"], response, factors, level, audit)
        return audit_job.experiment_findings(experiment, experiment_page)

    found = audit_job.write_findings(paths, find)
    for warning in found.summary["warnings"]:
        console.warn(warning)
    for line in found.closing_lines:
        console.info(line)


TOOL = Tool(
    name="FDRAudit",
    description="Measures whether reported q-values were true.",
    manual="Holds the q-values and PEPs of any tool against a known truth, which is either the"
    " proteins that are present or an entrapment database. With -in_experiment it tests which"
    " factors, such as the decoy design or the tolerance, change their accuracy.",
    parameters=PARAMETERS,
    run=run,
    sections={"column": "Names in the input", "anova": "Comparing the results of an experiment"},
)


def main() -> None:
    runner.main(TOOL)
