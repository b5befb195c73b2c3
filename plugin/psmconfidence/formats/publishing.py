"""Put staged files in their places, all or none, without ever destroying what stood there.

The last rename is the point of no return. Until then each old file is kept in a hidden folder
beside it, so that an error or a signal can undo every step and `kill -9` loses nothing.
"""

import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from psmconfidence.errors import OutputError

_KEPT = ".psmconfidence-old-"


@dataclass(frozen=True)
class Move:
    name: str  # as the user gave it
    staged: str
    final: str
    # All old parts of a whole leave before a new one arrives, so that no reader meets a mixture.
    # The first part leaves first and arrives last.
    is_part: bool


def hidden_folder(beside: str | None, prefix: str = ".psmconfidence-") -> str:
    if sys.platform != "win32" or beside is None:
        return tempfile.mkdtemp(prefix=prefix, dir=beside)
    # There, mkdtemp admits only the owner, and a file keeps those rights when it is moved out.
    folder = os.path.join(beside, prefix + os.urandom(6).hex())
    os.mkdir(folder)
    return folder


def kept_folder(path: str) -> str | None:
    """Where a run that was killed while it replaced this file has left the old one."""
    beside, name = os.path.split(os.path.realpath(path))
    with suppress(OSError, ValueError):
        folders = (entry.path for entry in os.scandir(beside) if entry.name.startswith(_KEPT))
        holding = (folder for folder in folders if os.path.isfile(os.path.join(folder, name)))
        return max(holding, key=os.path.getmtime)
    return None


@contextmanager
def signals_held() -> Iterator[list[int]]:
    """Gives the requests to stop that have come in. They take effect when the block ends."""
    held: list[int] = []
    handlers = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP"):
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) not in (None, signal.SIG_IGN):
                    handlers[number] = signal.signal(number, lambda came, _: held.append(came))
        yield held
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for came in held:
            signal.raise_signal(came)


def move_all(moves: Sequence[Move], signals: list[int]) -> None:
    """All is undone if a move fails, or if `signals` gains an entry before the last one."""
    folders: dict[str, str] = {}
    undoing: list[tuple[str, str]] = []
    arrivals = moves[::-1]
    try:
        kept = {}
        for move in moves:
            if (move.is_part or move is not arrivals[-1]) and os.path.isfile(move.final):
                kept[move] = _place_for_old(move.final, folders)
                if move.is_part or not _linked(move.final, kept[move]):
                    os.replace(move.final, kept[move])
                    undoing.append((kept.pop(move), move.final))
        for move in arrivals:
            if signals:
                raise InterruptedError("interrupted")
            os.replace(move.staged, move.final)
            undoing.append((kept[move], move.final) if move in kept else (move.final, move.staged))
    except BaseException as error:
        _undo(undoing, folders)
        _remove(folders)
        if isinstance(error, OSError):
            cause = error.strerror or error
            raise OutputError(f"{move.name}: cannot be written ({cause})") from None
        raise
    _remove(folders)


class HalfPublishedError(OutputError):
    """Even the way back failed."""


def _place_for_old(final: str, folders: dict[str, str]) -> str:
    beside, name = os.path.split(final)
    if beside not in folders:
        folders[beside] = hidden_folder(beside, _KEPT)
    return os.path.join(folders[beside], name)


def _linked(final: str, kept: str) -> bool:
    """A second name keeps the old file without a moment in which its first name is missing."""
    try:
        os.link(final, kept)
    except OSError:
        return False
    return True


def _undo(undoing: list[tuple[str, str]], folders: dict[str, str]) -> None:
    try:
        for source, target in reversed(undoing):
            os.replace(source, target)
    except OSError as error:
        kept = f" The files that they replaced are in {' and '.join(folders.values())}."
        raise HalfPublishedError(
            f"only some outputs were written, and they cannot be taken back ({error.strerror})."
            + kept * bool(folders)
        ) from None


def _remove(folders: dict[str, str]) -> None:
    for folder in folders.values():
        shutil.rmtree(folder, ignore_errors=True)
