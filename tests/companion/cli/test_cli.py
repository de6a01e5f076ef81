import json
import os
import subprocess
import sys

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.cli import main
from tests.support.states import FIG1, ROOT, follow_table

EXAMPLE = ROOT / "data/simulated_counts.csv"
READOUT = "setting,outcome,p_0,p_1\n{0},a,0.9842,0.0548\n{0},b,0.0158,0.9452\n"


@pytest.fixture
def solve(capsys):
    def solve(*arguments):
        assert main(["solve", "--json", *map(str, arguments)]) == 0
        return json.loads(capsys.readouterr().out)

    return solve


def assert_delivers(report, copies, wrong):
    assert (
        abs(copies.mean() - report["mean_copies"])
        < 4 * copies.std() / len(copies) ** 0.5 + report["uncertainty"]
    )
    assert wrong.mean() <= report["eps"] + 4 * (report["eps"] / len(wrong)) ** 0.5


def test_a_controller_needs_only_the_table(solve, tmp_path):
    report = solve(
        "--counts",
        EXAMPLE,
        "--eps",
        0.01,
        "--prior",
        0.3,
        "--resamples",
        3,
        "--table",
        tmp_path / "t.csv",
    )
    settings = qsd.read_counts(EXAMPLE)

    def device(rows, h):
        m = settings[rows[0]["setting"]]
        return [(m.p0, m.p1)[h][m.outcomes.index(row["outcome"])] for row in rows]

    assert_delivers(report, *follow_table(tmp_path / "t.csv", 0.3, device, 20_000))
    assert report["best_fixed"]["saving"] > 0 and report["pseudocount"] == 0.5
    assert report["resampling"]["mean_copies"] == pytest.approx(
        [report["mean_copies"]] * 2, rel=0.05
    )


@pytest.mark.parametrize(("strategy", "eps"), [("GOAL", 0.01), ("goac", 0.01), ("GOAL", 0)])
def test_the_table_describes_the_measurements_of_complex_states(solve, tmp_path, strategy, eps):
    kets = np.array([[1, 0], [0.8, 0.6j]])
    np.save(tmp_path / "0.npy", kets[0])
    (tmp_path / "1.txt").write_text("0.8 0.6i")
    report = solve(
        "--states",
        tmp_path / "0.npy",
        tmp_path / "1.txt",
        "--eps",
        eps,
        "--strategy",
        strategy,
        "--table",
        tmp_path / "t.csv",
    )

    def device(rows, h):
        state = kets[h] if rows[0]["copies"] == "1" else np.kron(kets[h], kets[h])
        return [
            abs(np.vdot([complex(z) for z in row["element"][1:-1].split()], state)) ** 2
            for row in rows
        ]

    assert_delivers(report, *follow_table(tmp_path / "t.csv", 0.5, device, 20_000))


def test_the_report(capsys, solve):
    assert main(["solve", "--depolarized", "0.01", "0.001", "--eps", "0.01"]) == 0
    text = capsys.readouterr().out
    assert "6.55" in text and all(
        word in text for word in ("First measurement", "Saving", "Simulated")
    )
    report = solve("--depolarized", 0.01, 0.001, "--eps", 0.01, "--strategy", "gofl")
    assert report["mean_copies"] == pytest.approx(qsd.gofl(FIG1, 0.01, 0.5).copies(0.5))
    decided = solve("--mixture", 0.05, "--eps", 0.1, "--prior", 0.95)
    assert (decided["mean_copies"], decided["first_measurement"]) == (0, None)


def test_a_small_calibration_is_warned_of(solve, tmp_path):
    (path := tmp_path / "c.csv").write_text("setting,outcome,count_0,count_1\na,H,9,3\na,V,1,7\n")
    assert "too small" in solve("--counts", path, "--eps", 1e-4)["warnings"][-1]


def test_outputs_lose_nothing_and_labels_stay_text(solve, tmp_path):
    (path := tmp_path / "c.csv").write_text(READOUT.format(r"=$\x$<b>"))
    (tmp_path / "t.csv").write_text("my notes")
    report = solve(
        "--counts", path, "--eps", 1e-3, "--table", tmp_path / "t.csv", "--plot", tmp_path / "p.svg"
    )
    assert report["mean_copies"] == pytest.approx(2.670778, rel=1e-6)
    assert (tmp_path / "t.backup1.csv").read_text() == "my notes"
    assert r",'=$\x$<b>," in (tmp_path / "t.csv").read_text()
    assert r"=$\x$&lt;b&gt;" in (tmp_path / "p.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--mixture", "0.5", "--eps", "0.01"], "identical"),
        (["--mixture", "0.1", "--eps", "-1e-3"], "eps must be"),
        (["--mixture", "0.1", "--eps", "0.1", "--prior", "nan"], "prior"),
        (["--mixture", "0.1", "--eps", "0.1", "--plot", "p.doc"], "--plot"),
        (["--counts", "absent.csv", "--eps", "0.1"], "absent.csv"),
        (["--counts", str(EXAMPLE), "--eps", "0.1", "--strategy", "GOAC"], "needs states"),
        (["--counts", str(EXAMPLE), "--eps", "0.1", "--table", str(EXAMPLE)], "already an input"),
    ],
)
def test_bad_input(capsys, arguments, cause):
    assert main(["solve", *arguments]) == 2
    out, error = capsys.readouterr()
    assert cause in error and not out


def test_a_console_without_greek(tmp_path):
    (path := tmp_path / "c.csv").write_text(READOUT.format("θ"), encoding="utf-8")
    command = [sys.executable, "-m", "qsd_core", "solve", "--counts", path, "--eps", "0.01"]
    result = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, text=True
    )
    assert result.returncode == 0 and "\\u03b8" in result.stdout


@pytest.mark.parametrize(
    ("flag", "text"), [("--version", qsd.__version__), ("--help", "examples:")]
)
def test_version_and_help(capsys, flag, text):
    with pytest.raises(SystemExit, match="0"):
        main([flag])
    assert text in capsys.readouterr().out


def test_lab_keeps_edits(tmp_path):
    (tmp_path / "start.ipynb").write_text("mine")
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert (tmp_path / "start.ipynb").read_text() == "mine" and (tmp_path / "game.ipynb").exists()
