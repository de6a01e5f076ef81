"""What to tell a reader whose function failed. Widgets would swallow the traceback."""

from __future__ import annotations

import linecache
import traceback

_LIBRARIES = "qsd_core", "qsd_companion", "matplotlib", "asyncio", "concurrent"


def explanation(error: Exception, missing: str = "picture") -> str:
    """The error, with the function and the line in the reader's own code where it arose."""
    frames = list(traceback.walk_tb(error.__traceback__))
    packages = [frame.f_globals.get("__name__", "").split(".")[0] for frame, _ in frames]
    own = next((i for i, package in enumerate(packages) if package not in _LIBRARIES), None)
    refusal = isinstance(error, ValueError) and packages[-1].startswith("qsd_")
    text = f"No {missing}: {error}." if refusal else f"{type(error).__name__}: {error}"
    if own is None or "matplotlib" in packages[:own]:
        return text
    notebook = frames[own][0].f_globals
    frame, number = [(frame, number) for frame, number in frames if frame.f_globals is notebook][-1]
    line = linecache.getline(frame.f_code.co_filename, number).strip()
    return f"{text} In {frame.f_code.co_name}, line {number}: {line}"
