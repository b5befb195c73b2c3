"""The parts that the pages of PSMConfidence and ProteinsFirst share, drawn from a summary."""

from collections.abc import Mapping
from typing import Any

from psmconfidence.report.page import Page

_STRATEGIES = {"Pep": "PSM cut alone", "Prot": "Protein cut alone", "ProtFirst": "Both cuts"}
_RUN_COLUMNS = {
    "name": "Run",
    "verdict": "Verdict",
    "target_psms": "Targets",
    "decoy_psms": "Decoys",
    "accepted_psms": "Accepted",
    "accepted_peptides": "Peptides",
    "accepted_proteins": "Protein groups",
    "outlier_reason": "Outlier",
}
_MOST_RUNS_UNFOLDED = 24
Summary = Mapping[str, Any]


def add_verdict(page: Page, summary: Summary) -> None:
    if summary["doubts"]:
        page.box("doubtful", "Verdict: doubtful. The q-values may be wrong.", summary["doubts"])
    else:
        page.box("ok", "Verdict: ok. No check speaks against the q-values.")
    if others := [text for text in summary["warnings"] if text not in summary["doubts"]]:
        page.box("note", "Good to know", others)
    counts, psm_fdr = summary["counts"], f"{100 * summary['psm_fdr']:g}% FDR"
    tiles = [
        (counts["accepted_psms"], f"of {counts['target_psms']:,} target PSMs at {psm_fdr}"),
        (counts["accepted_peptides"], f"peptides at {psm_fdr}"),
    ]
    if proteins := summary["proteins_first"]:
        tiles += [
            (
                proteins["accepted_proteins"],
                f"protein groups at {100 * summary['protein_fdr']:g}% FDR",
            ),
            (proteins["accepted_psms"], "PSMs pass both ProteinsFirst cuts"),
        ]
    page.tiles(tiles)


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
    runs, header = summary["runs"], list(_RUN_COLUMNS.values())
    page.heading("Runs")
    if len(runs) <= _MOST_RUNS_UNFOLDED:
        page.table(header, [[run[key] for key in _RUN_COLUMNS] for run in runs])
        return
    odd = [run for run in runs if run["outlier"] or run["verdict"] != "ok"]
    page.paragraph(f"{len(odd):,} of the {len(runs):,} runs are doubtful or outliers.")
    if odd:
        page.table(header, [[run[key] for key in _RUN_COLUMNS] for run in odd])
    with page.folded("All runs"):
        page.table(header, [[run[key] for key in _RUN_COLUMNS] for run in runs])


def add_classes(page: Page, summary: Summary) -> None:
    page.heading("FDR by class")
    page.paragraph(
        "The FDR holds for the whole list, not for each class in it. These are the estimates within"
        " the classes of the accepted PSMs; -group:by makes the FDR hold in each."
    )
    page.table(
        ["By", "Class", "Accepted", "Expected false", "FDR"],
        [
            [
                by,
                row["class"],
                row["accepted_psms"],
                f"{row['false_psms']:.1f}",
                percent(row["fdr"]),
            ]
            for by, rows in summary["fdr_by_class"].items()
            for row in rows
        ],
    )


def add_strategies(page: Page, summary: Summary) -> None:
    page.table(
        ["Filter", "PSMs", "PSM FDR", "Protein groups", "Protein FDR"],
        [
            (
                f"{_STRATEGIES[name]} ({name})",
                *(row["psms"], percent(row["psm_fdr"])),
                *(row["proteins"], percent(row["protein_fdr"])),
            )
            for name, row in summary["proteins_first"]["strategies"].items()
        ],
    )


def percent(rate: float | None) -> str:
    return "" if rate is None else f"{rate:.2%}"
