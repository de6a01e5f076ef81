"""A progress bar for each stage of a long command."""

from __future__ import annotations

import shutil
from contextlib import ExitStack
from typing import Self, TextIO

from tqdm import tqdm

from qsd_core import _progress

_PATIENCE = 1.0  # seconds that a stage runs before its bar appears
_OPEN_ENDED = "{desc}, {elapsed} (Ctrl-C stops)"
_MEASURED = "{desc} {percentage:.0f}% |{bar}| {elapsed} (Ctrl-C stops)"


class ProgressLine(ExitStack):
    """A context that shows the core's reports of progress. It writes nothing to a pipe or file."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream = stream
        self._bar: tqdm | None = None

    def __enter__(self) -> Self:
        self.enter_context(_progress.listening(self._listen))
        self.callback(self.end)
        return self

    def begin(self, stage: str) -> None:
        """Name the stage of the work that starts now."""
        self.end()
        if self._stream.isatty():
            columns, lines = shutil.get_terminal_size()
            self._bar = tqdm(
                desc=stage,
                file=self._stream,
                bar_format=_OPEN_ENDED,
                leave=False,
                delay=_PATIENCE,
                miniters=0,
                ncols=min(columns - 1, 79),
                nrows=lines,
            )

    def end(self) -> None:
        """Erase the bar, so that results can be printed."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _listen(self, task: str, done: int, total: int) -> None:
        if self._bar is None:
            return
        # A stage's own share counts, and not that of the smaller jobs inside it.
        if total and task == self._bar.desc:
            self._bar.total, self._bar.n, self._bar.bar_format = total, done, _MEASURED
            self._bar.last_print_n = min(self._bar.last_print_n, done)  # a new pass starts over
        self._bar.update(0)
