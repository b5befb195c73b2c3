#!/usr/bin/env bash
# From spectra to mzTab: Comet, PeptideIndexer, PSMConfidence, IDFilter, Epifany, MzTabExporter.
# Usage: bsa_pipeline.sh FOLDER [BSA1 BSA2 BSA3]
# Needs Debian's topp, openms-doc and comet-ms.
set -euo pipefail
. "$(dirname -- "$0")/bsa_search.sh"

IDMerger -in "${@/%/.idXML}" -out merged.idXML -annotate_file_origin -merge_proteins_add_PSMs
PeptideIndexer -in merged.idXML -fasta database.fasta -out indexed.idXML -decoy_string DECOY_

# The main score becomes the q-value, which IDFilter cuts. Epifany finds the PEP beside it.
PSMConfidence -in indexed.idXML -out scored.idXML -psm_fdr 0.05 \
    -out_summary summary.json -out_report report.html
IDFilter -in scored.idXML -out filtered.idXML -score:pep 0.05
Epifany -in filtered.idXML -out proteins.idXML
MzTabExporter -in proteins.idXML -out result.mzTab
