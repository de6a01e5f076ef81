import csv
import json
import subprocess
import sys

import nbformat
import pytest

from qsd_companion._claims import Claims, verdict
from qsd_companion.cli import main
from qsd_companion.runner import _notebooks
from qsd_companion.runner._index import index_page
from qsd_companion.runner._output import Output
from tests.support.states import ROOT

FIGURE = """
from qsd_companion import Sheet
sheet = Sheet("{name}", eps=eps, out=out)
sheet.save("{name}", "a", "<i>mine</i>",
           a=lambda ax, eps: ax.plot([0, 1], [eps, 1], label="=line")[0])
assert "{name}" == "good" or eps < 0.2, "too large"
"""


@pytest.fixture
def small_notebooks(tmp_path, monkeypatch):
    monkeypatch.setattr(_notebooks, "NOTEBOOKS", tmp_path)
    for name in "good", "fragile":
        cells = [
            nbformat.v4.new_code_cell(text)
            for text in ('eps = 0.1\nout = ""', FIGURE.format(name=name))
        ]
        cells[0].metadata.tags = ["parameters"]
        kernel = {"name": "another-python", "language": "python", "display_name": "gone"}
        nbformat.write(
            nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}),
            tmp_path / f"{name}.ipynb",
        )


def test_a_failure_leaves_nothing_stale_and_edits_are_kept(small_notebooks, tmp_path, capsys):
    out = tmp_path / "out"
    assert main(["figures", "--out", str(out)]) == 0
    (out / "data/gooda.csv").write_text("my edit")
    assert main(["figures", "--out", str(out), "-p", "eps", "3e-1"]) == 1
    assert "FAILED fragile: AssertionError in cell 3: too large" in capsys.readouterr().err
    assert not list(out.glob("figures/fragile*")) and (out / "stale/figures/fragile.png").exists()
    assert (out / "data/gooda.edited1.csv").read_text() == "my edit"
    assert (out / "data/gooda.csv").read_text().splitlines()[1] == "'=line,0.0,0.3"
    page = (out / "index.html").read_text(encoding="utf-8")
    assert "fragile failed" in page and "&lt;i&gt;mine" in page and "<i>mine" not in page


def test_refresh_stores_outputs_and_nothing_else(small_notebooks, tmp_path):
    before = nbformat.read(tmp_path / "good.ipynb", 4)
    assert main(["figures", "good", "--refresh"]) == 0
    after = nbformat.read(tmp_path / "good.ipynb", 4)
    assert [c.source for c in after.cells] == [c.source for c in before.cells]
    assert after.metadata == before.metadata and "image/png" in after.cells[1].outputs[0].data


def test_a_path_runs_the_readers_own_notebook_in_its_folder(tmp_path, monkeypatch, capsys):
    (mine := tmp_path / "mine").mkdir()
    (mine / "helper.py").write_text("TEXT = open('beside.txt').read()")
    (mine / "beside.txt").write_text("my own result")
    cells = [nbformat.v4.new_code_cell("import helper\nprint(helper.TEXT)")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path := mine / "figS3_quantum_walk.ipynb")
    before = path.read_bytes()
    monkeypatch.chdir(tmp_path)
    assert main(["figures", "mine/figS3_quantum_walk.ipynb"]) == 0 and path.read_bytes() == before
    assert b"my own result" in (tmp_path / "build/notebooks/figS3_quantum_walk.html").read_bytes()
    assert b"your own notebook" in (tmp_path / "build/index.html").read_bytes()
    assert not (tmp_path / "build/figures").exists()

    (mine / "broken.ipynb").write_text("[]")
    for arguments, message in [
        ([str(path), "figS3"], "would overwrite each other's results"),
        (["build/notebooks/figS3_quantum_walk.ipynb"], "choose another --out"),
        (["mine/broken.ipynb"], "cannot read broken.ipynb as a notebook"),
        ([str(path), "--renew-expected"], "only the project's notebooks"),
    ]:
        assert main(["figures", *arguments]) == 2 and message in capsys.readouterr().err


def test_which_notebook_a_word_means(tmp_path, monkeypatch):
    ours = _notebooks.notebooks()["figS3"]
    monkeypatch.chdir(tmp_path)
    for word in "figs3", ours.path.stem, ours.path.name, str(ours.path):
        assert _notebooks.find(word) == ours
    for name in ours.path.name, "fig3_mine.ipynb":
        (tmp_path / name).write_bytes(ours.path.read_bytes())
    assert _notebooks.find(ours.path.name).is_own and _notebooks.find("figS3") == ours
    assert _notebooks.find("./fig3_mine").name == "fig3_mine"


def test_other_parameters_from_another_folder(tmp_path):
    command = [sys.executable, ROOT / "run_all.py", *"figS2 -p eps 1e-3 --out out".split()]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    table = (tmp_path / "out/data/figS2b.csv").read_text(encoding="utf-8")
    curve = {row[1]: row[2] for row in csv.reader(table.splitlines())}
    assert float(curve["0.5"]) == pytest.approx(6.992266)
    record = json.loads((tmp_path / "out/manifest.json").read_text())["notebooks"]["figS2"]
    assert record["changed"] == {"eps": 1e-3} and record["parameters"]["q"] == 0.5
    page = (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert page.index("not the paper's") < page.index("<h1>") and "Did it reproduce" not in page


def test_own_counts_replace_the_simulated_points(tmp_path):
    counts = str(ROOT / "data/simulated_counts.csv")
    others = ["-p", "eps", "0.1", "-p", "runs", "1000"]
    assert (
        main(["figures", "fig2", "fig3", "-p", "counts", counts, *others, "--out", str(tmp_path)])
        == 0
    )
    for name in "fig2b", "fig2c", "fig3a":
        table = (tmp_path / f"data/{name}.csv").read_text(encoding="utf-8")
        assert "your counts" in table and "simulated" not in table
    assert "paper's" not in (tmp_path / "data/fig3c_table.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fig9"], "choose from start, "),
        (["mine/fig1_local_strategy.ipynb"], "there is no file"),
        (["figS2", "--check", "-p", "eps", "0.1"], "leave out -p eps"),
        (["--renew-expected", "-p", "eps", "0.1"], "-p cannot be combined with --renew-expected"),
        (["--present", "fig9"], "choose from start, "),
        (["--present", "--port", "70000"], "from 1 to 65535"),
        (["fig1", "-p", "eps", "0"], "[1e-12, 0.5)"),
        (["fig1", "-p", "s", "0.1"], "choose from d0, d1, eps"),
        (["-p", "eps", "0.7"], "[1e-12, 0.5)"),
        (["-p", "eps", "small"], "number"),
        (["-p", "s", "0.5"], "identical"),
        (["fig3", "-p", "s", "0.4999"], "too hard"),
        (["fig2", "-p", "counts", "absent.csv"], "absent.csv"),
        (["fig2", "-p", "efficiencies", "1,1"], "four numbers"),
        (["experiment", "-p", "hypotheses", "dark", "bright"], "as in 'dark, bright'"),
        (["experiment", "-p", "decimal", ";"], "'.' or ','"),
    ],
)
def test_bad_arguments_are_refused_before_anything_runs(tmp_path, capsys, arguments, message):
    assert main(["figures", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_foreign_and_newer_manifests(tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "a web app"}')
    (tmp_path / "index.html").write_text("my site")
    output = Output(tmp_path)
    output.write({"index.html": index_page(output).encode()})
    assert (tmp_path / "index.edited1.html").read_text() == "my site"
    assert "web app" in (tmp_path / "manifest.edited1.json").read_text()
    (tmp_path / "manifest.json").write_text('{"format": 2}')
    with pytest.raises(ValueError, match="newer"):
        Output(tmp_path)


@pytest.mark.parametrize(
    ("printed", "ours", "expected"),
    [
        ("68.5", 68.54, "agrees"),
        ("68.5", 68.58, "close"),
        ("68.5", 69.3, "differs"),
        ("24", 23.6, "agrees"),
        ("6.0", 6.2, "differs"),
    ],
)
def test_the_rule_for_verdicts(printed, ours, expected):
    assert verdict(printed, ours) == expected


def test_no_claim_may_be_left_out():
    claims = Claims()
    claims.statement("order", False)
    assert repr(claims) == "differs: 1"
    with pytest.raises(ValueError, match="not been computed: saving"):
        claims.rows()
