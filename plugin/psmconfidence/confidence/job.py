"""The main job: files in, annotated files out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from psmconfidence._version import VERSION
from psmconfidence.confidence.analysis import Analysis, analyse
from psmconfidence.confidence.request import request_for
from psmconfidence.confidence.spectra import with_spectra
from psmconfidence.confidence.summary import summarise
from psmconfidence.errors import BadParameterError
from psmconfidence.formats.document import Annotation, Document
from psmconfidence.formats.documents import (
    READ_UNTIL,
    Progress,
    read_documents,
    rows_of,
    stage_document,
    write_documents,
)
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.tables.hits import write_tsv
from psmconfidence.formats.xml.wellformed import Checks
from psmconfidence.search.separate import as_decoys, paired_spectra
from psmconfidence.settings import Settings
from psmconfidence.table import fields
from psmconfidence.table.psms import concatenate

_MAIN_SCORES = {"q-value": fields.Q_VALUE, "pep": fields.PEP}


@dataclass(frozen=True, kw_only=True)
class Files:
    inputs: Sequence[str]
    outputs: Sequence[str]
    decoy_inputs: Sequence[str] = ()
    spectra: Sequence[str] = ()
    tsv: str = ""
    summary: str = ""
    report: str = ""
    multiqc: str = ""

    def __post_init__(self) -> None:
        for option, paths in (("out", self.outputs), ("in_decoy", self.decoy_inputs)):
            if paths and len(paths) != len(self.inputs):
                raise BadParameterError(
                    f"-{option} names {len(paths)} files but -in names {len(self.inputs)};"
                    " give one for each"
                )

    def stage(self, outputs: Outputs) -> None:
        """Fail before the work if an output cannot be written."""
        for path in self.outputs:
            stage_document(path, outputs)
        for path in filter(None, (self.tsv, self.summary, self.report, self.multiqc)):
            outputs.stage(path)


def run_job(
    files: Files, settings: Settings, record: Mapping[str, str], progress: Progress
) -> tuple[Analysis, dict[str, Any]]:
    """`record` holds the parameters to note in the outputs."""
    with Outputs() as outputs, Checks(settings.threads) as checks:
        files.stage(outputs)
        settings = with_spectra(settings, files.spectra, progress)
        request = replace(request_for(settings), checks=checks)
        documents = read_documents([*files.inputs, *files.decoy_inputs], request, progress)
        progress("estimating", READ_UNTIL)
        analysis = _analyse(documents, len(files.inputs), settings)
        documents = documents[: len(files.inputs)]
        annotation = annotation_from(analysis, record)
        write_documents(
            documents, files.outputs, annotation, outputs, progress, analysis.notes.warn
        )
        if files.tsv:
            count = sum(len(document.psms) for document in documents)
            with outputs.open(files.tsv) as file:
                label, score = analysis.decoys.label, analysis.raw_score
                write_tsv(file, analysis.psms, count, analysis.rank, label, score, analysis.values)
        summary = summarise(analysis)
        if files.summary:
            outputs.write_text(files.summary, as_json(summary))
        if files.multiqc:
            from psmconfidence.confidence.multiqc import multiqc_table

            samples = dict(zip(files.outputs or files.inputs, rows_of(documents), strict=True))
            outputs.write_text(files.multiqc, as_json(multiqc_table(analysis, samples)))
        if files.report:
            from psmconfidence.confidence.page import confidence_page

            progress("drawing the report", 1)
            outputs.write_text(files.report, confidence_page(analysis, summary, record))
    return analysis, summary


def annotation_from(analysis: Analysis, record: Mapping[str, str]) -> Annotation:
    return Annotation(
        "PSMConfidence",
        VERSION,
        record,
        analysis.values,
        _MAIN_SCORES.get(analysis.settings.score_type, "original"),
        analysis.proteins.protein_values if analysis.proteins else None,
        analysis.proteins.evidence.counted if analysis.proteins else None,
        analysis.settings.threads,
    )


def _analyse(documents: list[Document], target_count: int, settings: Settings) -> Analysis:
    tables = [document.psms for document in documents]
    if len(tables) == target_count:
        return analyse(concatenate(tables), settings)
    targets = tables[:target_count]
    tables = targets + list(map(as_decoys, tables[target_count:], targets))
    return analyse(concatenate(tables), settings, paired_spectra(tables))
