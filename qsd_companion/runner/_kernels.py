"""The kernels of a run: this Python, a new process for each notebook, and no user's settings."""

from __future__ import annotations

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.launcher import launch_kernel
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from .._locations import IN_CHECKOUT, ROOT

# macOS's system libraries do not survive a fork, and Windows has none.
_CAN_FORK = sys.platform == "linux"
# -P keeps a stray random.py in the current folder from replacing Python's own.
_LAUNCHER = [sys.executable, "-P", "-Xfrozen_modules=off", "-m", f"{__package__}._launcher"]
# These would run a user's code first, skip the notebooks' asserts, or make errors of warnings.
_UNWANTED = "PYTHONSTARTUP PYTHONOPTIMIZE PYTHONWARNINGS PYTHONDEVMODE PYTHONINSPECT".split()
_THREADS = "OPENBLAS_NUM_THREADS OMP_NUM_THREADS MKL_NUM_THREADS VECLIB_MAXIMUM_THREADS".split()


def kernel_variables() -> dict[str, str]:
    """What every kernel of ours has in its environment, in a run and in JupyterLab."""
    # The solver's arrays are small, and more threads only get in each other's way.
    variables = dict.fromkeys(_THREADS, "1")
    variables["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    if IN_CHECKOUT:
        variables["PYTHONPATH"] = put_first(str(ROOT), "PYTHONPATH")
    return variables


def put_first(entry: str, variable: str) -> str:
    """A search path from the environment, with one more entry in front."""
    return os.pathsep.join(filter(None, [entry, os.environ.get(variable)]))


class Kernels:
    """Starts kernels for any thread, until `close` ends them all. `scratch` takes their files."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._environment = {k: v for k, v in os.environ.items() if k not in _UNWANTED}
        self._environment |= {**kernel_variables(), "IPYTHONDIR": str(scratch)}
        self._turn = threading.Lock()
        self._closed = False
        self._processes: list[subprocess.Popen[bytes]] = []
        if _CAN_FORK:
            self._requests, theirs = multiprocessing.Pipe()
            with theirs:
                pipe = theirs.fileno()
                self._start(["--fork", str(pipe), str(scratch)], pass_fds=[pipe])

    def manager(self, connection_file: Path) -> type[AsyncKernelManager]:
        """The class through which papermill gets a kernel from here, whatever is registered."""
        launch, spec = self._launch, KernelSpec(argv=["-f", "{connection_file}"], language="python")

        class Provisioner(LocalProvisioner):
            async def launch_kernel(self, cmd: list[str], **_: Any) -> Any:
                self.process = launch(cmd)
                return self.connection_info

        class Manager(AsyncKernelManager):
            kernel_spec = spec

            def __init__(self, **settings: Any) -> None:
                super().__init__(connection_file=str(connection_file), **settings)
                self.provisioner = Provisioner(kernel_spec=spec, parent=self)

        return Manager

    def close(self) -> None:
        """End every kernel now, and start no more."""
        self._closed = True
        for process in self._processes:
            if _CAN_FORK:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)  # the launcher, with all of its forks
            process.kill()
            process.wait()

    def _launch(self, arguments: list[str]) -> Any:
        with self._turn:
            if not _CAN_FORK:
                return self._start(arguments)
            try:
                self._requests.send(arguments)
                return _Fork(self._requests.recv())
            except (EOFError, OSError):
                said = (self._scratch / "log").read_text(errors="replace").strip().splitlines()
                raise RuntimeError(f"no kernel starts: {(said or ['it was killed'])[-1]}") from None

    def _start(self, arguments: list[str], **options: Any) -> subprocess.Popen[bytes]:
        """The process has a group of its own, so that Ctrl-C reaches only the runner."""
        with (self._scratch / "log").open("ab") as log:
            command = [*_LAUNCHER, *arguments]
            process = launch_kernel(
                command, stdout=log.fileno(), stderr=log.fileno(), env=self._environment, **options
            )
        self._processes.append(process)
        if self._closed:
            self.close()
        return process


class _Fork:
    """As much of a Popen as Jupyter uses, for a process that is the launcher's child."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid

    def poll(self) -> int | None:
        try:
            state = Path(f"/proc/{self.pid}/stat").read_bytes().rpartition(b")")[2].split()[0]
        except OSError:
            return 1
        return 1 if state == b"Z" else None  # a zombie, in a container that reaps none

    wait = poll

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)
