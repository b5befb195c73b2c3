"""Are peptide q-values and protein flags without decoys true? Judged by disguised decoys.

    python -m benchmarks.proteins.decoy_free [--data FOLDER]

The data are panel/ and panel_wide/, which docs/validation/data.md lists.

The decoys of each set are renamed and relabelled as targets. A false peptide, protein or PSM is
then a decoy half of the time, so the real FDR is 2 D / N. The protein cut breaks that balance for
PSMs: their false ones on true proteins are counted by the matched decoys instead.
"""

from dataclasses import replace

import numpy as np

from benchmarks.curve.data import folder, print_table, read_table, sets
from psmconfidence.confidence.analysis import analyse
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.settings import Settings
from psmconfidence.table import fields
from psmconfidence.table.psms import DECOY, TARGET

RATE = 0.01


def disguise(psms):
    """The table as if all were targets, what was known of its decoys, and which hits are decoys."""
    decoys = find_decoys(psms, Settings(), Notes())
    is_decoy = decoys.label == DECOY
    # A peptide of both kinds is a target; its decoy proteins would pass for homologs.
    alike = is_decoy[psms.link_hit] == decoys.protein_is_decoy[psms.link_protein]
    hidden = replace(
        psms,
        label=np.full(len(psms), TARGET, np.int8),
        accessions=[f"P{number:07}" for number in range(len(psms.accessions))],
        link_hit=psms.link_hit[alike],
        link_protein=psms.link_protein[alike],
    )
    return hidden, decoys, is_decoy


def judge(psms):
    hidden, decoys, is_decoy = disguise(psms)
    analysis = analyse(hidden, Settings(psm_fdr=RATE, protein_fdr=RATE))
    result, results = analysis.proteins.result, analysis.results
    score, is_accepted = results.ranking_score, results.of_hits(results.best.accepted, False)
    groups = len(np.unique(result.group[result.protein_accepted]))
    false_groups = len(np.unique(result.group[result.protein_accepted & decoys.protein_is_decoy]))

    mirrors = np.zeros(len(psms.accessions), bool)
    if decoys.matched_target is not None:
        mirrors = np.append(result.protein_accepted, False)[decoys.matched_target]
    matched = np.bincount(hidden.link_hit, mirrors[hidden.link_protein], len(psms)) > 0
    matched &= ~is_accepted & (score >= score[is_accepted].min(initial=np.inf))
    matched &= results.of_hits(np.ones(len(results.best.row), bool), False)
    false_psms = 2 * (is_accepted & is_decoy).sum() + matched.sum()
    accepted = is_accepted.sum()

    passing = analysis.results.values[fields.PEPTIDE_Q_VALUE] <= RATE
    peptides, false_peptides = (len(set(psms.peptide[passing & own])) for own in (True, is_decoy))
    lists = ((peptides, 2 * false_peptides), (groups, 2 * false_groups), (accepted, false_psms))
    return analysis.notes.verdict, lists


def main():
    rows = []
    for info in sets(folder(__doc__)):
        if (psms := read_table(info)).accessions:
            verdict, lists = judge(psms)
            cells = (f"{false / max(count, 1):.1%} of {count:,}" for count, false in lists)
            rows.append((info["name"], verdict, *cells))
    print_table(("Set", "Verdict", "Peptides", "Proteins", "PSMs passing both cuts"), rows)


if __name__ == "__main__":
    main()
