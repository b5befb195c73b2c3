
// Each of the three steps can write only some outputs. Asking for evidence alone is the first.
def ofThisStep(wanted, files) {
    def ofHits = ['out', 'out_tsv', 'out_mztab', 'out_export']
    if (files.in_evidence) {
        return wanted - ofHits - ['out_evidence'] + ['out_experiment']
    }
    if (files.in_experiment) {
        return wanted.findAll { option -> option in ofHits }
    }
    return wanted - ['out'] == ['out_evidence'] ? ['out_evidence'] : wanted
}
