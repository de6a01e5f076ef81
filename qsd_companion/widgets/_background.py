"""Solving while the sliders stay free to move."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Iterable

from matplotlib.figure import Figure

from qsd_core import _progress

from .._panels import Painter


class _CalledOff(BaseException):
    """Not an Exception, so that no panel catches it."""


async def rehearse(painters: Iterable[Painter]) -> None:
    """Call the panels in another thread, on axes that nobody sees, to fill their caches.

    Matplotlib's settings are global, so the real drawing stays in the kernel's own thread, between
    cells. Cancelling this stops the solver at its next report of progress.
    """
    called_off = threading.Event()

    def give_way(*_: object) -> None:
        if called_off.is_set():
            raise _CalledOff

    def work() -> None:
        try:
            with _progress.listening(give_way):
                for painter in painters:
                    give_way()
                    painter(Figure().add_subplot())
        except (_CalledOff, Exception):  # the real drawing meets a fault again, and reports it
            pass

    try:
        await asyncio.to_thread(work)
    finally:
        called_off.set()
