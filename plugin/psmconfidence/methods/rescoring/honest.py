"""Drop the features that would make the decoys miscount, and check the model for the same."""

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.fdr.qvalues import decoy_q_values
from psmconfidence.methods.features.confident import sample_of
from psmconfidence.methods.features.leaks import decoys_exceed, tells_label
from psmconfidence.methods.features.protein_leaks import knows_proteins, protein_support
from psmconfidence.methods.features.sources.engine_values import PREFIX
from psmconfidence.methods.features.sources.interface import GAP, SCORE, Columns, Hits
from psmconfidence.methods.rescoring.interface import CannotLearnError, Features
from psmconfidence.methods.rescoring.label_fit import fit_linear
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, starts_of_runs
from psmconfidence.table.sorting import order_by

_SURE_RATE = 0.01
_FALSE_BELOW = 0.8  # a quantile of the decoys
_FEWEST_OF_A_CLASS = 20
_MOST_TESTED, _MOST_PEPTIDES = 30_000, 90_000


def best_of_each_peptide(search: Search, family: Keys, score: Floats) -> Ints:
    """Winners that count as independent draws, from the worst score to the best.

    Of a large search, only those of a sample of the peptides.
    """
    rows = np.flatnonzero(search.winner)
    peptide = search.psms.peptide[search.rows[rows]]
    rows = rows[score[rows] == best_of_each(peptide, score[rows])[peptide]]
    rows = rows[sample_of(family[rows], np.ones(len(rows), bool), _MOST_PEPTIDES)]
    rows = rows[order_by(family[rows], -score[rows], search.tie_break[rows])]
    rows = rows[starts_of_runs(family[rows])]
    return rows[order_by(score[rows], search.tie_break[rows])]


def independent_hits(hits: Hits) -> Ints:
    """Those on which features are tested, from the worst score to the best."""
    return best_of_each_peptide(hits.search, hits.family, hits.search.score)


def fair_decoy_share(is_decoy: Bools) -> float:
    """Of false matches, given labels from the worst score up. Over half for a larger decoy set."""
    return max(0.5, float(is_decoy[: max(int(is_decoy.sum()), 1)].mean()))


def without_label_leaks(columns: Columns, hits: Hits, rows: Ints) -> Columns:
    """`rows` are the independent hits."""
    search = hits.search
    rows = rows[:: len(rows) // _MOST_TESTED + 1]
    fair_share = fair_decoy_share(search.is_decoy[rows])
    # Among the worst there are no correct matches to hide an excess of decoys.
    samples = (rows, rows[: 3 * int(search.is_decoy[rows].sum()) // 2])
    leaky = [
        name
        for name, values in columns.items()
        if name != SCORE
        and any(tells_label(values[some], search.is_decoy[some], fair_share) for some in samples)
    ]
    return _without(columns, leaky, "tell decoys from false targets", hits)


def without_protein_leaks(columns: Columns, hits: Hits, rows: Ints) -> Columns:
    """The columns are finite, with an entry for each of the independent hits `rows`.

    Those that we work out ourselves say which hits are false.
    """
    search = hits.search
    is_decoy = search.is_decoy[rows]
    if min(is_decoy.sum(), (~is_decoy).sum()) < _FEWEST_OF_A_CLASS:
        return columns
    names = tuple(name for name in columns if not name.startswith(PREFIX))
    own = Features(names, np.column_stack([columns[n] for n in names]), hits.charge[rows])
    some = slice(None, None, len(rows) // _MOST_TESTED + 1)
    odds = fit_linear(own[some], is_decoy[some]).log_odds(own)
    q_value = decoy_q_values(odds[~is_decoy], odds[is_decoy], offset=0).at(odds)
    support = protein_support(search, rows[~is_decoy & (q_value <= _SURE_RATE)], hits.family)
    is_poor = (odds <= np.quantile(odds[is_decoy], _FALSE_BELOW)) & (q_value > _SURE_RATE)
    false = np.flatnonzero(~is_decoy & is_poor)
    false = false[:: len(false) // _MOST_TESTED + 1]
    score, support = search.score[rows[false]], support[rows[false]]
    aware = [
        name.removesuffix(GAP)
        for name, values in columns.items()
        if name not in names and knows_proteins(values[false], score, support)
    ]
    return _without(columns, list(dict.fromkeys(aware)), "know which proteins are present", hits)


def _without(columns: Columns, leaky: list[str], fault: str, hits: Hits) -> Columns:
    if leaky:
        hits.notes.warn(
            f"These features {fault}, which would make the q-values too low, and are left out:"
            f" {', '.join(name.removeprefix(PREFIX)[:80] for name in leaky)}."
        )
    return {name: values for name, values in columns.items() if name.removesuffix(GAP) not in leaky}


def check_model(search: Search, rescored: Search, family: Keys) -> None:
    """Features that are harmless one by one may still tell the label together."""
    before, after = (
        own.is_decoy[best_of_each_peptide(own, family, own.score)] for own in (search, rescored)
    )
    decoys = np.cumsum(after, dtype=float)[: 2 * int(after.sum())]
    if decoys_exceed(decoys, np.arange(1.0, len(decoys) + 1), fair_decoy_share(before)).any():
        raise CannotLearnError(
            "it tells decoys from false targets, which would make its q-values too low; a value on"
            " the hits knows the label, or the decoys are unlike the targets"
        )
