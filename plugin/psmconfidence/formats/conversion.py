"""Carry a document into another format through pyopenms, and keep track of every hit.

The estimates come from the original file. Each hit is numbered before the conversion, so its
values can be written into the new format just as into a file that came in that format.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from psmconfidence.errors import BadParameterError, InputUnreadableError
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
from psmconfidence.table.arrays import Ints
from psmconfidence.table.fields import PEP, Q_VALUE, SHARED_FIELDS, Field, Values

_ROW = Field("psmconfidence_row", "", "text")
_ROW_LINE = re.compile(
    rb'\s*<[uU]serParam [^>]*name="psmconfidence_row"[^>]* value="row(\d+)"/>\s*'
)
_REQUEST = Request(lambda _: False)


def as_idxml(
    document: TableDocument, annotation: Annotation, folder: str, path: str
) -> tuple[Document, Annotation]:
    """As `convert`, but without OpenMS."""
    source, entry = document.source, FORMATS[document.format]
    if os.path.exists(path) and os.path.samefile(path, source.path):
        raise BadParameterError(
            f"{path}: a {entry.name} file cannot be annotated in place. Name an idXML for -out."
        )
    whole = entry.read(source.path, Request(lambda _: True, details=True, descriptions=True))
    assert isinstance(whole, TableDocument)
    if whole.source != source:
        raise InputUnreadableError(f"{source.path}: the file changed while it was being read")
    known = document.psms  # with what -in_spectra has added
    psms = replace(whole.psms, runs=known.runs, charge=known.charge)
    whole = replace(whole, psms=replace(psms, details=psms.details | known.details))
    plain = os.path.join(folder, "plain.idXML")
    with open(plain, "wb") as file:
        rows = write_idxml(whole, annotation, file)
    converted = FORMATS["idXML"].read(plain, replace(_REQUEST, threads=annotation.threads))
    proteins = annotation.proteins and annotation.proteins.covering(converted.psms.accessions)
    return converted, replace(annotation_of(annotation, rows), proteins=proteins)


def convert(
    document: Document, annotation: Annotation, to_format: str, folder: str, path: str
) -> tuple[Document, Annotation]:
    """The document in the new format, kept in `folder`, and the annotation that fits it."""
    if "idparquet" in (document.format, to_format):
        openms_files.require_idparquet(path)
    objects = _numbered(document, annotation, folder)
    if "mzid" in (document.format, to_format):
        _rename_values(objects, to_format)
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
    # The engine's score has to be the main one, or mzIdentML would take ours for the engine's.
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


def _rename_values(objects: Identifications, to_format: str) -> None:
    """Under the old format's name, an earlier q-value would stay beside the new one."""
    names = [(entry.term[0], entry.name) for entry in SHARED_FIELDS if entry.term]
    if to_format == "mzid":
        names = [(name, accession) for accession, name in names if name != PEP.name]
    for spectrum, hit in _editing(objects):
        # OpenMS would set isDecoy on all evidence of such a hit, which is a target.
        if to_format == "mzid" and hit.getMetaValue("target_decoy") == "target+decoy":
            hit.setMetaValue("target_decoy", "target")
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
