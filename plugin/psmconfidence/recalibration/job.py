"""The job of MassRecalibration: files in, annotated files out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.errors import BadParameterError
from psmconfidence.formats.document import Annotation, Request
from psmconfidence.formats.documents import (
    Progress,
    read_documents,
    stage_document,
    write_documents,
)
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.registry import check_conversions
from psmconfidence.formats.spectra.references import SCAN_NUMBER
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.tables.hits import HitColumns, write_table
from psmconfidence.recalibration.analysis import Recalibration, RunFit, recalibrate
from psmconfidence.recalibration.mass_drift import robust_spread
from psmconfidence.search.scoring import wanted_columns
from psmconfidence.search.separate import as_decoys, paired_spectra
from psmconfidence.settings import Settings
from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import Psms, concatenate


@dataclass(frozen=True, kw_only=True)
class Files:
    inputs: Sequence[str]
    outputs: Sequence[str]
    spectra: Sequence[str] = ()
    decoy_inputs: Sequence[str] = ()
    decoy_outputs: Sequence[str] = ()
    empty_outputs: Sequence[str] = ()
    tsv: str = ""
    summary: str = ""
    report: str = ""

    def __post_init__(self) -> None:
        lists = {"out": self.outputs}
        if self.decoy_inputs:
            lists |= {"in_decoy": self.decoy_inputs, "out_decoy": self.decoy_outputs}
        for option, paths in lists.items():
            if len(paths) != len(self.inputs):
                raise BadParameterError(
                    f"-{option} needs one file for each of the {len(self.inputs)} of -in, but"
                    f" names {len(paths)}"
                )


def run_job(
    files: Files, settings: Settings, coverage: float, record: Mapping[str, str], progress: Progress
) -> dict[str, Any]:
    """Returns the summary. `record` holds the parameters to note in the outputs."""
    annotated = [*files.outputs, *files.decoy_outputs]
    check_conversions([*files.inputs, *files.decoy_inputs], annotated)
    with Outputs() as outputs:
        for path in annotated:
            stage_document(path, outputs)
        for path in filter(None, (files.tsv, files.summary, files.report)):
            outputs.stage(path)
        for path in files.empty_outputs:
            outputs.write_text(path, "")
        is_score = wanted_columns(settings)
        request = Request(
            lambda name: name == SCAN_NUMBER or is_score(name),
            details=True,
            original=False,
            threads=settings.threads,
        )
        documents = read_documents([*files.inputs, *files.decoy_inputs], request, progress)
        targets = [document.psms for document in documents[: len(files.inputs)]]
        decoys = list(map(as_decoys, (d.psms for d in documents[len(targets) :]), targets))
        psms = concatenate(targets + decoys)
        pairing = paired_spectra(targets + decoys) if decoys else None
        found = recalibrate(
            psms, settings, coverage, files.spectra, _acquisitions(targets, decoys), pairing
        )
        annotation = Annotation("MassRecalibration", VERSION, record, found.values)
        write_documents(documents, annotated, annotation, outputs, progress, found.notes.warn)
        if files.tsv:
            columns = HitColumns(psms, found.rank, found.label, found.raw_score, found.values)
            write_table(outputs, files.tsv, len(psms), columns)
        summary = _summarise(found, settings, coverage)
        if files.summary:
            outputs.write_text(files.summary, as_json(summary))
        if files.report:
            from psmconfidence.recalibration.page import recalibration_report

            outputs.write_text(files.report, recalibration_report(summary, found.fits))
    return summary


def _acquisitions(targets: list[Psms], decoys: list[Psms]) -> Ints:
    """A run of a decoy half belongs to the target run of its name, or else of its place."""
    firsts = np.cumsum([0, *(len(table.runs) for table in targets)]).tolist()
    numbers = list(range(firsts[-1]))
    for first, target, decoy in zip(firsts, targets, decoys, strict=False):
        places = {run.name: place for place, run in enumerate(target.runs)}
        last = len(target.runs) - 1
        numbers += [first + places.get(r.name, min(at, last)) for at, r in enumerate(decoy.runs)]
    return np.array(numbers, np.int64)


def _summarise(found: Recalibration, settings: Settings, coverage: float) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "warnings": found.notes.warnings,
        "psm_fdr": settings.psm_fdr,
        "coverage": coverage,
        "runs": [_run_summary(fit) for fit in found.fits],
    }


def _run_summary(fit: RunFit) -> dict[str, Any]:
    return {
        "file": fit.run.file,
        "run": fit.run.name,
        "confident_psms": len(fit.before),
        "terms": fit.drift.terms,
        "time": fit.time_label,
        "median_before_ppm": float(np.median(fit.before)),
        "median_after_ppm": float(np.median(fit.after)),
        "spread_before_ppm": robust_spread(fit.before),
        "spread_after_ppm": robust_spread(fit.after),
        "spread_held_out_ppm": fit.drift.held_out_spread,
        "tolerance_ppm": fit.drift.tolerance,
        "confident_within_tolerance": float(np.mean(np.abs(fit.after) <= fit.drift.tolerance)),
    }


def closing_lines(summary: dict[str, Any]) -> list[str]:
    return [
        f"{run['run']}: {run['confident_psms']} confident PSMs; error"
        f" {run['median_before_ppm']:+.2f} +/- {run['spread_before_ppm']:.2f} ppm before,"
        f" {run['median_after_ppm']:+.2f} +/- {run['spread_after_ppm']:.2f} after;"
        f" tolerance {run['tolerance_ppm']:.2f} ppm, which holds"
        f" {run['confident_within_tolerance']:.1%} of them"
        for run in summary["runs"]
    ]
