"""Our kernels: this Python, whatever is registered with Jupyter.

In a run, each notebook gets a new one that ignores the user's settings.
"""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from .._locations import IN_CHECKOUT, ROOT
from .._writing import write_atomically

# -P keeps a stray random.py in the current folder from replacing Python's own.
_LAUNCHER = [sys.executable, "-P", "-Xfrozen_modules=off", "-m", f"{__package__}._launcher"]
# These would run a user's code first, skip the notebooks' asserts, or make errors of warnings.
_UNWANTED = "PYTHONSTARTUP PYTHONOPTIMIZE PYTHONWARNINGS PYTHONDEVMODE PYTHONINSPECT".split()
_THREADS = "OPENBLAS_NUM_THREADS OMP_NUM_THREADS MKL_NUM_THREADS VECLIB_MAXIMUM_THREADS".split()


def kernel_variables() -> dict[str, str]:
    """What every kernel of ours has in its environment: in a run, JupyterLab and Voilà."""
    # The solver's arrays are small, and more threads only get in each other's way.
    variables = dict.fromkeys(_THREADS, "1")
    variables["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    if IN_CHECKOUT:
        variables["PYTHONPATH"] = put_first(str(ROOT), "PYTHONPATH")
    return variables


def put_first(entry: str, variable: str) -> str:
    """A search path from the environment, with one more entry in front."""
    return os.pathsep.join(filter(None, [entry, os.environ.get(variable)]))


def register_kernel(scratch: Path, **variables: str) -> None:
    """For a server in this process, make Jupyter's kernel "python3" this Python."""
    launcher = [sys.executable, "-Xfrozen_modules=off", "-m", "ipykernel_launcher"]
    spec = {
        "argv": [*launcher, "-f", "{connection_file}"],
        "display_name": "Python 3",
        "language": "python",
        # Jupyter expands $NAME in these values, and a path may hold a dollar.
        "env": {k: v.replace("$", "$$") for k, v in (kernel_variables() | variables).items()},
    }
    write_atomically(scratch / "kernels/python3/kernel.json", json.dumps(spec))
    os.environ["JUPYTER_PATH"] = put_first(str(scratch), "JUPYTER_PATH")


class Kernels:
    """The kernels of a run, from any thread, until `close` ends them. `scratch` takes their files.

    Each has a process group of its own, so that Ctrl-C reaches only the runner. If the runner is
    killed outright, ipykernel notices that its parent is gone, and ends by itself.
    """

    def __init__(self, scratch: Path) -> None:
        self._environment = {k: v for k, v in os.environ.items() if k not in _UNWANTED}
        self._environment |= {**kernel_variables(), "IPYTHONDIR": str(scratch), "QSD_LIVE": "0"}
        self._closed = False
        self._processes: list[subprocess.Popen[bytes]] = []

    def manager(self, folder: Path, cwd: Path | None = None) -> type[AsyncKernelManager]:
        """The class through which papermill starts a kernel. `folder` takes its `kernel.log`."""
        options = {"env": self._environment, "cwd": cwd, **_own_process_group()}
        started = self._started

        class Manager(AsyncKernelManager):
            kernel_spec = KernelSpec(
                argv=[*_LAUNCHER, "-f", "{connection_file}"], language="python"
            )

            async def start_kernel(self, **theirs: Any) -> None:  # type: ignore[override]
                self.connection_file = str(folder / "connection.json")
                with (folder / "kernel.log").open("wb") as log:
                    await super().start_kernel(**theirs | options, stdout=log, stderr=log)
                started(self.provisioner.process)  # type: ignore[union-attr]

        return Manager

    def close(self) -> None:
        """End every kernel now, and any that is still starting as soon as it has."""
        self._closed = True
        for process in self._processes:
            if process.poll() is None and sys.platform != "win32":
                with suppress(OSError):  # it has just ended
                    os.killpg(process.pid, signal.SIGKILL)  # with what the notebook has started
            process.kill()
            process.wait()

    def _started(self, process: subprocess.Popen[bytes]) -> None:
        self._processes.append(process)
        if self._closed:
            self.close()


def _own_process_group() -> dict[str, Any]:
    """Jupyter gives a kernel its own group by itself, except on Windows."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {}
