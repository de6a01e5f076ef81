"""The output folder when files cannot be written, and files' permissions."""

import errno
import hashlib
import json
import os
import stat
from pathlib import Path

import pytest

from qsd_companion._writing import write_atomically, write_keeping
from qsd_companion.cli import main
from qsd_companion.runner._output import NotWritten, Output

OLD = {"data/a.csv": b"old", "figures/a.pdf": b"old", "figures/gone.png": b"old", "z.html": b"old"}
NEW = {"data/a.csv": b"new", "data/added.csv": b"new", "figures/a.pdf": b"new", "z.html": b"new"}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def hold_open(monkeypatch, name, fault):
    """As on Windows, where a file that is open can be neither replaced nor renamed."""
    for function in "replace", "rename":

        def refusing(source, target, real=getattr(os, function)):  # noqa: B008
            if name in (Path(source).name, Path(target).name):
                raise fault
            real(source, target)

        monkeypatch.setattr(os, function, refusing)


@pytest.mark.parametrize("name", ["a.csv", "a.pdf", "gone.png", "z.html", "manifest.json"])
@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "in use"), KeyboardInterrupt()])
def test_a_file_that_cannot_be_replaced_leaves_the_old_results(tmp_path, monkeypatch, name, fault):
    output = Output(tmp_path)
    output.publish("a", {"status": "old"}, OLD)
    (tmp_path / "data/a.csv").write_text("my edit")
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        hold_open(patch, name, fault)
        with pytest.raises((NotWritten, KeyboardInterrupt)) as raised, output.all_or_nothing():
            output.publish("a", {"status": "new"}, NEW)
    assert contents(tmp_path) == before and not output.remarks
    assert raised.type is KeyboardInterrupt or f"{name} (in use). Close it" in str(raised.value)
    output.publish("b", {}, {"b.html": b"another notebook's"})
    manifest = json.loads((tmp_path / "manifest.json").read_bytes())
    assert manifest["notebooks"]["a"] == {"status": "old", "files": sorted(OLD)}
    assert all(manifest["sha256"][file] == hashlib.sha256(b"old").hexdigest() for file in OLD)
    Output(tmp_path).publish("a", {}, NEW)
    assert [path.read_text() for path in tmp_path.rglob("*.edited*")] == ["my edit"]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["figures"], "--out FOLDER"),
        (["figures", "--lab"], "--out FOLDER"),
        (["lab"], "lab FOLDER"),
    ],
)
def test_a_read_only_folder_is_told_of_another(tmp_path, monkeypatch, capsys, arguments, remedy):
    def refusing(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pathlib.Path.touch", refusing)
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "Read-only" in line and remedy in line


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444, 0o755])
def test_a_replaced_file_and_its_backup_keep_their_mode(tmp_path, mode):
    path = tmp_path / "table.csv"
    path.write_text("first")
    path.chmod(mode)
    write_atomically(path, "second")
    with pytest.warns(UserWarning, match="kept as"):
        write_keeping(path, "third")
    Output(tmp_path).write({"table.csv": b"fourth"})
    modes = {p.read_text(): stat.S_IMODE(p.stat().st_mode) for p in tmp_path.glob("table*")}
    assert modes == dict.fromkeys(["second", "third", "fourth"], mode)
    (tmp_path / "usual").touch()
    assert (tmp_path / "manifest.json").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_failed_write_names_the_users_file(tmp_path, monkeypatch):
    hold_open(monkeypatch, "plot.pdf", PermissionError(errno.EACCES, "in use", ".temporary"))
    with pytest.raises(PermissionError, match="in use.*plot.pdf"):
        write_atomically(tmp_path / "plot.pdf", "new")
    assert not contents(tmp_path)
