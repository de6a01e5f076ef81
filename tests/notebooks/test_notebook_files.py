"""The committed notebooks have one shape: the picture, the argument, exercises, and checks."""

import re
from symtable import symtable

import pytest

from qsd_companion._parameters import PAPER, PARAMETERS, changed
from qsd_companion.runner._notebooks import READING_ORDER, notebooks
from tests.support.notebooks import cells, code, is_live
from tests.support.states import ROOT

pytestmark = pytest.mark.parametrize("name", READING_ORDER)


def source(cell):
    return "".join(cell["source"])


def folded(cell):
    return cell["metadata"].get("jupyter", {}).get("source_hidden", False)


def test_the_file(name):
    notebook = notebooks()[name]
    text = notebook.path.read_text(encoding="utf-8")
    assert len(text.encode()) < 700_000
    assert not re.search(r'vnd\.jupyter\.widget|"stderr"|"output_type": "error"', text)
    assert "qsd_core.companion" not in text
    assert all(
        (ROOT / "notebooks" / link).exists() for link in re.findall(r"\((\w+\.ipynb)\)", text)
    )
    assert name == "start" or notebook.path.name in "".join(map(source, cells("start")))
    values = notebook.values()
    assert PAPER.get(name, {}).keys() <= values.keys() <= PARAMETERS.keys()
    assert not changed(name, values)


def test_the_picture_comes_first(name):
    title, *rest = cells(name)
    assert re.match(r"# .*\?\n", source(title))
    first = next(i for i, cell in enumerate(rest) if "image/png" in str(cell.get("outputs")))
    above = rest[: first + 1]
    assert len(above) <= 4 and all(cell["cell_type"] == "code" for cell in above)
    assert sum(len(cell["source"]) for cell in above if not folded(cell)) <= 3


def test_visible_code_is_short_and_folded_code_says_what_it_holds(name):
    for cell in cells(name):
        if cell["cell_type"] != "code":
            continue
        if folded(cell):
            assert source(cell).startswith("# "), source(cell)
        else:
            assert len(cell["source"]) <= 15 and "ax." not in source(cell), source(cell)


def test_it_ends_with_exercises_and_folded_checks(name):
    assert "".join(map(source, cells(name))).count("<summary>Answer") >= 2
    assert "assert" in source(cells(name)[-1]) and folded(cells(name)[-1])


def globals_read(scope):
    for inner in scope.get_children():
        yield from (symbol.get_name() for symbol in inner.get_symbols() if symbol.is_global())
        yield from globals_read(inner)


def test_no_later_cell_rebinds_what_a_live_picture_may_read(name):
    read, in_use = set(), set()
    for text in code(name):
        scope = symtable(text, name, "exec")
        assert not in_use & {s.get_name() for s in scope.get_symbols() if s.is_assigned()}
        read |= set(globals_read(scope))
        in_use |= read if is_live(text) else set()
