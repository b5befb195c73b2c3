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
from psmconfidence.native_log import caught_log


@contextmanager
def scratch_folder(output: str) -> Iterator[str]:
    """For the steps toward `output`, which takes the blame when the disk is full."""
    try:
        with tempfile.TemporaryDirectory(prefix="psmconfidence-") as folder:
            yield folder
    except OSError as error:
        raise OutputError(f"{output}: cannot be written ({error.strerror or error})") from None


def _is_old() -> bool:
    import pyopenms

    return not hasattr(pyopenms.FileHandler, "loadIdentifications")


def require_idparquet(name: str) -> None:
    if _is_old():
        raise UnsuitableDataError(
            f"{name}: converting to or from idparquet needs pyopenms 3.6 or newer."
        )


def _xml_file(path: str) -> Any:
    """None for idparquet."""
    import pyopenms

    kind = {".idXML": pyopenms.IdXMLFile, ".mzid": pyopenms.MzIdentMLFile}
    return kind.get(os.path.splitext(path)[1], lambda: None)()


def load(path: str, name: str) -> Identifications:
    """The suffix gives the format. `name` is the user's file, for messages."""
    import pyopenms

    try:
        # OpenMS prints lines for every hit that lacks something.
        with caught_log():
            if not (file := _xml_file(path)):
                return Identifications(*pyopenms.FileHandler().loadIdentifications(path))
            objects = Identifications([], getattr(pyopenms, "PeptideIdentificationList", list)())
            file.load(path, objects.proteins, objects.peptides)
            return objects
    except (RuntimeError, ValueError) as error:
        raise InputCorruptError(f"{name}: OpenMS cannot load it ({_cause(error)})") from None


def store(objects: Identifications, path: str, name: str) -> None:
    import pyopenms

    try:
        with caught_log():
            file = _xml_file(path)
            write = file.store if file else pyopenms.FileHandler().storeIdentifications
            write(path, objects.proteins, objects.peptides)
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
            + " pyopenms 3.6 knows more scores, and may keep them all."
            * _is_old()
        )
