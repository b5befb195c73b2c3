"""The whole paragraph. Its numbers are those of the summary."""

from collections.abc import Mapping, Sequence
from typing import Any

from psmconfidence.lists.paragraph import papers
from psmconfidence.lists.paragraph.searches import combination_sentences, search_sentences
from psmconfidence.lists.paragraph.words import counted, percent
from psmconfidence.lists.results import BestHits
from psmconfidence.settings import Settings

_RANKINGS = {
    "combined": "the combined evidence of their distinct peptides",
    "best_peptide": "their best peptide",
    "peptide_count": "their number of confident peptides",
}
_DOUBT = (
    "The program's own checks judged these error rates doubtful, so the true rates may be higher"
    " [resolve or report its warnings]."
)


def methods_text(
    tool: str,
    summary: Mapping[str, Any],
    best: BestHits,
    settings: Settings,
    estimation: Sequence[str],
    model_chose: bool = False,
) -> str:
    """`estimation` are the tool's sentences on the PSMs. `model_chose` among the engines' hits."""
    counts = summary["counts"]
    passed = counted(counts["accepted_psms"], "PSM")
    if (peptides := counts["accepted_peptides"]) is not None:
        passed += f" and {counted(peptides, 'peptide')} (modified forms counted apart)"
    sentences = [
        *search_sentences(best.psms.runs[: len(summary["runs"])]),
        f"The best hit of each spectrum was evaluated with {tool} (psmconfidence"
        f" {summary['version']}).",
        *combination_sentences(best.tally, model_chose),
        *dict.fromkeys(estimation),
        f"At an FDR of {percent(summary['psm_fdr'])}"
        + ", estimated for each level by itself" * (peptides is not None)
        + f", {passed} were accepted.",
        *_protein_sentences(summary, settings),
        *[_DOUBT] * (summary["verdict"] != "ok"),
    ]
    return papers.with_references(" ".join(sentences))


def _protein_sentences(summary: Mapping[str, Any], settings: Settings) -> list[str]:
    found = summary["proteins_first"]
    if not found or found["estimate"] == "none":
        return []
    ranking = _RANKINGS.get(found["ranking"], "a protein score of the input")
    shares = settings.protein_count_shared and found["estimate"] != "decoy-free"
    single = found.get("single_peptide_proteins")
    return [
        "Proteins that the peptides could not tell apart were grouped, and the groups were ranked"
        f" by {ranking}, with a shared peptide counting for "
        + ("every group that holds it." if shares else "one group only."),
        f"The groups were cut at a protein FDR of {percent(summary['protein_fdr'])}, estimated"
        f" {_protein_estimate(found)}, and the PSMs of the accepted groups were then cut at an FDR"
        f" of {percent(summary['psm_fdr'])} (after {papers.PROTEINS_FIRST}).",
        f"This gave {counted(found['accepted_proteins'], 'protein group')} with"
        f" {counted(found['accepted_psms'], 'PSM')}"
        + (f"; {single:,} of the groups rested on a single peptide." if single else "."),
    ]


def _protein_estimate(found: Mapping[str, Any]) -> str:
    if found["estimate"] == "decoy-free":
        return "without decoys from the posterior error probabilities"
    picked = f"picked target-decoy pairs (after {papers.PICKED})"
    if (share := found["picked_share"]) == 1:
        return f"from {picked}"
    return "from the decoy proteins" + f", in part as {picked}" * (share > 0)
