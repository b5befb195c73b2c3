"""The calls that wrote the samples beside the annotated files, each run in one folder."""

# Each tool's inputs and options, and the file of each of its outputs.
JOBS = {
    "PSMConfidence": (
        ("-in", "annotated.idXML.gz", "-psm_fdr", "0.05"),
        {
            "out_tsv": "psms.tsv",
            "out_peptides": "peptides.tsv",
            "out_proteins": "proteins.tsv",
            "out_mztab": "results.mzTab",
            "out_multiqc": "multiqc.json",
        },
    ),
    "ProteinsFirst": (
        ("-in", "annotated.idXML.gz"),
        {"out": "flagged.idXML", "out_summary": "ProteinsFirst.json"},
    ),
    "MassRecalibration": (
        ("-in", "recalibrated.idXML.gz", "-psm_fdr", "0.05"),
        {"out": "again.idXML", "out_tsv": "errors.tsv", "out_summary": "MassRecalibration.json"},
    ),
    "FDRAudit": (
        ("-in", "psms.tsv.gz", "-present_pattern", "^P\\d\\d?$"),
        {"out_tsv": "audit.tsv", "out_false": "false.tsv", "out_summary": "FDRAudit.json"},
    ),
    "MatchedDecoys": (
        ("-in", "targets.fasta.gz"),
        {"out": "decoys.fasta", "out_shared": "shared.tsv", "out_summary": "MatchedDecoys.json"},
    ),
}
