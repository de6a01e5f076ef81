"""What `qsd solve` finds out about a strategy, as the object that `--json` prints."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import qsd_core as qsd

from ..laboratory._best_fixed import best_fixed
from ..laboratory._controller import elements
from ..laboratory._resampling import intervals, overrun

Problem = qsd.MeasurementSet | qsd.StatePair
Section = dict[str, Any]

_SIMULATED_STEPS = 1e7  # about half a second
_MOST_ENTRIES = 4096  # of the operators; larger ones are only in the table
_RESAMPLES = 40
_RESAMPLED_SETTINGS = 20_000  # in all rounds together, unless --resamples asks for more


def findings(
    problem: Problem,
    strategy: qsd.Strategy,
    options: argparse.Namespace,
    begin: Callable[[str], None],
) -> Section:
    """docs/your-experiment.md describes the keys. `begin` is told of each stage of the work."""
    q, first = options.prior, strategy.measurement(options.prior)
    report = {
        "strategy": strategy.name,
        "eps": strategy.eps,
        "prior": q,
        "hypotheses": options.hypotheses,
        "mean_copies": strategy.copies(q),
        "uncertainty": strategy.uncertainty,
        "first_measurement": first and _described(first),
    }
    begin("evaluating")
    report["evaluation"] = _evaluated(strategy, q, None)
    report["capped"] = None if options.cap is None else _capped(strategy, q, options.cap)
    begin("finding the best fixed measurement")
    report["best_fixed"] = first and _baseline(problem, strategy, q)
    begin("simulating")
    report["simulation"] = _simulated(strategy, q, options.seed)
    report |= {"predicted_from_counts": False, "pseudocount": None, "resampling": None}
    if isinstance(problem, qsd.MeasurementSet) and any(m.counts is not None for m in problem):
        begin("resampling")
        report |= {"predicted_from_counts": True, "pseudocount": options.pseudocount}
        report["resampling"] = _resampled(problem, strategy, options)
    return report


def _described(m: qsd.Measurement) -> Section:
    small = m.operators is not None and m.operators.size <= _MOST_ENTRIES
    M = np.asarray(m.operators)
    return {
        "label": m.label,
        "copies": m.copies,
        "outcomes": m.outcomes,
        "p0": m.p0.tolist(),
        "p1": m.p1.tolist(),
        "operators": {"real": M.real.tolist(), "imag": M.imag.tolist()} if small else None,
        "elements": elements(m) if small else None,
    }


def _evaluated(strategy: qsd.Strategy, q: float, cap: float | None) -> Section:
    runs = qsd.evaluate(strategy, q, cap=cap)
    return {
        "mean_copies": runs.mean_copies,
        "median": runs.quantile(0.5),
        "percentile_95": runs.quantile(0.95),
        "error_rate": runs.error_rate,
        "mean_copies_given": [runs.given(state).mean_copies for state in (0, 1)],
        "error_rate_given": [runs.given(state).error_rate for state in (0, 1)],
    }


def _capped(strategy: qsd.Strategy, q: float, cap: float) -> Section:
    found = _evaluated(strategy, q, cap)
    if overrun(np.multiply(found["error_rate_given"], [q, 1 - q]), strategy.eps) > 1.001:
        warnings.warn(
            f"with --cap {cap:g}, runs that are cut short break the limit --eps: "
            f"the error rate is {found['error_rate']:.3g}",
            stacklevel=1,
        )
    return {"cap": cap, **found}


def _baseline(problem: Problem, strategy: qsd.Strategy, q: float) -> Section | None:
    """The best setting of the file, or GOFL, repeated throughout."""
    try:
        if isinstance(problem, qsd.MeasurementSet):
            fixed = strategy if len(problem) == 1 else best_fixed(problem, strategy.eps, q)
        elif isinstance(strategy.eps, tuple):  # GOFL takes no unequal limits
            return None
        else:
            fixed = strategy if strategy.name == "GOFL" else qsd.gofl(problem, strategy.eps, q)
    except ValueError:  # no fixed measurement ever gets there, as at ε = 0
        return None
    copies = fixed.copies(q)
    saved = copies - strategy.copies(q)
    costs = {"mean_copies": copies, "saving": saved, "saving_fraction": saved / copies}
    return _described(fixed._policy.measurement(0)) | costs


def _simulated(strategy: qsd.Strategy, q: float, seed: int) -> Section:
    steps = strategy.copies(q) / strategy._policy.copies.min()
    runs = int(np.clip(_SIMULATED_STEPS / (steps + 1) // 1000, 1, 200)) * 1000
    trials = qsd.simulate(strategy, q, runs, seed)
    names = "mean_copies", "standard_error", "error_rate"
    return {"runs": runs, **{name: getattr(trials, name) for name in names}}


def _resampled(
    counts: qsd.MeasurementSet, strategy: qsd.Strategy, options: argparse.Namespace
) -> Section | None:
    rounds = options.resamples
    if rounds is None:
        rounds = min(_RESAMPLES, _RESAMPLED_SETTINGS // len(counts))
        if rounds < 10:
            warnings.warn("over 2,000 settings are resampled only with --resamples N", stacklevel=1)
            return None
    if not rounds:
        return None
    found = intervals(strategy, counts, options.prior, rounds, options.seed)
    if not found.supported:
        warnings.warn(
            f"the calibration is too small to support eps = {strategy.eps}: wrong verdicts may "
            "be over twice as frequent as allowed, and the true error rate may be "
            f"{found.error_rate[1]:.2g}; collect more counts, or ask for a smaller eps",
            stacklevel=1,
        )
    return {"resamples": rounds, **vars(found)}
