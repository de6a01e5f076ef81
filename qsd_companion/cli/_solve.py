"""`qsd solve`: from counts or states to a strategy, a report, a plot and a controller's table."""

from __future__ import annotations

import argparse
import json
import sys
import warnings
from typing import Any

import qsd_core as qsd

from ..laboratory.reading._counts import Request, read_counts_for
from . import _solve_flags
from ._progress_line import ProgressLine
from ._solve_findings import Problem, findings
from ._solve_summary import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Make `parser` that of `qsd solve`."""
    _solve_flags.add(parser)
    parser.set_defaults(action=solve)


def solve(options: argparse.Namespace) -> int:
    """Do what the flags ask for. Warnings come last, and are shown even if the work fails."""
    _solve_flags.check(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            with ProgressLine(sys.stderr) as progress:
                report = _work(options, progress)
            report["warnings"] = _distinct(caught)
            print(json.dumps(report, indent=1) if options.json else summary(report), flush=True)
        finally:
            for message in _distinct(caught):
                print(f"warning: {message}", file=sys.stderr)
    return 0


def _work(options: argparse.Namespace, progress: ProgressLine) -> dict[str, Any]:
    progress.begin("reading")
    problem = _problem(options)
    progress.begin("solving")
    strategy = _strategy(problem, options)
    report = findings(problem, strategy, options, progress.begin)
    if options.plot:
        progress.begin("drawing")
        from ..figures._strategy_plot import plot_strategy

        plot_strategy(strategy, options.prior, options.plot, report["predicted_from_counts"])
    if options.table:
        progress.begin("writing the table")
        qsd.experiment.write_table(strategy, options.table)
    return report


def _problem(options: argparse.Namespace) -> Problem:
    if options.counts:
        how = options.pseudocount, options.encoding, options.hypotheses, options.decimal
        return read_counts_for(options.eps, options.prior, options.counts, Request.checked(*how, None, None))
    if options.states:
        return qsd.StatePair(*map(qsd.experiment.read_state, options.states))
    if options.depolarized:
        return qsd.depolarized_pair(*options.depolarized)
    return qsd.mixture_pair(options.mixture)


def _strategy(problem: Problem, options: argparse.Namespace) -> qsd.Strategy:
    if isinstance(problem, qsd.MeasurementSet):
        return qsd.goa(problem, options.eps)
    if options.strategy in ("GOFL", "GOFC"):
        fixed = qsd.gofl if options.strategy == "GOFL" else qsd.gofc
        return fixed(problem, options.eps, options.prior)
    return (qsd.goac if options.strategy == "GOAC" else qsd.goal)(problem, options.eps)


def _distinct(caught: list[warnings.WarningMessage]) -> list[str]:
    return list(dict.fromkeys(str(warning.message) for warning in caught))
