"""The program that becomes a run's kernels. It runs in a process of its own.

With a kernel's arguments it is that kernel. With `--fork` it loads the libraries once, and then
forks a fresh kernel for each request, which saves each notebook two seconds of imports.
"""

from __future__ import annotations

import gc
import os
import shutil
import signal
import sys
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection

from .._plain_matplotlib import load_matplotlib

_PRELOADED = [
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "IPython.core.debugger",
    "IPython.extensions.storemagic",
    "qsd_companion._sheet",
    "qsd_companion.figures._drawings",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
]


def _kernel(arguments: list[str]) -> None:
    import matplotlib
    from ipykernel.kernelapp import launch_new_instance

    matplotlib.rcParams["backend"] = os.environ["MPLBACKEND"]  # for a reader's own pyplot
    sys.argv[1:] = arguments
    launch_new_instance()


def _reap(*_: object) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _serve(runner: Connection, scratch: str) -> list[str]:
    """Answer each list of arguments with the pid of a fork. This returns only in the forks."""
    os.environ["JPY_PARENT_PID"] = str(os.getpid())  # a kernel ends when its parent does
    for name in _PRELOADED:
        with suppress(Exception):  # a notebook that needs it will report the fault
            import_module(name)
    gc.freeze()  # otherwise each fork's first collection would copy all these objects
    signal.signal(signal.SIGCHLD, _reap)
    with suppress(EOFError, OSError):
        while True:
            arguments: list[str] = runner.recv()
            if pid := os.fork():
                runner.send(pid)
                continue
            runner.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            import_module("numpy.random").seed()  # as in a new process
            return arguments
    shutil.rmtree(scratch, ignore_errors=True)  # the runner was killed, so tidy up after it
    os.killpg(0, signal.SIGKILL)
    raise SystemExit


if __name__ == "__main__":
    load_matplotlib()
    forking = sys.argv[1] == "--fork"
    _kernel(_serve(Connection(int(sys.argv[2])), sys.argv[3]) if forking else sys.argv[1:])
