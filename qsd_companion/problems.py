"""Tells a student whether an answer to the notebook `problems` is right.

The notebook's cells only call `check`, so they give nothing away. Each judge below gets the truth
from `qsd_core` or by brute force, and so does not share its working with the printed solution.
A wrong answer is told which input it fails on, and in which direction, but not the right value.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from inspect import signature
from itertools import count
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.special import expit, logit, rel_entr

import qsd_core as qsd

__all__ = ["check"]

_SOURCE = qsd.mixture_pair(0.05)  # the states of the lecture, and of the paper's Fig. 3
_EPS = 1e-4
_ANGLES = np.arange(0, 90, 0.02)  # degrees, for searches by brute force
_PROJECT_TARGET = 76  # photons


class WrongAnswer(AssertionError):
    """An answer that is not right."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback, which would print the judge's code."""
        return [str(self)]


class _Blank(Exception):
    """The student has not filled in the answer."""


def check(problem: int, *answers: Any) -> None:
    """Say whether the answer to a problem of the notebook `problems` is right.

    Parameters
    ----------
    problem : int
        The problem's number, from 1 to 10.
    *answers
        The numbers or the function that the problem asks for, in its order. Angles are in
        degrees. `...` or None is a blank, and so is a function that returns one.

    Returns
    -------
    None
        It prints that the answer is right, or that there is none yet.

    Raises
    ------
    AssertionError
        If the answer is wrong. The message does not contain the right one.
    ValueError
        If there is no such problem, or it asks for another number of answers.

    Examples
    --------
    >>> check(1, ...)
    Not yet: problem 1 has a blank. Put your answer in place of the ..., and run both cells again.
    """
    if problem not in _JUDGES:
        raise ValueError(f"problem must be a whole number from 1 to 10; got {problem!r}")
    judge = _JUDGES[problem]
    wanted = len(signature(judge).parameters)
    if len(answers) != wanted:
        raise ValueError(f"problem {problem} takes {wanted} answer(s); got {len(answers)}")
    try:
        judge(*map(_filled_in, answers))
    except _Blank:
        print(
            f"Not yet: problem {problem} has a blank. "
            "Put your answer in place of the ..., and run both cells again."
        )
    except WrongAnswer as fault:
        raise WrongAnswer(f"Problem {problem} is not right yet: {fault}.") from None
    else:
        print(f"Problem {problem} is right.")


# What all the judges use


def _filled_in(answer: Any) -> Any:
    if answer is ... or answer is None:
        raise _Blank
    return answer


def _number(what: str, answer: Any) -> float:
    """The answer as a float. It may come in an array, or with an imaginary part of zero."""
    value = np.real_if_close(np.squeeze(np.asarray(_filled_in(answer), dtype=object)).tolist())
    if value.ndim or not isinstance(value.item(), Real) or not np.isfinite(float(value)):
        raise WrongAnswer(f"{what} should be one finite real number, but it is {answer!r}")
    return float(value)


def _compare(what: str, answer: Any, truth: float, tolerance: float) -> None:
    value = _number(what, answer)
    if abs(value - truth) > tolerance:
        size = "large" if value > truth else "small"
        raise WrongAnswer(f"{what} is {value:.5g}, which is too {size}")


def _called(function: Any, *arguments: Any) -> Any:
    if not callable(function):
        raise WrongAnswer(f"the answer should be a function, but it is {function!r}")
    return _filled_in(function(*arguments))


def _passing(degrees: Any) -> np.ndarray:
    """The chances p₀ and p₁ that a photon from the source passes a polarizer."""
    kets = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    states = _SOURCE.rho0.real, _SOURCE.rho1.real
    return np.array([np.einsum("i...,ij,j...->...", kets, rho, kets) for rho in states])


def _best_strategy(p0: Sequence[float], p1: Sequence[float], eps: float) -> qsd.Strategy:
    """Eq. 1, solved for polarizers that pass the two states with these chances."""
    settings = [
        qsd.Measurement(1, [a, 1 - a], [b, 1 - b], str(i))
        for i, (a, b) in enumerate(zip(p0, p1, strict=True))
    ]
    return qsd.goa(qsd.MeasurementSet(settings), eps)


def _drifts(p0: Any, p1: Any) -> np.ndarray:
    coins = np.array([[p0, 1 - p0], [p1, 1 - p1]])
    return np.asarray(rel_entr(coins, coins[::-1]).sum(axis=1))


# One judge for each problem


def _lead(lead: Any) -> None:
    run = _best_strategy([0.7], [0.3], _EPS).start(0.5)
    while run.verdict is None:
        run.observe(0)
    if _number("the lead", lead) % 1:
        raise WrongAnswer(f"a lead is a whole number of tosses, and {lead} is not")
    _compare("the lead", lead, run.copies, 0)


def _helstrom(angle: Any, error: Any) -> None:
    p0, p1 = _passing(_ANGLES)
    errors = (np.minimum(p0, p1) + np.minimum(1 - p0, 1 - p1)) / 2
    degrees = _number("the angle", angle)
    off = (degrees - _ANGLES[errors.argmin()] + 45) % 90 - 45  # 90° on is the same measurement
    if abs(off) > 0.1:
        raise WrongAnswer(f"some other angle than {degrees:g} degrees makes fewer errors")
    _compare("the angle is right, but the error", error, errors.min(), 1e-3)


def _wald(estimate: Any) -> None:
    for p0, p1, eps in (0.7, 0.3, 1e-4), (0.76, 0.92, 1e-4), (0.2, 0.01, 1e-8):
        truth = np.mean(-logit(eps) / _drifts(p0, p1))
        answer = _called(estimate, p0, p1, eps)
        _compare(f"your estimate for p0={p0}, p1={p1}, eps={eps}", answer, truth, 2e-3 * truth)


def _exact_cost(cost: Any) -> None:
    for p, eps in (0.7, 1e-4), (0.6, 0.01), (0.9, 0.2), (0.55, 0.1):
        truth = _best_strategy([p], [1 - p], eps).copies(0.5)
        _compare(f"your cost for p={p}, eps={eps}", _called(cost, p, eps), truth, 3e-3 * truth)


def _one_run(play: Any) -> None:
    random = np.random.default_rng(0)
    for p0, p1, eps in (0.7, 0.3, 0.01), (0.76, 0.92, 1e-4), (0.5, 0.1, 0.3):
        strategy = _best_strategy([p0], [p1], eps)
        for chance in p0, p1, p0, p1:
            passes = (random.random(2000) < chance).tolist()
            run, photons = strategy.start(0.5), count()
            while run.verdict is None:
                run.observe(0 if passes[next(photons)] else 1)
            answer = _called(play, p0, p1, eps, passes)
            if not isinstance(answer, tuple | list) or len(answer) != 2:
                raise WrongAnswer(f"it should return (verdict, photons), but returns {answer!r}")
            case = f"for p0={p0}, p1={p1}, eps={eps}"
            if _number("the verdict", answer[0]) != run.verdict:
                raise WrongAnswer(f"{case}, a run ends with the wrong verdict, {answer[0]}")
            _compare(f"{case}, one run's number of photons", answer[1], run.copies, 0)


def _eta(fixed: Any, adaptive: Any) -> None:
    slowness = 1 / _drifts(*_passing(_ANGLES)).clip(1e-12)
    _compare("η for a fixed angle", fixed, slowness.mean(axis=0).min(), 0.02)
    _compare("the first is right, but the adaptive η", adaptive, slowness.min(axis=1).mean(), 0.02)


def _singlet(chance: Any) -> None:
    singlet = np.array([0, 1, -1, 0]) / np.sqrt(2)
    states = {
        "unpolarized light": np.eye(2) / 2,
        "a pure state": np.array([[0.36, 0.48], [0.48, 0.64]]),
        "the source's ρ₁": _SOURCE.rho1.real,
        "a state with complex entries": np.array([[0.6, 0.1 + 0.3j], [0.1 - 0.3j, 0.4]]),
    }
    for name, rho in states.items():
        truth = (singlet @ np.kron(rho, rho) @ singlet).real
        _compare(f"your chance for {name}", _called(chance, rho.copy()), truth, 1e-6)


def _certainty(cost: Any) -> None:
    for degrees in 15, 30, 70:
        truth = float(qsd.theory.pure_copies(np.radians(degrees), 0, 0.5))
        _compare(f"your cost for x={degrees}", _called(cost, degrees), truth, 1e-3 * truth)


def _solver(solve: Any) -> None:
    cases = {
        "three unlike polarizers": ([0.9, 0.5, 0.3], [0.6, 0.15, 0.02], 0.01),
        "the source, with angles 10° apart": (*_passing(np.arange(0, 90, 10)), 0.03),
    }
    for name, (p0, p1, eps) in cases.items():
        answer = _called(solve, np.array(p0), np.array(p1), eps)
        truth = _best_strategy(list(p0), list(p1), eps).copies(0.5)
        _compare(f"for {name} and eps={eps}, your N", answer, truth, 0.02 * truth)


def _project(if_rho0: Any, if_rho1: Any, photons: Any) -> None:
    angles = _number("the first angle", if_rho0), _number("the second angle", if_rho1)
    truth = _two_angle_cost(*angles)
    if not truth < _PROJECT_TARGET:
        raise WrongAnswer(f"those two angles need more than {_PROJECT_TARGET} photons")
    _compare("the angles are good, but your mean", photons, truth, 0.02 * truth)


def _two_angle_cost(if_rho0: float, if_rho1: float) -> float:
    """N(½) for the first angle while L ≥ 0, and the second otherwise.

    With the angles given, Eq. 1 is the linear system N = 1 + onward · N, on a grid of log-odds.
    """
    threshold, half = -logit(_EPS), 1000
    L = threshold * np.arange(-half, half + 1) / half
    p0, p1 = _passing(np.where(L >= 0, if_rho0, if_rho1))
    if np.abs(p0 - p1).min() < 1e-3:  # an angle that tells next to nothing
        return np.inf
    onward = sparse.csr_array((len(L), len(L)))
    for given0, given1 in (p0, p1), (1 - p0, 1 - p1):
        chance = expit(L) * given0 + expit(-L) * given1
        after = L + np.log(given0 / given1)
        (going,) = np.nonzero(np.abs(after) < threshold)
        node, beyond = np.divmod((after[going] / threshold + 1) * half, 1)
        for column, share in (node, 1 - beyond), (node + 1, beyond):
            entries = chance[going] * share, (going, column.astype(int))
            onward += sparse.csr_array(entries, shape=onward.shape)
    system = sparse.csc_array(sparse.identity(len(L)) - onward)
    return float(spsolve(system, np.ones(len(L)))[half])


_JUDGES: dict[int, Callable[..., None]] = {
    1: _lead,
    2: _helstrom,
    3: _wald,
    4: _exact_cost,
    5: _one_run,
    6: _eta,
    7: _singlet,
    8: _certainty,
    9: _solver,
    10: _project,
}
