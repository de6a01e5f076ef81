"""Programs and files made with an earlier release keep working."""

import csv
import json
import shutil
import subprocess
import sys

import pytest

import qsd_core as qsd
from qsd_companion.runner._index import index_page
from qsd_companion.runner._output import Output
from tests.support.states import ROOT, follow_table
from tests.support.surface import surface

STORED = ROOT / "tests/stored"


def test_the_public_surface_only_grows():
    released, now = json.loads((STORED / "surface.json").read_text()), surface()
    for name, old in released["calls"].items():
        new = now["calls"][name]
        positional = [a for a in old if a[0] != "*"]
        assert new[: len(positional)] == positional and set(old) <= set(new), name
        assert all(a.endswith("=") for a in set(new) - set(old)), name
    for name, old in released["names"].items():
        assert set(old) <= set(now["names"][name]), name
    assert now["calls"].keys() == released["calls"].keys(), "record new names in surface.json"


def test_stored_counts_and_tables(tmp_path):
    settings = qsd.read_counts(STORED / "counts.csv")
    assert (settings[0].label, settings[0].counts.tolist()) == (
        "=readout",
        [[9842, 158], [548, 9452]],
    )
    qsd.experiment.write_table(qsd.goa(settings, 1e-3), tmp_path / "table.csv")
    tables = STORED / "table.csv", tmp_path / "table.csv"
    old, new = (next(csv.reader(path.read_text().splitlines())) for path in tables)
    assert new[: len(old)] == old
    for path in tables:
        copies, _ = follow_table(
            path, 0.5, lambda _, h: (settings[0].p0, settings[0].p1)[h], 50_000
        )
        assert copies.mean() == pytest.approx(2.67, abs=0.02)


def test_a_stored_manifest(tmp_path):
    shutil.copy(STORED / "manifest.json", tmp_path)
    output = Output(tmp_path)
    output.write({"index.html": index_page(output).encode()})
    old, new = (json.loads((folder / "manifest.json").read_text()) for folder in (STORED, tmp_path))
    assert new["notebooks"] == old["notebooks"] and not output.remarks
    assert "eps = 0.001" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_the_released_names_forward():
    import qsd_companion.cli
    import qsd_core.cli
    import qsd_core.companion

    for old, new in (qsd_core.companion, qsd_companion), (qsd_core.cli, qsd_companion.cli):
        assert all(getattr(old, name) is getattr(new, name) for name in old.__all__)
    said = subprocess.check_output([sys.executable, "-m", "qsd_core", "--version"], text=True)
    assert said.split() == ["qsd-core", qsd.__version__]


@pytest.mark.parametrize("path", sorted(STORED.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_copied_from_the_first_release_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
        if "parameters" in cell["metadata"].get("tags", []):
            namespace.update(out=str(tmp_path), runs=10_000)
    if "sheet.save(" in path.read_text(encoding="utf-8"):
        assert list(tmp_path.glob("figures/*.pdf"))
