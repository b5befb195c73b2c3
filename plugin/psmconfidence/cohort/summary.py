"""The summary of ProteinsFirst, and its few lines for the terminal."""

from typing import Any

import numpy as np

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.cohort.gather import Experiment
from psmconfidence.confidence.summary import result_lines
from psmconfidence.lists.results import BestHits
from psmconfidence.lists.runs import engine_rows, run_rows
from psmconfidence.report.rates import filter_table
from psmconfidence.table.arrays import Bools, Ints

_NOTHING = {
    "psms": 0,
    "decoy_psms": None,
    "psm_fdr": None,
    "proteins": 0,
    "decoy_proteins": None,
    "protein_fdr": None,
}
_NO_PROTEINS = {
    "accepted_psms": 0,
    "accepted_proteins": 0,
    "decoy_proteins": 0,
    "ranking": "none",
    "estimate": "none",
    "strategies": dict.fromkeys(("Pep", "Prot", "ProtFirst"), _NOTHING),
    "single_peptide_proteins": 0,
}


def summarise(experiment: Experiment, protein_fdr: float, offset: int) -> dict[str, Any]:
    notes, best, files = experiment.notes, experiment.best, experiment.files
    proteins = experiment.proteins.summary if experiment.proteins else _NO_PROTEINS
    doubted = {file.file for file in files if file.notes.doubts or file.failure}
    # A doubt that no single run accounts for is one of all runs.
    verdicts = [
        "ok"
        if is_used and run.file not in doubted and not experiment.has_common_doubts
        else "doubtful"
        for run, is_used in zip(best.psms.runs, experiment.trust.is_used, strict=True)
    ]
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "verdict": notes.verdict,
        "warnings": notes.warnings,
        "doubts": notes.doubts,
        "files": [file.file for file in files],
        "scores": experiment.scores,
        "decoy_marker": experiment.decoy_marker,
        "psm_fdr": best.fdr,
        "protein_fdr": protein_fdr,
        "counts": {
            "spectra": sum(file.spectra for file in files)
            - (best.tally.repeats if best.tally else 0),
            "hits": sum(file.hits for file in files),
            **best.counts(),
        },
        "proteins_first": {"verdict": notes.verdict, **proteins},
        "runs": run_rows(best, verdicts),
        "engines": engine_rows(best, offset),
        "growth": {
            "peptides": _growth(best, best.peptide, best.peptide_passes & best.passes),
            "proteins": _growth(
                best, best.group, best.protein_passes & (best.accepted | best.passes)
            ),
        },
    }


def _growth(best: BestHits, entry: Ints, chosen: Bools) -> list[int]:
    """How many of the experiment's accepted entries the first 1, 2, ... runs hold."""
    count = len(best.psms.runs)
    first = np.full(entry.max(initial=-1) + 1, count, best.run.dtype)
    np.minimum.at(first, entry[chosen], best.run[chosen])
    return np.cumsum(np.bincount(first, minlength=count)[:count]).tolist()


def closing_lines(summary: dict[str, Any]) -> list[str]:
    header, rows = filter_table(summary)
    return [
        f"Score: {', '.join(summary['scores'])}; ranking: {summary['proteins_first']['ranking']}",
        f"Decoys: {summary['decoy_marker']}",
        *("{:<18}{:>9}{:>11}{:>16}{:>13}".format(*row) for row in (header, *rows)),
        *result_lines(summary),
    ]
