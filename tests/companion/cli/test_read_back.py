"""Whatever `qsd solve` prints or exports delivers the cost that it states beside it.

Each test rebuilds the measurements from the output alone, and applies Born's and Bayes' rules.
"""

import csv
import json
import re
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.cli import _solve_findings, main
from qsd_companion.cli._solve_summary import summary
from qsd_core.qubits._plane import collective_basis, local_basis
from qsd_core.strategy import Policy
from tests.support.states import FIG3, bloch

COMPLEX = qsd.StatePair(bloch(0.1, 0.7, 0.69), bloch(0.8, -0.2, 0.55))
PURE = qsd.pure_pair(0.7)
CASES = [
    ("GOFC", FIG3, [1e-4]),  # to five digits, this basis costs 96 copies and not 75
    ("GOFL", PURE, [1 / 30]),
    ("GOFL", COMPLEX, [0.01]),
    ("GOAL", PURE, [0.1]),
    ("GOAL", PURE, [0]),
    ("GOAC", PURE, [0.2]),
    ("GOAC", COMPLEX, [0.1, 0.02]),
]


@pytest.fixture(scope="module", params=CASES, ids=lambda case: f"{case[0]}-{case[2]}")
def solved(request, tmp_path_factory):
    """The states, the JSON, and the table's rows."""
    (name, pair, eps), folder = request.param, tmp_path_factory.mktemp("solve")
    files = [folder / "0.npy", folder / "1.npy"]
    np.save(files[0], pair.rho0)
    np.save(files[1], pair.rho1)
    flags = ["--states", *files, "--eps", *eps, "--strategy", name, "--table", folder / "t.csv"]
    with redirect_stdout(StringIO()) as out, pytest.MonkeyPatch.context() as patch:
        patch.setattr(_solve_findings, "_SIMULATED_STEPS", 0)
        patch.setattr(qsd, "gofc", lambda *problem, gofc=qsd.gofc: gofc(*problem, rtol=0.01))
        assert main(["solve", "--json", *map(str, flags)]) == 0
    report = json.loads(out.getvalue())
    report["eps"] = tuple(eps) if eps[1:] else report["eps"]
    with open(folder / "t.csv", encoding="utf-8", newline="") as file:
        return pair, report, list(csv.DictReader(file))


def vectors(cells):
    return np.array([[complex(z) for z in cell.strip("[] ").split()] for cell in cells])


def measured(pair, kets):
    copies = kets.shape[1] // 2
    states = [rho if copies == 1 else np.kron(rho, rho) for rho in (pair.rho0, pair.rho1)]
    p = np.einsum("ki,hij,kj->hk", kets.conj(), states, kets).real
    return qsd.Measurement(copies, *np.where(p < 1e-15, 0, p))


def cost(eps, cuts, measurements):
    """The mean copies of using these measurements between these log-odds."""
    p = np.zeros((2, len(measurements), 4))
    for i, m in enumerate(measurements):
        p[:, i, : len(m.p0)] = m.p0, m.p1
    copies = np.array([m.copies for m in measurements], float)
    policy = Policy(np.array(cuts), np.arange(len(copies)), copies, *p, measurements.__getitem__)
    return qsd.evaluate(qsd.Strategy("read back", eps, np.ones_like, 0, lambda: policy), 0.5)


def ranges(rows):
    """The cuts between the table's ranges, and the rows of each range."""
    groups = {}
    for row in rows[1:-1]:
        groups.setdefault(float(row["L_low"]), []).append(row)
    return list(groups)[1:], list(groups.values())


def tabled(pair, rows):
    cuts, groups = ranges(rows)
    return cuts, [measured(pair, vectors(row["element"] for row in group)) for group in groups]


def starting_with(first, pair, report, rows):
    """The cost if a fixed strategy repeats `first`, or an adaptive one goes on by the table."""
    if report["strategy"].startswith("GOF"):
        return cost(report["eps"], [], [first]).mean_copies
    cuts, measurements = tabled(pair, rows)
    measurements[np.searchsorted(cuts, 0, "right")] = first
    return cost(report["eps"], cuts, measurements).mean_copies


def test_the_table(solved):
    pair, report, rows = solved
    runs = cost(report["eps"], *tabled(pair, rows))
    assert runs.mean_copies == pytest.approx(report["mean_copies"], rel=1e-3)
    assert runs.error_rate == pytest.approx(report["evaluation"]["error_rate"], rel=1e-2)


@pytest.mark.parametrize("solved", [case for case in CASES if case[1] is PURE], indirect=True)
def test_the_angles_in_the_tables_labels(solved):
    pair, report, rows = solved
    cuts, groups = ranges(rows)
    measurements = []
    for group in groups:
        kind, *angles = group[0]["setting"].split()
        theta = np.radians([float(angle) for angle in angles])
        if kind == "POVM":
            weights = np.linalg.solve([theta**0, np.cos(2 * theta), np.sin(2 * theta)], [2, 0, 0])
            kets = (np.sqrt(weights.clip(0)) * [np.cos(theta), np.sin(theta)]).T
        else:
            kets = (local_basis if kind == "local" else collective_basis)(theta[0])
        measurements.append(measured(pair, kets))
    runs = cost(report["eps"], cuts, measurements)
    assert runs.mean_copies == pytest.approx(report["mean_copies"], rel=1e-3)


def test_the_json(solved):
    pair, report, rows = solved
    first = report["first_measurement"]
    operators = np.array(first["operators"]["real"]) + 1j * np.array(first["operators"]["imag"])
    by_operators = qsd.MeasurementSet.from_povms(pair, [operators])[0]
    for m in by_operators, qsd.Measurement(first["copies"], first["p0"], first["p1"]):
        assert starting_with(m, *solved) == pytest.approx(report["mean_copies"], rel=1e-3)


def test_the_text(solved):
    pair, report, rows = solved
    head, *_, tail = summary(report).split("\n\n")
    eps = tuple(map(float, re.findall(r"(?:eps =|and) ([\d.e-]+)", head.splitlines()[0])))
    assert eps == tuple(np.ravel(report["eps"]))
    stated = float(re.search(r"Mean copies: +(\S+)", summary(report))[1])
    first = measured(pair, vectors(re.findall(r"\[.*\]", head)))
    assert starting_with(first, *solved) == pytest.approx(stated, rel=1e-3, abs=0.006)
    if kets := re.findall(r"\[.*\]", tail):
        fixed = cost(eps[0], [], [measured(pair, vectors(kets))]).mean_copies
        assert fixed == pytest.approx(float(re.search(r"needs (\S+)", tail)[1]), abs=0.006)


def test_rounding_is_what_would_cost():
    kets = qsd.gofc(FIG3, 1e-4, 0.5, rtol=0.01).measurement(0.5)._kets().round(5)
    rounded = qsd.MeasurementSet.from_povms(FIG3, [[np.outer(v, v.conj()) for v in kets]])
    assert cost(1e-4, [], [rounded[0]]).mean_copies > 80
