"""Copy the tables of an idparquet folder with our values in them, a batch of rows at a time."""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from psmconfidence.errors import InputUnreadableError
from psmconfidence.formats.document import Annotation, annotation_of
from psmconfidence.formats.idparquet import tables
from psmconfidence.formats.idparquet.document import IdParquet
from psmconfidence.formats.idparquet.hits import HitEdits, passing, with_params
from psmconfidence.formats.idparquet.lists import META_VALUES, Lists, meta_value
from psmconfidence.formats.idparquet.proteins import SmallTables, only_used, with_protein_values
from psmconfidence.formats.source import Progress
from psmconfidence.table.arrays import Bools, Ints, offsets_of
from psmconfidence.table.fields import PROTEIN_ACCEPTED


def write_idparquet(
    document: IdParquet, annotation: Annotation, places: Mapping[str, str], progress: Progress
) -> None:
    """`places` has the path for each table."""
    folder = document.source.path
    if tables.source_of(folder) != document.source:
        raise InputUnreadableError(f"{folder}: the file changed while it was being read")
    used: set[tuple[str, str]] = set()
    _write(places[tables.PSMS], _batches(document, annotation, used, progress), annotation.threads)
    with tables.blaming(folder, "a table of proteins or searches"):
        small = SmallTables(document.proteins, document.groups, document.searches)
        if PROTEIN_ACCEPTED in annotation.values:
            small = with_protein_values(document, annotation)
        small = replace(small, searches=_with_record(small.searches, annotation))
        if annotation.selection and annotation.selection.removes:
            small = only_used(small, used)
    for name, table in (
        (tables.PROTEINS, small.proteins),
        (tables.GROUPS, small.groups),
        (tables.SEARCHES, small.searches),
    ):
        _write(places[name], iter([table]))


def _batches(
    document: IdParquet, annotation: Annotation, used: set[tuple[str, str]], progress: Progress
) -> Iterator[pa.Table]:
    """Adds to `used` the proteins that a selection keeps."""
    folder, selection = document.source.path, annotation.selection
    hit_of = np.argsort(document.file_row)
    edits, done = HitEdits(document, annotation_of(annotation, hit_of)), 0
    if selection:
        place = _place_among(selection.stays, document.psms.spectrum)
    with tables.blaming(folder, tables.PSMS):
        file = tables.open_table(folder, tables.PSMS)
        schema = tables.whole_schema(file)
        batches = file.iter_batches(tables.BATCH_ROWS, use_threads=annotation.threads > 1)
        for batch in batches if len(hit_of) else [pa.RecordBatch.from_pylist([], schema)]:
            rows = slice(done, done + len(batch))
            table = pa.Table.from_batches([batch]).replace_schema_metadata(schema.metadata)
            table = edits(table, rows)
            if selection and selection.removes:
                hits = hit_of[rows]
                table, kept = passing(
                    table, selection.stays[hits], place[hits], selection.rejected_proteins
                )
                used |= kept
            yield table
            done = rows.stop
            if progress:
                progress(done / max(len(hit_of), 1))


def _place_among(chosen: Bools, spectrum: Ints) -> Ints:
    before = offsets_of(chosen)[:-1]
    return before - before[np.searchsorted(spectrum, spectrum)]


def _write(path: str, parts: Iterator[pa.Table], threads: int = 1) -> None:
    part: pa.Table | None = next(parts)
    assert part is not None
    # Statistics of lists serve no reader, and zstd packs as well without dictionaries.
    flat = [column.name for column in part.schema if not pa.types.is_nested(column.type)]
    with (
        pa.OSFile(os.fsencode(path), "wb") as file,
        pq.ParquetWriter(
            file, part.schema, compression="zstd", use_dictionary=False, write_statistics=flat
        ) as writer,
        ThreadPoolExecutor(1) as pool,
    ):
        while part is not None:
            written = pool.submit(writer.write_table, part)
            if threads == 1:
                written.result()
            part = next(filter(len, parts), None)
            written.result()


def _with_record(searches: pa.Table, annotation: Annotation) -> pa.Table:
    prefix, everywhere = f"{annotation.tool}:", np.ones(len(searches), bool)
    names, _ = Lists(tables.column_of(searches, "sp_metavalues", META_VALUES)).coded("name")
    record = {"version": annotation.version, **annotation.record}
    additions = [
        meta_value(
            prefix + name, "text", np.full(len(searches), _encodable(text), object), everywhere
        )
        for name, text in record.items()
    ]
    earlier = [name for name in names if name.startswith(prefix)]
    return with_params(searches, "sp_metavalues", earlier, additions)


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
