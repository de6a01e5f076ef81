"""`qsd solve --deadline N`: the plan, beside no deadline and a fixed number of copies."""

from __future__ import annotations

import argparse
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import qsd_core as qsd
from qsd_core.qubits._plane import Plane
from qsd_core.solvers.choices._families import family_measurement

from ..beyond import by_deadline, helstrom_error
from ..beyond._helstrom import MOST_MIXED_COPIES
from ..beyond.deadline._cheapest import average_error, error_on
from ..beyond.deadline._fixed_number import MOST_COPIES
from ..beyond.deadline._plan import Plan
from ..laboratory._deadline_table import write_deadline_table
from ..laboratory._few_settings import few_settings
from ._solve_states import polarizers, trial_noise, warn_of_noise, with_noise

Section = dict[str, Any]
Lines = Iterator[tuple[str, str]]


def check(options: argparse.Namespace) -> None:
    """Refuse flags that cannot go with --deadline."""
    if not 0 <= options.deadline <= MOST_COPIES:
        raise ValueError(f"--deadline must be in [0, {MOST_COPIES:,}]; got {options.deadline}")
    average_error(options.eps)
    if options.cap is not None:
        raise ValueError(
            "choose one of --deadline, which plans for the limit, and --cap, which only cuts runs "
            "short"
        )
    if options.strategy in ("GOFL", "GOFC"):
        raise ValueError(
            f"--deadline plans an adaptive strategy, so it takes GOAL or GOAC; got "
            f"{options.strategy}. With --settings 1 it repeats one measurement"
        )
    if options.resamples:
        raise ValueError("a plan is not resampled; use --resamples without --deadline")


def findings(
    problem: qsd.MeasurementSet | qsd.StatePair,
    options: argparse.Namespace,
    begin: Callable[[str], None],
) -> Section:
    """Plan, and write the files that were asked for. docs/deadlines.md describes the keys.

    `begin` is told of each stage of the work.
    """
    eps, q = options.eps, options.prior
    if isinstance(problem, qsd.StatePair):
        settings, allowed = polarizers(problem, in_pairs=options.strategy == "GOAC")
    else:
        settings, allowed = problem, "those of the file"
    if options.settings is not None and options.settings < len(settings):
        begin("choosing settings")
        settings = few_settings(settings, eps, q, options.settings)
        labels = ", ".join(repr(m.label) for m in settings)
        allowed = f"{labels}, chosen as the best without a deadline from {allowed}"

    begin("planning")
    plan = by_deadline(settings, eps, q, options.deadline)
    first = plan.start().measurement
    from_counts = any(m.counts is not None for m in settings)
    report = {
        "deadline": plan.cap,
        "eps": eps,
        "prior": q,
        "hypotheses": options.hypotheses,
        "settings": {"count": len(settings), "description": allowed},
        "first_measurement": first and {"label": first.label, "copies": first.copies},
        "mean_copies": plan.mean_copies,
        "error_rate": plan.error_rate,
        "floor": plan.floor,
        "fixed_number": plan.shortest_deadline,
        "helstrom_number": None,
        "predicted_from_counts": from_counts,
        "pseudocount": options.pseudocount if from_counts else None,
    }
    begin("comparing")
    report["no_deadline"] = qsd.goa(settings, eps, rtol=2e-3).copies(q) if first else 0.0
    if isinstance(problem, qsd.StatePair):
        report["helstrom_number"] = _helstrom_number(problem, plan)
        _warn_if_fragile(problem, plan, options)
    if options.plot:
        begin("drawing")
        from ..figures._plan_plot import plot_plan

        plot_plan(plan, options.plot, from_counts)
    if options.table:
        begin("writing the table")
        write_deadline_table(plan, options.table)
    return report


def _helstrom_number(pair: qsd.StatePair, plan: Plan) -> int | None:
    """The fixed number of copies that the best joint measurement needs, if it is in range."""
    if plan.shortest_deadline > MOST_MIXED_COPIES:
        return None
    numbers = range(plan.shortest_deadline)  # a joint measurement never needs more than the plan
    return bisect_left(numbers, True, key=lambda n: helstrom_error(pair, plan.q, n) <= plan.eps)


def _warn_if_fragile(pair: qsd.StatePair, plan: Plan, options: argparse.Namespace) -> None:
    """Play the plan on slightly noisier states, and warn if it then errs far more often."""
    if not (noise := trial_noise(options)):
        return
    # In the basis of their plane, the states are real qubits and keep the settings' angles.
    in_plane = qsd.StatePair(*(root.T @ root for root in Plane(pair).root))
    noisier = Plane(with_noise(in_plane, noise))
    device = qsd.MeasurementSet(
        family_measurement(noisier, int(m.copies), m.angles[0]) for m in plan.measurements
    )
    if (error := error_on(plan, device)) > 2 * plan.eps:
        warn_of_noise(options, error)


def summary(report: Section) -> str:
    """The findings as paragraphs of lines, each with a heading."""
    paragraphs = [
        "\n".join(f"{heading and heading + ':':<19}{text}" for heading, text in part(report))
        for part in (_task, _cost, _ends, _calibration)
    ]
    return "\n\n".join(filter(None, paragraphs))


def _task(report: Section) -> Lines:
    yield "Plan", "at most {deadline} copies, eps = {eps}, prior = {prior}".format(**report)
    yield "", "eps limits the average error here, and not that of every run"
    yield "Settings allowed", "{count}: {description}".format(**report["settings"])
    if first := report["first_measurement"]:
        yield "First measurement", "{label!r}, copies per use: {copies}".format(**first)
    else:
        yield "First measurement", "none: a guess from the prior is good enough"


def _cost(report: Section) -> Lines:
    yield "Mean copies", f"{report['mean_copies']:.2f}"
    yield "Error rate", f"{report['error_rate']:.3g}"
    floor = np.floor(100 * report["floor"]) / 100
    yield "Floor", f"{floor:.2f}; no strategy with these settings and this deadline needs fewer"


def _ends(report: Section) -> Lines:
    rule = "by Eq. 1, which keeps eps in every run"
    yield "No deadline", f"{report['no_deadline']:.2f} on average, {rule}"
    yield "Fixed number", f"{report['fixed_number']} in every run; also the shortest deadline"
    if report["helstrom_number"] is not None:
        yield "", f"{report['helstrom_number']} with the best joint measurement on all (Helstrom)"


def _calibration(report: Section) -> Lines:
    if report["predicted_from_counts"]:
        yield "Calibration", "all this is predicted from the counts, not achieved on the device"
        yield "", "without --deadline, resampling shows how far the counts can be trusted"
        yield "Pseudocount", f"{report['pseudocount']:g} added to the counts of each outcome seen"
