"""The output folder and its manifest. docs/running.md describes both.

The manifest holds a hash of every file that a run wrote. A file that no longer matches was edited
by the user, and is moved aside where a run would replace or remove it.
"""

from __future__ import annotations

import hashlib
import json
import os
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from filelock import FileLock, Timeout

from .._writing import free_name, write_atomically

FORMAT = 1
_LOCK = ".qsd-lock"


class NotWritten(OSError):
    """A file of the output folder could not be written, moved or replaced."""


def make_writable(folder: Path, remedy: str) -> None:
    """Create the folder, and try it out: permissions alone do not tell, on a network drive."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not tempfile: on Windows it takes a refusal for a name in use, and retries for hours.
        probe = folder / f".{uuid.uuid4().hex}.probe"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise ValueError(f"cannot write to the folder {folder} ({cause}); {remedy}") from None


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Keep other runs out of the folder. The system frees the lock if this process is killed."""
    make_writable(folder, "choose another with --out FOLDER")
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        print(
            f"Another run is writing to {folder}, so this one waits for it. "
            "To run now, press Ctrl-C and choose another folder with --out FOLDER.",
            file=sys.stderr,
        )
        lock.acquire()
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and there filelock removes the file
            os.unlink(folder / _LOCK)
        lock.release()


class Output:
    """`notebooks` has the latest record of each notebook that has run into this folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.remarks: list[str] = []
        self.notebooks: dict[str, dict[str, Any]] = {}
        self._hashes: dict[str, str] = {}
        self._undo: list[Callable[[], object]] = []
        self._load(folder / "manifest.json")

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """If anything inside fails or is interrupted, the folder goes back to how it was."""
        before = dict(self.notebooks), dict(self._hashes), list(self.remarks)
        self._undo.clear()
        try:
            yield
        except BaseException:
            self.notebooks, self._hashes, self.remarks = before
            for step in reversed(self._undo):
                with suppress(OSError, KeyboardInterrupt):  # as from a second Ctrl-C
                    step()
            raise

    def publish(
        self,
        name: str,
        record: dict[str, Any],
        files: Mapping[str, bytes],
        shared: Iterable[str] = (),
    ) -> None:
        """Replace what a notebook wrote before. What it did not write again goes to `stale`.

        Files that are `shared`, or that another notebook wrote too, stay in place.
        """
        others = {f for key, other in self.notebooks.items() if key != name for f in other["files"]}
        earlier = set(self.notebooks.get(name, {}).get("files", []))
        for old in sorted(earlier - {*files, *others, *shared}):
            if (self.folder / old).is_file():
                stale = self.folder / "stale" / old
                self._move(self.folder / old, free_name(stale, "old") if stale.exists() else stale)
                self.remarks.append(f"{old} is from an earlier run, and was moved to stale/")
            self._hashes.pop(old, None)
        self.notebooks[name] = {**record, "files": sorted(files)}
        self.write(files)

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write files by their paths within the folder, and then the manifest."""
        for name, content in files.items():
            path, new = self.folder / name, _hash(content)
            with _naming(path):
                found = _hash(path.read_bytes()) if path.exists() else new
            edited = found not in (self._hashes.get(name), new)
            self._replace(path, content, like=self._keep_aside(path) if edited else None)
            self._hashes[name] = new
        manifest = {"format": FORMAT, "notebooks": self.notebooks, "sha256": self._hashes}
        self._replace(self.folder / "manifest.json", f"{json.dumps(manifest, indent=1)}\n".encode())

    def _replace(self, path: Path, content: bytes, like: Path | None = None) -> None:
        with _naming(path):
            old = path.read_bytes() if path.exists() else None
            if old != content:  # so a PDF that is open in a viewer matters only if it changes
                self._undo.append(
                    path.unlink if old is None else partial(write_atomically, path, old)
                )
                write_atomically(path, content, like)

    def _move(self, path: Path, target: Path) -> None:
        with _naming(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            self._undo.append(partial(target.rename, path))
            path.rename(target)

    def _load(self, path: Path) -> None:
        if not path.exists():
            return
        try:
            manifest = json.loads(path.read_bytes())
            newer = manifest["format"] > FORMAT
            if not newer:
                notebooks, hashes = manifest["notebooks"], manifest["sha256"]
                if not all(_inside(f) for n in notebooks.values() for f in n["files"]):
                    raise ValueError("it lists files outside the folder")
        except (ValueError, KeyError, TypeError, AttributeError):  # not ours, or damaged
            self._keep_aside(path)
            return
        if newer:
            raise ValueError(f"{path} is from a newer qsd-core; upgrade, or choose another folder")
        self.notebooks, self._hashes = notebooks, hashes

    def _keep_aside(self, path: Path) -> Path:
        kept = free_name(path, "edited")
        self._move(path, kept)
        self.remarks.append(f"{path.name} was not as a run left it, and is kept as {kept.name}")
        return kept


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except NotWritten:
        raise
    except OSError as error:
        remedy = "Close it if it is open in another program, and run again; or use --out FOLDER."
        raise NotWritten(f"cannot write {path} ({error.strerror or error}). {remedy}") from None


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _inside(name: str) -> bool:
    paths = PurePosixPath(name), PureWindowsPath(name)
    return not any(path.anchor or ".." in path.parts for path in paths)
