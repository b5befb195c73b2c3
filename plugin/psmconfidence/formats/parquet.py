"""Our own Parquet files, which state their kind and format version in their metadata."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.errors import InputCorruptError, UnsuitableDataError
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.source import Source
from psmconfidence.formats.summary import plain

_KEY = b"psmconfidence"


@contextmanager
def writing(
    outputs: Outputs, path: str, kind: str, schema: pa.Schema, about: Mapping[str, Any]
) -> Iterator[pq.ParquetWriter]:
    header = {"kind": kind, "format_version": FORMAT_VERSION, "version": VERSION, **about}
    with (
        outputs.open(path) as file,
        pq.ParquetWriter(
            file,
            schema,
            compression="zstd",
            use_dictionary=[name for name in schema.names if name.endswith("q_value")],
            write_statistics=False,
        ) as writer,
    ):
        yield writer
        writer.add_key_value_metadata({_KEY: json.dumps(plain(header))})


@contextmanager
def reading(path: str, kind: str, option: str) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    """The file and its metadata. `option` is the one that writes such a file."""
    Source.open(path)
    try:
        with open(path, "rb") as handle:
            file = pq.ParquetFile(handle)
            header = json.loads((file.metadata.metadata or {}).get(_KEY, "{}"))
            if header.get("kind") != kind:
                raise UnsuitableDataError(f"{path}: is no {kind} table. Write one with {option}.")
            if header["format_version"] > FORMAT_VERSION:
                raise UnsuitableDataError(
                    f"{path}: has format version {header['format_version']}, and this release reads"
                    f" up to {FORMAT_VERSION}. Upgrade psmconfidence."
                )
            yield file, header
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, KeyError, IndexError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputCorruptError(
            f"{path}: is damaged, or no Parquet file of {option} ({cause})"
        ) from None
