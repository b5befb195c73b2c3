"""Messages, the log file and the progress bar."""

import math
import os
import re
import sys
import time
from contextlib import suppress
from typing import TextIO

from psmconfidence.errors import OutputError

_BAR_WIDTH = 24
_LARGE, _LONG_SECONDS = 20_000_000, 30
# A file's own text must not steer the terminal.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Console:
    def __init__(self, tool: str) -> None:
        self._tool = tool
        self._log_path = ""
        self._shows_bar = self._bar_drawn = self._stdout_is_taken = False
        self._lists_stages_from, self._stage, self._share = math.inf, "", 0.0

    def configure(
        self, log_path: str, progress: bool, stdout_is_taken: bool = False, input_bytes: int = 0
    ) -> None:
        self._stdout_is_taken = stdout_is_taken
        self._shows_bar = progress and sys.stderr.isatty()
        if progress and not self._shows_bar:  # a log can hold no bar, and a short job needs none
            self._lists_stages_from = time.monotonic() + _LONG_SECONDS * (input_bytes < _LARGE)
        if log_path:
            try:
                open(log_path, "ab").close()
            except OSError as error:
                raise OutputError(f"{log_path}: cannot be written ({error.strerror})") from None
            self._log_path = log_path

    def info(self, message: str) -> None:
        self._say(message, sys.stderr if self._stdout_is_taken else sys.stdout)

    def warn(self, message: str) -> None:
        self._say(f"Warning: {message}", sys.stderr)

    def error(self, message: str) -> None:
        self._say(f"Error: {message}", sys.stderr)

    def progress(self, step: str, share: float) -> None:
        # Spectra are read before the estimates and again during them.
        share = self._share = max(share, self._share)
        if self._shows_bar:
            bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
            sys.stderr.write(f"\r[{bar}] {share:4.0%} {_CONTROLS.sub('?', step)[:44]}\033[K")
            sys.stderr.flush()
            self._bar_drawn = True
        elif step != self._stage and time.monotonic() >= self._lists_stages_from:
            self._stage = step
            self._say(f"[{share:4.0%}] {step}", sys.stderr)

    def clear(self) -> None:
        if self._bar_drawn:
            sys.stderr.write("\r\033[K")
            sys.stderr.flush()
            self._bar_drawn = False

    def _say(self, message: str, stream: TextIO) -> None:
        self.clear()
        encoding = stream.encoding or "utf-8"
        message = _CONTROLS.sub("?", message).encode(encoding, "backslashreplace").decode(encoding)
        try:
            print(message, file=stream, flush=True)
        except OSError:  # a closed pipe, as after `| head`, is no reason to lose the work
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if self._log_path:
            with suppress(OSError), open(self._log_path, "a", encoding="utf-8") as log:
                log.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {self._tool}: {message}\n")
