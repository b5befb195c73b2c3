"""MatchedDecoys: decoy and entrapment FASTA files."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING

from psmconfidence.settings import DECOY_DESIGNS, DatabaseSettings
from psmconfidence.tools import runner
from psmconfidence.topp.console import Console
from psmconfidence.topp.parameters import Options, Parameter, Tool

if TYPE_CHECKING:
    pass

_FASTA = ("fasta",)

PARAMETERS = (
    Parameter(
        "in",
        "input-file",
        "Target proteins, contaminants included; plain or gzip.",
        required=True,
        is_list=True,
        formats=_FASTA,
    ),
    Parameter(
        "out", "output-file", "The targets, then their decoys.", required=True, formats=_FASTA
    ),
    Parameter(
        "out_decoy",
        "output-file",
        "For separate searches: write the decoys here, and only the targets to -out.",
        formats=_FASTA,
    ),
    Parameter(
        "out_shared", "output-file", "Decoy peptides that equal a target peptide.", formats=("tsv",)
    ),
    Parameter("out_summary", "output-file", "Counts and entrapment ratios.", formats=("json",)),
    Parameter(
        "out_content",
        "string",
        "both keeps the decoys in -out although -out_decoy is given.",
        "auto",
        choices=("auto", "both"),
    ),
    Parameter(
        "design",
        "string",
        "bern reverses each peptide between its first and last residue. REV, SHF and RND reverse,"
        " shuffle or draw the whole protein; with TP, each peptide but its cleavage residue.",
        DatabaseSettings.design,
        choices=DECOY_DESIGNS,
    ),
    Parameter(
        "enzyme",
        "string",
        "An OpenMS enzyme, such as Trypsin, Trypsin/P, Lys-C, Lys-N, Asp-N, Glu-C or Chymotrypsin.",
        DatabaseSettings.enzyme,
    ),
    Parameter(
        "seed",
        "int",
        "For shuffled and random sequences.",
        DatabaseSettings.seed,
        minimum=0,
        maximum=2**31 - 1,
    ),
    Parameter(
        "decoy_string", "string", "What marks a decoy accession.", DatabaseSettings.decoy_string
    ),
    Parameter(
        "decoy_string_position",
        "string",
        "Where in the accession it stands; infix gives sp|P1_REVERSED|NAME.",
        DatabaseSettings.decoy_string_position,
        choices=("prefix", "suffix", "infix"),
    ),
    Parameter(
        "in_entrapment",
        "input-file",
        "Proteins that cannot be in the sample, to add as entrapment.",
        is_list=True,
        formats=_FASTA,
    ),
    Parameter("shuffled_entrapment", "bool", "Add a shuffled copy of each target as entrapment."),
    Parameter(
        "entrapment_string",
        "string",
        "The suffix of an entrapment accession.",
        DatabaseSettings.entrapment_string,
    ),
    *(
        Parameter(
            name,
            "int",
            f"The {word} peptide that is counted and compared.",
            getattr(DatabaseSettings, name),
            minimum=1,
            advanced=True,
        )
        for name, word in (("min_length", "shortest"), ("max_length", "longest"))
    ),
)


def run(options: Options, console: Console) -> None:
    from psmconfidence.database.job import DatabaseFiles, run_database_job

    files = DatabaseFiles(
        inputs=options["in"],
        output=options["out"],
        entrapment_inputs=options["in_entrapment"],
        decoy_output=options["out_decoy"],
        decoys_in_output=not options["out_decoy"] or options["out_content"] == "both",
        shared=options["out_shared"],
        summary=options["out_summary"],
    )
    settings = DatabaseSettings(**{f.name: options[f.name] for f in fields(DatabaseSettings)})
    summary = run_database_job(files, settings)
    for warning in summary["warnings"]:
        console.warn(warning)
    counts = summary["counts"]
    console.info(
        f"Proteins: {counts['target_proteins']} target, {counts['entrapment_proteins']} entrapment,"
        f" {counts['decoy_proteins']} decoy ({settings.design})"
    )
    console.info(
        f"Peptides: {counts['target_peptides']} target, {counts['decoy_peptides']} decoy;"
        f" {counts['decoy_peptides_equal_to_a_target']} decoy peptides equal a target peptide"
    )
    if entrapment := summary["entrapment"]:
        console.info(
            f"For FDRAudit: -entrapment_string {settings.entrapment_string}"
            f" -entrapment_ratio {entrapment['peptide_ratio']:.4g}"
        )


TOOL = Tool(
    name="MatchedDecoys",
    description="Writes a FASTA file with one matched decoy for each target protein.",
    manual="Each decoy has the length of its target and, but for the decoy string, its accession,"
    " which is what ProteinsFirst needs. Entrapment proteins for FDRAudit can be added; they get"
    " decoys too.",
    parameters=PARAMETERS,
    run=run,
    citations=("10.1021/pr200780j",),
)


def main() -> None:
    runner.main(TOOL)
