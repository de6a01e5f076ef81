"""One line at the terminal that says what a long command is doing."""

from __future__ import annotations

import threading
import time
from contextlib import ExitStack
from typing import Self, TextIO

from qsd_core import _progress

_PATIENCE = 1.0  # seconds of silence before the line appears
_REFRESH = 0.2


class ProgressLine(ExitStack):
    """A context whose line is erased at its end. It writes nothing to a pipe or a file.

    A thread draws it, so that its clock also runs through steps that report nothing.
    """

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream, self._done = stream, threading.Event()
        self._stage = self._share = ""

    def __enter__(self) -> Self:
        if self._stream.isatty():
            self.enter_context(_progress.listening(self._listen))
            thread = threading.Thread(target=self._draw, daemon=True)
            thread.start()
            self.callback(thread.join)
            self.callback(self._done.set)
        return self

    def begin(self, stage: str) -> None:
        """Name the stage of the work that starts now."""
        self._stage, self._share = stage, ""

    def _listen(self, task: str, done: int, total: int) -> None:
        if total and task == self._stage:
            self._share = f" {done / total:.0%}"

    def _draw(self) -> None:
        start, width = time.monotonic(), 0
        while not self._done.wait(_REFRESH if width else _PATIENCE):
            line = f"{self._stage}{self._share}, {time.monotonic() - start:.0f} s (Ctrl-C stops)"
            width = max(width, len(line))
            print(f"\r{line:<{width}}", end="", file=self._stream, flush=True)
        if width:  # with room for the terminal's own ^C
            print(f"\r{'':<{width + 2}}\r", end="", file=self._stream, flush=True)
