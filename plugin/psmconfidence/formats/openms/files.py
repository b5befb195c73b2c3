"""Load and store identifications with pyopenms."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from psmconfidence.errors import (
    InputCorruptError,
    OutputError,
    UnsuitableDataError,
)
from psmconfidence.formats.openms.objects import Identifications


@contextmanager
def scratch_folder(output: str) -> Iterator[str]:
    """For the steps toward `output`, which takes the blame when the disk is full."""
    try:
        with tempfile.TemporaryDirectory(prefix="psmconfidence-") as folder:
            yield folder
    except OSError as error:
        raise OutputError(f"{output}: cannot be written ({error.strerror or error})") from None


def _file_handler() -> Any:
    import pyopenms

    # OpenMS cannot undo this, so only a process of our own asks for it, never the Python API.
    if os.environ.get("PSMCONFIDENCE_QUIET_OPENMS") == "1":
        pyopenms.LogConfigHandler.getInstance().setLogLevel("ERROR")
    return pyopenms.FileHandler()


def load(path: str, name: str) -> Identifications:
    """The suffix gives the format. `name` is the user's file, for messages."""
    try:
        return Identifications(*_file_handler().loadIdentifications(path))
    except (RuntimeError, ValueError) as error:
        raise InputCorruptError(f"{name}: OpenMS cannot load it ({_cause(error)})") from None


def store(objects: Identifications, path: str, name: str) -> None:
    try:
        _file_handler().storeIdentifications(path, objects.proteins, objects.peptides)
    except (RuntimeError, ValueError) as error:
        raise UnsuitableDataError(f"{name}: OpenMS cannot write it ({_cause(error)})") from None


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:300]


def require_all_hits(found: int, expected: int, path: str) -> None:
    """A file that silently lacks PSMs, perhaps its decoys, would mislead every later step."""
    if found != expected:
        raise UnsuitableDataError(
            f"{path}: OpenMS keeps {found} of the {expected} PSMs in this format. Write idXML as"
            " idXML, or mzIdentML as mzIdentML, which loses nothing."
        )
