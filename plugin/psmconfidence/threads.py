"""Share independent pieces of work among threads. NumPy and Arrow let go of the interpreter."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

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
