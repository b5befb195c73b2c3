"""What three ways of filtering give on the same search.

The rows of Table 1 in Bern and Kil 2011, J Proteome Res 10:5296:

    Pep        cut the PSM list at the PSM FDR, and accept every protein it hits
    Prot       cut the protein list at the protein FDR, and accept every PSM on it
    ProtFirst  both cuts

Each FDR is decoys / targets. The decoy PSMs of Prot and ProtFirst include the matched ones.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.recurrence import psm_q_values
from psmconfidence.proteins.proteins_first import Cuts, ProteinsFirstResult
from psmconfidence.proteins.ranking import Evidence, Ranking
from psmconfidence.table.arrays import Bools, Ints


@dataclass(frozen=True)
class Selection:
    hits: Ints  # how often each hit counts
    groups: Bools

    def counts(self, evidence: Evidence, ranking: Ranking) -> dict[str, float | None]:
        psms, decoy_psms = (int(self.hits[evidence.is_decoy == side].sum()) for side in (0, 1))
        proteins, decoys = (int(self.groups[ranking.is_decoy == side].sum()) for side in (0, 1))
        return {
            "psms": psms,
            "decoy_psms": decoy_psms,
            "psm_fdr": min(decoy_psms / psms, 1.0) if psms else None,
            "proteins": proteins,
            "decoy_proteins": decoys,
            "protein_fdr": min(decoys / proteins, 1.0) if proteins else None,
        }


def strategies(
    evidence: Evidence, ranking: Ranking, result: ProteinsFirstResult, cuts: Cuts
) -> dict[str, Selection]:
    score, counted, is_decoy = evidence.score, evidence.counted, evidence.is_decoy
    curve = psm_q_values(score[counted], is_decoy[counted], evidence.peptide[counted], cuts.offset)
    cutoff = curve.thresholds[curve.q_values <= cuts.psm_fdr].min(initial=np.inf)
    passing = counted & (score >= cutoff)

    def mask(groups: Ints) -> Bools:
        return np.bincount(groups[groups >= 0], minlength=len(ranking.strength)) > 0

    accepted, listings = mask(result.group[result.protein_accepted]), result.listings * counted
    return {
        "Pep": Selection(passing.astype(np.int8), mask(ranking.hit_group[passing])),
        "Prot": Selection(listings, accepted),
        "ProtFirst": Selection(listings * (result.q_value <= cuts.psm_fdr), accepted),
    }
