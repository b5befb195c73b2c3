"""What every format of identifications offers. Each has a line in registry.py."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from psmconfidence.formats.document import Annotation, Document, Request, TableDocument
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.xml.splice import Edit, write_spliced
from psmconfidence.formats.xml.wellformed import has_root

Warnings = Callable[[Any, Annotation], list[str]]


def _no_warnings(document: Document, annotation: Annotation) -> list[str]:
    return []


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]  # in lower case; they choose the format of an output
    recognises: Callable[[str], bool]  # given the path of an input
    read: Callable[[str, Request], Document]
    # Takes a document that `read` gave, and the path of the output. None if it is only read.
    write: Callable[[Any, Annotation, str, Outputs, Progress], None] | None
    # Fails before the work if the path cannot be written.
    stage: Callable[[Outputs, str], object] = Outputs.stage
    # What the user has to know of the output for this document.
    warnings: Warnings = _no_warnings
    # If any: the output is idXML unless its name says otherwise, and -out_dir replaces these.
    become_idxml: tuple[str, ...] = ()


def read_only_format(
    name: str,
    suffixes: tuple[str, ...],
    recognises: Callable[[Source], bool],
    read: Callable[[Source, Request], TableDocument],
) -> Format:
    return Format(
        name,
        suffixes,
        lambda path: recognises(Source.open(path)),
        lambda path, request: read(Source.open(path), request),
        None,
        become_idxml=suffixes,
    )


def xml_format(
    name: str,
    suffixes: tuple[str, ...],
    roots: tuple[str, ...],
    read: Callable[[Source, Request], Document],
    edits: Callable[[Any, Annotation], list[Edit]],
    selection_edits: Callable[[Any, Source, Annotation], list[Edit]],
    warnings: Warnings = _no_warnings,
) -> Format:
    """One that is known by its root element, and annotated by splicing.

    `selection_edits` are made in a second pass, on the annotated text. So they treat the protein
    groups that we write like those of any other tool.
    """

    def write(
        document: Document, annotation: Annotation, path: str, outputs: Outputs, progress: Progress
    ) -> None:
        source, changes = document.source, edits(document, annotation)
        with outputs.open(path) as file:
            if annotation.selection:
                between = outputs.stage(path) + ".whole"
                with open(between, "wb") as whole:
                    write_spliced(source, changes, whole, progress, annotation.threads)
                source = Source.open(between)
                changes = selection_edits(document, source, annotation)
            write_spliced(source, changes, file, progress, annotation.threads)
        if annotation.selection:
            os.remove(between)

    return Format(
        name,
        suffixes,
        lambda path: has_root(Source.open(path), roots),
        lambda path, request: read(Source.open(path), request),
        write,
        warnings=warnings,
    )
