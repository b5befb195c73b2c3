"""The files of a job, and the writing of those that both tools share."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from psmconfidence._version import VERSION
from psmconfidence.errors import BadParameterError, OutputError, UnsuitableDataError
from psmconfidence.formats.document import Annotation, Document, Request
from psmconfidence.formats.documents import Progress, part_of, stage_document, write_documents
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.registry import check_conversions
from psmconfidence.formats.tables.hits import write_table
from psmconfidence.lists.results import BestHits, Results
from psmconfidence.lists.study.inputs import Study
from psmconfidence.lists.tables import Table, count_table, hit_table, peptide_table, protein_table
from psmconfidence.notes import Notes
from psmconfidence.settings import ListSettings, Settings

_LONGEST_DOUBTS = 2000
_SHARE_OF_HITS = 0.7, 0.92  # where their table stands on the progress bar


@dataclass(frozen=True, kw_only=True)
class Files:
    inputs: Sequence[str]
    outputs: Sequence[str] = ()
    folder: str = ""  # holds the outputs, and is made if it is missing
    decoy_inputs: Sequence[str] = ()
    spectra: Sequence[str] = ()
    fasta: Sequence[str] = ()
    design: str = ""
    tsv: str = ""
    peptides: str = ""
    proteins: str = ""
    counts: str = ""
    xlsx: str = ""
    mztab: str = ""
    export: str = ""
    summary: str = ""
    report: str = ""
    multiqc: str = ""
    model: str = ""
    needs_details: bool = False  # times and masses, for a table that is no file

    def __post_init__(self) -> None:
        for option, paths in (("out", self.outputs), ("in_decoy", self.decoy_inputs)):
            if paths and len(paths) != len(self.inputs):
                raise BadParameterError(
                    f"-{option} names {len(paths)} files but -in names {len(self.inputs)};"
                    " give one for each"
                )

    def request(self, request: Request) -> Request:
        """With what the outputs need beside the estimates."""
        lists_hits = bool(self.tsv or self.mztab or self.export or self.xlsx)
        lists_proteins = bool(
            self.proteins or self.mztab or self.counts or self.xlsx or self.report
        )
        return replace(
            request,
            details=request.details or self.needs_details or lists_hits,
            places=request.places or bool(self.mztab),
            descriptions=request.descriptions or lists_proteins or self.needs_details,
        )

    @cached_property
    def study(self) -> Study:
        return Study(self.fasta, self.design)

    @contextmanager
    def staged(self, *more: str) -> Iterator[Outputs]:
        """Fails before the work if an output cannot be written, or the study cannot be read."""
        tables = (self.tsv, self.peptides, self.proteins, self.mztab, self.export, self.model)
        check_conversions(self.inputs, self.outputs)
        more = (self.counts, self.xlsx, *more)
        with _made(self.folder), Outputs() as outputs:
            for path in self.outputs:
                stage_document(path, outputs)
            for path in filter(None, (*tables, self.summary, self.report, self.multiqc, *more)):
                outputs.stage(path)
            _ = self.study
            yield outputs


@contextmanager
def _made(folder: str) -> Iterator[None]:
    missing, path = [], os.path.abspath(folder)
    while folder and not os.path.lexists(path):
        missing.append(path)
        path = os.path.dirname(path)
    try:
        if missing:
            try:
                os.makedirs(folder, exist_ok=True)
            except OSError as error:
                raise OutputError(f"{folder}: cannot be made ({error.strerror})") from None
        yield
    except BaseException:
        for path in missing:
            with suppress(OSError):
                os.rmdir(path)
        raise


def stop_on_doubt(files: str, notes: Notes) -> None:
    if notes.doubts:
        raise UnsuitableDataError(
            f"{files}: the q-values are doubtful and -fail_on_doubt is set."
            f" {' '.join(notes.doubts)}"
        )


def annotation_for(
    tool: str, results: Results, settings: ListSettings, record: Mapping[str, str], notes: Notes
) -> Annotation:
    """`record` holds the parameters to note in the outputs."""
    doubts = " ".join(notes.doubts)
    for path in sorted({run.file for run in results.psms.runs}, key=len, reverse=True):
        # Equal inputs give equal bytes, wherever they lie.
        doubts = (
            re.sub(rf"(?<!\S){re.escape(path)}(?![\w/\\])", "the input", doubts)
            if "." in path
            else doubts
        )
    return Annotation(
        tool,
        VERSION,
        record,
        results.values,
        proteins=results.best.proteins,
        counted=results.of_hits(np.ones(len(results.best.row), bool), False),
        findings={
            "verdict": notes.verdict,
            **({"doubts": doubts[:_LONGEST_DOUBTS]} if doubts else {}),
        },
        protein_score_type=settings.protein_score_type,
        writes_groups=settings.protein_groups != "none",
        selection=results.selection(
            settings.filter_action, settings.filter_list, settings.filter_keep_decoys
        ),
    )


def write_hits(
    files: Files,
    documents: Sequence[Document],
    results: Results,
    annotation: Annotation,
    settings: Settings,
    outputs: Outputs,
    progress: Progress,
    notes: Notes,
) -> None:
    """The outputs that have an entry for each PSM."""
    if annotation.selection and not (files.outputs or files.mztab):
        notes.warn("-filter:action does not change the tables. Filter them on the column passes.")
    written_decoys = results.best.is_decoy & (results.best.row < results.count)
    if settings.filter_keep_decoys and not written_decoys.any():
        notes.warn(
            "-filter:keep_decoys: the files of -in hold no decoys to keep, so no later tool can"
            " estimate an FDR from the output."
        )
    if files.outputs or files.mztab:
        own = [document.psms for document in documents]
        results = replace(results, best=files.study.with_entries(results.best, own, notes))
    write_documents(documents, files.outputs, annotation, outputs, progress, notes.warn)
    if files.tsv:
        report = part_of(progress, f"writing {files.tsv}", *_SHARE_OF_HITS)
        write_table(outputs, files.tsv, *hit_table(results), settings.threads, report)
    if files.export:
        from psmconfidence.lists.exports.registry import write_export

        write_export(files.export, results, settings, outputs, notes)
    elif settings.export_format != ListSettings.export_format:
        notes.warn("-export:format has no effect without -out_export.")
    if files.mztab:
        from psmconfidence.lists.mztab import mztab_lines

        with outputs.open(files.mztab) as file:
            lines = mztab_lines(results, annotation, files.mztab, notes.warn)
            file.writelines(line.encode(errors="backslashreplace") for line in lines)


def list_tables(files: Files, best: BestHits) -> list[tuple[str, Table]]:
    """Those that are asked for, each with its path."""
    makers = (files.peptides, peptide_table), (files.proteins, protein_table)
    return [(path, make(best)) for path, make in (*makers, (files.counts, count_table)) if path]


def write_lists(
    tables: list[tuple[str, Table]], outputs: Outputs, threads: int, progress: Progress
) -> None:
    for path, table in tables:
        progress(f"writing {path}", _SHARE_OF_HITS[1])
        write_table(outputs, path, *table, threads)


def write_xlsx(
    files: Files,
    best: BestHits,
    results: Results | None,
    settings: ListSettings,
    summary: Mapping[str, Any],
    outputs: Outputs,
    progress: Progress,
    notes: Notes,
) -> None:
    """Before the summary is written, as it may add a warning."""
    if files.xlsx:
        from psmconfidence.lists.workbook import write_workbook  # loads XlsxWriter

        progress(f"writing {files.xlsx}", _SHARE_OF_HITS[1])
        write_workbook(files.xlsx, best, results, settings.filter_list, summary, outputs, notes)
