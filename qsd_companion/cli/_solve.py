"""`qsd solve`: from counts or states to a strategy, a report, a plot and a controller's table."""

from __future__ import annotations

import argparse
import json
import sys
import warnings

from ..laboratory import write_table
from ..laboratory.reading._counts import Request, read_counts_for
from . import _solve_deadline, _solve_flags
from ._progress_line import ProgressLine
from ._solve_findings import Problem, Section, findings, solved
from ._solve_states import read_pair
from ._solve_summary import states_reading, summary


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
            if options.json:
                print(json.dumps(report | {"warnings": _distinct(caught)}, indent=1), flush=True)
        finally:
            for message in _distinct(caught):
                print(f"warning: {message}", file=sys.stderr)
    return 0


def _work(options: argparse.Namespace, progress: ProgressLine) -> Section:
    """Print the reading, and then each finding as soon as it is known. Return them all."""

    def say(text: str) -> None:
        progress.end()
        if not options.json:
            print(text, end="", flush=True)

    progress.begin("reading")
    problem, reading, text = _read(options)
    say(f"{text}\n\n")
    if options.deadline is not None:
        report = _solve_deadline.findings(problem, options, progress.begin)
        say(_solve_deadline.summary(report) + "\n")
        return {"reading": reading} | report

    strategy, chosen = solved(problem, options, progress.begin)
    said = ""
    for report in findings(problem, strategy, chosen, options, progress.begin):
        text = summary(report) + "\n"
        say(text.removeprefix(said))
        said = text
    if options.plot:
        progress.begin("drawing")
        from ..figures._strategy_plot import plot_strategy

        plot_strategy(strategy, options.prior, options.plot, report["predicted_from_counts"])
    if options.table:
        progress.begin("writing the table")
        write_table(strategy, options.table)
    return {"reading": reading} | report


def _read(options: argparse.Namespace) -> tuple[Problem, Section, str]:
    """What is to be told apart, and how that was understood, as JSON and as text."""
    if not options.counts:
        pair, reading = read_pair(options)
        return pair, reading, states_reading(reading)
    how = options.encoding, options.hypotheses, options.decimal, options.shape, options.bins
    request = Request.checked(options.pseudocount, *how)
    counts = read_counts_for(options.eps, options.prior, options.counts, request)
    text = str(counts.reading)
    for doubt in counts.reading.doubts:  # here they stand beside the numbers that they are about
        text += f"\n{'Doubt:':<19}{doubt}"
    return counts, counts.reading.as_dict(), text


def _distinct(caught: list[warnings.WarningMessage]) -> list[str]:
    return list(dict.fromkeys(str(warning.message) for warning in caught))
