"""Programs and files made with an earlier release keep working."""

import ast
import csv
import json
import shutil
import subprocess
import sys

import pytest

import qsd_core as qsd
from qsd_core.companion._output import Output
from qsd_core.companion._report import index_page
from tests.support.states import ROOT, follow_table
from tests.support.surface import surface

STORED = ROOT / "tests/stored"
LAYERS = [
    "states",
    "measurements",
    "strategy",
    "theory",
    "solvers",
    "experiment",
    "companion",
    "_solve_command",
    "cli",
]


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


def test_imports_run_one_way():
    for path in (ROOT / "qsd_core").rglob("*.py"):
        parts = path.relative_to(ROOT / "qsd_core").with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and node.module:
                target = node.module.split(".")[0]
                if parts[0] in LAYERS and target in LAYERS:
                    assert LAYERS.index(target) <= LAYERS.index(parts[0]), path


def test_the_core_is_thin():
    heavy = "{'matplotlib', 'IPython', 'ipywidgets', 'papermill', 'openpyxl'}"
    code = f"import sys, qsd_core; assert not {heavy} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
