"""Whole runs in a small clone: with a user's settings, side by side, and stopped."""

import asyncio
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from qsd_companion.cli import main
from qsd_companion.explore import explore_page
from qsd_companion.runner import _notebooks
from qsd_companion.runner._kernels import Kernels
from tests.support.states import ROOT

FIGURE = """
from qsd_companion import Sheet

def panel(ax):
    ax.loglog([1e-9, 1], [3e8, 1], label="line")
    ax.set(xlabel=r"$\\theta$", ylabel="N")

Sheet("lecture", out=out).save("mine", "a", "A caption", a=panel)
"""
OWN_PLOT = """
import warnings
import matplotlib.pyplot as plt

plt.plot([0, 1e9])
plt.show()
with warnings.catch_warnings(record=True):
    warnings.warn("no error")
print(__debug__, 1 / 3)
1 / 3
"""
SPOILING = """
figure.autolayout: True
axes.formatter.use_mathtext: True
text.usetex: True
font.size: 30
savefig.bbox: tight
pdf.fonttype: 3
backend: QtAgg
no.such.key: 1
"""
on_posix = pytest.mark.skipif(os.name == "nt", reason="it sends signals")


def write_notebook(path, *code, text="A slip, $p_0_k$, beside $p_{0k}$."):
    parameters = new_code_cell('out = ""', metadata={"tags": ["parameters"]})
    cells = [new_markdown_cell(text), parameters, *map(new_code_cell, code)]
    nbformat.write(new_notebook(cells=cells), path)


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "my {clone} $HOME é"
    for part in "qsd_core", "qsd_companion", "data", "docs":
        shutil.copytree(ROOT / part, folder / part)
    for file in "run_all.py", "pyproject.toml":
        shutil.copy(ROOT / file, folder)
    (folder / "notebooks").mkdir()
    (folder / "tmp").mkdir()
    return folder


def start(clone, *arguments, cwd=None, **variables):
    return subprocess.Popen(
        [sys.executable, clone / "run_all.py", *arguments],
        cwd=cwd or clone,
        env={**os.environ, "PYTHONPATH": "", "TMPDIR": str(clone / "tmp"), **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_users_settings_change_no_byte(clone, tmp_path):
    write_notebook(clone / "notebooks/lecture.ipynb", FIGURE, OWN_PLOT)
    theirs = {
        "matplotlibrc": SPOILING.encode(),
        "elsewhere": "font.family: Schrödinger".encode("utf-16"),
        "config/matplotlib/matplotlibrc": b"\xff\xfe",
        "config/matplotlib/stylelib/mine.mplstyle": b"\xff\xfe",
        "ipython/profile_default/startup/mine.py": b"print = None",
        "ipython/profile_default/ipython_config.py": b"c.PlainTextFormatter.float_precision = '2'",
        "startup.py": b"print = None",
        "random.py": b"raise SystemExit",
        "jupyter/kernels/python3/kernel.json": b'{"argv": ["no-such-python"]}',
    }
    for name, content in theirs.items():
        (home := tmp_path / "home" / name).parent.mkdir(parents=True, exist_ok=True)
        home.write_bytes(content)
    home = tmp_path / "home"
    variables = {
        "MATPLOTLIBRC": str(home / "elsewhere"),
        "XDG_CONFIG_HOME": str(home / "config"),
        "IPYTHONDIR": str(home / "ipython"),
        "PYTHONSTARTUP": str(home / "startup.py"),
        "JUPYTER_PATH": str(home / "jupyter"),
        "MPLBACKEND": "no such backend",
        "PYTHONWARNINGS": "error",
        "PYTHONOPTIMIZE": "1",
    }
    runs = start(clone), start(clone, "--out", tmp_path / "{out}", cwd=home, **variables)
    for run in runs:
        said = run.communicate()[1]
        assert run.returncode == 0, said
        assert said.count("warning: ") == 1 and "lecture: the formula $p_0_k$" in said
    manifests = [folder / "manifest.json" for folder in (clone / "build", tmp_path / "{out}")]
    plain, spoilt = (json.loads(path.read_bytes())["sha256"] for path in manifests)
    del plain["index.html"], spoilt["index.html"]  # it gives the time of the run
    assert plain == spoilt and {"figures/mine.pdf", "notebooks/lecture.html"} <= plain.keys()
    assert (clone / "build/explore.html").read_bytes() == explore_page().encode()
    assert (clone / "build/notebooks/lecture.html").read_bytes().count(b"<img") == 2
    assert "explore.html" in plain and not list((clone / "tmp").iterdir())


@on_posix
def test_a_second_run_waits_and_a_stopped_run_leaves_nothing(clone):
    begun, lock = clone / "begun", clone / "build/.qsd-lock"
    write_notebook(clone / "notebooks/slow.ipynb", "open('begun', 'w').close()\nwhile True: pass")
    first = start(clone)
    try:
        wait_until(begun.exists)
        begun.unlink()
        second = start(clone)
        assert "waits" in second.stderr.readline() and not begun.exists()
        kernels = psutil.Process(first.pid).children(recursive=True)
        scratch_of_first = set((clone / "tmp").iterdir())  # it is killed, so it cannot tidy up
    finally:
        first.kill()
    try:
        wait_until(begun.exists)
        kernels += psutil.Process(second.pid).children(recursive=True)
        os.killpg(second.pid, signal.SIGINT)  # as a terminal does
        assert second.communicate(timeout=60) == ("", "interrupted\n") and second.returncode == 130
    finally:
        second.kill()
    wait_until(lambda: all(map(has_ended, kernels)))
    assert kernels and not lock.exists() and set((clone / "tmp").iterdir()) <= scratch_of_first


@on_posix
def test_ctrl_c_ends_every_kernel_and_what_it_started(clone):
    """Some kernels are busy, some may still be starting, and other notebooks are waiting."""
    child = "import subprocess, sys, time\n"
    child += "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'])\n"
    for name in "abcdefgh":
        write_notebook(
            clone / f"notebooks/{name}.ipynb", f"{child}open('begun', 'w')\ntime.sleep(600)"
        )
    run = start(clone)
    try:
        wait_until((clone / "begun").exists)
        processes = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGINT)
        assert run.communicate(timeout=60) == ("", "interrupted\n") and run.returncode == 130
    finally:
        run.kill()
    wait_until(lambda: all(map(has_ended, processes)))
    assert len(processes) >= 3 and not list((clone / "tmp").iterdir())


def test_notebooks_share_no_state_and_a_dead_kernel_costs_only_its_own(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(_notebooks, "NOTEBOOKS", tmp_path)
    monkeypatch.setattr("qsd_companion.runner._runner._MOST_AT_ONCE", 1)
    write_notebook(tmp_path / "a.ipynb", "import numpy; numpy.pi = 3", text="")
    write_notebook(tmp_path / "b.ipynb", "import os; os._exit(1)", text="")
    write_notebook(tmp_path / "c.ipynb", "import numpy; assert numpy.pi > 3", text="")
    (tmp_path / "d.ipynb").write_text("<<<<<<< HEAD")
    assert main(["figures", "--out", str(tmp_path / "out")]) == 1
    records = json.loads((tmp_path / "out/manifest.json").read_bytes())["notebooks"]
    assert [records[name]["status"] for name in "abcd"] == ["ok", "failed", "ok", "failed"]
    assert "FAILED b: its kernel died" in capsys.readouterr().err


def test_a_plot_of_qsd_solve_ignores_broken_settings(tmp_path):
    (tmp_path / "matplotlibrc").write_bytes(b"\xff\xfe")
    arguments = "solve --depolarized 0.01 0.001 --eps 0.1 --plot".split()
    command = [sys.executable, "-m", "qsd_core", *arguments, "theirs.png"]
    subprocess.run(command, cwd=tmp_path, env={**os.environ, "MPLBACKEND": "gone"}, check=True)
    assert main([*arguments, str(tmp_path / "plain.png")]) == 0
    assert (tmp_path / "theirs.png").read_bytes() == (tmp_path / "plain.png").read_bytes()


def test_on_windows_a_kernel_is_started_in_a_process_group_of_its_own(tmp_path, monkeypatch):
    """Only what Jupyter is asked for is tested: a real Ctrl-C there needs a console."""
    asked = {}

    async def start_kernel(self, **options):
        asked.update(options)
        raise InterruptedError

    monkeypatch.setattr("jupyter_client.manager.AsyncKernelManager.start_kernel", start_kernel)
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
        manager = Kernels(tmp_path).manager(tmp_path)
    with pytest.raises(InterruptedError):
        asyncio.run(manager().start_kernel())
    assert asked["creationflags"] == 0x200 and asked["env"]["QSD_LIVE"] == "0"
