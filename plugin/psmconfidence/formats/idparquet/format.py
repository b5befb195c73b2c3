"""idparquet, as the registry knows it. pyarrow is imported only when such a folder is used."""

from __future__ import annotations

import os
import shutil
from typing import TYPE_CHECKING

from psmconfidence.errors import OutputError
from psmconfidence.formats.document import Annotation, Document, Request
from psmconfidence.formats.idxml.format import idxml_warnings
from psmconfidence.formats.interface import Format
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.publishing import kept_folder
from psmconfidence.formats.source import Progress

if TYPE_CHECKING:
    from psmconfidence.formats.idparquet.document import IdParquet

_SUFFIX, _PSM_TABLE = ".idparquet", "psms.parquet"


def _recognises(path: str) -> bool:
    named = os.path.normpath(path).lower().removesuffix(".gz").endswith(_SUFFIX)
    table = os.path.join(path, _PSM_TABLE)
    return named or os.path.isfile(table) or bool(kept_folder(table))


def _read(path: str, request: Request) -> Document:
    from psmconfidence.formats.idparquet.reader import read_idparquet

    return read_idparquet(path, request)


def _stage(outputs: Outputs, path: str) -> str:
    """In a folder that exists, the tables are replaced and anything else stays."""
    exists = os.path.isdir(path)
    return outputs.stage(os.path.join(path, _PSM_TABLE) if exists else os.path.normpath(path))


def _write(
    document: IdParquet, annotation: Annotation, path: str, outputs: Outputs, progress: Progress
) -> None:
    from psmconfidence.formats.idparquet.tables import TABLES
    from psmconfidence.formats.idparquet.writer import write_idparquet

    try:
        if os.path.isdir(path):
            staged = outputs.stage_parts([os.path.join(path, name) for name in TABLES])
            places = dict(zip(TABLES, staged, strict=True))
        else:
            folder = _stage(outputs, path)
            os.mkdir(folder)
            places = {name: os.path.join(folder, name) for name in TABLES}
            for entry in os.scandir(document.source.path):
                if entry.name not in TABLES and entry.is_file(follow_symlinks=False):
                    shutil.copyfile(entry.path, os.path.join(folder, entry.name))
        write_idparquet(document, annotation, places, progress)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written ({error.strerror or error})") from None


IDPARQUET = Format("idparquet", (_SUFFIX,), _recognises, _read, _write, _stage, idxml_warnings)
