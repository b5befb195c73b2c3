"""Share independent pieces of work among threads. NumPy and Arrow let go of the interpreter."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Thread
from typing import Generic, TypeVar

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")


def as_they_come(
    work: Callable[[_Piece], _Result], pieces: Iterable[_Piece], threads: int
) -> Iterator[_Result]:
    """In the order of the pieces, of which only a few are held at a time."""
    if threads == 1:
        yield from map(work, pieces)
        return
    with ThreadPoolExecutor(threads) as pool:
        begun: deque[Future[_Result]] = deque()
        for piece in pieces:
            begun.append(pool.submit(work, piece))
            if len(begun) > threads:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()


def in_threads(
    work: Callable[[_Piece], _Result], pieces: Iterable[_Piece], threads: int
) -> list[_Result]:
    """The pieces must not depend on the number of threads."""
    return list(as_they_come(work, pieces, threads))


def beside(
    first: Callable[[], _Piece], second: Callable[[], _Result], threads: int
) -> tuple[_Piece, _Result]:
    if threads == 1:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()


class Once(Generic[_Result]):
    """Work that is done when its result is first asked for, unless it was begun earlier."""

    def __init__(self, work: Callable[[], _Result]) -> None:
        self._work = work
        self._future: Future[_Result] | None = None

    def begin(self) -> None:
        """In a thread that an interrupted process does not wait for."""
        if self._future is None:
            self._future = Future()
            Thread(target=self._run, args=(self._future,), daemon=True).start()

    def result(self) -> _Result:
        if self._future is None:
            self._run(future := Future[_Result]())
            self._future = future
        return self._future.result()

    def _run(self, future: Future[_Result]) -> None:
        try:
            future.set_result(self._work())
        except Exception as error:
            future.set_exception(error)
