"""What --help opens with: for each tool, some jobs and their options."""

EXAMPLES = {
    "PSMConfidence": {
        "Add q-values and PEPs to a search, and see the result as a page": (
            "-in search.idXML -out scored.idXML -out_report report.html"
        ),
        "List the accepted proteins, peptides and PSMs of several runs in a workbook": (
            "-in a.pin b.pin -in_fasta proteins.fasta -out_xlsx results.xlsx"
        ),
        "Accept more PSMs: of all methods, rescore finds the most": (
            "-in search.mzid -out scored.mzid -method rescore -in_spectra run.mzML"
        ),
    },
    "ProteinsFirst": {
        "Make one protein list of scored runs, and see it as a page": (
            "-in a.idXML b.idXML -out_proteins proteins.tsv -out_report report.html"
        ),
        "Count each protein group's PSMs in each sample": (
            "-in a.idXML b.idXML -in_design design.sdrf.tsv -out_counts counts.tsv"
        ),
        "Write the runs back with only what passes": (
            "-in a.idXML b.idXML -out_dir filtered -filter:action remove"
        ),
    },
    "MatchedDecoys": {
        "Add decoys to a proteome and its contaminants": (
            "-in proteome.fasta contaminants.fasta -out search.fasta"
        ),
        "Keep them apart, for separate searches": (
            "-in proteome.fasta -out target.fasta -out_decoy decoy.fasta"
        ),
        "Add entrapment proteins, for FDRAudit": (
            "-in proteome.fasta -shuffled_entrapment -out search.fasta"
        ),
    },
    "FDRAudit": {
        "Hold a result against the entrapment proteins of its database": (
            "-in scored.idXML -entrapment_string _ARATH -entrapment_ratio 1 -out_report audit.html"
        ),
    },
    "MassRecalibration": {
        "Correct the precursor errors, and see them as a page": (
            "-in search.idXML -out corrected.idXML -out_report errors.html"
        ),
    },
}
