"""Carry a document into another format, and keep track of every hit.

The estimates come from the original file. The hits are first written without them, so that the
values can be added just as to a file that came in the new format. We write mzIdentML, and the
idXML of a pin or pepXML, from the PSM table. pyopenms does the rest, with each hit numbered.
"""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from psmconfidence.errors import InputUnreadableError
from psmconfidence.formats.document import (
    Annotation,
    Document,
    Request,
    TableDocument,
    annotation_of,
)
from psmconfidence.formats.idxml.from_table import write_idxml
from psmconfidence.formats.openms import files as openms_files
from psmconfidence.formats.openms.objects import Identifications
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.registry import FORMATS
from psmconfidence.formats.xml.wellformed import Checks
from psmconfidence.native_log import caught_log
from psmconfidence.table.arrays import Ints
from psmconfidence.table.fields import Q_VALUE, SHARED_FIELDS, Field, Values
from psmconfidence.table.peptidoforms.spelling import for_openms
from psmconfidence.table.psms import Psms

_ROW = Field("psmconfidence_row", "", "text")
_ROW_LINE = re.compile(rb'\s*<UserParam [^>]*name="psmconfidence_row"[^>]* value="row(\d+)"/>\s*')
_REQUEST = Request(lambda _: False)


def as_idxml(
    document: TableDocument, annotation: Annotation, folder: str, checks: Checks
) -> tuple[Document, Annotation]:
    """As `convert`, but without OpenMS."""
    whole = replace(
        document, psms=_whole_table(document, Request(_every, threads=annotation.threads))
    )
    plain = os.path.join(folder, "plain.idXML")
    with open(plain, "wb") as file:
        rows = write_idxml(whole, annotation, file)
    return _with_annotation("idXML", plain, annotation, rows, checks)


def as_mzid(
    document: Document,
    annotation: Annotation,
    folder: str,
    checks: Checks,
    path: str,
    warn: Callable[[str], None],
) -> tuple[Document, Annotation]:
    from psmconfidence.formats.mzid.writer.document import write_mzid  # loads pyarrow

    psms = _whole_table(document, Request(_every, places=True, words=True))
    plain = os.path.join(folder, "plain.mzid")
    with open(plain, "wb") as file:
        rows, warnings = write_mzid(psms, annotation, file, path)
    for warning in warnings:
        warn(warning)
    return _with_annotation("mzid", plain, annotation, rows, checks)


def _every(_: str) -> bool:
    return True


def _whole_table(document: Document, request: Request) -> Psms:
    """Read again with all its values, and with what -in_spectra or a FASTA has added since."""
    source, known = document.source, document.psms
    request = replace(request, details=True, descriptions=True, original=False)
    whole = FORMATS[document.format].read(source.path, request)
    if whole.source != source:
        raise InputUnreadableError(f"{source.path}: the file changed while it was being read")
    # In an annotated file the engine's score is saved under another name.
    mains = {k: v for k, v in known.columns.items() if any(k == r.main_score for r in known.runs)}
    return replace(
        whole.psms,
        columns=whole.psms.columns
        | {k: v for k, v in mains.items() if k not in whole.psms.columns},
        runs=known.runs,
        spectrum_run=known.spectrum_run,
        charge=known.charge,
        details=whole.psms.details | known.details,
        descriptions=whole.psms.descriptions | known.descriptions,
        protein_sequences=whole.psms.protein_sequences | known.protein_sequences,
    )


def _with_annotation(
    kind: str, path: str, annotation: Annotation, rows: Ints, checks: Checks
) -> tuple[Document, Annotation]:
    """`rows` are those of the input, in the order of this file."""
    converted = FORMATS[kind].read(
        path, replace(_REQUEST, threads=annotation.threads, checks=checks)
    )
    proteins = annotation.proteins and annotation.proteins.covering(converted.psms.accessions)
    return converted, replace(annotation_of(annotation, rows), proteins=proteins)


def convert(
    document: Document, annotation: Annotation, to_format: str, folder: str, path: str
) -> tuple[Document, Annotation]:
    """The document as idXML or idparquet, kept in `folder`, and the annotation that fits it."""
    if "idparquet" in (document.format, to_format):
        openms_files.require_idparquet(path)
    objects = _numbered(document, annotation, folder)
    if document.format == "mzid":
        _respell(objects, document.psms)
        _rename_values(objects)
    stored, clean = (os.path.join(folder, f"{step}.{to_format}") for step in ("stored", "new"))
    if to_format == "idparquet":  # its rows keep the order of the hits
        rows = _take_numbers(objects)
        openms_files.store(objects, clean, path)
    else:
        openms_files.store(objects, stored, path)
        rows = _strip_numbers(stored, clean)
    converted = FORMATS[to_format].read(clean, _REQUEST)
    for found in (len(np.unique(rows)), len(rows), len(converted.psms)):
        openms_files.require_all_hits(found, len(document.psms), path)
    if annotation.main_score == "original" and any(
        run.main_score == Q_VALUE.name for run in converted.psms.runs
    ):  # OpenMS makes any earlier q-value the main score, where it would pass for the new one
        annotation = replace(annotation, main_score=Q_VALUE)
    # OpenMS invents proteins for peptides that have none.
    proteins = annotation.proteins and annotation.proteins.covering(converted.psms.accessions)
    return converted, replace(annotation_of(annotation, rows), proteins=proteins)


def _numbered(document: Document, annotation: Annotation, folder: str) -> Identifications:
    count = len(document.psms)
    values: Values = {_ROW: np.array([f"row{row}" for row in range(count)], object)}
    # The engine's score has to be the main one, or ours would be saved as the engine's.
    numbering = replace(
        annotation, values=values, main_score=annotation.main_score and "original", selection=None
    )
    numbered = os.path.join(folder, f"numbered.{document.format}")
    write = FORMATS[document.format].write
    assert write
    with Outputs() as outputs:
        write(document, numbering, numbered, outputs, None)
    return openms_files.load(numbered, document.source.path)


def _editing(objects: Identifications) -> Iterator[tuple[Any, Any]]:
    """Each spectrum and hit. pyopenms hands out copies, which have to be put back."""
    for place in range(len(objects.peptides)):
        spectrum = objects.peptides[place]
        hits = spectrum.getHits()
        yield from ((spectrum, hit) for hit in hits)
        spectrum.setHits(hits)
        objects.peptides[place] = spectrum


def _respell(objects: Identifications, psms: Psms) -> None:
    """OpenMS misreads a modification that Unimod lacks, and omits one that only the header has."""
    import pyopenms

    spelt, is_whole = for_openms(psms.peptidoforms)
    modified = psms.peptidoforms.has([True] * len(psms.peptidoforms.modifications.kinds))
    wanted = np.flatnonzero(modified & is_whole)
    with caught_log():  # it remarks on each shift that it does not know
        parsed = map(pyopenms.AASequence.fromString, spelt[wanted].tolist())
        sequences = dict(zip(wanted.tolist(), parsed, strict=True))
    for _, hit in _editing(objects):
        peptide = psms.peptide[int(hit.getMetaValue(_ROW.name).removeprefix("row"))]
        if peptide in sequences:
            hit.setSequence(sequences[peptide])


def _rename_values(objects: Identifications) -> None:
    """Under the old format's name, an earlier q-value would stay beside the new one."""
    names = [(entry.term[0], entry.name) for entry in SHARED_FIELDS if entry.term]
    for spectrum, hit in _editing(objects):
        for old, new in names:
            if hit.metaValueExists(old):
                if spectrum.getScoreType() != old:  # OpenMS writes the main score itself
                    hit.setMetaValue(new, hit.getMetaValue(old))
                hit.removeMetaValue(old)


def _take_numbers(objects: Identifications) -> Ints:
    rows = []
    for _, hit in _editing(objects):
        rows.append(int(hit.getMetaValue(_ROW.name).removeprefix("row")))
        hit.removeMetaValue(_ROW.name)
    return np.array(rows, np.int64)


def _strip_numbers(stored: str, clean: str) -> Ints:
    """OpenMS writes one parameter a line."""
    rows = []
    with open(stored, "rb") as source, open(clean, "wb") as target:
        for line in source:
            if numbered := _ROW_LINE.fullmatch(line):
                rows.append(int(numbered[1]))
            else:
                target.write(line)
    return np.array(rows, np.int64)
