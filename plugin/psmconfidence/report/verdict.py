"""The parts that the pages of PSMConfidence and ProteinsFirst share, drawn from a summary."""

from collections.abc import Iterator, Mapping
from typing import Any

from psmconfidence.report.page import Page
from psmconfidence.report.rates import filter_table, percent

_RUN_COLUMNS = {
    "name": "Run",
    "sample": "Sample",
    "verdict": "Verdict",
    "target_psms": "Target PSMs",
    "decoy_psms": "Decoy PSMs",
    "accepted_psms": "Accepted PSMs",
    "accepted_peptides": "Accepted peptides",
    "accepted_proteins": "Accepted protein groups",
    "outlier_reason": "Outlier",
}
_MOST_RUNS_UNFOLDED = 24
Summary = Mapping[str, Any]


def add_verdict(page: Page, summary: Summary) -> None:
    if summary["doubts"]:
        page.box("doubtful", "Verdict: doubtful. The q-values may be wrong.", summary["doubts"])
    else:
        page.box("ok", "Verdict: ok. No check speaks against the q-values.")
    page.tiles(_counts(summary))
    if others := [text for text in summary["warnings"] if text not in summary["doubts"]]:
        page.box("note", "Good to know", others)


def _counts(summary: Summary) -> Iterator[tuple[int, str]]:
    counts, at_cut = summary["counts"], f"at {100 * summary['psm_fdr']:g}% FDR"
    yield counts["accepted_psms"], f"accepted PSMs {at_cut}, of {counts['target_psms']:,} targets"
    if counts["accepted_peptides"] is not None:
        yield counts["accepted_peptides"], f"accepted peptides {at_cut}"
    if proteins := summary["proteins_first"]:
        yield (
            proteins["accepted_proteins"],
            f"accepted protein groups at {100 * summary['protein_fdr']:g}% FDR",
        )
        yield proteins["accepted_psms"], f"ProteinsFirst PSMs on these groups, {at_cut}"


def add_methods(page: Page, summary: Summary) -> None:
    page.heading("Methods")
    for paragraph in filter(None, summary["methods_text"].splitlines()):
        page.paragraph(paragraph)


def add_engines(page: Page, summary: dict[str, Any]) -> None:
    if engines := summary["engines"]:
        page.heading("Search engines")
        page.paragraph(
            "These searched the same spectra, and each spectrum counts once. The first count is"
            " what the engine's score would accept alone. The others are of the combined list."
        )
        keys = ("name", "spectra", "accepted_by_its_score", "accepted_psms", "accepted_by_no_other")
        header = ["Engine", "Spectra", "Accepted alone", "Agrees on", "Found by no other"]
        page.table(header, [[row[key] for key in keys] for row in engines])


def add_runs(page: Page, summary: Summary) -> None:
    runs = summary["runs"]
    keys = [key for key in _RUN_COLUMNS if any(run[key] != "" for run in runs)]
    if all(run["sample"] == run["name"] for run in runs):
        keys.remove("sample")

    def table(chosen: list[dict[str, Any]]) -> None:
        header = [_RUN_COLUMNS[key] for key in keys]
        page.table(header, [[run[key] for key in keys] for run in chosen])

    page.heading("Runs")
    if len(runs) <= _MOST_RUNS_UNFOLDED:
        table(runs)
        return
    odd = [run for run in runs if run["outlier"] or run["verdict"] != "ok"]
    page.paragraph(f"{len(odd):,} of the {len(runs):,} runs are doubtful or outliers.")
    if odd:
        table(odd)
    with page.folded("All runs"):
        table(runs)


def add_classes(page: Page, summary: Summary) -> None:
    page.heading("FDR by class")
    page.paragraph(
        "The FDR holds for the whole list, not for each class in it. These are the estimates within"
        " the classes of the accepted PSMs; -group:by makes the FDR hold in each."
    )
    page.table(
        ["By", "Class", "Accepted PSMs", "Expected false", "FDR"],
        [
            [
                by,
                row["class"],
                row["accepted_psms"],
                f"{row['false_psms']:.2g}"
                if 0 < row["false_psms"] < 1
                else round(row["false_psms"]) or "",
                percent(row["fdr"]),
            ]
            for by, rows in summary["fdr_by_class"].items()
            for row in rows
        ],
    )


def add_strategies(page: Page, summary: Summary) -> None:
    page.table(*filter_table(summary))
    page.remark(
        "The PSM cut alone gives the accepted PSMs and every protein group that they name. Both"
        " cuts give the ProteinsFirst PSMs. Where a list has no decoys, they are too few to measure"
        " its FDR, which does not mean that it is 0."
    )
