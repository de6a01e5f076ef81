"""Solvers that remember their answers, for the tests that run notebooks in this process.

Today's notebooks, those of earlier releases and the answers to their exercises solve the same few
problems many times. Tests of the solvers themselves never see these stand-ins.
"""

import pickle
from contextlib import ExitStack, contextmanager
from functools import wraps
from inspect import signature
from unittest.mock import patch

import qsd_core as qsd
from qsd_companion import beyond, laboratory

SOLVERS = {
    qsd: ["goal", "goac", "gofl", "gofc", "goa"],
    beyond: ["certify", "goa_collective", "by_deadline"],
    laboratory: ["few_settings"],
}
ANSWERS = {}


def _value(argument):
    """Pairs are compared by identity, and two notebooks never have the same one."""
    if isinstance(argument, qsd.StatePair):
        return argument.rho0.tobytes(), argument.rho1.tobytes()
    return pickle.dumps(argument)


def remembering(solver):
    """The solver, run once for each problem. A refusal is not remembered."""

    @wraps(solver)
    def solve(*arguments, **keywords):
        problem = signature(solver).bind(*arguments, **keywords)
        problem.apply_defaults()
        key = solver, *map(_value, problem.arguments.values())
        if key not in ANSWERS:
            ANSWERS[key] = solver(*arguments, **keywords)
        return ANSWERS[key]

    return solve


@contextmanager
def shared_solutions():
    """Within this, the public names of the solvers stand for ones that remember."""
    solvers = [(home, name, getattr(home, name)) for home in SOLVERS for name in SOLVERS[home]]
    with ExitStack() as stack:
        for home, name, solver in solvers:
            stack.enter_context(patch.object(home, name, remembering(solver)))
        yield
