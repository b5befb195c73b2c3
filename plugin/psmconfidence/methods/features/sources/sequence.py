"""The peptide by itself: its cleavage, length, modifications and charge."""

from psmconfidence.methods.features.digestion import digestion
from psmconfidence.methods.features.sources.interface import (
    MISSED_CLEAVAGES,
    TERMINI,
    Found,
    Hits,
    Need,
    Source,
)

_CHARGES = range(1, 6)


def features(hits: Hits) -> Found:
    rows, peptides = hits.search.rows, hits.peptides
    termini, missed = digestion(hits.search.psms, peptides)
    charge = hits.charge.clip(_CHARGES[0], _CHARGES[-1])
    return Found(
        {
            TERMINI: termini[rows],
            MISSED_CLEAVAGES: missed[rows],
            "length": peptides.plain.lengths[hits.peptide].astype(float),
            "variable modifications": peptides.variable_modifications()[hits.peptide],
            **{f"charge {z}": (charge == z).astype(float) for z in _CHARGES},
        }
    )


SOURCE = Source("sequence", Need.HITS, features)
