"""Regenerate every figure and number of the paper. `python run_all.py --help` has the options.

If packages are missing, this builds `.venv` with the pinned versions and goes on there. It needs
only the standard library until then, and keeps to syntax that lets Python 3.7 say it is too old.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import suppress
from itertools import count
from pathlib import Path

ROOT = Path(__file__).resolve().parent
UNFINISHED = "qsd-unfinished"  # a file that is in a .venv of ours while it is being built
RESTARTED = "QSD_RESTARTED"  # an environment variable, so that the script restarts at most once
COMPLETE = "import sys, run_all as r; sys.exit(bool(r.missing(r.requirements(True))))"


class SetUpError(Exception):
    """Its text says what to do."""


def requirements(testing: bool) -> list[str]:
    """The packages that pyproject.toml asks for."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"] + project["optional-dependencies"]["test"] * testing


def missing(wanted: list[str]) -> list[str]:
    """Those packages that this Python lacks, or has in a version outside their range.

    A requirement whose marker is for another system or another Python is not asked for.
    """
    from importlib import metadata

    try:
        from packaging.requirements import Requirement
    except ImportError:  # Matplotlib and Jupyter need it too, so this Python lacks those as well
        return ["packaging"]

    lacking = []
    for text in wanted:
        requirement = Requirement(text)
        if requirement.marker and not requirement.marker.evaluate():
            continue
        try:
            version = metadata.version(requirement.name)
        except metadata.PackageNotFoundError:
            lacking.append(requirement.name)
            continue
        with suppress(ValueError):  # a damaged installation may have no readable version
            if version and requirement.specifier.contains(version, prereleases=True):
                continue
        lacking.append(text)
    return lacking


def _python(venv: Path) -> str:
    return str(venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def _own_packages_only() -> dict[str, str]:
    """The environment, without what would point Python or pip away from `.venv`."""
    unwanted = "PYTHONPATH", "PYTHONHOME", "PYTHONSAFEPATH", "PIP_TARGET"
    return {name: value for name, value in os.environ.items() if name not in unwanted}


def _works(venv: Path, code: str) -> bool:
    with suppress(OSError):
        command = [_python(venv), "-c", code]
        ran = subprocess.run(command, cwd=ROOT, env=_own_packages_only(), capture_output=True)
        return ran.returncode == 0
    return False


def _step(title: str, command: list[str]) -> str:
    """Run a command, with a clock at a terminal. Return its complaint, or "" if it succeeded."""
    print(f"{title} ...", flush=True)
    start, ticking = time.monotonic(), sys.stdout.isatty()
    with tempfile.TemporaryFile() as log:
        env = _own_packages_only()
        with subprocess.Popen(command, cwd=ROOT, env=env, stdout=log, stderr=log) as process:
            while process.poll() is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(1)
                if ticking:
                    print(f"  {time.monotonic() - start:.0f} s", end="\r", flush=True)
        log.seek(0)
        lines = [line for line in log.read().decode(errors="replace").splitlines() if line.strip()]
    said = [line for line in lines if line.startswith("ERROR")] or lines or ["it gave no reason"]
    return said[-1][:300] if process.returncode else ""


def prepare_venv(venv: Path) -> None:
    """Make the environment complete. Only an unfinished one of our own is ever cleared."""
    unfinished = venv / UNFINISHED
    if not unfinished.exists() and _works(venv, COMPLETE):
        return
    if os.path.lexists(venv) and not unfinished.exists() and not _works(venv, "import tomllib"):
        names = (venv.with_name(f"{venv.name}.broken{n}") for n in count(1))
        aside = venv.rename(next(name for name in names if not os.path.lexists(name)))
        print(f"The Python of {venv.name} is gone or too old, so it was moved to {aside.name}.")
    if Path(sys.prefix).resolve() != venv.resolve() and (unfinished.exists() or not venv.exists()):
        venv.mkdir(parents=True, exist_ok=True)
        unfinished.touch()
        for folder in venv.iterdir():
            if folder.is_dir() and not folder.is_symlink():
                shutil.rmtree(folder)
    _install(_pip_for(venv))
    unfinished.unlink(missing_ok=True)


def _pip_for(venv: Path) -> list[str]:
    """The command of a pip that installs there. Debian and Colab make environments without one."""
    own, make = [_python(venv), "-m", "pip"], [sys.executable, "-m", "venv", str(venv)]
    if _works(venv, "import pip") or not _step(f"Creating {venv}", make):
        return own
    borrowed = [sys.executable, "-m", "pip", "--python", _python(venv)]
    complaint = _step("That gave it no pip, so creating it without", [*make, "--without-pip"])
    complaint = complaint or _step("Looking for this Python's pip", [*borrowed, "--version"])
    if complaint:
        remedy = "Install venv and pip (on Debian or Ubuntu: sudo apt install python3-venv)"
        raise SetUpError(f"cannot create {venv}: {complaint}\n{remedy}, and run this again.")
    return borrowed


def _install(pip: list[str]) -> None:
    """A pin with no wheel for this machine would need a compiler, so then the ranges are used."""
    install = [*pip, "install", "--disable-pip-version-check", "--no-user", "-e", ".[test]"]
    pinned = [*install, "--only-binary=:all:", "-c", "constraints.txt"]
    complaint = _step("Installing the pinned versions, which takes a minute or two", pinned)
    if not complaint:
        return
    print(f"The pinned versions cannot be installed here. pip said: {complaint}")
    title = "Falling back to the ranges in pyproject.toml, so last digits may differ"
    complaint = _step(title, [*install, "--prefer-binary"])
    if complaint:
        raise SetUpError(
            f"pip could not install the packages: {complaint}\nCheck the network and the free disk "
            "space, and run this again. If this Python is very new, use one from 3.11 to 3.14."
        )


def _place_for_venv() -> Path:
    """In the clone or, if that is read-only, in the output folder."""
    venv = ROOT / ".venv"
    if _writable(ROOT) or _works(venv, COMPLETE):
        return venv
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--out", type=Path)
    out = parser.parse_known_args()[0].out
    if out is None:
        raise SetUpError(
            f"{ROOT} is read-only. Add --out FOLDER, and .venv and the results will go there."
        )
    return out.absolute() / ".venv"


def _writable(folder: Path) -> bool:
    """Not with tempfile: on Windows it takes a refusal for a name in use, and retries for hours."""
    probe = folder / f".{uuid.uuid4().hex}.probe"
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


def _restart_in(venv: Path) -> int:
    with open(__file__, "rb") as script:
        if sys.platform != "win32":  # a second run must not clear what the first is building
            import fcntl

            with suppress(OSError):  # some network drives have no locks
                try:
                    fcntl.flock(script, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    print("Waiting for another run, which is setting up .venv.", flush=True)
                    fcntl.flock(script, fcntl.LOCK_EX)
        prepare_venv(venv)
    command = [_python(venv), str(ROOT / "run_all.py"), *sys.argv[1:]]
    environment = {**_own_packages_only(), RESTARTED: "1"}
    sys.stdout.flush()
    if os.name == "nt":
        return subprocess.call(command, env=environment)
    os.execve(command[0], command, environment)


def _obstacle() -> str:
    """Why this Python cannot run the project, or "" if it can."""
    if Path(sys.prefix, UNFINISHED).exists():
        return "its set-up was interrupted"
    lacking = missing(requirements(testing="--test" in sys.argv))
    if lacking:
        return f"it lacks {', '.join(lacking[:4])}{' and more' * (len(lacking) > 4)}"
    try:
        import qsd_companion.cli  # noqa: F401
    except Exception as error:  # such as a SciPy that was built for another NumPy
        return f"its packages do not load ({type(error).__name__}: {error})"
    return ""


def main() -> int:
    """Run here if the packages are here, and otherwise in `.venv`."""
    if sys.version_info[:2] < (3, 11):  # noqa: UP036
        sys.exit(f"qsd-core needs Python 3.11 or later; this is {sys.version.split()[0]}")
    sys.path.insert(0, str(ROOT))  # PYTHONSAFEPATH would leave it out
    restarted = os.environ.pop(RESTARTED, None)
    try:
        obstacle = _obstacle()
        if not obstacle:
            from qsd_companion.cli import run_all

            return run_all(ROOT)
        if restarted:
            raise SetUpError(
                f"{sys.prefix} will not do: {obstacle}. Delete it, and run this again."
            )
        without = ", without your PYTHONPATH" * bool(os.environ.get("PYTHONPATH"))
        venv = _place_for_venv()
        print(f"This Python will not do: {obstacle}. Going on in {venv}{without}.", flush=True)
        return _restart_in(venv)
    except SetUpError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        remedy = "Free that path or some disk space, and run this again."
        print(f"error: cannot set up .venv: {error}. {remedy}", file=sys.stderr)
    except KeyboardInterrupt:
        print("interrupted; run the same command to start again", file=sys.stderr)
        return 130
    return 2


if __name__ == "__main__":
    sys.exit(main())
