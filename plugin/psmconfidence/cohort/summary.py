"""The summary of ProteinsFirst, and its few lines for the terminal."""

from typing import Any

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.cohort.pooled_score import PooledScore
from psmconfidence.confidence.summary import protein_lines
from psmconfidence.notes import Notes
from psmconfidence.proteins.flags import Proteins
from psmconfidence.search.decoys import Decoys
from psmconfidence.settings import Settings
from psmconfidence.table.psms import DECOY, TARGET, Psms


def summarise(
    psms: Psms,
    decoys: Decoys,
    pooled: PooledScore,
    proteins: Proteins,
    settings: Settings,
    notes: Notes,
) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "verdict": notes.verdict,
        "warnings": notes.warnings,
        "doubts": notes.doubts,
        "files": list(dict.fromkeys(run.file for run in psms.runs)),
        "scores": pooled.names,
        "decoy_marker": decoys.description,
        "psm_fdr": settings.psm_fdr,
        "protein_fdr": settings.protein_fdr,
        "counts": {
            "spectra": len(psms.spectrum_run),
            "hits": len(psms),
            "target_psms": int((pooled.counted & (decoys.label == TARGET)).sum()),
            "decoy_psms": int((pooled.counted & (decoys.label == DECOY)).sum()),
        },
        "proteins_first": proteins.summary,
    }


def closing_lines(summary: dict[str, Any]) -> list[str]:
    rows = [
        f"{name:<10}{row['psms']:>9}{_percent(row['psm_fdr']):>9}"
        f"{row['proteins']:>10}{_percent(row['protein_fdr']):>13}"
        for name, row in summary["proteins_first"]["strategies"].items()
    ]
    return [
        f"Score: {', '.join(summary['scores'])}; ranking: {summary['proteins_first']['ranking']}",
        f"Decoys: {summary['decoy_marker']}",
        f"{'':<10}{'PSMs':>9}{'PSM FDR':>9}{'Proteins':>10}{'Protein FDR':>13}",
        *rows,
        *protein_lines(summary),
        f"Verdict: {summary['verdict']}",
    ]


def _percent(rate: float | None) -> str:
    return "-" if rate is None else f"{rate:.2%}"
