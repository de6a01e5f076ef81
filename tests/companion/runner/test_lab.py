"""A reader's copy of the notebooks."""

import re
import shutil
from urllib.parse import unquote

import nbformat
import pytest
from nbformat.sign import NotebookNotary
from nbformat.v4 import new_code_cell, new_notebook, new_output

from qsd_companion.cli import main, run_all
from qsd_companion.runner import _copy
from tests.support.states import ROOT

NAMES = "untouched", "run", "edited", "tagged"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """`python run_all.py --lab`, which returns JupyterLab's arguments in place of starting it."""
    (tmp_path / "notebooks").mkdir()
    monkeypatch.setattr(_copy, "NOTEBOOKS", tmp_path / "notebooks")
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.setenv("JUPYTER_PATH", "")
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", "")
    launched = []
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", launched.append)

    def command(*arguments):
        assert run_all(tmp_path, ["--lab", *arguments]) == 0
        return launched.pop()

    return command


def release(folder, source):
    for name in NAMES:
        notebook = new_notebook(cells=[new_code_cell(source)])
        nbformat.write(notebook, folder / f"notebooks/{name}.ipynb")


def change(path, **entries):
    notebook = nbformat.read(path, 4)
    notebook.cells[0].update(entries)
    nbformat.write(notebook, path)


def test_no_edit_is_lost_when_the_originals_change(lab, tmp_path, capsys):
    copy = tmp_path / "qsd-notebooks"
    release(tmp_path, "first")
    assert f"--ServerApp.root_dir={copy}" in lab()
    change(copy / "run.ipynb", outputs=[new_output("stream", text="1")], metadata={"trusted": True})
    change(copy / "edited.ipynb", source="mine")
    change(copy / "tagged.ipynb", metadata={"tags": ["mine"]})
    before = {path: path.read_bytes() for path in copy.glob("*.ipynb")}
    lab()
    assert {path: path.read_bytes() for path in copy.glob("*.ipynb")} == before
    release(tmp_path, "second")
    lab(), lab()
    assert {path.stem: nbformat.read(path, 4).cells[0].source for path in copy.glob("*.ipynb")} == {
        **dict.fromkeys(["untouched", "run", "edited.new1", "tagged.new1"], "second"),
        "edited": "mine",
        "tagged": "first",
    }
    assert capsys.readouterr().out.count("beside it, as edited.new1.ipynb") == 1
    assert "qsd-notebooks/" in (ROOT / ".gitignore").read_text().split()


def test_only_our_own_notebooks_become_trusted(lab, tmp_path):
    shutil.copy(ROOT / "notebooks/start.ipynb", tmp_path / "notebooks")
    (copy := tmp_path / "elsewhere/qsd-notebooks").mkdir(parents=True)
    nbformat.write(new_notebook(cells=[new_code_cell("a stranger's")]), copy / "other.ipynb")
    arguments = lab("--out", str(copy.parent), "--no-browser")
    assert arguments[-1] == "--no-browser" and "--out" not in arguments
    trusted = NotebookNotary().check_signature
    assert [trusted(nbformat.read(copy / f"{n}.ipynb", 4)) for n in ("start", "other")] == [1, 0]


def test_every_link_in_the_copy_leads_to_a_file_in_it(tmp_path):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    texts = {path: path.read_text(encoding="utf-8") for path in tmp_path.glob("docs/*.md")}
    for path in tmp_path.glob("*.ipynb"):
        cells = nbformat.read(path, 4).cells
        texts[path] = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    targets = {
        (path.parent / unquote(url)).resolve()
        for path, text in texts.items()
        for url in re.findall(r"\]\((?!https?:)([^)#\s]+\.(?:md|ipynb|html|png|py|csv))[)#]", text)
    }
    assert {tmp_path / "docs/bounds.md", tmp_path / "claims.ipynb"} <= targets
    assert [path for path in targets if not (path.is_file() and tmp_path in path.parents)] == []


def test_a_copy_from_before_it_had_the_manual_keeps_its_edits(lab, tmp_path):
    copy = tmp_path / "qsd-notebooks"
    release(tmp_path, "first")
    lab()
    shutil.rmtree(copy / "docs")
    change(copy / "edited.ipynb", source="mine")
    for name in NAMES:
        link = nbformat.v4.new_markdown_cell("[how good](../docs/method.md#accuracy)")
        nbformat.write(new_notebook(cells=[link]), tmp_path / f"notebooks/{name}.ipynb")
    lab()
    (copy / "docs/method.md").write_text("my notes")
    lab()
    first = {path.stem: nbformat.read(path, 4).cells[0].source for path in copy.glob("*.ipynb")}
    assert first["edited"] == "mine" and (copy / "docs/method.md").read_text() == "my notes"
    assert first["untouched"] == first["edited.new1"] == "[how good](docs/method.md#Accuracy)"
    assert NotebookNotary().check_signature(nbformat.read(copy / "untouched.ipynb", 4))
