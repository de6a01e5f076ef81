"""The `qsd` command, and the arguments of `run_all.py`."""

from __future__ import annotations

import argparse
import io
import os
import re
import subprocess
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from qsd_core import __version__

from .._plain_matplotlib import load_matplotlib
from . import _solve

_COPY = "qsd-notebooks"  # the folder of a reader's own notebooks
_PASSING_ON = "lab", "test", "present"  # these flags take the rest of the line for themselves
_OTHER_MODES = *_PASSING_ON, "refresh", "renew_expected"
_PRESENT = "show a notebook as a live page, with no code in view"
_EXAMPLES = """examples:
  qsd solve --counts calibration.csv --eps 1e-3 --table controller.csv
  qsd solve --counts ions.csv --hypotheses dark bright --eps 1e-4 1e-3 --cap 50
  qsd solve --counts shots.csv --shape shots --bins 8 --eps 1e-3
  qsd solve --mixture 0.05 --eps 1e-4 --settings 2
  qsd solve --states rho0.npy rho1.txt --eps 1e-4 --strategy GOAC --plot strategy.pdf
  qsd solve --mixture 0.05 --eps 1e-4 --json
  qsd figures fig3 -p eps 1e-3 -p s 0.1 --out results
  qsd figures --check
  qsd lab my-notebooks
  qsd present game
"""
_FIGURE_EXAMPLES = """examples:
  %(prog)s                              every figure and number of the paper
  %(prog)s fig3 -p eps 1e-3 -p s 0.1    one figure, with other values
  %(prog)s fig2 fig3 -p counts lab.csv  your counts in place of the simulated points
  %(prog)s mine/fig3.ipynb              a notebook of your own
  %(prog)s --check                      does it reproduce our earlier numbers?
  %(prog)s --present                    the lecture as a live page
  %(prog)s --lab                        your copy of the notebooks in JupyterLab
  %(prog)s --test                       the tests
"""


class _Parser(argparse.ArgumentParser):
    """Keeps examples as typed, takes -1e-3 for a number, and accepts no shortened flags."""

    def __init__(self, prog: str, description: str, epilog: str, **_: object) -> None:
        raw = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, None, description, epilog, formatter_class=raw, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-\.?\d")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command `qsd` from Python.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words that follow `qsd` on a command line. The default is this process's own.

    Returns
    -------
    int
        The exit code: 0 for success; 1 if a notebook failed, or `--check` found a difference;
        2 for bad input, whose cause is printed to standard error; and 130 after Ctrl-C.

    Raises
    ------
    SystemExit
        After `--help` or `--version`, and for flags that cannot be parsed.

    Examples
    --------
    >>> from qsd_companion.cli import main
    >>> main(["figures", "fig1", "-p", "eps", "0.7"])  # refused: a guess already errs less
    2
    """
    return _run(_qsd_parser(), arguments)


def run_all(root: Path, arguments: Sequence[str] | None = None) -> int:
    """Run `qsd figures` as the script `run_all.py` does.

    Parameters
    ----------
    root : pathlib.Path
        The folder that gets `build` and `qsd-notebooks`, unless `--out` names another.
    arguments : sequence of str, optional
        The words that follow `run_all.py` on a command line. The default is this process's own.

    Returns
    -------
    int
        The exit code, as for `main`.

    Raises
    ------
    SystemExit
        After `--help`, and for flags that cannot be parsed.

    Examples
    --------
    >>> from pathlib import Path
    >>> from qsd_companion.cli import run_all
    >>> run_all(Path(), ["fig9"])  # refused: there is no such notebook
    2
    """
    parser = _Parser("python run_all.py", "Regenerate the paper.", _FIGURE_EXAMPLES)
    _add_figure_arguments(parser, root)
    return _run(parser, arguments)


def _qsd_parser() -> argparse.ArgumentParser:
    parser = _Parser("qsd", "Tell two quantum states apart with the fewest copies.", _EXAMPLES)
    parser.add_argument("--version", action="version", version=f"qsd-core {__version__}")
    commands = parser.add_subparsers(required=True, metavar="{solve,figures,lab,present}")

    def command(name: str, purpose: str, examples: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, epilog=examples)

    solve = command("solve", "find the best strategy for your counts or states", _EXAMPLES)
    _solve.add_arguments(solve)
    figures = command("figures", "regenerate the paper's figures and numbers", _FIGURE_EXAMPLES)
    _add_figure_arguments(figures, Path())
    lab = command("lab", "copy the notebooks to a folder, and open it in JupyterLab", _EXAMPLES)
    lab.add_argument(
        "folder", nargs="?", type=Path, default=Path(_COPY), help="default: %(default)s"
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.set_defaults(action=_lab_command, lab=True)
    _add_present_arguments(command("present", _PRESENT, _EXAMPLES))
    return parser


def _add_present_arguments(parser: argparse.ArgumentParser) -> None:
    add, which = parser.add_argument, "a name such as game or fig3, or a path (default: lecture)"
    add("name", nargs="?", default="lecture", metavar="NOTEBOOK", help=which)
    add("--port", type=int, help="default: the first free one from 8866")
    add("--no-browser", action="store_true", help="only print the address")
    parser.set_defaults(action=_present)


def _add_figure_arguments(parser: argparse.ArgumentParser, home: Path) -> None:
    add = parser.add_argument
    add(
        "names", nargs="*", metavar="NOTEBOOK", help="a name such as fig1, or a path (default: all)"
    )
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in those notebooks that have it; an angle is 0.5, pi/6 or 30deg",
    )
    add("--out", type=Path, metavar="DIR", help="the output folder (default: build)")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--check", action="store_true", help="exit with 1 if numbers differ from data/expected")
    mode("--lab", action="store_true", help=f"open {_COPY} in JupyterLab, with any other options")
    mode(
        "--test", action="store_true", help="run pytest in parallel, and pass it any other options"
    )
    mode("--present", action="store_true", help=f"{_PRESENT}, as `qsd present` does")
    mode("--refresh", action="store_true", help="store new outputs in the notebooks' own files")
    mode("--renew-expected", action="store_true", help="store this run's numbers in data/expected")
    parser.set_defaults(action=_figures, home=home, prog=parser.prog)


def _run(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> int:
    for stream in sys.stdout, sys.stderr:  # a Windows console may lack a label's letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    passing_on = [f"--{mode}" for mode in _PASSING_ON]
    cut = next((i + 1 for i, word in enumerate(arguments) if word in passing_on), len(arguments))
    options, unknown = parser.parse_known_args(arguments[:cut])
    options.rest = unknown + arguments[cut:]
    if hasattr(options, "names") and not any(word.startswith("-") for word in unknown):
        options.names, options.rest = options.names + unknown, arguments[cut:]
    if options.rest and not any(getattr(options, mode, False) for mode in _PASSING_ON):
        parser.error(f"unrecognized arguments: {' '.join(options.rest)}")
    try:
        with warnings.catch_warnings():
            _show_warnings_plainly()
            if getattr(options, "plot", None):
                load_matplotlib()
            return int(options.action(options))
    except (ValueError, OSError, ImportError) as error:
        print(f"error: {_explained(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130


def _show_warnings_plainly() -> None:
    """Each is one line, and neither hidden nor fatal, whatever PYTHONWARNINGS says."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        from tqdm import tqdm

        tqdm.write(f"warning: {message}", file=sys.stderr)  # this keeps clear of a progress bar

    warnings.resetwarnings()
    for kind in DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning:
        warnings.simplefilter("ignore", kind)  # as Python does by default
    warnings.showwarning = show


def _explained(error: Exception) -> str:
    if isinstance(error, ImportError):
        return f"{error}; unset PYTHONPATH if it is set, or install qsd-core in a new environment"
    if isinstance(error, OSError) and error.filename:
        remedy = "; close it if it is open, or choose another place"
        return f"{error.filename}: {error.strerror}{remedy * isinstance(error, PermissionError)}"
    return str(error)


def _figures(options: argparse.Namespace) -> int:
    from .. import _locations

    mode = next((name.replace("_", "-") for name in _OTHER_MODES if getattr(options, name)), None)
    if options.parameter and mode:
        raise ValueError(f"-p cannot be combined with --{mode}")
    if options.present:
        parser = _Parser(f"{options.prog} --present", _PRESENT, "")
        parser.add_argument("--out", help=argparse.SUPPRESS)  # run_all.py may need it for .venv
        _add_present_arguments(parser)
        return _present(parser.parse_args([*options.names, *options.rest]))
    if options.lab:
        late = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        late.add_argument("--out", type=Path, default=options.out)  # it may follow --lab
        chosen, rest = late.parse_known_args(options.rest)
        return _lab((chosen.out or options.home) / _COPY, "choose a place with --out FOLDER", rest)
    if mode and not _locations.IN_CHECKOUT:
        raise ValueError(f"--{mode} needs a clone of the repository")
    if options.test:
        return subprocess.call(_pytest_command(options.rest), cwd=_locations.ROOT)
    return _run_notebooks(options)


def _run_notebooks(options: argparse.Namespace) -> int:
    from .. import _locations
    from ..runner import _notebooks

    notebooks = _notebooks.plan(options.names, options.parameter)
    out = options.out or options.home / "build"
    written = (out / "notebooks").resolve()
    if written == _locations.NOTEBOOKS:
        raise ValueError("--out must not be the project's own folder, which holds the notebooks")
    if not options.refresh and any(notebook.path.parent == written for notebook in notebooks):
        raise ValueError(f"a run writes to {written}, where your notebook is; choose another --out")
    if options.check and (others := [name for n in notebooks for name in n.departures()]):
        raise ValueError(f"--check needs the paper's values; leave out -p {others[0]}")
    if options.renew_expected and any(notebook.is_own for notebook in notebooks):
        raise ValueError("--renew-expected takes only the project's notebooks, by name")
    from ..runner import _runner

    if options.refresh:
        return _runner.refresh(notebooks)
    if options.renew_expected:
        return _runner.renew_expected(notebooks)
    return _runner.regenerate(notebooks, out, check=options.check)


def _pytest_command(theirs: Sequence[str]) -> list[str]:
    """pytest on every core, unless the user's options say how many processes to use."""
    given = " ".join([os.environ.get("PYTEST_ADDOPTS", ""), *theirs])
    ours = []
    if "no:xdist" not in given:
        ours += ["--dist", "loadfile"]  # a notebook's cells share a kernel, and so a process
        if not re.search(r"(^| )(-n|--numprocesses)", given):
            ours += ["-n", "auto"]
    return [sys.executable, "-m", "pytest", *ours, *theirs]


def _present(options: argparse.Namespace) -> int:
    from ..runner._notebooks import find

    notebook = find(options.name)
    if options.port is not None and not 0 < options.port < 2**16:
        raise ValueError(f"--port must be from 1 to 65535; got {options.port}")
    from ..runner._present import present

    return present(notebook, options.port, open_browser=not options.no_browser)


def _lab_command(options: argparse.Namespace) -> int:
    remedy = "name another, as in: qsd lab FOLDER"
    return _lab(options.folder, remedy, None if options.copy_only else options.rest)


def _lab(folder: Path, remedy: str, jupyter_options: Sequence[str] | None) -> int:
    """Update the reader's copy of the notebooks and, unless the options are None, open it."""
    from ..runner import _copy, _lab

    _copy.copy_notebooks(folder, remedy)
    print(f"Your copy of the notebooks is in {folder.resolve()}", flush=True)
    return 0 if jupyter_options is None else _lab.open_lab(folder, jupyter_options)
