"""Are protein flags without decoys true? Judged by decoys that the tool was not told of.

    python -m benchmarks.proteins.decoy_free

Needs ../shared. The decoys of each set are renamed and relabelled as targets. A false protein or
PSM is then a decoy half of the time, so the real FDR is 2 D / N. The protein cut breaks that
balance for PSMs: their false ones on true proteins are counted by the matched decoys instead.
"""

from dataclasses import replace

import numpy as np

from benchmarks.proteins.data import panel
from psmconfidence.confidence.analysis import analyse
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.settings import Settings
from psmconfidence.table.psms import DECOY, TARGET

RATE = 0.01


def judge(psms):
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
    analysis = analyse(hidden, Settings(psm_fdr=RATE, protein_fdr=RATE))
    result, score = analysis.proteins.result, analysis.proteins.evidence.score
    groups = len(np.unique(result.group[result.protein_accepted]))
    false_groups = len(np.unique(result.group[result.protein_accepted & decoys.protein_is_decoy]))

    mirrors = np.append(result.protein_accepted, False)[decoys.matched_target]
    matched = np.bincount(hidden.link_hit, mirrors[hidden.link_protein], len(psms)) > 0
    matched &= ~result.accepted & (score >= score[result.accepted].min(initial=np.inf))
    false_psms = 2 * (result.accepted & is_decoy).sum() + matched.sum()
    accepted = result.accepted.sum()
    rates = 2 * false_groups / max(groups, 1), false_psms / max(accepted, 1)
    return analysis.notes.verdict, groups, accepted, *rates


def main():
    print("| Set | Verdict | Proteins | Real protein FDR | PSMs | Real PSM FDR |")
    within = []
    for name, psms in panel():
        verdict, groups, accepted, protein_fdr, psm_fdr = judge(psms)
        print(f"| {name} | {verdict} | {groups} | {protein_fdr:.2%} | {accepted} | {psm_fdr:.2%} |")
        within += [protein_fdr <= 2 * RATE] if verdict == "ok" else []
    print(f"Within twice the nominal protein FDR: {sum(within)} of {len(within)} sets marked ok")


if __name__ == "__main__":
    main()
