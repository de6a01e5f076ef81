"""Solving in another thread, while the sliders stay free to move.

The reader's functions run here, and they may change what all threads share: Matplotlib's settings,
say, or the filters for warnings. `with rc_context(...)` does not undo such a change if two threads
overlap in it, since the second one saves the first one's settings and later puts them back. So the
settings are saved when the first thread starts, and restored when the last one is done.
"""

from __future__ import annotations

import asyncio
import io
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from contextvars import ContextVar
from typing import Any, TextIO, TypeVar

import matplotlib as mpl
from matplotlib.figure import Figure

from qsd_core import _progress

from .._panels import Painter

Result = TypeVar("Result")

_printed: ContextVar[io.StringIO | None] = ContextVar("printed", default=None)


class _CalledOff(BaseException):
    """Not an Exception, so that no panel catches it."""


class _Stream:
    """Stands in for stdout or stderr, and diverts only what is printed inside `set_apart`."""

    def __init__(self, real: TextIO) -> None:
        self._real = real

    def write(self, text: str) -> int:
        return (_printed.get() or self._real).write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)


class _SharedSettings:
    """Counts the threads that are inside, and restores the settings when the last one leaves."""

    def __init__(self) -> None:
        self._inside = 0
        self._changed = threading.Condition()
        self._restore = ExitStack()

    def __enter__(self) -> None:
        with self._changed:
            if not self._inside:
                self._restore.enter_context(mpl.rc_context())
                self._restore.enter_context(warnings.catch_warnings())
                self._restore.enter_context(redirect_stdout(_Stream(sys.stdout)))  # type: ignore[type-var]
                self._restore.enter_context(redirect_stderr(_Stream(sys.stderr)))  # type: ignore[type-var]
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._inside -= 1
            if not self._inside:
                self._restore.close()
                self._changed.notify_all()

    def wait_until_restored(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._inside)


_SETTINGS = _SharedSettings()
_jobs: set[threading.Event] = set()  # setting one calls its job off


@contextmanager
def set_apart() -> Iterator[io.StringIO]:
    """Run a reader's function inside this. It yields what is printed, and keeps the settings."""
    printed = io.StringIO()
    token = _printed.set(printed)
    try:
        with _SETTINGS:
            yield printed
    finally:
        _printed.reset(token)


async def in_background(work: Callable[[], Result]) -> Result:
    """Do the work in another thread. Cancelling stops a solver at its next report of progress."""
    called_off = threading.Event()

    def give_way(*_: object) -> None:
        if called_off.is_set():
            raise _CalledOff

    def job() -> Any:
        with suppress(_CalledOff), set_apart(), _progress.listening(give_way):
            give_way()
            return work()

    _jobs.add(called_off)
    try:
        return await asyncio.to_thread(job)
    finally:
        called_off.set()
        _jobs.discard(called_off)


def stop_background() -> None:
    """Call off all work, and wait until the reader's settings are back. Cancel its tasks first."""
    for called_off in _jobs:
        called_off.set()
    _SETTINGS.wait_until_restored()


async def rehearse(painters: Iterable[Painter]) -> None:
    """Call the panels in the background, on axes that nobody sees, to fill their caches.

    Matplotlib is not made for threads, so the real drawing stays in the kernel's own.
    """

    def work() -> None:
        with suppress(Exception):  # the real drawing meets the fault again, and reports it
            for painter in painters:
                _progress.report("drawing")
                painter(Figure().add_subplot())

    await in_background(work)
