"""The protein list: one row a group, best first."""

from typing import Any

import numpy as np

from psmconfidence.proteins.flags import Proteins
from psmconfidence.proteins.merits import plain_peptides
from psmconfidence.table.arrays import offsets_of
from psmconfidence.table.psms import Psms


def protein_table(psms: Psms, proteins: Proteins) -> dict[str, Any]:
    ranking, result = proteins.ranking, proteins.result
    count = len(ranking.strength)
    members = np.flatnonzero(ranking.group >= 0)
    members = members[np.argsort(ranking.group[members], kind="stable")]
    bounds = offsets_of(np.bincount(ranking.group[members], minlength=count))
    names, first = [psms.accessions[row] for row in members], members[bounds[:-1]]
    group = ranking.hit_group
    assigned = proteins.evidence.counted & (group >= 0)
    pairs = plain_peptides(psms.sequence[result.accepted]) * count + group[result.accepted]
    return {
        "rank": range(1, count + 1),
        "protein": [names[start] for start in bounds[:-1]],
        "members": [";".join(names[bounds[row] : bounds[row + 1]]) for row in range(count)],
        "is_decoy": ranking.is_decoy,
        "protein_q_value": result.protein_q_value[first],
        "protein_accepted": result.protein_accepted[first],
        "psms": np.bincount(group[assigned], minlength=count),
        "accepted_psms": np.bincount(group[result.accepted], minlength=count),
        "accepted_peptides": np.bincount(np.unique(pairs) % count, minlength=count),
    }
