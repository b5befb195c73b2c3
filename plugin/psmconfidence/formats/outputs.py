"""Outputs that appear all together and complete, or not at all."""

from __future__ import annotations

import os
import re
import shutil
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO
from weakref import WeakSet

from psmconfidence.errors import OutputError
from psmconfidence.formats.publishing import (
    HalfPublishedError,
    Move,
    hidden_folder,
    move_all,
    signals_held,
)

STDOUT, _STDERR = 1, 2
_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?:self|thread-self|(\d+)))/fd/(\d{1,9})")
_MOST_LINKS = 8
NOTHING_WRITTEN = "no output was written"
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


def _is_stream(path: str) -> bool:
    """Devices, pipes and what is already open must be written to and never replaced."""
    if open_descriptor(path) is not None:
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


class Outputs:
    """Stage files beside their final names; leaving the `with` block without error renames them."""

    # What became of the outputs whose block ended last, for the message of a run that is cut short.
    outcome = NOTHING_WRITTEN

    def __init__(self) -> None:
        self._staged: dict[str, str] = {}
        self._parts: set[str] = set()
        _IN_USE.add(self)

    @staticmethod
    def discard_all() -> None:
        """For a process that is about to end without leaving its `with` blocks."""
        for outputs in list(_IN_USE):
            Outputs.outcome = NOTHING_WRITTEN
            outputs._discard()

    def _discard(self) -> None:
        _IN_USE.discard(self)
        for staged in self._staged.values():
            shutil.rmtree(os.path.dirname(staged), ignore_errors=True)

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        Outputs.outcome = NOTHING_WRITTEN
        try:
            if kind is None:
                self._publish([path for path, at in self._staged.items() if os.path.exists(at)])
        finally:
            with signals_held():
                self._discard()

    def stage_parts(self, paths: Sequence[str]) -> list[str]:
        """For files that only make sense together. While the first is there, so are the others."""
        self._parts.update(paths)
        return list(map(self.stage, paths))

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
                folder = hidden_folder(beside)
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

    def _publish(self, paths: list[str]) -> None:
        # A stream can fail or block, and cannot be taken back, so it goes before any rename.
        streams = list(filter(_is_stream, paths))
        for count, path in enumerate(streams, 1):
            Outputs.outcome = f"no file was written, only {' and '.join(streams[:count])}"
            self._pour(path)
        moves = [self._move(path) for path in paths if path not in streams]
        with signals_held() as signals:
            try:
                move_all(moves, signals)
            except HalfPublishedError as error:
                Outputs.outcome = str(error).removesuffix(".")
                raise
            Outputs.outcome = "all outputs had been written"

    def _pour(self, path: str) -> None:
        with _writing(path):
            descriptor = open_descriptor(path)
            place = path if descriptor is None else os.dup(descriptor)
            with open(place, "wb") as stream, open(self._staged[path], "rb") as source:
                shutil.copyfileobj(source, stream)

    def _move(self, path: str) -> Move:
        staged, final = self._staged[path], os.path.realpath(path)
        if not os.path.isdir(staged):
            with suppress(OSError):
                shutil.copymode(final, staged)
        return Move(path, staged, final, path in self._parts)
