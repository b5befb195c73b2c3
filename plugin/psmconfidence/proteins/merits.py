"""What each value of -protein:ranking ranks by."""

import numpy as np

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.fdr.competition import best_per_peptide
from psmconfidence.fdr.decoy_pep import fit_decoy_pep
from psmconfidence.notes import Notes
from psmconfidence.proteins.ranking import Evidence, Merit, PeptideMerit
from psmconfidence.settings import PROTEIN_RANKINGS, ProteinSettings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Floats
from psmconfidence.table.psms import Psms, residues
from psmconfidence.table.scores import plain_name
from psmconfidence.table.texts import Texts

# No PEP is to be believed beyond this, and one that was printed as 0 must not weigh infinitely.
_SMALLEST_PEP = 1e-10
CONFIDENT_Q_VALUE = 0.01
_TOLERATED_UNSCORED = 0.1
# mzIdentML states no direction, so only names that promise "higher is better" are detected.
_SCORE_WORDS = ("posterior", "probability", "score", "confidence")
_ERROR_WORDS = ("error", "qvalue", "evalue", "pvalue", "fdr", "expect")


def merit_for(
    psms: Psms, evidence: Evidence, values: fields.Values, settings: ProteinSettings, notes: Notes
) -> tuple[Merit, str]:
    """The merit, and its name for the summary."""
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
        # Matches that are more likely wrong add nothing, or long proteins would gather them.
        weight = np.log(1 / values[fields.PEP].clip(_SMALLEST_PEP, 0.5) - 1)
    else:
        weight = (values[fields.Q_VALUE] <= CONFIDENT_Q_VALUE).astype(float)
    weighty = evidence.counted & (weight > 0)
    example = np.full(psms.peptide.max() + 1, -1)
    example[psms.peptide[weighty]] = np.flatnonzero(weighty)
    plain = np.zeros(len(example), np.int64)
    plain[example >= 0] = plain_peptides(psms.sequence[example[example >= 0]])
    return PeptideMerit(np.where(weighty, weight, 0.0), plain[psms.peptide]), ranking


def peptide_peps(evidence: Evidence) -> Floats:
    """The PEP that each hit's score has among the best PSMs of the peptides.

    True peptides recur and false ones scatter, so in a large cohort it is far above the PSM's.
    """
    counted = evidence.counted
    best, is_decoy = best_per_peptide(
        evidence.peptide[counted], evidence.score[counted], evidence.is_decoy[counted]
    )
    return fit_decoy_pep(best[~is_decoy], best[is_decoy]).at(evidence.score)


def plain_peptides(sequences: Texts) -> np.ndarray:
    """Equal numbers for sequences that differ only in modifications, or in I and L."""
    plain = residues(sequences)
    letters = np.where(plain.data == ord("I"), np.uint8(ord("L")), plain.data)
    return np.unique(Texts(letters, plain.starts, plain.lengths).keys(), return_inverse=True)[1]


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
