import doctest
import json
import re
import shlex
import shutil
import subprocess
import sys
from functools import reduce

import pytest

import qsd_companion
import qsd_core as qsd
from qsd_companion import cli
from qsd_companion._claims import Claims
from qsd_companion._parameters import PARAMETERS
from qsd_companion.runner._notebooks import notebooks, plan
from tests.support.links import leads_somewhere
from tests.support.states import FIG3, ROOT
from tests.support.surface import MODULES

PAGES = {p.name: p for p in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
TESTS = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))


@pytest.mark.parametrize("name", PAGES)
def test_examples_and_links(name, tmp_path, monkeypatch):
    assert doctest.testfile(str(PAGES[name]), module_relative=False, encoding="utf-8").failed == 0
    for link in re.findall(r"\]\((?!http)([^)]+)\)", TEXT[name]):
        assert leads_somewhere(PAGES[name].parent, name * link.startswith("#") + link), link
    assert all(f"def {test}(" in TESTS for test in re.findall(r"`(test_\w+)`", TEXT[name]))
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^qsd (.*)", TEXT[name], re.M):
        assert cli.main(shlex.split(command)) == 0


def test_the_sweep_runs_in_parallel(tmp_path):
    (program,) = re.findall(r"```python\n(from concurrent.*?)```", TEXT["api.md"], re.S)
    (tmp_path / "sweep.py").write_text(program, encoding="utf-8")
    said = subprocess.check_output([sys.executable, tmp_path / "sweep.py"], text=True)
    assert json.loads(said)[-1] == pytest.approx(64.05, abs=0.1)


def test_the_map_is_true():
    rows = re.findall(r"^\| (.*?) \| `(.*?)` \| `(.*?)` \| `test_", TEXT["map.md"], re.M)
    assert len(rows) == TEXT["map.md"].count("\n| ") - 1
    for _, function, notebook in rows:
        package = qsd_companion if function.startswith(("beyond.", "laboratory.")) else qsd
        assert reduce(getattr, function.split("."), package) and plan([notebook], [])
    assert {name for name in notebooks() if name.startswith("fig")} <= {row[2] for row in rows}


def test_everything_public_is_documented():
    for name in (name for module in MODULES for name in module.__all__):
        assert re.search(rf"[`.]{name}\b", TEXT["api.md"]), name
    assert all(f"`{name}`" in TEXT["running.md"] for name in [*PARAMETERS, *notebooks()])
    record = (ROOT / "data/README.md").read_text(encoding="utf-8")
    assert all(f"`{p.name}`" in record for p in ROOT.glob("data/*") if p.name != "README.md")


def test_the_headline_figures():
    rows = re.findall(r"^\| (GO\w\w):.*? \| (\S+) \| (\S+) \|", TEXT["README.md"], re.M)
    assert len(rows) == 4
    for name, printed, ours in rows:
        strategy = getattr(qsd, name.lower())(FIG3, 1e-4, *[0.5] * name.startswith("GOF"))
        assert printed == Claims().printed(name.lower())
        assert float(ours) == pytest.approx(strategy.copies(0.5), abs=0.01)
