"""Open the four tables of an idparquet folder, and take plain columns from them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from psmconfidence.errors import InputCorruptError, InputNotFoundError
from psmconfidence.formats.arrow import texts_of
from psmconfidence.formats.publishing import kept_folder
from psmconfidence.formats.source import Source
from psmconfidence.table.arrays import Floats
from psmconfidence.table.texts import Texts

PSMS, PROTEINS = "psms.parquet", "proteins.parquet"
GROUPS, SEARCHES = "protein_groups.parquet", "search_params.parquet"
# With the columns that cannot be done without.
TABLES = {
    PSMS: ("peptide_identification_index", "score", "score_type"),
    PROTEINS: ("accession", "score", "run_identifier"),
    GROUPS: ("group_type", "probability", "accessions", "run_identifier"),
    SEARCHES: ("run_identifier", "score_type", "higher_score_better"),
}
BATCH_ROWS = 1 << 14
# Real tables hold a few values a byte; runs of one value can pack without bound.
MAX_VALUES_A_BYTE, _ALWAYS_UNPACKED = 1000, 1 << 26


def source_of(folder: str) -> Source:
    if not os.path.exists(folder):
        raise InputNotFoundError(f"{folder}: no such file")
    psms = os.path.join(folder, PSMS)
    if not os.path.isfile(psms) and (kept := kept_folder(psms)):
        raise InputCorruptError(
            f"{folder}: a run was killed while it replaced these tables. To get the old data back,"
            f" move all files from {kept} into {os.path.dirname(kept)}, over any that are there."
        )
    for name in TABLES:
        if not os.path.isfile(os.path.join(folder, name)):
            raise InputCorruptError(f"{folder}: not idparquet, which is a folder that holds {name}")
    status = os.stat(psms)
    return Source(folder, "utf-8", status.st_size, status.st_mtime_ns)


@contextmanager
def blaming(folder: str, name: str) -> Iterator[None]:
    """Arrow's errors, and those of a column of an unexpected type, become one message."""
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputCorruptError(
            f"{folder}: {name} is damaged, or not as OpenMS writes it ({cause})"
        ) from None


def open_table(folder: str, name: str, **options: Any) -> pq.ParquetFile:
    path = os.path.join(folder, name)
    # An open file keeps Arrow from taking the path for a URI.
    file = pq.ParquetFile(pa.OSFile(os.fsencode(path)), **options)
    if missing := [column for column in TABLES[name] if column not in file.schema_arrow.names]:
        raise InputCorruptError(f"{folder}: {name} has no column '{missing[0]}'")
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    values = sum(group.column(at).num_values for group in groups for at in range(group.num_columns))
    if values > max(_ALWAYS_UNPACKED, MAX_VALUES_A_BYTE * os.path.getsize(path)):
        raise InputCorruptError(
            f"{folder}: {name} unpacks to over {MAX_VALUES_A_BYTE} values a byte, which is past the"
            " limit"
        )
    return file


def whole_schema(file: pq.ParquetFile) -> pa.Schema:
    """With every metadata entry of the file."""
    stated = {k: v for k, v in (file.metadata.metadata or {}).items() if k != b"ARROW:schema"}
    return file.schema_arrow.with_metadata(stated | (file.schema_arrow.metadata or {}))


def read_table(folder: str, name: str) -> pa.Table:
    with blaming(folder, name):
        file = open_table(folder, name)
        table = file.read(use_threads=False).combine_chunks()
        table.validate(full=True)
        return table.replace_schema_metadata(whole_schema(file).metadata)


def column_of(table: pa.Table, name: str, kind: pa.DataType) -> pa.Array:
    """As it stands; all null, and of this kind, if the table has none or none with a type."""
    if name not in table.schema.names or table.schema.field(name).type == pa.null():
        return pa.nulls(len(table), kind)
    column = table[name]
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def numbers(table: pa.Table, name: str) -> Floats:
    """NaN for null."""
    return floats(column_of(table, name, pa.float64()))


def floats(array: pa.Array) -> Floats:
    return np.array(array.cast(pa.float64()).to_numpy(zero_copy_only=False))


def texts(table: pa.Table, name: str) -> Texts:
    """Empty for null."""
    return strings(column_of(table, name, pa.string()))


def strings(array: pa.Array) -> Texts:
    return texts_of(pa.chunked_array([array.cast(pa.large_string()).fill_null("")]))


def with_column(table: pa.Table, name: str, array: pa.Array) -> pa.Table:
    """A column that exists keeps its place and its type."""
    if name not in table.schema.names:
        return table.append_column(name, array)
    place, field = table.schema.get_field_index(name), table.schema.field(name)
    if field.type == pa.null():
        return table.set_column(place, name, array)
    return table.set_column(
        place, field, array if array.type == field.type else array.cast(field.type)
    )
