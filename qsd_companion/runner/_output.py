"""The output folder and its manifest. docs/running.md describes both.

The manifest holds a hash of every file that a run wrote. A file that no longer matches was edited
by the user, and is moved aside where a run would replace or remove it.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from qsd_core.files._writing import free_name, write_atomically

FORMAT = 1


class Output:
    """`notebooks` has the latest record of each notebook that has run into this folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.remarks: list[str] = []
        self.notebooks: dict[str, dict[str, Any]] = {}
        self._hashes: dict[str, str] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"cannot use {folder} as the output folder: {error.strerror}"
            ) from None
        if not os.access(folder, os.W_OK):
            raise ValueError(f"cannot use {folder} as the output folder: it is read-only")
        self._load(folder / "manifest.json")

    def publish(self, name: str, record: dict[str, Any], files: Mapping[str, bytes]) -> None:
        """Replace what a notebook wrote before. What it did not write again goes to `stale`."""
        for old in set(self.notebooks.get(name, {}).get("files", [])) - set(files):
            if (self.folder / old).is_file():
                target = self.folder / "stale" / old
                target.parent.mkdir(parents=True, exist_ok=True)
                (self.folder / old).rename(free_name(target, "old") if target.exists() else target)
                self.remarks.append(f"{old} is from an earlier run, and was moved to stale/")
            self._hashes.pop(old, None)
        self.notebooks[name] = {**record, "files": sorted(files)}
        self.write(files)

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write files by their paths within the folder, and then the manifest."""
        for name, content in files.items():
            path, new = self.folder / name, _hash(content)
            if path.exists() and _hash(path.read_bytes()) not in (self._hashes.get(name), new):
                self._keep_aside(path)
            write_atomically(path, content)
            self._hashes[name] = new
        manifest = {"format": FORMAT, "notebooks": self.notebooks, "sha256": self._hashes}
        write_atomically(self.folder / "manifest.json", json.dumps(manifest, indent=1) + "\n")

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

    def _keep_aside(self, path: Path) -> None:
        kept = path.rename(free_name(path, "edited"))
        self.remarks.append(f"{path.name} was not as a run left it, and is kept as {kept.name}")


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _inside(name: str) -> bool:
    paths = PurePosixPath(name), PureWindowsPath(name)
    return not any(path.anchor or ".." in path.parts for path in paths)
