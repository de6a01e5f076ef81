import io
import json
import os
import signal
import subprocess
import sys
import time

import pytest

from qsd_companion.cli import _progress_line, main
from qsd_core import _progress

IONS = "detected,dark,bright\nFalse,970,80\nTrue,30,920\n"
EXACT = "setting,copies,outcome,p_0,p_1\nZ,{0},a,{1},{2}\nZ,{0},b,{3},{4}\n"


@pytest.fixture
def solve(tmp_path, capsys):
    def solve(content, flags, code=0):
        (tmp_path / "c.csv").write_text(content)
        arguments = ["--counts", str(tmp_path / "c.csv"), "--resamples", "0", *flags.split()]
        assert main(["solve", *arguments]) == code
        out, error = capsys.readouterr()
        return json.loads(out) if "--json" in flags else out + error

    return solve


def test_two_limits(solve, tmp_path):
    coins = EXACT.format(1, 0.7, 0.9, 0.3, 0.1)
    report = solve(coins, f"--eps 0.095238 0.052632 --json --plot {tmp_path / 'p.svg'}")
    assert report["eps"] == [0.095238, 0.052632] and not report["predicted_from_counts"]
    assert report["evaluation"]["mean_copies_given"] == pytest.approx([15.8422, 22.5027], abs=1e-4)
    assert report["evaluation"]["error_rate_given"] == pytest.approx([0.04692, 0.06679], abs=1e-5)
    assert "ε₁ = 0.052632" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_a_cap_is_reported_beside_the_runs_without_it(solve):
    readout = EXACT.format(1, 0.9842, 0.0548, 0.0158, 0.9452)
    report = solve(readout, "--eps 1e-6 --cap 5 --json")
    assert report["capped"]["error_rate_given"] == pytest.approx([3.851e-5, 1.5134e-3], rel=2e-4)
    assert report["capped"]["percentile_95"] == 5 < report["evaluation"]["percentile_95"]
    assert "--cap 5" in report["warnings"][0] and "--deadline" in report["warnings"][0]
    assert not solve(readout, "--eps 1e-6 --cap 500 --json")["warnings"]


def test_named_hypotheses_are_a_prediction(solve):
    text = solve(IONS, "--hypotheses dark bright --eps 1e-4")
    assert "3.97 (predicted from the counts" in text and "0 is 'dark'" in text
    assert all(word in text for word in ("Median", "95th percentile", "Given state 1"))
    assert "--hypotheses" in solve(IONS, "--eps 1e-4", code=2)


def test_the_decimal_mark(solve):
    table = "setting\toutcome\tcount_0\tcount_1\nZ\ta\t612.375\t401\nZ\tb\t388\t598.625\n"
    settled = solve(table, "--eps 1e-3 --decimal . --json")
    assert settled["mean_copies"] == pytest.approx(78.620, abs=1e-3)
    assert any("--decimal" in text for text in solve(table, "--eps 1e-3 --json")["warnings"])
    failed = solve(table, "--eps 0", code=2)
    assert "warning: " in failed and "error: " in failed


def test_costs_in_seconds_keep_their_digits(solve):
    text = solve(EXACT.format(1.25e-4, 0.9842, 0.0548, 0.0158, 0.9452), "--eps 1e-3")
    assert "0.0003338 (" in text and "0.00 +/-" not in text  # 2.670778 uses


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--eps 0.1 0.1 0.1", "two"),
        ("--eps 0.7 0.6", "below 1"),
        ("--eps 0.1 0.01 --strategy GOFL", "unequal"),
        ("--eps 0.1 --cap -1", "--cap"),
        ("--eps 0.1 --hypotheses a b", "--counts"),
        ("--eps 0.1 --shape matrix", "--shape describes a counts file"),
        ("--eps 0.1 --bins 4", "--bins describes a counts file"),
        ("--eps 0.1 --settings 0", "--settings must be"),
        ("--eps 0.1 --settings 2 --strategy GOFL", "--settings needs GOAL or GOAC"),
        ("--eps 0.1 --noise 2", "--noise must be"),
    ],
)
def test_bad_flags(capsys, flags, cause):
    assert main(["solve", "--mixture", "0.05", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_at_a_terminal(monkeypatch, terminal):
    monkeypatch.setattr(_progress_line, "_PATIENCE", 0.001)
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    with _progress_line.ProgressLine(stream) as line:
        line.begin("resampling")
        _progress.report("resampling", 10, 40)
        while terminal and "resampling 25%" not in stream.getvalue():
            time.sleep(0.01)
            _progress.report("solving", 1, 2)
    assert stream.getvalue().endswith(" \r") if terminal else not stream.getvalue()


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_ctrl_c_stops_cleanly(tmp_path):
    (tmp_path / "c.csv").write_text(IONS)
    flags = "--counts c.csv --hypotheses dark bright --eps 1e-4 --resamples 100000 --table t.csv"
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "qsd_core", "solve", *flags.split()]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    shown += os.read(screen, 10_000)
    os.close(screen)
    assert b"Ctrl-C stops" in shown and b"interrupted" in shown and b"Traceback" not in shown
    assert os.listdir(tmp_path) == ["c.csv"]
