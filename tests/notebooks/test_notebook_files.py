"""The committed notebooks have one shape: the picture, the argument, exercises, and checks."""

import re
from symtable import symtable

import pytest

from qsd_companion._parameters import PAPER, PARAMETERS, changed
from qsd_companion.runner._notebooks import READING_ORDER, notebooks
from tests.support.links import leads_somewhere
from tests.support.notebooks import cells, code, is_live
from tests.support.states import ROOT

pytestmark = pytest.mark.parametrize("name", READING_ORDER)
MOST_VISIBLE_LINES = 20


def source(cell):
    return "".join(cell["source"])


def folded(cell):
    return cell["metadata"].get("jupyter", {}).get("source_hidden", False)


def tags(cell):
    return cell["metadata"].get("tags", [])


def after(cell, all_cells):
    return all_cells[all_cells.index(cell) + 1 :]


def test_the_file(name):
    notebook = notebooks()[name]
    text = notebook.path.read_text(encoding="utf-8")
    assert len(text.encode()) < 600_000
    assert not re.search(r'vnd\.jupyter\.widget|"stderr"|"output_type": "error"', text)
    assert "qsd_core.companion" not in text
    assert name == "start" or notebook.path.name in "".join(map(source, cells("start")))
    values = notebook.values()
    assert PAPER.get(name, {}).keys() <= values.keys() <= PARAMETERS.keys()
    assert not changed(name, values)


def test_links_lead_somewhere(name):
    prose = "\n".join(source(cell) for cell in cells(name) if cell["cell_type"] == "markdown")
    for link in re.findall(r"\]\((?!http|#)([^)]+)\)", prose):
        assert leads_somewhere(ROOT / "notebooks", link), link
    assert not re.search(r"(?<!\[)`docs/\w+\.md`", prose), "a page of the manual should be a link"


def test_it_links_to_the_previous_and_the_next(name):
    (navigation,) = (cell for cell in cells(name) if "navigation" in tags(cell))
    assert not any(c["cell_type"] == "markdown" for c in after(navigation, cells(name)))
    here = READING_ORDER.index(name)
    neighbours = READING_ORDER[here - 1], READING_ORDER[(here + 1) % len(READING_ORDER)]
    linked = re.findall(r"\((\w+\.ipynb)\)", source(navigation))
    assert linked == [notebooks()[other].path.name for other in neighbours]


def test_it_says_how_to_get_the_sliders_under_the_first_picture(name):
    first = next(cell for cell in cells(name) if "image/png" in str(cell.get("outputs")))
    hint = after(first, cells(name))[0]
    has_sliders = any(map(is_live, code(name)))
    assert ("live-only" in tags(hint) and "Run All Cells" in source(hint)) == has_sliders


def test_each_picture_has_an_alternative_text_of_its_own(name):
    outputs = [output for cell in cells(name) for output in cell.get("outputs", [])]
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    texts = [picture["metadata"]["image/png"]["alt"] for picture in pictures]
    assert len(set(texts)) == len(texts)
    assert not any(text.startswith("A figure of the notebook") for text in texts)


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
            assert len(cell["source"]) <= MOST_VISIBLE_LINES and "ax." not in source(cell), source(
                cell
            )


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
