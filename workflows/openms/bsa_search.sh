# shellcheck shell=bash
# The start of both pipelines, which source it: enter FOLDER, and search each RUN with Comet.
# It leaves database.fasta, RUN.mzML and RUN.idXML, and the names of the runs in "$@".
export OPENMS_DISABLE_UPDATE_CHECK=ON
examples=/usr/share/doc/openms/examples
mkdir -p -- "${1:?usage: $0 FOLDER [RUN...]}"
cd -- "$1"
shift
(($#)) || set -- BSA1 BSA2 BSA3

MatchedDecoys -in "$examples"/TOPPAS/data/BSA_Identification/*_trace.fasta -out database.fasta

for run in "$@"; do
    [[ -s $run.idXML ]] && continue # the other pipeline has searched it
    FileConverter -in "$examples/BSA/$run.mzML" -out "$run.mzML" # adds the index that Comet needs
    CometAdapter -in "$run.mzML" -out "$run.idXML" -database database.fasta \
        -comet_executable comet-ms -precursor_mass_tolerance 5 -missed_cleavages 2 \
        -instrument low_res -fragment_mass_tolerance 0.50025 -fragment_bin_offset 0.4 \
        -fixed_modifications 'Carbamidomethyl (C)' -variable_modifications 'Oxidation (M)'
done
