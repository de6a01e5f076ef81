"""The flags of `qsd solve`, and the mistakes in them that can be caught before any work."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from qsd_core import _checks

from ..laboratory.reading._counts import SHAPES
from ..laboratory.reading.shapes._bins import MOST_BINS
from . import _solve_deadline

_PLOTS = (".png", ".pdf", ".svg")


def add(parser: argparse.ArgumentParser) -> None:
    """Add the flags, in the groups that `--help` shows."""
    flag = (
        parser.add_argument_group("what to tell apart")
        .add_mutually_exclusive_group(required=True)
        .add_argument
    )
    flag("--counts", type=Path, metavar="FILE", help="calibration counts: CSV, TSV, .xlsx or .json")
    flag(
        "--states",
        type=Path,
        nargs=2,
        metavar=("FILE0", "FILE1"),
        help="kets or matrices: .npy or text",
    )
    flag("--mixture", type=float, metavar="S", help="the states of the paper's Figs. 2 and 3")
    flag("--depolarized", type=float, nargs=2, metavar=("D0", "D1"), help="those of its Fig. 1")

    flag = parser.add_argument_group("the task").add_argument
    flag(
        "--eps",
        type=float,
        nargs="+",
        required=True,
        help="the admissible error rate; or two, EPS0 for the verdict 0 and EPS1 for the verdict 1",
    )
    flag(
        "--prior",
        type=float,
        default=0.5,
        metavar="Q",
        help="the probability of state 0 (default: 0.5)",
    )
    flag("--cap", type=float, metavar="N", help="also report runs that may use at most N copies")
    flag(
        "--deadline",
        type=int,
        metavar="N",
        help="find the cheapest plan in which no run uses more than N copies; "
        "--eps then limits the average error",
    )
    flag("--settings", type=int, metavar="N", help="use only the N settings that do best together")

    flag = parser.add_argument_group("for states").add_argument
    flag("--noise", type=float, metavar="D", help="mix each state with a share D of white noise")
    flag(
        "--strategy",
        type=str.upper,
        choices=["GOAL", "GOAC", "GOFL", "GOFC"],
        help="adaptive or fixed, on one copy or on two (default: GOAL)",
    )

    flag = parser.add_argument_group("for a counts file").add_argument
    flag(
        "--hypotheses",
        nargs=2,
        metavar=("A", "B"),
        help="the columns, rows, keys or circuits of the states 0 and 1; write -x as ' -x'",
    )
    flag(
        "--shape",
        choices=SHAPES,
        help="matrix: bare counts, with a row for each state; shots: one value for each shot, in "
        "a column for each state (default: as the headings show)",
    )
    flag(
        "--bins",
        type=int,
        metavar="N",
        help="bins for the shots (default: as many as they support)",
    )
    flag("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    flag("--encoding", help="if neither Unicode nor Windows-1252; such as cp1251")
    flag("--pseudocount", type=float, default=0.5, help="added to the counts (default: 0.5)")
    flag(
        "--resamples", type=int, metavar="N", help="rounds of resampling, or 0 (default: up to 40)"
    )

    flag = parser.add_argument_group("output").add_argument
    flag("--json", action="store_true", help="print only JSON")
    flag("--plot", type=Path, metavar="FILE", help="draw N(q) and the strategy: .png, .pdf or .svg")
    flag("--table", type=Path, metavar="FILE", help="write a CSV look-up table for a controller")
    flag("--seed", type=int, default=0, help="for the simulation and the resampling (default: 0)")


def check(options: argparse.Namespace) -> None:
    """Refuse flags that cannot work, and leave `eps` as one number or a pair."""
    options.eps = _checks.error_limits(options.eps if options.eps[1:] else options.eps[0])
    _checks.prior(options.prior)
    _checks.whole("--seed", options.seed, 0)
    if options.cap is not None:
        _checks.number("--cap", options.cap, 0)
    if options.resamples:
        _checks.whole("--resamples, unless 0,", options.resamples, 2, 10**5)
    if options.settings is not None:
        _checks.whole("--settings", options.settings, 1)
    if options.bins is not None:
        _checks.whole("--bins", options.bins, 2, MOST_BINS)
    if options.noise is not None:
        _checks.number("--noise", options.noise, 0, 1)
    _check_combinations(options)
    _check_outputs(options)
    if options.deadline is not None:
        _solve_deadline.check(options)


def _check_combinations(options: argparse.Namespace) -> None:
    if options.counts and options.strategy:
        raise ValueError(
            "--strategy needs states; with --counts, every setting of the file may be used"
        )
    if options.counts and options.noise is not None:
        raise ValueError("--noise needs states; counts already include the noise")
    for name in () if options.counts else ("hypotheses", "shape", "bins", "decimal"):
        if getattr(options, name):
            raise ValueError(f"--{name} describes a counts file, so it needs --counts")
    if options.bins and options.shape != "shots":
        raise ValueError("--bins divides raw shots, so it needs --shape shots")
    if options.strategy in ("GOFL", "GOFC") and options.settings is not None:
        raise ValueError(f"{options.strategy} repeats one setting; --settings needs GOAL or GOAC")
    if options.strategy in ("GOFL", "GOFC") and isinstance(options.eps, tuple):
        raise ValueError(f"{options.strategy} takes one --eps; unequal limits need GOAL or GOAC")


def _check_outputs(options: argparse.Namespace) -> None:
    if options.plot and options.plot.suffix.lower() not in _PLOTS:
        raise ValueError(f"--plot must end in {', '.join(_PLOTS)}; got {options.plot.name!r}")
    taken = [path.resolve() for path in [options.counts, *(options.states or [])] if path]
    for path in filter(None, [options.table, options.plot]):
        if path.resolve() in taken:
            raise ValueError(f"{path} is already an input or an output; choose another name")
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
            raise ValueError(f"cannot write {path}: it must be a file in a writable folder")
        taken.append(path.resolve())
