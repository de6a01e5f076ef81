"""Long calculations say what they are doing, and a listener may show that or call them off."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(task: str, done: int = 0, total: int = 0) -> None:
    """Tell the listener about a task, every few milliseconds of work. A total of 0 is unknown."""
    if listener := _listener.get():
        listener(task, done, total)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Pass this thread's reports to `listener`. An exception from it ends the calculation."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
