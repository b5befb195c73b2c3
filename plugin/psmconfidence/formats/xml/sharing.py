"""Share the blocks of a large file among forked processes.

Threads gain nothing here: the array operations are too short to outweigh passing the GIL. A
multiprocessing.Pool has to send every block down a pipe, and scans 309 MB in 0.9 s against 0.7 s;
nor can it be started from a caller's own pool.

A helper is only a shortcut. If it fails, its blocks are done again in this process, where any
error is then raised in the ordinary way.
"""

import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import islice
from typing import BinaryIO, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_ALONE = 3  # a file of so few blocks is not worth a fork
_MOST_USEFUL = 6  # every process reads the whole file
_PIPE_BYTES = 1 << 20


def shared_map(
    work: Callable[[Item], Result], items: Callable[[bool], Iterator[Item]], processes: int
) -> Iterator[Result]:
    """work(item) for each item, in order. `items(is_helper)` must give the same in each process."""
    processes = min(processes, _MOST_USEFUL) if sys.platform == "linux" else 1
    helpers: dict[int, BinaryIO] = {}
    with ExitStack() as cleanup:
        for number, item in enumerate(items(False)):
            if number == _ALONE:
                for turn in range(1, processes):
                    share = islice(items(True), _ALONE + turn, None, processes)
                    with suppress(OSError):
                        helpers[turn] = _start(map(work, share), cleanup)
            turn = (number - _ALONE) % processes
            if turn in helpers:
                try:
                    yield pickle.load(helpers[turn])
                    continue
                except (EOFError, pickle.UnpicklingError):
                    del helpers[turn]
            yield work(item)


def _start(results: Iterator[object], cleanup: ExitStack) -> BinaryIO:
    """Fork a helper that sends each of `results` down the pipe that is returned."""
    import fcntl

    ends = os.pipe()
    with open(ends[1], "wb") as sending:
        receiving = cleanup.enter_context(open(ends[0], "rb"))  # noqa: SIM115
        with suppress(OSError):  # room for one result, so that the helper need not wait
            fcntl.fcntl(sending, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        if helper := os.fork():
            cleanup.callback(_stop, helper)
            return receiving
        try:
            receiving.close()
            for result in results:
                sending.write(pickle.dumps(result, pickle.HIGHEST_PROTOCOL))
                sending.flush()
        finally:
            os._exit(0)  # the parent's clean-up, such as removing its outputs, must not run here


def _stop(helper: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(helper, signal.SIGKILL)
        os.waitpid(helper, 0)
