"""The set-up of .venv: real environments, and a stand-in for pip."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv as stdlib_venv
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run_all

PINS = [Requirement(x) for x in (run_all.ROOT / "constraints.txt").read_text().splitlines()[1:]]


@pytest.fixture
def venv(tmp_path):
    return tmp_path / ".venv"


@pytest.fixture
def pip(monkeypatch):
    """Records each command. One that contains a key of `complaints` fails."""

    def step(title, command):
        print(title)
        step.commands.append(" ".join(command))
        complaint = next((v for k, v in step.complaints.items() if k in step.commands[-1]), "")
        if isinstance(complaint, BaseException):
            raise complaint
        if command[2] == "venv" and not complaint:
            stdlib_venv.create(command[3], symlinks=os.name != "nt")
        return complaint

    step.commands, step.complaints = [], {}
    monkeypatch.setattr(run_all, "_step", step)
    return step


def test_missing_packages_and_those_outside_their_range():
    wanted = ["numpy>=1.0,<9", "numpy>=99", "numpy>=1,<2", "no-such-package>=1"]
    assert run_all.missing(wanted) == ["numpy>=99", "numpy>=1,<2", "no-such-package"]
    assert not run_all.missing(run_all.requirements(testing=True))


def test_requirements_in_any_form_and_for_other_systems():
    met = ["numpy~=2.0", "NumPy", "numpy != 1.0", "numpy[extra]<99", "gone; python_version < '3'"]
    assert run_all.missing(met) == []
    unmet = ["numpy~=1.0", "numpy==1.*", "gone>=1; python_version >= '3'"]
    assert run_all.missing(unmet) == ["numpy~=1.0", "numpy==1.*", "gone"]


def test_a_folder_that_refuses_is_asked_once(tmp_path, monkeypatch):
    assert run_all._writable(tmp_path) and not list(tmp_path.iterdir())
    attempts = []

    def refusing(path, *_, **__):
        attempts.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "open", refusing)
    assert not run_all._writable(tmp_path) and len(attempts) == 1


def test_a_step_gives_the_reason_for_its_failure():
    failing = "print('ERROR: no wheel'); print('[notice] a new pip'); raise SystemExit(1)"
    assert run_all._step("pip", [sys.executable, "-c", failing]) == "ERROR: no wheel"
    assert run_all._step("pip", [sys.executable, "-c", "print('ERROR: harmless')"]) == ""


def test_an_interrupted_set_up_starts_afresh(venv, pip):
    pip.complaints["install"] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        run_all.prepare_venv(venv)
    (venv / "lib/half-installed").mkdir()
    pip.complaints.clear()
    run_all.prepare_venv(venv)
    assert "-c constraints.txt" in pip.commands[-1]
    assert not (venv / "lib/half-installed").exists() and not (venv / run_all.UNFINISHED).exists()


def test_a_users_own_venv_is_completed_and_not_cleared(venv, pip):
    stdlib_venv.create(venv, symlinks=os.name != "nt")
    (venv / "lib/theirs").mkdir()
    run_all.prepare_venv(venv)
    assert (venv / "lib/theirs").exists() and "install" in pip.commands[-1]


@pytest.mark.skipif(os.name == "nt", reason="it makes a symbolic link")
def test_a_venv_whose_python_was_removed_is_made_anew(venv, pip, capsys):
    (venv / "bin").mkdir(parents=True)
    (venv / "bin/python").symlink_to(venv.parent / "removed/python3")
    run_all.prepare_venv(venv)
    assert run_all._works(venv, "pass") and (venv.parent / ".venv.broken1/bin").exists()
    assert "moved to .venv.broken1" in capsys.readouterr().out


def test_pins_without_wheels_give_way_to_the_ranges(venv, pip, capsys):
    pip.complaints["constraints.txt"] = "ERROR: no wheel for numpy"
    run_all.prepare_venv(venv)
    assert "--only-binary" in pip.commands[-2] and "constraints" not in pip.commands[-1]
    assert re.search("(?s)no wheel for numpy.*Falling back to the ranges", capsys.readouterr().out)
    pip.complaints["install"] = "ERROR: offline"
    with pytest.raises(run_all.SetUpError, match="offline\nCheck the network"):
        run_all.prepare_venv(venv)


def test_a_python_that_cannot_put_pip_in_a_venv_lends_its_own(venv, pip):
    pip.complaints.update({"--without-pip": "", "-m venv": "ensurepip is not available"})
    run_all.prepare_venv(venv)
    assert pip.commands[-1].startswith(f"{sys.executable} -m pip --python {venv}")
    pip.complaints["--version"] = "No module named pip"
    with pytest.raises(run_all.SetUpError, match="apt install python3-venv"):
        run_all.prepare_venv(venv)


def test_a_read_only_clone_is_told_of_out(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(run_all, "ROOT", tmp_path)
    monkeypatch.setattr(run_all, "_writable", lambda folder: False)
    monkeypatch.setattr(run_all, "_obstacle", lambda: "it lacks numpy")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "argv", ["run_all.py"])
    assert run_all.main() == 2 and "read-only. Add --out FOLDER" in capsys.readouterr().err
    monkeypatch.setattr(sys, "argv", ["run_all.py", "fig1", "--out", str(tmp_path / "results")])
    assert run_all._place_for_venv() == tmp_path / "results/.venv"


def test_an_old_package_on_pythonpath_costs_one_restart(tmp_path, venv):
    for name in "run_all.py", "pyproject.toml":
        shutil.copy(run_all.ROOT / name, tmp_path)
    stdlib_venv.create(venv, symlinks=os.name != "nt")
    packages = next(venv.rglob("site-packages"))
    (packages / "ours.pth").write_text(f"{run_all.ROOT}\n{sysconfig.get_path('purelib')}\n")
    (old := tmp_path / "old/tqdm-1.0.dist-info").mkdir(parents=True)
    (old / "METADATA").write_text("Metadata-Version: 2.1\nName: tqdm\nVersion: 1.0\n")

    def run(**variables):
        env = {**os.environ, "PYTHONPATH": str(old.parent), **variables}
        command = [run_all._python(venv), tmp_path / "run_all.py", "--help"]
        return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)

    ran = run()
    assert ran.returncode == 0 and ran.stdout.count("without your PYTHONPATH") == 1
    assert "tqdm>=" in ran.stdout and "usage:" in ran.stdout
    ran = run(**{run_all.RESTARTED: "1"})
    assert ran.returncode == 2 and "Delete it" in ran.stderr


def test_every_package_on_every_system_is_pinned():
    pinned = {pin.name for pin in PINS}
    assert all(not pin.url and re.fullmatch(r"==[\w.]+", str(pin.specifier)) for pin in PINS)
    assert {Requirement(text).name for text in run_all.requirements(True)} <= pinned
    systems = ("linux", "posix", "Linux"), ("darwin", "posix", "Darwin"), ("win32", "nt", "Windows")
    keys = "sys_platform", "os_name", "platform_system"
    machines = [dict(zip(keys, system, strict=True), extra="") for system in systems]
    versions = {f"{pin.name}{pin.specifier}" for pin in PINS}
    for package in metadata.distributions():
        if f"{canonicalize_name(package.name)}=={package.version}" in versions:
            for need in map(Requirement, package.requires or []):
                if not need.marker or any(map(need.marker.evaluate, machines)):
                    assert canonicalize_name(need.name) in pinned, (package.name, need)


def test_binder_can_read_the_version_of_python():
    text = (run_all.ROOT / "environment.yml").read_text(encoding="utf-8")
    assert re.search(r"- python=3\.1[1-4]\b", text)
