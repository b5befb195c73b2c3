"""Open an input file: undo gzip, find its encoding, and stream it as UTF-8."""

from __future__ import annotations

import codecs
import gzip
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedReader

from psmconfidence.errors import (
    InputCorruptError,
    InputEmptyError,
    InputNotFoundError,
    InputUnreadableError,
)

Progress = Callable[[float], None] | None

CHUNK_BYTES = 1 << 22
# Real search results pack up to about 30 to 1; deflate's ceiling is 1,032 to 1.
MAX_GZIP_RATIO = 250
_ALWAYS_UNPACKED = 1 << 26

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""<\?xml[^>]*?\sencoding\s*=\s*["']([\w.:-]+)["']""")


@dataclass(frozen=True)
class Source:
    path: str
    encoding: str
    size: int  # on disk
    modified: int

    @staticmethod
    def open(path: str | os.PathLike[str]) -> Source:
        path = os.fspath(path)
        with _reading(path):
            status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputUnreadableError(f"{path}: not a regular file (a folder or a pipe?)")
        head = next(_unpacked(path, 1024), b"")
        if not head:
            raise InputEmptyError(f"{path}: the file is empty")
        return Source(path, _encoding_of(head, path), status.st_size, status.st_mtime_ns)

    def chunks(self, progress: Progress = None) -> Iterator[bytes]:
        """The content as UTF-8. A byte-order mark stays, so that writing can restore it."""
        with _reading(self.path):
            status = os.stat(self.path)
        if (status.st_size, status.st_mtime_ns) != (self.size, self.modified):
            raise InputUnreadableError(f"{self.path}: the file changed while it was being read")
        if self.encoding == "utf-8":
            yield from _unpacked(self.path, CHUNK_BYTES, progress)
            return
        decoder = codecs.getincrementaldecoder(self.encoding)()
        line = 1
        try:
            for chunk in _unpacked(self.path, CHUNK_BYTES, progress):
                text = decoder.decode(chunk).encode()
                line += text.count(b"\n")
                yield text
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object[: error.start].count(b"\n")
            raise InputCorruptError(
                f"{self.path}, line {line}: the text is not valid {self.encoding}"
            ) from None

    def text(self) -> str:
        """The whole of a plain-text file. Bytes that are not UTF-8 are read as Windows-1252."""
        return readable(b"".join(self.chunks())).removeprefix("\ufeff")


def readable(content: bytes) -> str:
    """Line by line, so that one stray byte does not garble the UTF-8 of the other lines."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        lines = content.splitlines(keepends=True)
    if len(lines) == 1:
        return content.decode("cp1252", errors="replace")
    return "".join(map(readable, lines))


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        raise InputNotFoundError(f"{path}: no such file") from None
    except OSError as error:
        raise InputUnreadableError(f"{path}: cannot be read ({error.strerror})") from None


def _unpacked(path: str, chunk_bytes: int, progress: Progress = None) -> Iterator[bytes]:
    with _reading(path), open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        is_packed = file.peek(2)[:2] == b"\x1f\x8b"
        chunks = (
            _inflated(path, file, chunk_bytes)
            if is_packed
            else iter(lambda: file.read(chunk_bytes), b"")
        )
        for chunk in chunks:
            if progress:
                progress(file.tell() / size)
            yield chunk


def _inflated(path: str, file: BufferedReader, chunk_bytes: int) -> Iterator[bytes]:
    total = 0
    try:
        with gzip.GzipFile(fileobj=file) as stream:
            while chunk := stream.read(chunk_bytes):
                total += len(chunk)
                if total > max(_ALWAYS_UNPACKED, MAX_GZIP_RATIO * file.tell()):
                    raise InputCorruptError(
                        f"{path}: unpacks to over {MAX_GZIP_RATIO} times its size, which is past"
                        " the limit. If the file is genuine, unpack it first."
                    )
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputCorruptError(
            f"{path}: the gzip data is truncated or damaged near line {_readable_lines(path)}"
            f" ({error})"
        ) from None


def _readable_lines(path: str) -> int:
    line = 1
    try:
        with gzip.GzipFile(path) as stream:
            while chunk := stream.read1(1 << 16):
                line += chunk.count(b"\n")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        pass
    return line


def _encoding_of(head: bytes, path: str) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and (head[0] == head[2] == 0) != (head[1] == head[3] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    declared = _DECLARED.match(head)
    if not declared:
        return "utf-8"
    name = declared[1].decode()
    try:
        encoding = codecs.lookup(name).name
        # The declaration was just read as ASCII, so a claim of UTF-16 is a writer's slip.
        if encoding.startswith("utf"):
            return "utf-8"
        if "<?xml".encode(encoding) == b"<?xml":
            return encoding
    except (LookupError, UnicodeError):
        pass
    raise InputCorruptError(f"{path}, line 1: unsupported encoding '{name}'")
