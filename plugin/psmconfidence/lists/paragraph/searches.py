"""The sentences on the searches, from what their files say and from nothing else."""

from collections import Counter
from collections.abc import Sequence
from pathlib import PureWindowsPath

from psmconfidence.engines.tally import Tally
from psmconfidence.engines.vote import BEST_ODDS, BEST_QUANTILE, ONE_SEARCH, SUM
from psmconfidence.lists.paragraph.words import counted, listed
from psmconfidence.table.psms import Run

_MOST_SEARCHES = 6
_SPECIFICITY = {"full": "fully specific", "semi": "semi-specific", "none": "unspecific", "": ""}
_RULES = {
    SUM: "each spectrum was given one peptide, by the sum of the log odds of target against decoy"
    " over the engines that agreed on it",
    BEST_ODDS: "each spectrum was given the hit with the best odds of target against decoy, and"
    " agreement between engines was not counted",
    BEST_QUANTILE: "each spectrum was given the hit with the best quantile of its engine's score,"
    " and agreement between engines was not counted",
    ONE_SEARCH: "each spectrum was counted once",
}
_BY_THE_MODEL = "the rescoring model chose one peptide for each spectrum among their best hits"


def search_sentences(runs: Sequence[Run]) -> list[str]:
    """One for each different search. Square brackets mark what the author has to add."""
    searches = Counter(map(_search, runs))
    if len(searches) > _MOST_SEARCHES:
        engines = listed(filter(None, (run.engine for run in runs))) or "[search engine]"
        searches = Counter({f"with {engines} [the settings differ between the runs]": len(runs)})
    return [
        f"The spectra of {counted(count, 'run')} were searched {search}."
        for search, count in searches.items()
    ]


def combination_sentences(tally: Tally | None, model_chose: bool) -> list[str]:
    if not tally:
        return []
    rule = _BY_THE_MODEL if model_chose else _RULES[tally.rule]
    return [f"Where several searches held the same spectra, {rule}."]


def _search(run: Run) -> str:
    search = run.search
    engine = f"{run.engine} {search.engine_version}".strip() if run.engine else "[search engine]"
    database = PureWindowsPath(search.database).name or "[database]"
    facts = {
        "enzyme": ", ".join(filter(None, (search.enzyme, _SPECIFICITY[search.specificity]))),
        "missed cleavages": search.missed_cleavages,
        "precursor tolerance": search.precursor_tolerance,
        "fragment tolerance": search.fragment_tolerance,
        "fixed modifications": listed(str(m) for m in search.modifications if m.is_fixed),
        "variable modifications": listed(str(m) for m in search.modifications if not m.is_fixed),
    }
    stated = "; ".join(f"{name}: {fact}" for name, fact in facts.items() if fact not in (None, ""))
    return f"with {engine} against {database} " + (f"({stated})" if stated else "[search settings]")
