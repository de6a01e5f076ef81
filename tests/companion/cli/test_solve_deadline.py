"""`qsd solve --deadline`, and its table in the hands of a controller that knows nothing else."""

import json

import numpy as np
import pytest

from qsd_companion.cli import main
from tests.support.deadlines import follow_deadline_table
from tests.support.states import FIG1

FIG1_FLAGS = "--depolarized 0.01 0.001 --eps 0.01"
DEVICE = {  # the cost, and the probabilities under each state
    "quick": (2, [0.7, 0.3], [0.35, 0.65]),
    "=slow": (6, [0.8, 0.2, 0.0], [0.3, 0.3, 0.4]),
}


@pytest.fixture
def solve(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = ["setting,copies,outcome,p_0,p_1"]
    for name, (cost, *p) in DEVICE.items():
        lines += [f"{name},{cost},{k},{p0},{p1}" for k, (p0, p1) in enumerate(np.transpose(p))]
    (tmp_path / "exact.csv").write_text("\n".join(lines))
    (tmp_path / "ions.csv").write_text("outcome,count_0,count_1\ndark,970,80\nbright,30,920")
    (tmp_path / "timed.csv").write_text("copies,p_0,p_1\n0.5,0.9,0.2\n0.5,0.1,0.8")

    def solve(flags, code=0):
        assert main(["solve", *flags.split()]) == code
        out, error = capsys.readouterr()
        return json.loads(out) if "--json" in flags else out + error

    return solve


def assert_the_table_keeps_the_promise(report, probabilities, runs=100_000):
    copies, wrong, doubt = follow_deadline_table("t.csv", report["prior"], probabilities, runs)
    assert copies.max() <= report["deadline"] and report["error_rate"] <= report["eps"]
    for sample, key in (copies, "mean_copies"), (wrong, "error_rate"), (doubt, "error_rate"):
        assert abs(sample.mean() - report[key]) < 4 * sample.std() / runs**0.5


@pytest.mark.parametrize("deadline", [31, 400])
def test_a_table_for_settings_of_unequal_cost(solve, deadline):
    flags = f"--counts exact.csv --eps 0.05 --prior 0.4 --deadline {deadline} --table t.csv --json"
    assert_the_table_keeps_the_promise(
        solve(flags), lambda rows, h: DEVICE[rows[0]["setting"].lstrip("'")][1 + h]
    )


@pytest.mark.parametrize("strategy, count", [("GOAL", 90), ("GOAC", 180)])
def test_a_table_for_states(solve, strategy, count):
    def born(rows, h):
        kets = np.array([row["element"].strip("[]").split() for row in rows], float)
        rho = (FIG1.rho0, FIG1.rho1)[h].real
        return np.einsum("ki,ij,kj->k", kets, rho if len(rows) == 2 else np.kron(rho, rho), kets)

    report = solve(f"{FIG1_FLAGS} --deadline 16 --strategy {strategy} --table t.csv --json")
    assert report["settings"]["count"] == count and not report["warnings"]
    assert report["no_deadline"] < report["mean_copies"] < 7.82
    assert report["helstrom_number"] <= report["fixed_number"] <= 14
    assert_the_table_keeps_the_promise(report, born)


def test_the_text_and_the_plot(solve, tmp_path):
    text = solve("--counts ions.csv --eps 1e-3 --deadline 9 --plot p.svg")
    for phrase in "at most 9 copies", "average error", "No deadline", "Fixed number", "predicted":
        assert phrase in text
    assert "At most 9 copies" in (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert "a guess" in solve("--counts ions.csv --eps 0.1 --prior 0.05 --deadline 0 --plot p.png")


def test_few_settings(solve):
    report = solve("--counts exact.csv --eps 0.05 --deadline 60 --settings 1 --json")
    assert report["settings"]["count"] == 1 and report["first_measurement"]["label"] == "=slow"


def test_pure_states_get_a_warning(solve):
    text = solve("--depolarized 0 0 --eps 1e-4 --deadline 40")
    assert "whole degrees" in text and "--noise 0.001 --eps 0.0001 --deadline 40" in text


@pytest.mark.parametrize(
    "flags, message",
    [
        (f"{FIG1_FLAGS} --deadline 13", "the shortest that works is 14"),
        (f"{FIG1_FLAGS} --deadline -1", "--deadline must be in"),
        (f"{FIG1_FLAGS} 0.02 --deadline 20", "one number"),
        (f"{FIG1_FLAGS} --deadline 20 --cap 20", "choose one"),
        (f"{FIG1_FLAGS} --deadline 20 --strategy GOFL", "GOAL or GOAC"),
        ("--counts ions.csv --eps 0.01 --deadline 20 --resamples 5", "not resampled"),
        ("--counts timed.csv --eps 0.01 --deadline 20", "whole number"),
    ],
)
def test_refusals(solve, flags, message):
    assert message in solve(flags, code=2)
