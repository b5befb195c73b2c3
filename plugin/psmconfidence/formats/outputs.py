"""Outputs that appear all together and complete, or not at all."""

from __future__ import annotations

import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO
from weakref import WeakSet

from psmconfidence.errors import OutputError

STDOUT, _STDERR = 1, 2
_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?:self|thread-self|(\d+)))/fd/(\d{1,9})")
_MOST_LINKS = 8
_IN_USE: WeakSet[Outputs] = WeakSet()


@contextmanager
def _writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"{path}: cannot be written ({error.strerror or error})") from None


def open_descriptor(path: str) -> int | None:
    """The descriptor of this process that a name such as /dev/stdout stands for.

    Opening that name again would empty the file behind it, such as a log after >>.
    """
    name = os.path.abspath(path)
    with suppress(OSError, ValueError):
        for _ in range(_MOST_LINKS):
            found = _DESCRIPTOR.fullmatch(name)
            if found and found[1] in (None, str(os.getpid())):
                return int(found[2])
            name = os.path.normpath(os.path.join(os.path.dirname(name), os.readlink(name)))
    for descriptor in (STDOUT, _STDERR):
        with suppress(OSError, ValueError):
            status = os.fstat(descriptor)
            if stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(path)):
                return descriptor
    return None


def _staging_folder(beside: str | None) -> str:
    if sys.platform != "win32" or beside is None:
        return tempfile.mkdtemp(prefix=".psmconfidence-", dir=beside)
    # There, mkdtemp admits only the owner, and a file keeps those rights when it is moved out.
    folder = os.path.join(beside, f".psmconfidence-{os.urandom(6).hex()}")
    os.mkdir(folder)
    return folder


def _is_stream(path: str) -> bool:
    """Devices, pipes and what is already open must be written to and never replaced."""
    if open_descriptor(path) is not None:
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


class Outputs:
    """Stage files beside their final names; leaving the `with` block without error renames them."""

    def __init__(self) -> None:
        self._staged: dict[str, str] = {}
        _IN_USE.add(self)

    @staticmethod
    def discard_all() -> None:
        """For a process that is about to end without leaving its `with` blocks."""
        for outputs in list(_IN_USE):
            outputs._discard()

    def _discard(self) -> None:
        for staged in self._staged.values():
            shutil.rmtree(os.path.dirname(staged), ignore_errors=True)

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                # Streams can still fail, so they go before anything is renamed.
                for path in sorted(self._staged, key=_is_stream, reverse=True):
                    self._publish(path, self._staged[path])
        finally:
            self._discard()

    def stage(self, path: str) -> str:
        """A scratch path with the same file name. Call it early to fail before the work."""
        if path not in self._staged:
            if os.path.isdir(path) or not os.path.basename(path):
                raise OutputError(f"{path}: cannot be written (it is a folder)")
            if (descriptor := open_descriptor(path)) is not None:
                with _writing(path):
                    os.write(descriptor, b"")
            elif os.path.exists(path) and not os.access(path, os.W_OK):
                raise OutputError(f"{path}: cannot be written (it is read-only)")
            beside = None if _is_stream(path) else os.path.dirname(os.path.realpath(path))
            with _writing(path):
                folder = _staging_folder(beside)
            self._staged[path] = os.path.join(folder, os.path.basename(path))
        return self._staged[path]

    @contextmanager
    def open(self, path: str) -> Iterator[BinaryIO]:
        """A binary file, packed with gzip if the name ends in .gz."""
        with _writing(path), open(self.stage(path), "wb") as file:
            if not path.lower().endswith(".gz"):
                yield file
                return
            import gzip

            with gzip.GzipFile("", "wb", compresslevel=4, fileobj=file, mtime=0) as packed:
                yield packed  # type: ignore[misc]

    def write_text(self, path: str, text: str) -> None:
        with self.open(path) as file:
            file.write(text.encode(errors="backslashreplace"))

    @staticmethod
    def _publish(path: str, staged: str) -> None:
        if not os.path.exists(staged):
            return
        with _writing(path):
            if _is_stream(path):
                descriptor = open_descriptor(path)
                place = path if descriptor is None else os.dup(descriptor)
                with open(place, "wb") as stream, open(staged, "rb") as source:
                    shutil.copyfileobj(source, stream)
                return
            final = os.path.realpath(path)
            if not os.path.isdir(staged):
                with suppress(OSError):
                    shutil.copymode(final, staged)
            os.replace(staged, final)
