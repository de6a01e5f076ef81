"""Making sure that notebooks run in the Python that started them."""

from __future__ import annotations

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._locations import IN_CHECKOUT, ROOT

NAME = "python3"


@contextmanager
def this_kernel() -> Iterator[None]:
    """While this lasts, Jupyter's kernel "python3" is this interpreter, whatever is registered."""
    # The solver's arrays are small, and more threads only get in each other's way.
    env = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    if IN_CHECKOUT:
        env["PYTHONPATH"] = _before("PYTHONPATH", str(ROOT))
    argv = [
        sys.executable,
        "-Xfrozen_modules=off",
        "-m",
        "ipykernel_launcher",
        "-f",
        "{connection_file}",
    ]
    spec = {"argv": argv, "display_name": "Python 3", "language": "python", "env": env}
    previous = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        (kernel := Path(folder, "kernels", NAME)).mkdir(parents=True)
        (kernel / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
        os.environ["JUPYTER_PATH"] = _before("JUPYTER_PATH", folder)
        try:
            yield
        finally:
            del os.environ["JUPYTER_PATH"]
            os.environ.update({} if previous is None else {"JUPYTER_PATH": previous})


def _before(variable: str, entry: str) -> str:
    return os.pathsep.join(filter(None, [entry, os.environ.get(variable)]))
