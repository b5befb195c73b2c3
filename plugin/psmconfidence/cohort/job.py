"""The job of ProteinsFirst: extract each file's evidence, gather it, and write the values back.

One call can do all three. In a workflow each is a task, and they hand over Parquet tables.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from psmconfidence.cohort.evidence import Extraction, FileEvidence, extract
from psmconfidence.cohort.file_score import recorded_score, request_for, score_columns
from psmconfidence.cohort.gather import Experiment, gather
from psmconfidence.cohort.paragraph import paragraph_of
from psmconfidence.cohort.pool import pool
from psmconfidence.cohort.share import Share, cut_at, results_of, shares
from psmconfidence.cohort.summary import summarise
from psmconfidence.errors import BadParameterError
from psmconfidence.formats.document import Document, ProteinValues
from psmconfidence.formats.documents import READ_UNTIL, Progress, read_documents
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.registry import read_document
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.xml.wellformed import Checks
from psmconfidence.lists.files import (
    Files,
    annotation_for,
    list_tables,
    stop_on_doubt,
    write_hits,
    write_lists,
    write_xlsx,
)
from psmconfidence.lists.multiqc import multiqc_table
from psmconfidence.lists.results import Results
from psmconfidence.notes import Notes
from psmconfidence.settings import Settings

_TOOL = "ProteinsFirst"
# The options that the last step may choose for itself.
_OF_WRITING = (
    "protein_score_type",
    "protein_groups",
    "filter:action",
    "filter:list",
    "filter:keep_decoys",
    "export:format",
)


@dataclass(frozen=True)
class Job:
    files: Files
    settings: Settings
    record: Mapping[str, str]  # the parameters to note in the outputs
    progress: Progress


def run_whole(job: Job, out_evidence: Sequence[str], out_experiment: str) -> dict[str, Any]:
    """Gives the summary."""
    with (
        job.files.staged(*out_evidence, out_experiment) as outputs,
        Checks(job.settings.threads) as checks,
    ):
        documents, files = _extract(job, checks, describe=bool(out_evidence))
        if out_evidence:
            _write_evidence(outputs, out_evidence, files)
        job.progress("estimating", READ_UNTIL)
        experiment = _gather(job, (file.evidence for file in files))
        values, best = list(shares(experiment)), experiment.best
        results = _write_back(
            job, documents, files, values, best.proteins, best.fdr, experiment.notes, outputs
        )
        return _report(job, experiment, results, out_experiment, outputs)


def run_extraction(job: Job, paths: Sequence[str]) -> list[FileEvidence]:
    with job.files.staged(*paths) as outputs, Checks(job.settings.threads) as checks:
        files = _extract(job, checks, describe=True)[1]
        _write_evidence(outputs, paths, files)
    return [file.evidence for file in files]


def run_gather(job: Job, paths: Sequence[str], out_experiment: str) -> dict[str, Any]:
    from psmconfidence.cohort.evidence_file import read_evidence

    def tables() -> Iterator[FileEvidence]:
        for number, path in enumerate(paths):
            job.progress(f"reading {path}", READ_UNTIL * number / len(paths))
            yield read_evidence(path)
        job.progress("estimating", READ_UNTIL)

    with job.files.staged(out_experiment) as outputs:
        return _report(job, _gather(job, tables()), None, out_experiment, outputs)


def run_writing(
    job: Job, in_experiment: str, cuts_anew: bool, fixed: Sequence[str]
) -> tuple[Notes, Mapping[str, str]]:
    """Gives the notes and the options in force. Those in `fixed` must be as in the gather."""
    from psmconfidence.cohort.experiment_file import read_experiment

    with job.files.staged() as outputs, Checks(job.settings.threads) as checks:
        documents, files = _extract(job, checks)
        stored = read_experiment(in_experiment, files)
        if job.settings.fail_on_doubt:
            stop_on_doubt(in_experiment, stored.notes)
        for name in fixed:
            if job.record[name] != stored.record[name]:
                raise BadParameterError(
                    f"{in_experiment}: was gathered with -{name} '{stored.record[name]}', which"
                    f" step 3 cannot change to '{job.record[name]}'. Repeat step 2 with that value."
                )
        if cuts_anew and (fdr := job.settings.psm_fdr) != stored.psm_fdr:
            stored.notes.warn(
                f"The PSMs are cut at {fdr:g}, whereas the tables and the summary of step 2 are cut"
                f" at {stored.psm_fdr:g}."
            )
            stored = replace(stored, psm_fdr=fdr, shares=[cut_at(s, fdr) for s in stored.shares])
        own = _OF_WRITING + ("psm_fdr",) * cuts_anew
        job = replace(job, record=stored.record | {name: job.record[name] for name in own})
        _write_back(
            job,
            documents,
            files,
            stored.shares,
            stored.proteins,
            stored.psm_fdr,
            stored.notes,
            outputs,
        )
    return stored.notes, job.record


def _extract(
    job: Job, checks: Checks, describe: bool = False
) -> tuple[list[Document], list[Extraction]]:
    settings = job.settings
    request = replace(
        request_for(settings),
        protein_columns=settings.protein_ranking == "file",
        descriptions=describe,
        details=True,
        threads=settings.threads,
        checks=checks,
    )
    request = job.files.request(request)
    documents = read_documents(job.files.inputs, request, job.progress)
    for number, (path, document) in enumerate(zip(job.files.inputs, documents, strict=True)):
        recorded = recorded_score(document.psms)
        # Only now is it known that PSMConfidence modelled a score which had to be named.
        if request.original and recorded.score and not request.column(recorded.score):
            documents[number] = read_document(
                path, replace(request, column=score_columns(recorded))
            )
    pairs = zip(job.files.inputs, documents, strict=True)
    return documents, [extract(path, document.psms, settings) for path, document in pairs]


def _write_evidence(outputs: Outputs, paths: Sequence[str], files: list[Extraction]) -> None:
    from psmconfidence.cohort.evidence_file import write_evidence

    for path, file in zip(paths, files, strict=True):
        write_evidence(outputs, path, file.evidence)


def _gather(job: Job, evidence: Iterable[FileEvidence]) -> Experiment:
    experiment = gather(pool(evidence), job.settings)
    if job.settings.decoy_no_plus_one and not experiment.trust.uses_decoys:
        experiment.notes.warn("-decoy:no_plus_one has no effect where the PEPs count the errors.")
    if job.settings.fail_on_doubt:
        stop_on_doubt(experiment.best.psms.files, experiment.notes)
    best = job.files.study.described(
        experiment.best, len(experiment.best.psms.runs), experiment.notes
    )
    return replace(experiment, best=best)


def _write_back(
    job: Job,
    documents: list[Document],
    files: list[Extraction],
    values: list[Share],
    proteins: ProteinValues | None,
    fdr: float,
    notes: Notes,
    outputs: Outputs,
) -> Results:
    results = results_of(files, values, proteins, fdr)
    annotation = annotation_for(_TOOL, results, job.settings, job.record, notes)
    annotation = replace(
        annotation,
        proteins=proteins and proteins.covering(results.psms.accessions),
        # Doubts name other files of the experiment; the summary has them.
        findings={"verdict": notes.verdict},
    )
    write_hits(
        job.files, documents, results, annotation, job.settings, outputs, job.progress, notes
    )
    return results


def _report(
    job: Job, experiment: Experiment, results: Results | None, out_experiment: str, outputs: Outputs
) -> dict[str, Any]:
    files = job.files
    if out_experiment:
        from psmconfidence.cohort.experiment_file import write_experiment

        write_experiment(outputs, out_experiment, experiment, job.record)
    write_lists(list_tables(files, experiment.best), outputs, job.settings.threads, job.progress)
    summary = summarise(experiment, job.settings.protein_fdr, job.settings.decoy_offset)
    summary["methods_text"] = paragraph_of(experiment, summary, job.settings)
    write_xlsx(
        files,
        experiment.best,
        results,
        job.settings,
        summary,
        outputs,
        job.progress,
        experiment.notes,
    )
    if files.summary:
        outputs.write_text(files.summary, as_json(summary))
    if files.multiqc:
        method = "decoy" if experiment.trust.uses_decoys else "PEPs"
        outputs.write_text(files.multiqc, as_json(multiqc_table(_TOOL, method, summary)))
    if files.report:
        from psmconfidence.cohort.page import cohort_page

        outputs.write_text(files.report, cohort_page(experiment, summary, job.record))
    return summary
