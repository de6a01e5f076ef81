"""`qsd solve`: the reading, raw shots, few settings, noisier states and long kets."""

import csv
import json
import shlex
from itertools import combinations

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.cli import _solve_findings, main
from tests.support.states import follow_table

CLICKS = "Run 7\nstate,clicks,shots\ndark,400,5000\nbright,4100,5000\n"
STATES = "--hypotheses dark bright"


@pytest.fixture
def solve(tmp_path, capsys, monkeypatch):
    """The output of the command, in a folder whose c.csv has this content."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_solve_findings, "_SIMULATED_STEPS", 0)

    def solve(flags, content=None, code=0):
        if content is not None:
            (tmp_path / "c.csv").write_text(content)
            flags += " --counts c.csv --resamples 0"
        assert main(["solve", *shlex.split(flags)]) == code
        out, error = capsys.readouterr()
        return json.loads(out) if "--json" in flags else out + error

    return solve


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if not row["verdict"]]


def test_the_reading_comes_before_any_result(solve):
    reading, _, results = solve(f"{STATES} --eps 1e-3", CLICKS).partition("Strategy:")
    for part in "a row for each state", "0 is 'dark'", "'Run 7'", "4600", "5000", "0.8199":
        assert part in reading
    assert "5.34" in results and results.count("Mean copies") == 1
    assert "Read as" in solve(f"{STATES} --eps 0", CLICKS, code=2)
    assert solve(f"{STATES} --eps 1e-3 --deadline 20", CLICKS).startswith(reading)


def test_the_reading_in_json(solve):
    reading = solve(f"{STATES} --eps 1e-3 --json", CLICKS)["reading"]
    (setting,) = reading["first_settings"]
    assert (reading["shape"], reading["hypotheses"]) == ("rows", ["dark", "bright"])
    assert (setting["counts"], setting["totals"]) == ([[400, 4600], [4100, 900]], [5000, 5000])
    assert setting["p0"][0] == 400.5 / 5001 and reading["left_out"] == ["line 1 ('Run 7')"]


def test_the_answer_comes_before_the_comparisons(solve, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(qsd, "evaluate", interrupt)
    assert "Mean copies:       6.55" in solve("--depolarized 0.01 0.001 --eps 0.01", code=130)


def test_a_matrix(solve):
    matrix = "9000,700,300\n2000,3000,5000\n"
    assert "--shape matrix" in solve("--eps 1e-3", matrix, code=2)
    assert "Mean copies:       5.76" in solve("--eps 1e-3 --shape matrix", matrix)
    assert "needs --shape shots" in solve("--eps 1e-3 --bins 4", matrix, code=2)
    assert "--noise needs states" in solve("--eps 1e-3 --noise 0.1", matrix, code=2)


def test_a_controller_bins_new_shots_by_the_table_alone(solve):
    shots = np.random.default_rng(0).normal([0.0, 2.0], 1.0, (3000, 2))
    content = "dark,bright\n" + "\n".join(f"{a:.4f},{b:.4f}" for a, b in shots)
    report = solve("--eps 0.01 --shape shots --bins 4 --table t.csv --json", content)
    fresh = np.random.default_rng(1).normal([0.0, 2.0], 1.0, (100_000, 2))

    def device(rows, h):
        bins = [[*map(float, row["outcome"].strip("[)").split(","))] for row in rows]
        assert [low for low, _ in bins[1:]] == report["reading"]["edges"]["readout"]
        return [np.mean((low <= fresh[:, h]) & (fresh[:, h] < high)) for low, high in bins]

    copies, wrong = follow_table("t.csv", 0.5, device, 20_000)
    assert copies.mean() == pytest.approx(report["mean_copies"], rel=0.05) and wrong.mean() < 0.012


def test_few_settings_of_a_file(solve):
    chances = {"a": (0.99, 0.6), "b": (0.75, 0.25), "c": (0.4, 0.01), "d": (0.55, 0.45)}
    rows = [f"{k},H,{p},{r}\n{k},V,{1 - p},{1 - r}" for k, (p, r) in chances.items()]
    content = "\n".join(["setting,outcome,p_0,p_1", *rows])
    report = solve("--eps 0.01 --settings 2 --table t.csv --json", content)
    few, everything = report["few_settings"], qsd.read_counts("c.csv")
    costs = [qsd.goa(qsd.MeasurementSet(two), 0.01, 0.01) for two in combinations(everything, 2)]
    assert report["mean_copies"] <= 1.01 * min(strategy.copies(0.5) for strategy in costs)
    labels = {m["label"] for m in few["settings"]}
    assert len(labels) == 2 and {row["setting"] for row in rows_of("t.csv")} == labels
    assert few["full"]["mean_copies"] == qsd.goa(everything, 0.01).copies(0.5)
    assert few["extra_copies"] == report["mean_copies"] - few["full"]["mean_copies"]
    spans = few["switches"]
    assert [s["q_high"] for s in spans[:-1]] == [s["q_low"] for s in spans[1:]]
    assert [spans[0]["q_low"], spans[-1]["q_high"]] == pytest.approx([0.01, 0.99])
    assert "Price:             0.00 copies" in solve("--eps 0.01 --settings 9", content)


def test_few_settings_for_states(solve):
    text = solve("--depolarized 0.01 0.001 --eps 0.01 --settings 2 --table t.csv")
    labels = {row["setting"] for row in rows_of("t.csv")}
    assert len(labels) == 2 and all(repr(label) in text for label in labels)
    assert "Where to switch" in text and "than the 6.55 of GOAL" in text
    assert 6.55 < float(text.split("Mean copies:")[1].split()[0]) <= 7.25  # a greedy pair's cost


@pytest.mark.parametrize("eps", [1e-4, 0])
def test_pure_states_get_a_warning_whose_command_helps(solve, eps):
    report = solve(f"--depolarized 0 0 --eps {eps} --json")
    (warning,) = report["warnings"]
    assert "0.1 % more white noise" in warning and report["noisier"]["error_rate"] > 1e-3
    if eps:
        assert report["noisier"]["error_rate"] == pytest.approx(21 * eps, rel=0.05)
        mended = solve(warning.split("qsd solve")[1] + " --json")
        expected = qsd.goal(qsd.depolarized_pair(1e-3, 1e-3), eps).copies(0.5)
        assert mended["mean_copies"] == pytest.approx(expected, rel=1e-3) and not mended["warnings"]


def test_fig3_gets_no_warning(solve):
    report = solve("--mixture 0.05 --eps 1e-4 --json")
    assert not report["warnings"] and 1e-4 < report["noisier"]["error_rate"] < 2e-4


@pytest.mark.parametrize("dimension", [5, 2**18])
def test_long_kets_cost_what_qubits_do(solve, dimension):
    kets = np.zeros((2, dimension), complex)
    kets[0, 1], kets[1, 1], kets[1, -1] = 1, 0.6j, 0.8
    for h in 0, 1:
        np.save(f"{h}.npy", kets[h])
    report = solve("--states 0.npy 1.npy --eps 0.05 --table t.csv --json")
    qubits = qsd.goal(qsd.StatePair([1, 0], [0.6, 0.8]), 0.05)
    assert report["mean_copies"] == pytest.approx(qubits.copies(0.5), rel=1e-3)
    assert report["reading"]["dimension"] == dimension
    written = kets if dimension == 5 else np.array([[1, 0], [0.6, 0.8]])

    def device(rows, h):
        vectors = [[complex(z) for z in row["element"][1:-1].split()] for row in rows]
        return abs(np.conj(vectors) @ written[h]) ** 2

    copies, _ = follow_table("t.csv", 0.5, device, 20_000)
    assert copies.mean() == pytest.approx(report["mean_copies"], rel=0.03)
