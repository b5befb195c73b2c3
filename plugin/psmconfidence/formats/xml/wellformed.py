"""Let libxml2 judge whether a file is well-formed, without building a tree."""

import re
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

from lxml import etree

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Source

MAX_PROLOG_BYTES = 1 << 20
# libxml2's own ceiling for one value is 10 MB; it would buffer a longer one before refusing it.
MAX_BYTES_WITHOUT_TAG = 10_000_000

_PROLOG = re.compile(
    rb"""(?:\xef\xbb\xbf)?(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^\[>"']|"[^"]*+"|'[^']*+')*+>)*+""",
    re.DOTALL,
)
_ROOT = re.compile(rb"<(?:[^\s<>/:!?]+:)?([^\s<>/:!?]+)[\s/>]")


class _NoTree:
    def close(self) -> None:
        """With no other callback, libxml2 runs at full speed and releases the GIL."""


def root_name(source: Source) -> str:
    """The local name of the root element. Refuses a DTD that declares anything."""
    head = b""
    for chunk in source.chunks():
        head += chunk
        if len(head) >= MAX_PROLOG_BYTES:
            break
    prolog = _PROLOG.match(head)
    end = prolog.end() if prolog else 0
    if root := _ROOT.match(head, end):
        return root[1].decode(errors="replace")
    line = head.count(b"\n", 0, end) + 1
    if head.startswith(b"<!DOCTYPE", end):
        raise InputCorruptError(
            f"{source.path}, line {line}: the DOCTYPE declares entities or defaults. These are"
            " never expanded, and the format needs none: remove the DOCTYPE."
        )
    raise InputCorruptError(f"{source.path}, line {line}: not XML (no root element found)")


def has_root(source: Source, names: tuple[str, ...]) -> bool:
    """False for what does not even start as XML."""
    start = next(source.chunks(), b"").removeprefix(b"\xef\xbb\xbf").lstrip()[:1]
    return start in (b"<", b"") and root_name(source) in names


def check(source: Source, stop: Event | None = None) -> None:
    """Raise InputCorruptError, with the line, unless the file is well-formed."""
    _parse(source, _NoTree(), stop)


class Checks:
    """Check files on a second thread while their content is already in use.

    Leaving the `with` block waits for the verdicts. A malformed file then takes the blame for
    whatever went wrong inside, so enter this within the block that publishes the outputs.
    """

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        self._pending: list[Future[None]] = []
        self._stop = Event()

    def __enter__(self) -> "Checks":
        return self

    def add(self, source: Source) -> None:
        if self._pool:
            self._pending.append(self._pool.submit(check, source, self._stop))
        else:
            check(source)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None or issubclass(kind, Exception):
                for verdict in self._pending:
                    verdict.result()
        finally:
            self._stop.set()
            if self._pool:
                self._pool.shutdown(cancel_futures=True)


def parse_small(source: Source) -> etree._Element:
    """The tree of a small file, such as an INI."""
    root_name(source)
    return _parse(source, None, None)


def _parse(source: Source, target: _NoTree | None, stop: Event | None) -> etree._Element:
    parser = etree.XMLParser(
        target=target,  # type: ignore[arg-type]
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
    )
    try:
        for chunk in _bounded(source):
            parser.feed(chunk)
            if stop and stop.is_set():
                break
        root = parser.close()
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? line \d+, column \d+$", "", " ".join(str(error.msg).split()))
        raise _malformed(source, error.lineno or 1, cause) from None
    # Undeclared prefixes and entities are logged but do not stop a parser that has no tree.
    for entry in parser.feed_error_log:
        if entry.type_name in ("NS_ERR_UNDEFINED_NAMESPACE", "WAR_UNDECLARED_ENTITY"):
            raise _malformed(source, entry.line, entry.message)
    return root


def _malformed(source: Source, line: int, cause: str) -> InputCorruptError:
    return InputCorruptError(
        f"{source.path}, line {line}: malformed or truncated XML: {cause[:200]}"
    )


def _bounded(source: Source) -> Iterator[bytes]:
    since_tag = 0
    for chunk in source.chunks():
        first = chunk.find(b"<")
        if since_tag + (len(chunk) if first < 0 else first) > MAX_BYTES_WITHOUT_TAG:
            raise InputCorruptError(
                f"{source.path}: a value is longer than the limit of"
                f" {MAX_BYTES_WITHOUT_TAG // 10**6} MB"
            )
        since_tag = since_tag + len(chunk) if first < 0 else len(chunk) - chunk.rfind(b"<")
        yield chunk
