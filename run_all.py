"""Regenerate every figure and number of the paper. `python run_all.py --help` has the options.

If packages are missing, this builds `.venv` with the pinned versions and goes on there. It needs
only the standard library until then.
"""

from __future__ import annotations

import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
UNFINISHED = VENV / "qsd-unfinished"  # exists while a .venv of ours is being built


def requirements(testing: bool) -> list[str]:
    """The packages that pyproject.toml asks for."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"] + project["optional-dependencies"]["test"] * testing


def missing(wanted: list[str]) -> list[str]:
    """Those packages that this Python lacks, or has in too old a version."""
    lacking = []
    for requirement in wanted:
        name, oldest = re.split(">=|,", requirement)[:2]
        try:
            if _numbers(metadata.version(name)) < _numbers(oldest):
                lacking.append(requirement)
        except metadata.PackageNotFoundError:
            lacking.append(name)
    return lacking


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def _works(code: str) -> bool:
    try:
        return subprocess.run([PYTHON, "-c", code], cwd=ROOT, capture_output=True).returncode == 0
    except OSError:
        return False


def prepare_venv() -> None:
    """Make `.venv` complete. Only an unfinished one of our own is ever cleared."""
    complete = "import sys, run_all as r; sys.exit(bool(r.missing(r.requirements(True))))"
    if not UNFINISHED.exists() and _works(complete):
        return
    print("Setting up .venv with the pinned versions; this takes a minute or two.", flush=True)
    if UNFINISHED.exists() or not VENV.exists():
        import shutil

        VENV.mkdir(exist_ok=True)
        UNFINISHED.touch()
        for folder in VENV.iterdir():
            if folder.is_dir() and not folder.is_symlink():
                shutil.rmtree(folder)
    if not _works("import pip"):
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run(
        [str(PYTHON), *pip, "-c", "constraints.txt", "-e", ".[test]"], cwd=ROOT, check=True
    )
    UNFINISHED.unlink(missing_ok=True)


def main() -> int:
    """Run here if the packages are here, and otherwise in `.venv`."""
    if sys.version_info[:2] < (3, 11):  # noqa: UP036
        sys.exit(f"qsd-core needs Python 3.11 or later; this is {sys.version.split()[0]}")
    lacking = missing(requirements(testing="--test" in sys.argv))
    in_venv = Path(sys.prefix).resolve() == VENV.resolve()
    if not lacking and not (in_venv and UNFINISHED.exists()):
        from qsd_companion.cli import run_all

        return run_all(ROOT)
    print(f"Packages are missing ({', '.join(lacking)}), so this runs in .venv.", flush=True)
    try:
        if in_venv:  # it cannot be cleared while it runs, so pip completes it
            UNFINISHED.unlink(missing_ok=True)
        prepare_venv()
        command = [str(PYTHON), str(ROOT / "run_all.py"), *sys.argv[1:]]
        return subprocess.call(command) if os.name == "nt" else os.execv(PYTHON, command)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The set-up failed: {error}\nRun the same command again to retry.")
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command again to retry.")


if __name__ == "__main__":
    sys.exit(main())
