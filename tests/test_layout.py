"""The folders show the design, and imports keep to it."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from tests.support.states import ROOT

# A room may import from those before it. A module belongs to the longest name that it starts with.
ROOMS = """
    qsd_core._arrays qsd_core._progress qsd_core._inputs qsd_core._checks qsd_core._logodds
    qsd_core._tallies
    qsd_core.states qsd_core.qubits qsd_core.measurements qsd_core.strategy qsd_core.theory
    qsd_core.solvers.bellman qsd_core.solvers.choices qsd_core.solvers.fixed qsd_core.solvers.paper
    qsd_core.solvers qsd_core.files qsd_core.experiment qsd_core
    qsd_companion._plain_matplotlib
    qsd_companion._locations qsd_companion._parameters qsd_companion._claims qsd_companion._panels
    qsd_companion.figures qsd_companion.widgets qsd_companion.explore qsd_companion._sheet
    qsd_companion qsd_companion.runner qsd_companion.cli
    qsd_core.companion qsd_core.cli qsd_core.__main__
""".split()
FORWARDERS = [ROOT / "qsd_core" / name for name in ("companion.py", "cli.py", "__main__.py")]
FOR_PEOPLE = set(
    "matplotlib IPython ipywidgets papermill nbconvert nbformat jinja2 argparse".split()
)
SOURCES = sorted(ROOT.glob("qsd_co*/**/*.py"))
CORE = sorted(ROOT.glob("qsd_core/**/*.py"))


def imports(path):
    """The full name of everything that a file imports, anywhere in it."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def rank(name):
    return ROOMS.index(max((r for r in ROOMS if f"{name}.".startswith(f"{r}.")), key=len))


def lines(paths):
    return sum(len(path.read_text(encoding="utf-8").splitlines()) for path in paths)


def test_imports_run_one_way():
    for path in SOURCES:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for name in imports(path):
            assert not name.startswith("qsd_") or rank(name) <= rank(module), (module, name)


def test_the_core_neither_draws_nor_parses_flags():
    for path in CORE:
        assert not FOR_PEOPLE & {name.split(".")[0] for name in imports(path)}, path


@pytest.mark.parametrize("module", ["qsd_core", "qsd_companion.cli"])
def test_nothing_heavy_is_loaded_before_it_is_needed(module):
    heavy = FOR_PEOPLE - {"argparse"} | {"openpyxl", "pandas"}
    code = f"import sys, {module}; assert not {heavy} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_forwarders_are_short():
    assert lines(FORWARDERS) < 80


def test_each_folder_is_small_and_says_what_it_holds():
    for folder in {path.parent for path in SOURCES}:
        assert len(list(folder.glob("*.py"))) <= 13, folder
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8")))
