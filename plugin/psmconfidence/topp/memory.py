"""Recognise a lack of memory, which libraries report in many ways."""

import errno
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from psmconfidence.errors import PSMConfidenceError

_WORDINGS = re.compile(
    r"bad_alloc|failed to map segment|cannot map zero-fill|(cannot|could not|unable to) allocate"
    r"|(out of|insufficient|not enough) memory|memory allocation failed|can't start new thread"
    r"|paging file is too small|^Error -4 ",
    re.IGNORECASE,
)
_LIBXML_NO_MEMORY = 2
# A library that cannot be mapped needs up to this much.
_NEAR_THE_LIMIT = 128 << 20


def is_out_of_memory(error: BaseException) -> bool:
    """Also where the error was taken for a bad file on its way up."""
    cause: BaseException | None = error
    while cause:
        if _says_so(cause):
            return True
        cause = cause.__context__
    return not isinstance(error, PSMConfidenceError) and _reached_the_limit()


def _says_so(error: BaseException) -> bool:
    if isinstance(error, SyntaxError):  # lxml's, whose text quotes the file
        return getattr(error, "code", None) == _LIBXML_NO_MEMORY
    if isinstance(error, OSError) and error.errno:
        return error.errno == errno.ENOMEM
    from_a_library = not isinstance(error, PSMConfidenceError | ValueError | LookupError)
    return isinstance(error, MemoryError) or (from_a_library and bool(_WORDINGS.search(str(error))))


def _reached_the_limit() -> bool:
    """Under ulimit -v, extensions also fail with errors that name no cause."""
    if sys.platform != "linux":
        return False
    try:
        with open("/proc/self/limits") as limits, open("/proc/self/status") as status:
            limit = re.search(r"Max address space +(\d+)", limits.read())
            peak = re.search(r"VmPeak:\s*(\d+) kB", status.read())
    except (OSError, MemoryError) as error:
        return _says_so(error)
    return bool(limit and peak and int(limit[1]) - (int(peak[1]) << 10) < _NEAR_THE_LIMIT)


@contextmanager
def on_native_exit(last_words: Callable[[], int]) -> Iterator[None]:
    """OpenBLAS calls exit(1) when it gets no buffer. At the limit, exit with this code instead."""
    process, armed = os.getpid(), True

    def leave(_: object) -> None:
        if armed and os.getpid() == process and _reached_the_limit():
            os._exit(last_words())

    with ExitStack() as cleanup:
        if sys.platform == "linux":
            with suppress(ImportError, OSError, AttributeError, MemoryError):
                import ctypes

                libc, handler = ctypes.CDLL(None), ctypes.CFUNCTYPE(None, ctypes.c_void_p)(leave)
                libc["__cxa_atexit"](handler, None, handler)
                # This runs and removes the handler, which must not outlive the interpreter.
                cleanup.callback(libc["__cxa_finalize"], handler)
        try:
            yield
        finally:
            armed = False
