"""The folders show the design, and imports keep to it."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from qsd_core._forwarders import HOMES
from tests.support.states import ROOT
from tests.support.surface import MODULES

# A room may import from those before it. A module belongs to the longest name that it starts with.
ROOMS = """
    qsd_core._arrays qsd_core._progress qsd_core._forwarders qsd_core._inputs qsd_core._checks
    qsd_core._logodds
    qsd_core.states qsd_core.qubits qsd_core.measurements qsd_core.strategy qsd_core.theory
    qsd_core.solvers.bellman qsd_core.solvers.choices qsd_core.solvers.fixed qsd_core.solvers.paper
    qsd_core.solvers qsd_core.experiment qsd_core
    qsd_companion._writing qsd_companion.beyond qsd_companion.laboratory qsd_companion.problems
    qsd_companion._plain_matplotlib qsd_companion._locations qsd_companion._typed_numbers
    qsd_companion._parameters qsd_companion._claims qsd_companion._panels
    qsd_companion.figures qsd_companion.widgets qsd_companion.explore qsd_companion._sheet
    qsd_companion qsd_companion.runner qsd_companion.cli
    qsd_core.companion qsd_core.cli qsd_core.__main__
""".split()
FORWARDERS = [ROOT / "qsd_core" / name for name in ("companion.py", "cli.py", "__main__.py")]
MOST_LINES_OF_CODE = 3400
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


def lines_of_code(path):
    """Lines that are not blank, a comment or part of a docstring."""
    text = path.read_text(encoding="utf-8")
    remaining = dict(enumerate(map(str.strip, text.splitlines()), 1))
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str):
            remaining.update(dict.fromkeys(range(node.lineno, node.end_lineno + 1), ""))
    return sum(1 for line in remaining.values() if line and not line.startswith("#"))


def forwarded_by(module):
    """What a package of the core imports for type checkers: the names that it forwards."""
    released = (name.rpartition(".") + (home,) for name, home in HOMES.items())
    return {
        f"qsd_companion.{home}.{name}"
        for owner, _, name, home in released
        if module == f"{owner}.__init__"
    }


def test_imports_run_one_way():
    for path in SOURCES:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for name in set(imports(path)) - forwarded_by(module):
            assert not name.startswith("qsd_") or rank(name) <= rank(module), (module, name)


def test_the_companion_takes_only_the_listed_parts_of_the_core():
    page = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    table = page.split("| For | From `qsd_core` |")[1].split("\n\n")[0]
    listed = {f"qsd_core.{part}" for part in re.findall(r"`(.*?)`", table)}
    public = {f"{m.__name__}.{name}" for m in MODULES for name in m.__all__}
    taken = {name for path in set(SOURCES) - set(CORE) for name in imports(path)}
    taken = {name for name in taken if name.startswith("qsd_core.")} - public
    used = set()
    for name in taken - {"qsd_core.__version__"}:
        parts = {part for part in listed if f"{name}.".startswith(f"{part}.")}
        assert parts, f"{name} is neither public nor listed"
        used |= parts
    assert used == listed


def test_the_core_is_thin():
    assert sum(map(lines_of_code, CORE)) <= MOST_LINES_OF_CODE


def test_the_core_opens_no_file():
    for path in CORE:
        modules = {name.split(".")[0] for name in imports(path)}
        assert not modules & {"csv", "io", "json", "os", "pathlib", "shutil"}, path
        calls = r"\b(open|np\.(load|save|genfromtxt|fromfile)\w*)\("
        assert not re.search(calls, path.read_text(encoding="utf-8")), path


def test_a_problem_of_the_paper_never_loads_the_companion():
    code = """if True:
        import sys, qsd_core as qsd
        pair = qsd.mixture_pair(0, x=1)
        calibration = qsd.experiment.Device(s=0, x=1).calibrate()
        qsd.goa(calibration, 0.1, 0.2), qsd.gofl(pair, 0.1, 0.5), qsd.gofc(pair, 0.1, 0.5, 0.2)
        qsd.simulate(qsd.goal(pair, 0.1), 0.5, 10), qsd.evaluate(qsd.goac(pair, 0.1), 0.5)
        qsd.solvers.eta(pair, "GOAC"), qsd.lower_bound(pair, 0.1, 0.5)
        assert "qsd_companion" not in sys.modules
    """
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_core_neither_draws_nor_parses_flags():
    for path in CORE:
        assert not FOR_PEOPLE & {name.split(".")[0] for name in imports(path)}, path


@pytest.mark.parametrize(
    "module", ["qsd_core", "qsd_companion.beyond", "qsd_companion.laboratory", "qsd_companion.cli"]
)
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
