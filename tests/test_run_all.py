"""The set-up of .venv, with a stand-in for pip."""

import subprocess

import pytest

import run_all


@pytest.fixture
def venv(tmp_path, monkeypatch):
    for name, path in ("VENV", ""), ("PYTHON", "bin/python"), ("UNFINISHED", "qsd-unfinished"):
        monkeypatch.setattr(run_all, name, tmp_path / ".venv" / path)
    return tmp_path / ".venv"


def test_missing_and_outdated_packages():
    assert run_all.missing(["numpy>=1.0,<9", "numpy>=99", "no-such-package>=1"]) == [
        "numpy>=99",
        "no-such-package",
    ]
    assert not run_all.missing(run_all.requirements(testing=True))


def test_an_interrupted_set_up_starts_afresh(venv, monkeypatch):
    def interrupted(command, **_):
        (venv / "lib/half-installed").mkdir(parents=True)
        raise KeyboardInterrupt

    monkeypatch.setattr(run_all, "_works", lambda code: False)
    monkeypatch.setattr(subprocess, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_all.prepare_venv()
    commands = []
    monkeypatch.setattr(subprocess, "run", lambda command, **_: commands.append(command))
    run_all.prepare_venv()
    assert [command[2] for command in commands] == [
        "venv",
        "pip",
    ] and "constraints.txt" in commands[1]
    assert not list(venv.iterdir())


def test_a_users_own_venv_is_not_cleared(venv, monkeypatch):
    (venv / "lib/theirs").mkdir(parents=True)
    monkeypatch.setattr(run_all, "_works", lambda code: code == "import pip")
    monkeypatch.setattr(subprocess, "run", lambda command, **_: None)
    run_all.prepare_venv()
    assert (venv / "lib/theirs").exists()


def test_every_requirement_is_pinned_by_name_and_version_alone():
    lines = (run_all.ROOT / "constraints.txt").read_text().splitlines()[1:]
    pinned = dict(line.split("==") for line in lines)
    assert {
        requirement.split(">=")[0] for requirement in run_all.requirements(True)
    } <= pinned.keys()
    assert not any(set(version) & set(" ;/@") for version in pinned.values())
