"""How much each peptide weighs, and what each value of -protein:ranking ranks by."""

import numpy as np

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.fdr.competition import best_per_peptide
from psmconfidence.fdr.decoy_pep import fit_decoy_pep
from psmconfidence.notes import Notes
from psmconfidence.proteins.grouping import Weights
from psmconfidence.proteins.ranking import Evidence, Merit, Ranking
from psmconfidence.settings import PROTEIN_RANKINGS, ProteinSettings
from psmconfidence.table.arrays import Bools, Floats, Ints, distinct
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import plain_name

# No PEP is to be believed beyond this, and one that was printed as 0 must not weigh infinitely.
_SMALLEST_PEP = 1e-10
CONFIDENT_Q_VALUE = 0.01
_TOLERATED_UNSCORED = 0.1
# mzIdentML states no direction, so only names that promise "higher is better" are detected.
_SCORE_WORDS = ("posterior", "probability", "score", "confidence")
_ERROR_WORDS = ("error", "qvalue", "evalue", "pvalue", "fdr", "expect")


def merit_for(
    psms: Psms,
    evidence: Evidence,
    combined: Weights,
    confident: Bools,
    settings: ProteinSettings,
    notes: Notes,
) -> tuple[Merit, str]:
    """The merit, and its name for the summary. `confident` has one entry a hit."""
    ranking = settings.protein_ranking
    if ranking not in PROTEIN_RANKINGS:
        raise BadParameterError(
            f"unknown protein ranking '{ranking}'; choose one of {', '.join(PROTEIN_RANKINGS)}"
        )
    if ranking == "best_peptide":
        return None, ranking
    if ranking == "file":
        return _from_file(psms, evidence, settings, notes)
    if ranking == "combined":
        return combined, ranking
    return Weights(confident.astype(float), combined.peptide), ranking


def weights_of(family: Ints, evidence: Evidence, log_odds: Floats) -> Weights:
    """Matches that are more likely wrong add nothing, or long proteins would gather them."""
    return Weights(np.where(evidence.counted & (log_odds > 0), log_odds, 0.0), family)


def log_odds_of(pep: Floats) -> Floats:
    """Of being correct."""
    return np.log(1 / pep.clip(_SMALLEST_PEP, 1 - _SMALLEST_PEP) - 1)


def peptide_log_odds(evidence: Evidence) -> Floats:
    """Those that each hit's score has among the best PSMs of the peptides.

    True peptides recur and false ones scatter, so in a large cohort they are far below the PSM's.
    """
    counted = evidence.counted
    best, is_decoy = best_per_peptide(
        evidence.peptide[counted], evidence.score[counted], evidence.is_decoy[counted]
    )
    if is_decoy.all() or not is_decoy.any():
        return np.zeros(len(counted))
    return log_odds_of(fit_decoy_pep(best[~is_decoy], best[is_decoy]).at(evidence.score))


def single_peptides(family: Ints, evidence: Evidence, ranking: Ranking, q_value: Floats) -> Bools:
    """The groups with fewer than two distinct peptides among their confident PSMs.

    Where the list is too short for any PSM to be confident, those with the lowest q-value count.
    """
    group, count = ranking.hit_group, len(ranking.strength)
    lowest = q_value[evidence.counted].min(initial=1.0)
    passes = evidence.counted & (q_value <= max(CONFIDENT_Q_VALUE, lowest)) & (group >= 0)
    pairs = distinct(family[passes] * count + group[passes])
    return np.bincount(pairs % max(count, 1), minlength=count) < 2


def families(psms: Psms) -> Ints:
    """One entry a hit: equal for peptides that differ only in modifications, or in I and L."""
    return psms.peptidoforms.family[psms.peptide]


def _from_file(
    psms: Psms, evidence: Evidence, settings: ProteinSettings, notes: Notes
) -> tuple[Floats, str]:
    files = psms.files
    names = {
        key: psms.parameter_names.get(key, key)
        for key, column in psms.protein_columns.items()
        if len(np.unique(column[np.isfinite(column)])) > 1 and "ProteinsFirst:" not in key
    }
    if settings.protein_score:
        wanted = plain_name(settings.protein_score)
        keys = [key for key in names if wanted in (plain_name(key), plain_name(names[key]))]
    else:
        keys = [key for key in names if _is_score(names[key])] or list(names)
    if len(keys) != 1:
        raise UnsuitableDataError(
            f"{files}: -protein:ranking file needs one protein score, and the proteins carry"
            f" {', '.join(sorted(map(repr, names.values()))) or 'none'}. Name one with"
            " -protein:score, run a protein inference tool first, or choose another ranking."
        )
    name, score = names[keys[0]], psms.protein_columns[keys[0]]
    seen = np.zeros(len(score), bool)
    seen[evidence.link_protein[evidence.counted[evidence.link_hit]]] = True
    targets, decoys = (score[seen & (evidence.protein_is_decoy == side)] for side in (0, 1))
    _require_fairness(targets, decoys, f"{files}: the protein score '{name}'", notes)
    return score, f"file ({name})"


def _is_score(name: str) -> bool:
    word = plain_name(name)
    return any(part in word for part in _SCORE_WORDS) and not any(
        part in word for part in _ERROR_WORDS
    )


def _require_fairness(targets: Floats, decoys: Floats, subject: str, notes: Notes) -> None:
    """Unscored proteins rank last, so a list without its decoys would seem free of errors."""
    scored = [scores[np.isfinite(scores)] for scores in (targets, decoys)]
    if len(np.unique(scored[1])) < min(2, len(decoys)) and len(np.unique(scored[0])) > 1:
        raise UnsuitableDataError(
            f"{subject} is missing from the decoy proteins or the same for all, so it cannot show"
            " which targets are false. Infer proteins with the decoys kept, or choose another"
            " -protein:ranking."
        )
    if all(map(len, scored)) and np.median(scored[1]) > np.quantile(scored[0], 0.75):
        raise UnsuitableDataError(
            f"{subject} is higher for decoys than for targets. Name a score for which higher is"
            " better with -protein:score, or choose another -protein:ranking."
        )
    if len(scored[1]) < (1 - _TOLERATED_UNSCORED) * len(decoys):
        notes.doubt(
            f"{subject} is missing from {len(decoys) - len(scored[1])} of {len(decoys)} decoy"
            " proteins, which rank last. If decoys were filtered more strictly than targets, the"
            " protein q-values are too low."
        )
