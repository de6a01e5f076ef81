"""`help()` and an editor are enough to use the library."""

import inspect
import re
import subprocess
import sys

import pytest

from tests.support.states import ROOT
from tests.support.surface import MODULES

PUBLIC = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}
MADE_BY_SOLVERS = {"Strategy", "Run", "Trials"}


def callables():
    for thing in dict.fromkeys(filter(callable, PUBLIC.values())):
        yield thing
        if inspect.isclass(thing):
            members = (getattr(thing, name) for name in vars(thing) if name[0] != "_")
            yield from filter(inspect.isfunction, members)


@pytest.mark.parametrize("thing", list(callables()), ids=lambda thing: thing.__qualname__)
def test_the_docstring_lists_each_parameter_and_has_an_example(thing):
    text = inspect.getdoc(thing)
    assert "Examples\n--------" in text and ">>> " in text
    if thing.__name__ in MADE_BY_SOLVERS:
        return
    listed = ", ".join(re.findall(r"^([*\w][*\w, ]*?)(?: :.*)?\n {4}\S", text, re.M))
    signature = inspect.signature(thing)
    assert signature.parameters.keys() - {"self"} <= set(re.findall(r"\w+", listed))
    if not inspect.isclass(thing) and signature.return_annotation not in (None, "None"):
        assert "Returns\n-------" in text


def test_a_type_checker_sees_every_public_name(tmp_path):
    pytest.importorskip("mypy")
    lines = [f"import {m.__name__}" for m in MODULES]
    lines += [f"reveal_type({name})" for name in PUBLIC]
    (tmp_path / "use.py").write_text("\n".join(lines))
    # Reading NumPy's and Matplotlib's types would take most of the time, and no name needs them.
    options = "--follow-imports=silent", "--no-site-packages", f"--cache-dir={tmp_path / 'cache'}"
    command = [sys.executable, "-m", "mypy", *options, tmp_path / "use.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8").stdout
    types = re.findall(r'Revealed type is "(.*)"', said)
    assert len(types) == len(PUBLIC) and "error" not in re.findall(r"use\.py:\d+: (\w+)", said)
    assert not {"Any", "object", "builtins.object"} & set(types)
