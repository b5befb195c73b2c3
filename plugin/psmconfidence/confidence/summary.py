"""The JSON summary, and its few lines for the terminal."""

from typing import Any

import numpy as np

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.confidence.analysis import Analysis
from psmconfidence.confidence.fit import Fit
from psmconfidence.table import fields
from psmconfidence.table.psms import DECOY, TARGET


def summarise(analysis: Analysis) -> dict[str, Any]:
    psms, settings, values = analysis.psms, analysis.settings, analysis.values
    targets = analysis.counted & (analysis.decoys.label == TARGET)
    passing_peptides = targets & (values[fields.PEPTIDE_Q_VALUE] <= settings.psm_fdr)
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "verdict": analysis.notes.verdict,
        "warnings": analysis.notes.warnings,
        "doubts": analysis.notes.doubts,
        "method": analysis.fits[0].estimates.method,
        "files": list(dict.fromkeys(run.file for run in psms.runs)),
        "decoy_marker": analysis.decoys.description,
        "psm_fdr": settings.psm_fdr,
        "protein_fdr": settings.protein_fdr,
        "counts": {
            "spectra": len(psms.spectrum_run),
            "hits": len(psms),
            "target_psms": int(targets.sum()),
            "decoy_psms": int((analysis.counted & (analysis.decoys.label == DECOY)).sum()),
            "accepted_psms": int((targets & (values[fields.Q_VALUE] <= settings.psm_fdr)).sum()),
            "accepted_peptides": int(np.count_nonzero(np.bincount(psms.peptide[passing_peptides]))),
        },
        "fits": [_fit_summary(fit) for fit in analysis.fits],
        "proteins_first": analysis.proteins.summary if analysis.proteins else None,
    }


def _fit_summary(fit: Fit) -> dict[str, Any]:
    score = fit.search.score_type
    return {
        "score": score.name,
        "higher_is_better": score.higher_is_better,
        "transform": "neg_log10" if score.is_logged else "none",
        "method": fit.estimates.method,
        "parameters": fit.estimates.parameters,
        "curve": fit.curve.summary if fit.curve else None,
        "curve_against_decoys": fit.comparison,
    }


def closing_lines(summary: dict[str, Any]) -> list[str]:
    counts, psm_fdr = summary["counts"], f"{100 * summary['psm_fdr']:g}%"
    lines = [
        f"Score: {fit['score']} ({'higher' if fit['higher_is_better'] else 'lower'} is better"
        f"{', modelled as -log10' if fit['transform'] != 'none' else ''}); method: {fit['method']}"
        for fit in summary["fits"]
    ]
    lines += [
        f"Decoys: {summary['decoy_marker']}",
        f"At {psm_fdr} FDR: {counts['accepted_psms']} of {counts['target_psms']} target PSMs,"
        f" {counts['accepted_peptides']} peptides",
    ]
    return [*lines, *protein_lines(summary), f"Verdict: {summary['verdict']}"]


def protein_lines(summary: dict[str, Any]) -> list[str]:
    if not (proteins := summary["proteins_first"]):
        return []
    return [
        f"ProteinsFirst at {100 * summary['protein_fdr']:g}% protein and"
        f" {100 * summary['psm_fdr']:g}% PSM FDR: {proteins['accepted_psms']} PSMs,"
        f" {proteins['accepted_proteins']} protein groups"
        + (", estimated without decoys" if proteins["estimate"] == "decoy-free" else "")
    ]
