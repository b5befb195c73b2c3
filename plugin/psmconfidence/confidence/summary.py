"""The JSON summary, and its few lines for the terminal."""

from typing import Any

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.confidence.analysis import Analysis
from psmconfidence.confidence.fit import Fit
from psmconfidence.confidence.paragraph import paragraph_of
from psmconfidence.lists.runs import engine_rows, run_rows

_MOST_GROUPS_SHOWN = 12


def summarise(analysis: Analysis) -> dict[str, Any]:
    psms, settings, notes = analysis.psms, analysis.settings, analysis.notes
    results, proteins = analysis.results, analysis.proteins
    summary = {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "verdict": notes.verdict,
        "warnings": notes.warnings,
        "doubts": notes.doubts,
        "method": analysis.fits[0].estimates.method,
        "files": list(dict.fromkeys(run.file for run in psms.runs)),
        "decoy_marker": analysis.decoys.description,
        "psm_fdr": settings.psm_fdr,
        "protein_fdr": settings.protein_fdr,
        "counts": {
            "spectra": analysis.spectra,
            "hits": len(psms),
            **results.best.counts(),
        },
        "fits": [_fit_summary(fit) for fit in analysis.fits],
        "proteins_first": {"verdict": notes.verdict, **proteins.summary} if proteins else None,
        "runs": run_rows(results.best, [notes.verdict] * results.run_count),
        "fdr_by_class": analysis.fdr_by_class,
        "groups": analysis.groups,
        "engines": engine_rows(results.best, settings.decoy_offset),
    }
    return summary | {"methods_text": paragraph_of(analysis, summary)}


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


def closing_lines(summary: dict[str, Any], method_was_chosen: bool) -> list[str]:
    lines = [
        f"Score: {fit['score']} ({'higher' if fit['higher_is_better'] else 'lower'} is better"
        f"{', modelled as -log10' if fit['transform'] != 'none' else ''}); method: {fit['method']}"
        for fit in summary["fits"]
    ]
    lines.append(f"Decoys: {summary['decoy_marker']}")
    lines += [
        f"Group {row['group']}: {row['accepted_psms']} of {row['target_psms']} PSMs, by its"
        f" {row['estimate']} FDR"
        for row in summary["groups"][:_MOST_GROUPS_SHOWN]
    ]
    *results, verdict = result_lines(summary)
    can_gain = summary["method"] == "decoy" and summary["counts"]["accepted_psms"]
    if can_gain and not (method_was_chosen or summary["doubts"]):
        results.append("-method rescore usually finds more, above all with -in_spectra.")
    return [*lines, *results, verdict]


def result_lines(summary: dict[str, Any]) -> list[str]:
    counts, psm_fdr = summary["counts"], f"{100 * summary['psm_fdr']:g}%"
    lines = [
        f"At {psm_fdr} FDR: {counts['accepted_psms']} of {counts['target_psms']} target PSMs,"
        f" {counts['accepted_peptides']} peptides"
    ]
    if proteins := summary["proteins_first"]:
        lines.append(
            f"ProteinsFirst at {100 * summary['protein_fdr']:g}% protein and {psm_fdr} PSM FDR:"
            f" {proteins['accepted_psms']} PSMs, {proteins['accepted_proteins']} protein"
            f" group{'s' * (proteins['accepted_proteins'] != 1)}"
            + (", estimated without decoys" if proteins["estimate"] == "decoy-free" else "")
        )
        if single := proteins.get("single_peptide_proteins"):
            lines.append(f"Groups that rest on one peptide, and are far more often false: {single}")
    lines += [
        f"{row['name']}: agrees on {row['accepted_psms']} accepted PSMs, and is alone in"
        f" {row['accepted_by_no_other']}"
        for row in summary["engines"][:_MOST_GROUPS_SHOWN]
    ]
    if outliers := [run for run in summary["runs"] if run["outlier"]]:
        named = ", ".join(f"{run['name']} ({run['outlier_reason']})" for run in outliers[:5])
        lines.append(
            f"Runs that stand out: {named}" + f" and {len(outliers) - 5} more" * (len(outliers) > 5)
        )
    return [*lines, f"Verdict: {summary['verdict']}"]
