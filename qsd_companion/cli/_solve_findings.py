"""What `qsd solve` finds out about a strategy, as the object that `--json` prints."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import qsd_core as qsd
from qsd_core.experiment._evaluation import cost_and_errors

from ..laboratory import few_settings
from ..laboratory._best_fixed import best_fixed
from ..laboratory._controller import elements
from ..laboratory._resampling import intervals, overrun
from . import _solve_states
from ._solve_settings import switches

Problem = qsd.MeasurementSet | qsd.StatePair
Section = dict[str, Any]
Begin = Callable[[str], None]  # is told of each stage of the work

_SIMULATED_STEPS = 1e7  # about half a second
_LONG_RUN, _LONG_RUNS = 5000, 200  # of runs with so many steps, only so many are simulated
_MOST_ENTRIES = 4096  # of the operators; larger ones are only in the table
_TOLERATED = 2  # times ε: a higher error rate on noisier states gets a warning
_RESAMPLES = 40
_RESAMPLED_SETTINGS = 20_000  # in all rounds together, unless --resamples asks for more


def solved(
    problem: Problem, options: argparse.Namespace, begin: Begin
) -> tuple[qsd.Strategy, qsd.MeasurementSet | None]:
    """Return the strategy that the flags ask for, and the settings that --settings chose."""
    chosen = None
    if options.settings is not None:
        begin("choosing settings")
        offered = _offered(problem, options)[0]
        chosen = few_settings(offered, options.eps, options.prior, options.settings)
    begin("solving")
    return _strategy(chosen or problem, options), chosen


def _offered(problem: Problem, options: argparse.Namespace) -> tuple[qsd.MeasurementSet, str]:
    """The settings to choose from, and their description."""
    if isinstance(problem, qsd.MeasurementSet):
        return problem, "those of the file"
    return _solve_states.polarizers(problem, options.strategy == "GOAC")


def _strategy(problem: Problem, options: argparse.Namespace) -> qsd.Strategy:
    if isinstance(problem, qsd.MeasurementSet):
        return qsd.goa(problem, options.eps)
    if options.strategy in ("GOFL", "GOFC"):
        fixed = qsd.gofl if options.strategy == "GOFL" else qsd.gofc
        return fixed(problem, options.eps, options.prior)
    return (qsd.goac if options.strategy == "GOAC" else qsd.goal)(problem, options.eps)


def findings(
    problem: Problem,
    strategy: qsd.Strategy,
    chosen: qsd.MeasurementSet | None,
    options: argparse.Namespace,
    begin: Begin,
) -> Iterator[Section]:
    """Yield the report each time it has grown, the answer first. docs/solve.md has the keys."""
    q, first = options.prior, strategy.measurement(options.prior)
    in_use = chosen or problem
    counts = in_use if isinstance(in_use, qsd.MeasurementSet) else None
    predicted = any(m.counts is not None for m in counts or ())
    report = {
        "strategy": strategy.name,
        "eps": strategy.eps,
        "prior": q,
        "hypotheses": options.hypotheses,
        "mean_copies": strategy.copies(q),
        "uncertainty": strategy.uncertainty,
        "first_measurement": first and _described(first),
        "predicted_from_counts": predicted,
        "pseudocount": options.pseudocount if predicted else None,
    }
    yield report
    begin("evaluating")
    report["evaluation"] = _evaluated(strategy, q, None)
    yield report
    begin("simulating")
    report["simulation"] = _simulated(strategy, q, options.seed)
    report["noisier"] = None
    if first and isinstance(problem, qsd.StatePair):
        begin("trying noisier states")
        report["noisier"] = _noisier(problem, strategy, options)
    yield report
    begin("evaluating")
    report["capped"] = None if options.cap is None else _capped(strategy, q, options.cap)
    begin("solving with all settings")
    report["few_settings"] = chosen and _few(problem, strategy, chosen, options)
    yield report
    begin("finding the best fixed measurement")
    report["best_fixed"] = first and _baseline(problem, strategy, q)
    yield report
    begin("resampling")
    report["resampling"] = _resampled(counts, strategy, options) if counts and predicted else None
    yield report


def _described(m: qsd.Measurement) -> Section:
    dimension = len(m._plane.basis) if m._plane else 0  # without building the operators
    small = 0 < len(m.p0) * dimension ** (2 * m.copies) <= _MOST_ENTRIES
    M = np.asarray(m.operators if small else 0)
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
            f"the error rate is {found['error_rate']:.3g}; --deadline N finds the best plan that "
            "keeps it",
            stacklevel=1,
        )
    return {"cap": cap, **found}


def _noisier(
    pair: qsd.StatePair, strategy: qsd.Strategy, options: argparse.Namespace
) -> Section | None:
    """What the strategy does if the states are a little noisier than it was told."""
    noise, q = _solve_states.trial_noise(options), options.prior
    if not noise:
        return None
    device = _solve_states.with_noise(pair, noise)
    copies, wrong = np.array([q, 1 - q]) * cost_and_errors(strategy, q, device)
    if overrun(wrong, strategy.eps) > _TOLERATED:
        _solve_states.warn_of_noise(options, float(wrong.sum()))
    return {"noise": noise, "mean_copies": float(copies.sum()), "error_rate": float(wrong.sum())}


def _few(
    problem: Problem,
    strategy: qsd.Strategy,
    chosen: qsd.MeasurementSet,
    options: argparse.Namespace,
) -> Section:
    """The chosen settings, where each is used, and the price against the full set."""
    offered, description = _offered(problem, options)
    full = strategy if chosen is problem else _strategy(problem, options)
    copies = full.copies(options.prior)
    extra = strategy.copies(options.prior) - copies
    return {
        "settings": [_described(m) for m in chosen],
        "chosen_from": {"count": len(offered), "description": description},
        **switches(strategy),
        "full": {"strategy": full.name, "mean_copies": copies},
        "extra_copies": extra,
        "extra_fraction": extra / copies if copies else 0.0,
    }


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
    runs = runs if steps < _LONG_RUN else _LONG_RUNS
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
