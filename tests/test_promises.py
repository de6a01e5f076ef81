"""Programs and files made with an earlier release keep working."""

import csv
import json
import shutil
import subprocess
import sys
from importlib import import_module

import pytest

import qsd_core as qsd
from qsd_companion.runner._index import index_page
from qsd_companion.runner._output import Output
from qsd_core._forwarders import HOMES
from tests.support.deadlines import follow_deadline_table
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


@pytest.mark.parametrize("path", sorted(STORED.glob("*/counts/*")), ids=lambda p: p.name)
def test_each_stored_shape_of_counts(path):
    hypotheses = None if path.stem in ("written", "matrix") else ("dark", "bright")
    shape = path.stem if path.stem in ("matrix", "shots") else None
    counts = [m.counts.tolist() for m in qsd.read_counts(path, hypotheses=hypotheses, shape=shape)]
    Z, X = [[970, 30], [80, 920]], [[600, 400], [450, 550]]
    assert counts == ([Z, X] if path.stem.endswith(("settings", "written")) else [Z])


def test_a_stored_table_with_unequal_limits(tmp_path):
    settings = qsd.read_counts(STORED / "0.2.0/counts/written.csv")
    qsd.experiment.write_table(qsd.goa(settings, (1e-4, 1e-3)), tmp_path / "table.csv")

    def device(rows, h):
        m = settings[rows[0]["setting"]]
        return (m.p0, m.p1)[h]

    for path in STORED / "0.2.0/table.csv", tmp_path / "table.csv":
        copies, _ = follow_table(path, 0.5, device, 50_000)
        assert copies.mean() == pytest.approx(3.845, abs=0.03)


def test_a_stored_table_with_a_deadline():
    chances = [[0.9, 0.1], [0.1, 0.9]]
    path = STORED / "0.3.0/deadline-table.csv"
    copies, wrong, _ = follow_deadline_table(path, 0.5, lambda _, h: chances[h], 50_000)
    assert copies.max() == 3 and copies.mean() == pytest.approx(2.18, abs=0.01)
    assert wrong.mean() == pytest.approx(
        0.1**3 + 3 * 0.9 * 0.1**2, abs=0.003
    )  # a majority of three


@pytest.mark.parametrize("release", [STORED, STORED / "0.2.0"], ids=["0.1.0", "0.2.0"])
def test_a_stored_manifest(release, tmp_path):
    shutil.copy(release / "manifest.json", tmp_path)
    output = Output(tmp_path)
    output.write({"index.html": index_page(output).encode()})
    old, new = (
        json.loads((folder / "manifest.json").read_text()) for folder in (release, tmp_path)
    )
    assert new["notebooks"] == old["notebooks"] and not output.remarks
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "eps = 0.001" in page


def test_the_released_names_forward():
    import qsd_companion.cli
    import qsd_core.cli
    import qsd_core.companion

    for old, new in (qsd_core.companion, qsd_companion), (qsd_core.cli, qsd_companion.cli):
        assert all(getattr(old, name) is getattr(new, name) for name in old.__all__)
    for released, home in HOMES.items():
        owner, _, name = released.rpartition(".")
        if owner in sys.modules:
            module = sys.modules[owner]
            assert getattr(module, name) is getattr(import_module(f"qsd_companion.{home}"), name)
            assert name in dir(module) and not hasattr(module, f"{name}_misspelt")
    said = subprocess.check_output([sys.executable, "-m", "qsd_core", "--version"], text=True)
    assert said.split() == ["qsd-core", qsd.__version__]
