"""idparquet, a folder of Parquet tables, through pyopenms."""

import os

from psmconfidence.errors import (
    InputCorruptError,
    InputNotFoundError,
)
from psmconfidence.formats.document import Annotation, Request
from psmconfidence.formats.idxml.format import idxml_warnings
from psmconfidence.formats.interface import Format
from psmconfidence.formats.openms.files import load, require_all_hits, store
from psmconfidence.formats.openms.objects import ObjectsDocument, read_objects
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.source import Progress

_SUFFIX, _PSM_TABLE = ".idparquet", "psms.parquet"


def _recognises(path: str) -> bool:
    return os.path.normpath(path).lower().removesuffix(".gz").endswith(_SUFFIX)


def _read(path: str, request: Request) -> ObjectsDocument:
    if not os.path.exists(path):
        raise InputNotFoundError(f"{path}: no such file")
    if not os.path.isfile(os.path.join(path, _PSM_TABLE)):
        raise InputCorruptError(f"{path}: not idparquet, which is a folder that holds {_PSM_TABLE}")
    return read_objects(load(os.path.normpath(path), path), path, request)


def _stage(outputs: Outputs, path: str) -> None:
    """In a folder that exists, the tables are replaced and anything else stays."""
    outputs.stage(os.path.join(path, _PSM_TABLE) if os.path.isdir(path) else os.path.normpath(path))


def _write(
    document: ObjectsDocument, annotation: Annotation, path: str, outputs: Outputs, _: Progress
) -> None:
    document.annotate(annotation)
    objects = document.objects
    exists = os.path.isdir(path)
    inner = outputs.stage(os.path.join(path, _PSM_TABLE) if exists else os.path.normpath(path))
    staged = os.path.join(os.path.dirname(inner), "new.idparquet")
    store(objects, staged, path)
    require_all_hits(load(staged, path).hit_count(), objects.hit_count(), path)
    if exists:
        for table in os.listdir(staged):
            os.replace(os.path.join(staged, table), outputs.stage(os.path.join(path, table)))
    else:
        os.replace(staged, inner)


IDPARQUET = Format(
    "idparquet",
    (_SUFFIX,),
    _recognises,
    _read,
    _write,
    _stage,
    lambda document, annotation: idxml_warnings(document.mirror, annotation),
)
