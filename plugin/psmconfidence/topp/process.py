"""Process-wide settings for the executables. The Python API leaves its host process alone."""

import gc
import os
import sys
from contextlib import suppress

# From glibc's malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def tune() -> None:
    # The matrices here are small: BLAS threads would only cost start-up time and ignore -threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator would keep a second heap, a third more memory for idparquet.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Imports and lists of accessions make many objects, and hardly any garbage in cycles.
    gc.set_threshold(100_000)
    # The threads that check and write need the GIL only for a moment, but often.
    sys.setswitchinterval(0.0002)
    if sys.platform == "linux":
        _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """By default glibc returns each block's scratch arrays, and faults them in for the next."""
    with suppress(ImportError, OSError, AttributeError):
        import ctypes

        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_TRIM_THRESHOLD, 128 << 20)
        mallopt(_MMAP_THRESHOLD, 16 << 20)
        mallopt(_ARENA_MAX, 1)
