#!/usr/bin/env bash
# From spectra to protein quantities: Comet, PeptideIndexer, PSMConfidence, ProteomicsLFQ.
# Usage: bsa_quantities.sh FOLDER [BSA1 BSA2 BSA3]
# Needs Debian's topp, openms-doc and comet-ms.
set -euo pipefail
. "$(dirname -- "$0")/bsa_search.sh"

for run in "$@"; do
    PeptideIndexer -in "$run.idXML" -fasta database.fasta -out "$run.indexed.idXML" \
        -decoy_string DECOY_
done

# ProteomicsLFQ wants one run a file and the PEP as the main score. It infers proteins itself, so
# it needs the decoys and must not get our groups.
PSMConfidence -in "${@/%/.indexed.idXML}" -out "${@/%/.filtered.idXML}" -score_type pep \
    -psm_fdr 0.05 -filter:action remove -filter:keep_decoys -protein_groups none \
    -out_summary quantified.json -out_report quantified.html

# Each run is a sample of its own.
{
    printf 'Fraction_Group\tFraction\tSpectra_Filepath\tLabel\tSample\n'
    for n in $(seq $#); do printf '%s\t1\t%s.mzML\t1\t%s\n' "$n" "${!n}" "$n"; done
    printf '\nSample\tMSstats_Condition\tMSstats_BioReplicate\n'
    for n in $(seq $#); do printf '%s\t%s\t%s\n' "$n" "$n" "$n"; done
} > design.tsv

# The sample has only a few proteins, and among so few its estimate cannot reach a lower FDR.
ProteomicsLFQ -in "${@/%/.mzML}" -ids "${@/%/.filtered.idXML}" -design design.tsv \
    -fasta database.fasta -targeted_only true -proteinFDR 0.3 \
    -out quantities.mzTab -out_cxml quantities.consensusXML -out_msstats msstats.csv
