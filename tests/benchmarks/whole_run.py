"""`python run_all.py`, beside version 0.2.0 in the same run, and the slowest live picture."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

from qsd_companion._panels import ACCURATE, painters
from tests.benchmarks.measuring import head, row, seconds, timed, timed_command
from tests.support.notebooks import live_calls
from tests.support.states import ROOT

LAST_RELEASE = "0309492"
OPTIONS = {"the paper's values": [], "ten times the simulated runs": ["-p", "runs", "10000000"]}


def wall_time(root, options):
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "run_all.py", "--out", out, *options]
        return timed_command(command, cwd=root, env={**os.environ, "PYTHONPATH": str(root)})[0]


def unpacked(folder):
    """The last release in `folder`, or None if there is no git or no history."""
    archive = Path(folder, "old.zip")
    command = ["git", "archive", "-o", archive, LAST_RELEASE]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT).returncode:
        return None
    shutil.unpack_archive(archive, folder)
    return folder


def run_all():
    head("`python run_all.py`, by the clock", "Now", "Version 0.2.0", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        old_root = unpacked(folder)
        for name, options in OPTIONS.items():
            now = wall_time(ROOT, options)
            if old_root:
                old = wall_time(old_root, options)
                row(name, seconds(now), seconds(old), f"{now / old:.2f}")
            else:
                row(name, seconds(now), "not in this clone", "")


def filling_in():
    with redirect_stdout(io.StringIO()):  # the notebook's own numbers
        sheet, panels, _ = live_calls("fig3")[0]
    head("Fig. 3's live picture, with its slow curves", "Time")
    for s in 0.1, 0.4:
        finished = painters("fig3", panels, {**sheet._values, "s": s}, ACCURATE)
        row(f"s = {s}", seconds(timed(partial(sheet._screen(panels).still, finished))[1]))
