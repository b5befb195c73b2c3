"""The sentences on how the PSMs were ranked, and on what counted the false ones."""

from psmconfidence.lists.paragraph import papers
from psmconfidence.lists.paragraph.words import counted, listed
from psmconfidence.methods.interface import Basis, Estimates
from psmconfidence.settings import GroupSettings, Settings

# The methods that rank by a score of their own.
MODELS = {
    "parametric": f"a parametric mixture model (after {papers.MIXTURES})",
    "semiparametric": f"a semiparametric mixture model ({papers.MIXTURES})",
    "variable": f"a mixture model with a variable number of components ({papers.MIXTURES})",
    "ldf": f"a linear discriminant function (after {papers.LDF})",
    "nonparametric": f"a nonparametric density model (after {papers.NONPARAMETRIC})",
    "bnp": f"a Bayesian nonparametric model (after {papers.BAYESIAN})",
    "svm": f"Percolator's support vector machine ({papers.PERCOLATOR})",
    "rescore": "a rescoring model",
}
_GROUPS = {
    "run": "run",
    "charge": "charge",
    "length": "peptide length",
    "modification": "modification",
    "protein": "accession",
}


def ranking_sentence(found: Estimates, score: str) -> str:
    """Of the method that ran, which after a fallback is not the one asked for."""
    method, parameters = found.method, found.parameters
    if method not in MODELS:
        more = ", weighed with traits such as charge and length" * found.weighs_charge_and_length
        return f"Peptide-spectrum matches (PSMs) were ranked by the score '{score}'{more}."
    features = parameters.get("features")
    sources = [row["name"] for row in parameters.get("sources", ()) if row["used"]]
    return (
        f"Peptide-spectrum matches (PSMs) were ranked by {MODELS[method]}"
        + (f" of {counted(len(features), 'feature')}" if features else "")
        + (f" ({listed(sources)})" if sources else "")
        + f", starting from the score '{score}'"
        + ("; the model had been learnt beforehand" if parameters.get("model_was_read") else "")
        + (f", with {folds}-fold cross-validation" if (folds := parameters.get("folds")) else "")
        + "."
    )


def rate_sentence(basis: Basis, method: str, is_separate: bool, settings: Settings) -> str:
    formula = "(decoys + 1)/targets" if settings.decoy_offset else "decoys/targets"
    if basis is Basis.COMPETITION:
        searches = " between separate searches" * is_separate
        how = f"by target-decoy competition{searches} ({papers.DECOYS}), as {formula}"
        how += ", with more than 1 added where false peptides recur" * settings.decoy_offset
    elif basis is Basis.PI0:
        how = f"from a separate decoy search, as {formula} times the share of false targets (pi0)"
    elif method == "evalue":
        how = "without decoys, from the search engine's E-values"
    elif basis is Basis.MODEL:
        how = "without decoys, from the model's posterior error probabilities"
    elif settings.curve_model == "gaussian":
        how = f"without decoys, from a mixture of Gaussians fitted to the scores ({papers.CURVE})"
    else:
        how = f"without decoys, from a mixture model of the scores (after {papers.CURVE})"
    return f"The false discovery rate (FDR) was estimated {how}."


def group_sentences(settings: GroupSettings) -> list[str]:
    if not settings.group_by:
        return []
    pattern = f" (pattern '{settings.group_pattern}')" if settings.group_pattern else ""
    classes = listed(_GROUPS[name] for name in settings.group_by)
    return [f"The PSM FDR was estimated within groups by {classes}{pattern}."]
