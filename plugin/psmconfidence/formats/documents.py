"""Read the identification files of a job, and write them back annotated."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from psmconfidence.errors import BadParameterError
from psmconfidence.formats.document import (
    Annotation,
    Document,
    Request,
    TableDocument,
    annotation_of,
)
from psmconfidence.formats.openms.files import scratch_folder
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.registry import FORMATS, format_by_name, read_document
from psmconfidence.formats.xml.wellformed import Checks

Progress = Callable[[str, float], None]
# Shares of the running time, for the progress bar.
READ_UNTIL, _WRITE_FROM = 0.5, 0.7


def stage_document(path: str, outputs: Outputs) -> None:
    """Fail before the work if `path` cannot be written."""
    named = format_by_name(path)
    (named.stage if named else Outputs.stage)(outputs, path)


def read_documents(paths: Sequence[str], request: Request, progress: Progress) -> list[Document]:
    documents = []
    for number, path in enumerate(paths):
        report = part_of(progress, f"reading {path}", 0, READ_UNTIL, number, len(paths))
        documents.append(read_document(path, replace(request, progress=report)))
    return documents


def write_documents(
    documents: Sequence[Document],
    paths: Sequence[str],
    annotation: Annotation,
    outputs: Outputs,
    progress: Progress,
    warn: Callable[[str], None] = warnings.warn,
) -> None:
    """`annotation` has one entry for each hit of all documents, in order."""
    shares = zip(documents, paths, rows_of(documents), strict=False)
    for number, (document, path, rows) in enumerate(shares):
        report = part_of(progress, f"writing {path}", _WRITE_FROM, 1, number, len(paths))
        _write_document(document, annotation_of(annotation, rows), path, outputs, report, warn)


def part_of(
    progress: Progress, step: str, start: float, end: float, number: int = 0, count: int = 1
) -> Callable[[float], None]:
    return lambda share: progress(step, start + (end - start) * (number + share) / count)


def rows_of(documents: Sequence[Document]) -> Iterator[slice]:
    start = 0
    for document in documents:
        yield slice(start, start + len(document.psms))
        start += len(document.psms)


def _write_document(
    document: Document,
    annotation: Annotation,
    path: str,
    outputs: Outputs,
    progress: Callable[[float], None],
    warn: Callable[[str], None],
) -> None:
    """A suffix of another format than the document's asks for a conversion."""
    own, source = FORMATS[document.format], document.source.path
    is_table = isinstance(document, TableDocument)
    wanted = format_by_name(path) or (FORMATS["idXML"] if is_table else own)
    with ExitStack() as cleanup:
        if wanted is not own:
            if is_table and os.path.exists(path) and os.path.samefile(path, source):
                raise BadParameterError(
                    f"{path}: a {own.name} file cannot be annotated in place. Name an idXML for"
                    " -out."
                )
            folder = cleanup.enter_context(scratch_folder(path))
            checks = cleanup.enter_context(Checks(annotation.threads))
            document, annotation = _converted(
                document, annotation, wanted.name, folder, checks, path, warn
            )
        for warning in wanted.warnings(document, annotation):
            warn(warning)
        assert wanted.write
        wanted.write(document, annotation, path, outputs, progress)


def _converted(
    document: Document,
    annotation: Annotation,
    to_format: str,
    folder: str,
    checks: Checks,
    path: str,
    warn: Callable[[str], None],
) -> tuple[Document, Annotation]:
    from psmconfidence.formats.conversion import as_idxml, as_mzid, convert  # most jobs have none

    if not isinstance(document, TableDocument):
        warn(
            f"{path} was converted from {document.format}. It holds every PSM, but a conversion"
            " can lose other content, such as protein groups and fragment ions."
        )
    if to_format == "mzid":
        return as_mzid(document, annotation, folder, checks, path, warn)
    if isinstance(document, TableDocument):
        document, annotation = as_idxml(document, annotation, folder, checks)
    if to_format == document.format:
        return document, annotation
    return convert(document, annotation, to_format, folder, path)
