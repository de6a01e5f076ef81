"""`qsd solve`: from counts or states to a strategy, a report, a plot and a controller's table."""

from __future__ import annotations

import argparse
import json
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from qsd_core import _checks
from qsd_core.experiment import read_state, resample, write_table
from qsd_core.experiment._trials import simulate
from qsd_core.files._counts import read_counts
from qsd_core.measurements import Measurement, MeasurementSet
from qsd_core.solvers._adaptive import goa, goac, goal
from qsd_core.solvers._best_fixed import best_fixed
from qsd_core.solvers.fixed._gofc import gofc
from qsd_core.solvers.fixed._gofl import gofl
from qsd_core.states import StatePair, depolarized_pair, mixture_pair
from qsd_core.strategy import Strategy

_PLOTS = (".png", ".pdf", ".svg")
_SIMULATED_STEPS = 2e7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of `qsd solve`."""
    source = parser.add_mutually_exclusive_group(required=True).add_argument
    source("--counts", type=Path, metavar="FILE", help="calibration counts: CSV, TSV or .xlsx")
    source(
        "--states",
        type=Path,
        nargs=2,
        metavar=("FILE0", "FILE1"),
        help="kets or matrices: .npy or text",
    )
    source("--mixture", type=float, metavar="S", help="the states of the paper's Figs. 2 and 3")
    source(
        "--depolarized", type=float, nargs=2, metavar=("D0", "D1"), help="the states of its Fig. 1"
    )
    add = parser.add_argument
    add("--eps", type=float, required=True, help="the admissible error rate")
    add(
        "--prior",
        type=float,
        default=0.5,
        metavar="Q",
        help="the probability of state 0 (default: 0.5)",
    )
    add(
        "--strategy",
        type=str.upper,
        choices=["GOAL", "GOAC", "GOFL", "GOFC"],
        help="for states (default: GOAL)",
    )
    add("--json", action="store_true", help="print only JSON")
    add("--plot", type=Path, metavar="FILE", help="draw N(q) and the strategy: .png, .pdf or .svg")
    add("--table", type=Path, metavar="FILE", help="write a CSV look-up table for a controller")
    add("--pseudocount", type=float, default=0.5, help="added to every count (default: 0.5)")
    add(
        "--encoding", help="of the counts file, if neither Unicode nor Windows-1252; such as cp1251"
    )
    add("--resamples", type=int, metavar="N", help="rounds of resampling, or 0 (default: up to 40)")
    add("--seed", type=int, default=0, help="for the simulation and the resampling (default: 0)")
    parser.set_defaults(action=solve)


def solve(options: argparse.Namespace) -> int:
    """Do what the flags ask for."""
    _check(options)
    eps, q = options.eps, options.prior
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        problem = _problem(options)
        strategy = _strategy(problem, options)
        first = strategy.measurement(q)
        report = {
            "strategy": strategy.name,
            "eps": eps,
            "prior": q,
            "mean_copies": strategy.copies(q),
            "uncertainty": strategy.uncertainty,
            "first_measurement": first and _described(first),
            "best_fixed": first and _baseline(problem, strategy, q),
            "simulation": _simulated(strategy, q, options.seed),
            **_calibration(problem, options),
        }
        if options.table:
            write_table(strategy, options.table)
        if options.plot:
            from ..figures._strategy_plot import plot_strategy

            plot_strategy(strategy, q, options.plot)
    report["warnings"] = list(dict.fromkeys(str(warning.message) for warning in caught))
    print(json.dumps(report, indent=1) if options.json else "\n".join(_lines(report)))
    for message in report["warnings"]:
        print(f"warning: {message}", file=sys.stderr)
    return 0


def _check(options: argparse.Namespace) -> None:
    _checks.error_rate(options.eps)
    _checks.prior(options.prior)
    _checks.whole("--seed", options.seed, 0)
    if options.resamples:
        _checks.whole("--resamples, unless 0,", options.resamples, 2, 10**5)
    if options.counts and options.strategy:
        raise ValueError(
            "--strategy needs states; with --counts, every setting of the file may be used"
        )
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


def _problem(options: argparse.Namespace) -> MeasurementSet | StatePair:
    if options.counts:
        return read_counts(options.counts, options.pseudocount, encoding=options.encoding)
    if options.states:
        return StatePair(*map(read_state, options.states))
    if options.depolarized:
        return depolarized_pair(*options.depolarized)
    return mixture_pair(options.mixture)


def _strategy(problem: MeasurementSet | StatePair, options: argparse.Namespace) -> Strategy:
    if isinstance(problem, MeasurementSet):
        return goa(problem, options.eps)
    if options.strategy in ("GOFL", "GOFC"):
        return (gofl if options.strategy == "GOFL" else gofc)(problem, options.eps, options.prior)
    return goac(problem, options.eps) if options.strategy == "GOAC" else goal(problem, options.eps)


def _described(m: Measurement) -> dict[str, Any]:
    small = m.operators is not None and m.operators.size <= 4096
    M = np.asarray(m.operators)
    return {
        "label": m.label,
        "copies": m.copies,
        "outcomes": m.outcomes,
        "p0": m.p0.tolist(),
        "p1": m.p1.tolist(),
        "operators": {"real": M.real.tolist(), "imag": M.imag.tolist()} if small else None,
    }


def _baseline(
    problem: MeasurementSet | StatePair, strategy: Strategy, q: float
) -> dict[str, Any] | None:
    """The best setting of the file, or GOFL, repeated throughout."""
    try:
        if isinstance(problem, MeasurementSet):
            fixed = best_fixed(problem, strategy.eps, q)
        else:
            fixed = strategy if strategy.name == "GOFL" else gofl(problem, strategy.eps, q)
    except ValueError:  # no fixed measurement ever gets there, as at ε = 0
        return None
    m, copies = fixed.measurement(q), fixed.copies(q)
    saved = copies - strategy.copies(q)
    return {
        "label": m and m.label,
        "mean_copies": copies,
        "saving": saved,
        "saving_fraction": saved / copies,
    }


def _simulated(strategy: Strategy, q: float, seed: int) -> dict[str, Any]:
    steps = strategy.copies(q) / strategy._policy.copies.min()
    runs = int(np.clip(_SIMULATED_STEPS / (steps + 1) // 1000, 1, 200)) * 1000
    trials = simulate(strategy, q, runs, seed)
    names = "mean_copies", "standard_error", "error_rate"
    return {"runs": runs, **{name: getattr(trials, name) for name in names}}


def _calibration(
    problem: MeasurementSet | StatePair, options: argparse.Namespace
) -> dict[str, Any]:
    if not isinstance(problem, MeasurementSet) or problem[0].counts is None:
        return {"pseudocount": None, "resampling": None}
    rounds = options.resamples
    if rounds is None:
        rounds = min(40, 20_000 // len(problem)) if len(problem) <= 2000 else 0
        if not rounds:
            warnings.warn("over 2,000 settings are resampled only with --resamples N", stacklevel=1)
    if not rounds:
        return {"pseudocount": options.pseudocount, "resampling": None}
    found = resample(problem, options.eps, options.prior, rounds, options.seed)
    if not found.supported:
        warnings.warn(
            f"the calibration is too small to support eps = {options.eps:g}: the true error rate "
            f"may be {found.error_rate[1]:.2g}; collect more counts, or ask for a smaller eps",
            stacklevel=1,
        )
    return {"pseudocount": options.pseudocount, "resampling": {"resamples": rounds, **vars(found)}}


def _lines(report: dict[str, Any]) -> list[str]:
    first, fixed, trials = report["first_measurement"], report["best_fixed"], report["simulation"]
    lines = {
        "Strategy": "{strategy}, eps = {eps:g}, prior = {prior:.12g}".format(**report),
        "Mean copies": "{mean_copies:.2f} (numerical uncertainty {uncertainty:.1g})".format(
            **report
        ),
        "First measurement": "none: the prior is already past the threshold",
    }
    if first:
        lines["First measurement"] = "{label!r}, copies per use: {copies}".format(**first)
        lines["Best fixed"] = "none: no fixed measurement reaches this eps"
    if fixed:
        lines["Best fixed"] = "{label!r} needs {mean_copies:.2f}".format(**fixed)
        lines["Saving"] = "{saving:z.2f} copies ({saving_fraction:z.1%})".format(**fixed)
    lines["Simulated check"] = (
        "{mean_copies:.2f} +/- {standard_error:.2f} copies, "
        "error rate {error_rate:.2g}, in {runs:,} runs"
    ).format(**trials)
    if report["pseudocount"] is not None:
        lines["Pseudocount"] = "{pseudocount:g} added to every count".format(**report)
    if found := report["resampling"]:
        note = f" (90% interval, {found['resamples']} resamples)"
        lines["True mean"] = "{:.2f} to {:.2f}".format(*found["mean_copies"]) + note
        lines["True error rate"] = "{:.2g} to {:.2g}".format(*found["error_rate"]) + note
    return [f"{name + ':':<19}{text}" for name, text in lines.items()]
