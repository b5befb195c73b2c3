"""The main job: files in, annotated files out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from psmconfidence.confidence.analysis import Analysis, analyse
from psmconfidence.confidence.models import model_used, record_model, with_saved_model
from psmconfidence.confidence.request import request_for
from psmconfidence.confidence.summary import summarise
from psmconfidence.formats.document import Annotation, Document, Request
from psmconfidence.formats.documents import READ_UNTIL, Progress, read_documents
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.xml.wellformed import Checks
from psmconfidence.lists.files import (
    Files,
    annotation_for,
    list_tables,
    write_hits,
    write_lists,
    write_xlsx,
)
from psmconfidence.lists.multiqc import multiqc_table
from psmconfidence.methods.registry import METHODS
from psmconfidence.search.separate import as_decoys, paired_spectra
from psmconfidence.settings import Settings
from psmconfidence.table import fields
from psmconfidence.table.psms import concatenate
from psmconfidence.threads import beside

_TOOL = "PSMConfidence"
_ESTIMATING = 0.2  # of the progress bar
_STAGES_OF_LEARNING = 0, 0.2, 0.85, 1  # where reading, estimating and writing then begin
_MAIN_SCORES = {
    "q-value": fields.Q_VALUE,
    "pep": fields.PEP,
    "peptide_q-value": fields.PEPTIDE_Q_VALUE,
}
# ProteinsFirst reads these back, so that it ranks by the same score.
_REPEATED_OPTIONS = ("score", "score_direction", "score_transform", "group:by")


def run_job(
    files: Files,
    settings: Settings,
    record: Mapping[str, str],
    progress: Progress,
    read: Callable[[Sequence[str], Request, Progress], list[Document]] = read_documents,
) -> tuple[Analysis, dict[str, Any]]:
    """`record` holds the parameters to note in the outputs."""
    if METHODS[settings.method].uses_features:
        progress = partial(_while_learning, progress)
    with files.staged() as outputs, Checks(settings.threads) as checks:
        settings = replace(
            with_saved_model(settings), progress=partial(_while_estimating, progress)
        )
        request = replace(files.request(request_for(settings)), checks=checks)
        if files.spectra:
            from psmconfidence.confidence import spectra  # loads their readers

            settings = spectra.with_spectra(settings, files.spectra, progress)
            request = spectra.with_scan_numbers(request)
        documents = read([*files.inputs, *files.decoy_inputs], request, progress)
        if files.spectra:
            documents = spectra.completed(documents, len(files.inputs), settings)
        progress("estimating", READ_UNTIL)
        analysis = _analyse(documents, len(files.inputs), settings)
        if files.spectra:
            spectra.warn_of_lacking_spectra(analysis.psms, settings, analysis.notes)
        record_model(analysis, files.model, outputs)
        results = analysis.results
        best = files.study.described(results.best, results.run_count, analysis.notes)
        results = replace(results, best=best)
        analysis = replace(analysis, results=results)
        annotation = annotation_from(analysis, record)
        own = documents[: len(files.inputs)]
        notes = analysis.notes
        _, tables = beside(
            lambda: write_hits(files, own, results, annotation, settings, outputs, progress, notes),
            lambda: list_tables(files, best),
            1 if files.outputs else settings.threads,  # their writers may fork
        )
        write_lists(tables, outputs, settings.threads, progress)
        summary = summarise(analysis)
        write_xlsx(files, best, results, settings, summary, outputs, progress, analysis.notes)
        if files.summary:
            outputs.write_text(files.summary, as_json(summary))
        if files.multiqc:
            outputs.write_text(
                files.multiqc, as_json(multiqc_table(_TOOL, summary["method"], summary))
            )
        if files.report:
            from psmconfidence.confidence.page import confidence_page

            progress("drawing the report", 1)
            outputs.write_text(files.report, confidence_page(analysis, summary, record))
    return analysis, summary


def _while_learning(progress: Progress, step: str, share: float) -> None:
    stages = 0, READ_UNTIL, READ_UNTIL + _ESTIMATING, 1
    progress(step, float(np.interp(share, stages, _STAGES_OF_LEARNING)))


def _while_estimating(progress: Progress, step: str, share: float) -> None:
    progress(step, READ_UNTIL + _ESTIMATING * share)


def annotation_from(analysis: Analysis, record: Mapping[str, str]) -> Annotation:
    settings, largest = analysis.settings, analysis.fits[0]
    annotation = annotation_for(_TOOL, analysis.results, settings, record, analysis.notes)
    findings = {
        **annotation.findings,
        "method_used": largest.estimates.method,
        "basis": largest.estimates.basis.name.lower(),
        "separate_search": str(largest.search.separate).lower(),
        **{name: record.get(name, "") for name in _REPEATED_OPTIONS},
    }
    if (file := model_used(analysis)).model:
        findings["model"] = file.id  # ProteinsFirst pools the scores of one model as they are
    main_score = _MAIN_SCORES.get(settings.score_type)
    return replace(
        annotation, main_score=main_score or "original", threads=settings.threads, findings=findings
    )


def _analyse(documents: list[Document], target_count: int, settings: Settings) -> Analysis:
    tables = [document.psms for document in documents]
    if len(tables) == target_count:
        return analyse(concatenate(tables), settings)
    targets = tables[:target_count]
    tables = targets + list(map(as_decoys, tables[target_count:], targets))
    analysis = analyse(concatenate(tables), settings, paired_spectra(tables))
    return replace(analysis, results=replace(analysis.results, count=sum(map(len, targets))))
