"""The job of the ProteinsFirst tool: flag scored files together and leave their scores alone."""

from collections.abc import Mapping
from typing import Any

from psmconfidence._version import VERSION
from psmconfidence.cohort.pooled_score import PooledScore, pooled_score
from psmconfidence.cohort.summary import summarise
from psmconfidence.confidence.job import Files
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.document import Annotation, Request
from psmconfidence.formats.documents import Progress, read_documents, write_documents
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.tables.columns import columns_tsv
from psmconfidence.formats.tables.hits import write_tsv
from psmconfidence.formats.xml.wellformed import Checks
from psmconfidence.notes import Notes
from psmconfidence.proteins import checks as protein_checks
from psmconfidence.proteins.flags import (
    Proteins,
    flag_with_decoys,
    flag_without_decoys,
    gather_evidence,
)
from psmconfidence.proteins.table import protein_table
from psmconfidence.search.decoys import Decoys, find_decoys
from psmconfidence.search.scoring import wanted_columns
from psmconfidence.settings import Settings
from psmconfidence.table.psms import Psms, concatenate


def run_protein_job(
    files: Files,
    protein_tsv: str,
    settings: Settings,
    record: Mapping[str, str],
    progress: Progress,
) -> dict[str, Any]:
    """Gives the summary. `record` holds the parameters to note in the outputs."""
    with Outputs() as outputs, Checks(settings.threads) as checks:
        files.stage(outputs)
        if protein_tsv:
            outputs.stage(protein_tsv)
        request = Request(
            wanted_columns(settings),
            protein_columns=settings.protein_ranking == "file",
            original=False,
            threads=settings.threads,
            checks=checks,
        )
        documents = read_documents(files.inputs, request, progress)
        psms, notes = concatenate([document.psms for document in documents]), Notes()
        decoys, pooled, proteins = flag_scored(psms, settings, notes)
        values = proteins.hit_values
        annotation = Annotation(
            "ProteinsFirst", VERSION, record, values, None, proteins.protein_values, pooled.counted
        )
        write_documents(documents, files.outputs, annotation, outputs, progress, notes.warn)
        if files.tsv:
            with outputs.open(files.tsv) as file:
                write_tsv(file, psms, len(psms), pooled.rank, decoys.label, pooled.raw, values)
        if protein_tsv:
            outputs.write_text(protein_tsv, columns_tsv(protein_table(psms, proteins)))
        summary = summarise(psms, decoys, pooled, proteins, settings, notes)
        if files.summary:
            outputs.write_text(files.summary, as_json(summary))
    return summary


def flag_scored(
    psms: Psms, settings: Settings, notes: Notes
) -> tuple[Decoys, PooledScore, Proteins]:
    files = psms.files
    if not len(psms):
        raise UnsuitableDataError(f"{files}: holds no PSMs")
    decoys = find_decoys(psms, settings, notes)
    pooled = pooled_score(psms, decoys, settings, notes)
    evidence = gather_evidence(psms, decoys, pooled.score, pooled.counted)
    if obstacle := protein_checks.obstacle(evidence, pooled.has_decoys):
        raise UnsuitableDataError(f"{files}: {obstacle}. Run PeptideIndexer first.")
    flag = flag_with_decoys if pooled.has_decoys else flag_without_decoys
    proteins = flag(psms, evidence, pooled.values, settings, notes)
    if settings.fail_on_doubt and notes.doubts:
        raise UnsuitableDataError(
            f"{files}: the q-values are doubtful and -fail_on_doubt is set."
            f" {' '.join(notes.doubts)}"
        )
    return decoys, pooled, proteins
