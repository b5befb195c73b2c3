"""What every format of identifications offers. Each has a line in registry.py."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from psmconfidence.formats.document import Annotation, Document, Request
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.xml.splice import Edit, write_spliced
from psmconfidence.formats.xml.wellformed import root_name


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]  # in lower case; they choose the format of an output
    recognises: Callable[[str], bool]  # given the path of an input
    read: Callable[[str, Request], Document]
    # Takes a document that `read` gave, and the path of the output.
    write: Callable[[Any, Annotation, str, Outputs, Progress], None]
    # Fails before the work if the path cannot be written.
    stage: Callable[[Outputs, str], object] = Outputs.stage


def xml_format(
    name: str,
    suffixes: tuple[str, ...],
    roots: tuple[str, ...],
    read: Callable[[Source, Request], Document],
    edits: Callable[[Any, Annotation], list[Edit]],
) -> Format:
    """One that is known by its root element, and annotated by splicing."""

    def write(
        document: Document, annotation: Annotation, path: str, outputs: Outputs, progress: Progress
    ) -> None:
        with outputs.open(path) as file:
            changes = edits(document, annotation)
            write_spliced(document.source, changes, file, progress, annotation.threads)

    return Format(
        name,
        suffixes,
        lambda path: root_name(Source.open(path)) in roots,
        lambda path, request: read(Source.open(path), request),
        write,
    )
