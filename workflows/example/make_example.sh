#!/usr/bin/env bash
# Rebuild the example's files. Needs Debian's topp, openms-doc and comet-ms, and pyopenms 3.6.
set -euo pipefail
export OPENMS_DISABLE_UPDATE_CHECK=ON
here=$(cd "$(dirname "$0")" && pwd)
examples=/usr/share/doc/openms/examples
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

database=$(echo "$examples"/TOPPAS/data/BSA_Identification/*_trace.fasta)
DecoyDatabase -in "$database" -out target_decoy.fasta
for run in BSA1 BSA2 BSA3; do
    FileConverter -in "$examples/BSA/$run.mzML" -out "$run.mzML"  # Comet needs the index that this adds
    CometAdapter -in "$run.mzML" -out "$run.idXML" -database target_decoy.fasta \
        -comet_executable comet-ms -precursor_mass_tolerance 5 -num_hits 2 -missed_cleavages 2 \
        -instrument low_res -fragment_mass_tolerance 0.50025 -fragment_bin_offset 0.4 \
        -fixed_modifications 'Carbamidomethyl (C)' -variable_modifications 'Oxidation (M)'
    SimpleSearchEngine -in "$run.mzML" -out "$run.simple.idXML" -database target_decoy.fasta \
        -Search:precursor:mass_tolerance 5 -Search:peptide:missed_cleavages 2 \
        -Search:fragment:mass_tolerance 0.5 -Search:fragment:mass_tolerance_unit Da \
        -Search:modifications:fixed 'Carbamidomethyl (C)' -Search:modifications:variable 'Oxidation (M)'
done
IDMerger -in BSA1.idXML BSA2.idXML BSA3.idXML -out merged.idXML
PeptideIndexer -in merged.idXML -fasta target_decoy.fasta -out bsa.idXML -decoy_string DECOY_
gzip -9n < bsa.idXML > "$here/bsa.idXML.gz"
IDMerger -in BSA?.simple.idXML -out simple.idXML
gzip -9n < simple.idXML > "$here/bsa_simple.idXML.gz"

entries() { awk -v pattern="$1" -v most="$2" '/^>/ { keep = $1 ~ pattern && ++n <= most } keep' "$database"; }
entries '_BOVIN$' 4 > "$here/sample.fasta"
entries '_SORC5$' 4 > "$here/foreign.fasta"

# Only the proteins that have a hit, which keeps the file small.
grep -o 'accession="[^"]*' bsa.idXML | cut -d '"' -f 2 |
    awk 'NR == FNR { hit[">" $1]; next } /^>/ { keep = $1 in hit } keep' - "$database" |
    gzip -9n > "$here/bsa.fasta.gz"

python3 "$here/make_table.py" bsa.idXML | gzip -9n > "$here/bsa.csv.gz"
