"""Did it reproduce? What the comparison lets pass, what it catches, and the commands."""

import csv
import io
import json
import re

import nbformat
import numpy as np
import pytest

from qsd_companion.cli import main
from qsd_companion.runner import _notebooks
from qsd_companion.runner.check import _expected

COSTS, ANGLES = ["series", "q", "N"], ["series", "q", "angle θ (degrees)"]
Q = np.linspace(0.01, 0.99, 99)
PANELS = "1a 1b 1c 2a 2b 2c 3a 3b 3c S1a S1b S1c S2a S2b S2c S2d S3".split()


def file(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def curve(*columns, name="GOAL", header=COSTS):
    return file([header, *([name, *point] for point in np.column_stack(columns).tolist())])


def cost(q):
    return 10 + 200 * q * (1 - q)


@pytest.mark.parametrize("grid", [Q, np.linspace(0.01, 0.99, 173)], ids=["same", "moved"])
@pytest.mark.parametrize(("factor", "agrees"), [(1.004, True), (1.02, False), (0.98, False)])
def test_a_cost_may_move_by_the_solvers_accuracy(grid, factor, agrees):
    difference = _expected.difference(curve(Q, cost(Q)), curve(grid, factor * cost(grid)))
    assert (not difference) == agrees


@pytest.mark.parametrize("name", ["GOAL", "GOFC"])
@pytest.mark.parametrize("factor", [1.02, np.nan, np.inf])
def test_one_point_is_enough_and_is_named(name, factor):
    found = cost(Q) * np.where(np.arange(99) == 9, factor, 1)
    said = _expected.difference(curve(Q, cost(Q), name=name), curve(Q, found, name=name))
    assert re.fullmatch(rf"{name}: at q = 0.1, N is \S+, where 28 ± \S+ was expected", said)


def test_an_angle_may_change_sides_only_beside_a_jump():
    def angles(jump, turned=0.0):
        return curve(Q, np.where(Q < jump, 20, 70) + 10 * Q + turned, header=ANGLES)

    assert not _expected.difference(angles(0.495), angles(0.505, turned=180))
    assert _expected.difference(angles(0.495), angles(0.545))
    assert _expected.difference(angles(0.495), angles(0.495, turned=1))


def test_a_series_of_angles_may_end_one_point_sooner():
    def angles(points):
        return curve(Q[:points], 20 + 10 * Q[:points], header=ANGLES)

    assert not _expected.difference(angles(80), angles(79))
    assert _expected.difference(angles(80), angles(60))


@pytest.mark.parametrize("seed", range(5))
def test_another_sample_passes_and_a_scaled_one_does_not(seed):
    first, second = cost(Q) * np.random.default_rng(seed).normal(1, 0.03, (2, 99))

    def sample(values):
        return curve(Q, values, 0.03 * cost(Q), name="simulated", header=[*COSTS, "uncertainty"])

    assert not _expected.difference(sample(first), sample(second))
    assert "moved together" in _expected.difference(sample(first), sample(1.02 * first))


@pytest.mark.parametrize(
    ("label", "expected", "found", "agrees"),
    [
        ("theory", "64.04", "64.10", True),
        ("theory", "64.04", "65.32", False),
        ("theory", "8.5", "8.6", True),
        ("theory", "1.0", "1.02", False),
        ("theory", "holds", "fails", False),
        ("theory", "0.97a + 0.18b", "0.97a − 0.18b", False),
        ("simulated", "0.99 ± 0.10", "1.20 ± 0.11", True),
        ("simulated", "64.33 ± 0.04", "65.62 ± 0.04", False),
    ],
)
def test_tables(label, expected, found, agrees):
    tables = (file([["row", "ours", "note"], [label, cell, cell]]) for cell in (expected, found))
    assert (not _expected.difference(*tables)) == agrees


@pytest.mark.parametrize(
    ("expected", "message"),
    [
        (b"", "damaged"),
        (b"\xff\xfe", "damaged"),
        (b"series,q,N\nGOAL,0.5,many", "damaged"),
        (b"series,q,N\n", "'GOAL' is new"),
        (b"series,q,copies\n", "its columns"),
        (b"series,q,N\nGOAL,0.5,60\nGOAC,0.5,1", "'GOAC' is missing"),
        (b"series,q,N\nGOAL,2,60", "no point lies near"),
    ],
)
def test_files_of_another_shape(expected, message):
    assert message in _expected.difference(expected, curve(Q, cost(Q)))


@pytest.mark.parametrize("panel", PANELS)
def test_each_panel_of_the_paper_is_stored_and_would_notice_two_per_cent(panel):
    stored = (_expected.EXPECTED / f"fig{panel}.csv").read_bytes()
    header, *rows = _expected._rows(stored)

    def scaled(cell):
        return re.sub(r"\d+\.\d+(e-\d+)?", lambda number: repr(1.02 * float(number[0])), cell)

    changed = file([header, *([*row[:2], *map(scaled, row[2:])] for row in rows)])
    assert not _expected.difference(stored, stored) and _expected.difference(stored, changed)
    assert len(stored) < 40_000


def test_renewing_checking_and_the_report(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_notebooks, "NOTEBOOKS", tmp_path)
    monkeypatch.setattr(_expected, "EXPECTED", expected := tmp_path / "expected")
    expected.mkdir()
    (expected / "fig1z.csv").write_text("a panel that is gone")

    def release(factor):
        text = curve(Q, factor * cost(Q))
        code = "import os\nos.makedirs(out + '/data')\n"
        code += f"open(out + '/data/fig1a.csv', 'wb').write({text})"
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
        nbformat.write(notebook, tmp_path / "fig1.ipynb")

    def run(*flags):
        code = main(["figures", "--out", str(tmp_path / "out"), *flags])
        page = (tmp_path / "out/index.html").read_text(encoding="utf-8")
        return code, capsys.readouterr().out, page[: page.index("<h1>")]

    release(1)
    assert main(["figures", "--renew-expected"]) == 0
    assert [len(path.read_text().splitlines()) for path in expected.iterdir()] == [41]
    code, said, top = run("--check")
    assert code == 0 and "agrees  fig1a" in said and "fig1a ✓" in top and "not the authors" in top
    release(1.02)
    for flags, exit_code in (["--check"], 1), ([], 0):
        code, said, top = run(*flags)
        assert code == exit_code and "DIFFERS fig1a: GOAL" in said and "fig1a ✗" in top
    record = json.loads((tmp_path / "out/manifest.json").read_bytes())["notebooks"]["fig1"]
    assert record["differences"]["fig1a"].startswith("GOAL: at q = 0.01")
