"""Parameters that mean the same in several tools."""

from dataclasses import fields

from psmconfidence.errors import BadParameterError
from psmconfidence.settings import EXPORT_FORMATS, PROTEIN_RANKINGS, Settings
from psmconfidence.topp.parameters import Options, Parameter

_IDENTIFICATIONS = ("idXML", "mzid", "idparquet")

IN = Parameter(
    "in",
    "input-file",
    "Search results, plain or gzip.",
    required=True,
    is_list=True,
    formats=(*_IDENTIFICATIONS, "pepXML", "pin"),
)
OUT = Parameter(
    "out",
    "output-file",
    "The annotated files, one for each input. A name ending in .gz is packed. The suffix of"
    " another format converts. A pepXML comes back as pepXML if the name ends in .pep.xml"
    " or .pepXML; otherwise it becomes idXML, as a pin does.",
    required=True,
    is_list=True,
    formats=(*_IDENTIFICATIONS, "pepXML"),
)
IN_STUDY = (
    Parameter(
        "in_fasta",
        "input-file",
        "The databases that were searched. They add descriptions, genes, coverage and positions,"
        " and change no estimate.",
        is_list=True,
        formats=("fasta",),
    ),
    Parameter(
        "in_design",
        "input-file",
        "Which runs are one sample: an SDRF file, or OpenMS's experimental design.",
        formats=("tsv",),
    ),
)
_TABLES = ("tsv", "csv")
OUT_TSV = Parameter("out_tsv", "output-file", "A table with one row a hit.", formats=_TABLES)
OUT_PROTEINS = Parameter(
    "out_proteins", "output-file", "A table with one row a protein group.", formats=_TABLES
)
OUT_LISTS = (
    Parameter("out_peptides", "output-file", "A table with one row a peptide.", formats=_TABLES),
    Parameter(
        "out_mztab",
        "output-file",
        "The best hits and protein groups as mzTab 1.0.",
        formats=("mzTab",),
    ),
    Parameter(
        "out_dir",
        "string",
        "In place of -out: a folder in which the annotated files keep their inputs' names.",
        is_folder=True,
    ),
    Parameter(
        "out_export",
        "output-file",
        "A table for the next program, in the format that -export:format names.",
        formats=("tsv", "ssl", "pout"),
    ),
    Parameter(
        "out_counts",
        "output-file",
        "Spectral counts of the accepted protein groups, for each sample of -in_design or else for"
        " each run.",
        formats=_TABLES,
    ),
    Parameter(
        "out_xlsx",
        "output-file",
        "An Excel workbook of what passed: proteins, peptides, PSMs, counts, runs and methods.",
        formats=("xlsx",),
    ),
)
OUT_REPORT = Parameter(
    "out_report", "output-file", "A self-contained page with plots.", formats=("html",)
)
OUT_MULTIQC = Parameter(
    "out_multiqc",
    "output-file",
    "Counts and verdict of each run for MultiQC, which finds names that end in _mqc.json.",
    formats=("json",),
)
FILTER = (
    Parameter(
        "protein_score_type",
        "string",
        "The main protein score of an idXML output. auto is the q-value, unless the file has a"
        " protein score.",
        Settings.protein_score_type,
        choices=("auto", "q-value", "keep"),
    ),
    Parameter(
        "protein_groups",
        "string",
        "auto writes our protein groups into idXML and idparquet, unless the file has groups."
        " none writes no groups, as ProteomicsLFQ needs it.",
        Settings.protein_groups,
        choices=("auto", "none"),
    ),
    Parameter(
        "filter:action",
        "string",
        "mark sets the thresholds and flags of mzIdentML. remove also leaves only what passes, in"
        " the annotated files and the mzTab. The tables stay whole.",
        Settings.filter_action,
        choices=("none", "mark", "remove"),
    ),
    Parameter(
        "filter:list",
        "string",
        "What passes: the PSMs within -psm_fdr, all PSMs of the peptides within -psm_fdr, or the"
        " PSMs that pass both ProteinsFirst cuts.",
        Settings.filter_list,
        choices=("psms", "peptides", "proteins_first"),
    ),
    Parameter(
        "filter:keep_decoys",
        "bool",
        "With -filter:action remove: the decoys within the cut stay, so that a later tool can"
        " estimate its own FDR.",
    ),
    Parameter(
        "export:format",
        "string",
        "flashlfq and ssl (Skyline) hold what passes -filter:list. percolator holds all best hits,"
        " decoys too.",
        Settings.export_format,
        choices=EXPORT_FORMATS,
    ),
)
FAIL_ON_DOUBT = Parameter(
    "fail_on_doubt", "bool", "Exit with 11 and write nothing if the verdict is doubtful."
)
OUT_SUMMARY = Parameter(
    "out_summary", "output-file", "Verdict, warnings, counts and fits.", formats=("json",)
)
SCORE = (
    Parameter(
        "score",
        "string",
        "The score to model, by name or accession; detected if empty. For Mascot also"
        " Mascot:score-identity or Mascot:score-homology, the score minus that threshold.",
    ),
    Parameter(
        "score_direction",
        "string",
        "Whether a higher or a lower score is better.",
        Settings.score_direction,
        choices=("auto", "higher", "lower"),
    ),
    Parameter(
        "score_transform",
        "string",
        "auto takes -log10 of known E-values and p-values.",
        Settings.score_transform,
        choices=("auto", "none", "neg_log10"),
        advanced=True,
    ),
)
PSM_FDR = Parameter(
    "psm_fdr",
    "double",
    "The PSM FDR for flags, counts and -filter:action.",
    Settings.psm_fdr,
    minimum=0.0,
    maximum=1.0,
)
PROTEIN_FDR = Parameter(
    "protein_fdr",
    "double",
    "The protein FDR for flags, counts and -filter:action.",
    Settings.protein_fdr,
    minimum=0.0,
    maximum=1.0,
)
PROTEINS = (
    PROTEIN_FDR,
    Parameter(
        "protein:ranking",
        "string",
        "Rank proteins by the combined evidence of their distinct peptides, their best peptide,"
        " their number of confident peptides, or a protein score in the file.",
        Settings.protein_ranking,
        choices=PROTEIN_RANKINGS,
    ),
    Parameter(
        "protein:score",
        "string",
        "With -protein:ranking file: the protein score, if there are several.",
        advanced=True,
    ),
    Parameter(
        "protein:picked",
        "bool",
        "Count only the better of each target protein and its decoy. Gains proteins when much of"
        " the database is in the sample. Large searches gain most of that by default.",
    ),
    Parameter(
        "protein:classic",
        "bool",
        "Treat a large search like a small one: count every decoy protein, and weigh peptides by"
        " the PEPs of their PSMs.",
        advanced=True,
    ),
    Parameter(
        "protein:count_shared",
        "bool",
        "Let a shared peptide raise every protein that holds it, not only the one it is assigned"
        " to. Accepts more proteins, absent homologs among them.",
        advanced=True,
    ),
)
SECTIONS = {
    "protein": "The protein level",
    "filter": "Marking or removing what does not pass",
    "export": "The table of -out_export",
}
DECOY_STRING = (
    Parameter("decoy_string", "string", "What marks a decoy accession; detected if empty."),
    Parameter(
        "decoy_string_position",
        "string",
        "Where in the accession it stands; infix is anywhere, as in sp|P1_REVERSED|NAME.",
        Settings.decoy_string_position,
        choices=("auto", "prefix", "suffix", "infix"),
    ),
)


def settings_from(options: Options) -> Settings:
    """Options that a tool does not have keep their defaults."""
    given = {name.replace(":", "_"): value for name, value in options.items()}
    settings = Settings(**{f.name: given[f.name] for f in fields(Settings) if f.name in given})
    if settings.filter_keep_decoys and settings.filter_action != "remove":
        raise BadParameterError(
            "-filter:keep_decoys needs -filter:action remove; without that, all decoys stay"
        )
    return settings
