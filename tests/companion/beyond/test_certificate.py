"""`certify` against reference values, real strategies, and a second check in exact arithmetic."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import pi

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.beyond.certificate import _search
from qsd_companion.beyond.certificate._check import holds
from qsd_core._progress import listening
from qsd_core.theory import pure_copies
from tests.support.states import FIG1, FIG3, random_pair, random_unitary, readout

certify = cache(qsd.certify)


@pytest.mark.parametrize(
    ("pair", "eps", "q", "most", "wanted", "achieved"),
    [
        (FIG3, 1e-4, 0.5, 1, 68.45, 68.581),
        (FIG3, 1e-4, 0.1, 1, 53.25, 53.364),
        (FIG1, 0.01, 0.5, 1, 6.47, 6.5503),
        (FIG3, 1e-4, 0.5, 2, 63.25, 63.42),
        (qsd.depolarized_pair(0.9, 0.9), 0.01, 0.5, 1, 897, 899.9),
    ],
)
def test_the_proved_bounds(pair, eps, q, most, wanted, achieved):
    proof = certify(pair, eps, q, most)
    assert wanted <= proof.bound <= achieved
    assert proof.bound == pytest.approx(np.interp(q, proof.nodes, proof.W) - proof.penalty * eps)
    shapes = {n: (len(proof.nodes), 2**n, 2**n) for n in range(1, most + 1)}
    assert {n: Y.shape for n, Y in proof.Y.items()} == shapes


@pytest.mark.parametrize("seed", range(5))
def test_no_bound_exceeds_the_cost_of_a_real_strategy(seed):
    pair, rng = random_pair(seed), np.random.default_rng(seed)
    eps, q = 10 ** rng.uniform(-5, -1.5), rng.uniform(0.1, 0.9)
    proof = certify(pair, eps, q)
    cost = qsd.goal(pair, eps, 0.01).copies(q)
    assert 0.9 * cost < proof.bound < cost
    # Any strategy obeys N + λ error ≥ W, also one that stops sooner than ε allows.
    runs = qsd.simulate(qsd.goal(pair, 0.05, 0.05), q, 20_000, seed)
    risk = runs.copies + proof.penalty * runs.wrong
    assert risk.mean() + 4 * risk.std() / np.sqrt(len(risk)) > np.interp(q, proof.nodes, proof.W)


def test_two_copies_of_complex_states():
    U = random_unitary(np.random.default_rng(1))
    pair = qsd.StatePair(*(U @ rho @ U.conj().T for rho in (FIG1.rho0, FIG1.rho1)))
    assert certify(pair, 0.01, 0.5, 1).bound == pytest.approx(6.487, abs=0.01)
    proof = certify(pair, 0.01, 0.5, 2)
    assert 6.2 < proof.bound < qsd.goac(FIG1, 0.01, 0.01).copies(0.5)
    assert not holds(proof, FIG1.rho0, FIG1.rho1, 0.01, 0.5)  # Y is in the user's basis


@pytest.mark.parametrize("eps", [0.05, 0])
def test_pure_states_come_near_their_closed_form(eps):
    assert (
        0.995 < certify(qsd.pure_pair(pi / 6), eps, 0.5).bound / pure_copies(pi / 6, eps, 0.5) < 1
    )


def test_the_gap_is_due_to_the_looser_rule():
    """A coin chooses between two laxer thresholds, so that the average error is exactly ε."""
    p0, p1, eps = [0.9, 0.1], [0.2, 0.8], 1e-3
    pair = qsd.StatePair(np.diag(p0), np.diag(p1))
    lax = [qsd.evaluate(qsd.goa(readout(p0, p1), limit), 0.5) for limit in (1.5e-3, 2e-3)]
    errors, copies = [r.error_rate for r in lax], [r.mean_copies for r in lax]
    assert errors[0] < eps < errors[1]
    bound = certify(pair, eps, 0.5).bound
    assert bound < np.interp(eps, errors, copies) < 1.003 * bound
    assert qsd.goal(pair, eps, 0.01).copies(0.5) > 1.06 * bound


def test_where_little_or_nothing_is_needed():
    for q in 0, 1e-5, 1e-4, 1:
        assert certify(FIG3, 1e-4, q, 2).bound == 0
    # Orthogonal states: guessing in a share 2ε of the runs saves their one copy.
    assert certify(qsd.StatePair([1, 0], [0, 1]), 0.1, 0.5).bound == pytest.approx(0.8, abs=1e-3)


def test_the_conditions_hold_in_exact_arithmetic():
    proof, exact = certify(FIG1, 0.01, 0.5, 1), np.vectorize(Fraction)
    p, W, rho0, rho1 = (exact(a) for a in (proof.nodes, proof.W, FIG1.rho0, FIG1.rho1))
    slope = np.diff(W) / np.diff(p)
    a, b = W[:-1] + slope * (1 - p[:-1]), W[:-1] - slope * p[:-1]
    assert (W <= Fraction(proof.penalty) * np.minimum(p, 1 - p)).all()
    for i in [*range(0, len(p), 50), len(p) - 1]:
        Y = exact(proof.Y[1][i])
        M = np.multiply.outer(a * p[i], rho0) + np.multiply.outer(b * (1 - p[i]), rho1) - Y
        assert (M[:, 0, 0] > 0).all() and (M[:, 0, 0] * M[:, 1, 1] > M[:, 0, 1] ** 2).all()
        assert W[i] <= 1 + Y.trace()


def at_the_middle(array, change):
    array = array.copy()
    array[len(array) // 2] += change
    return array


def with_Y(change):
    return lambda p: {"Y": {1: at_the_middle(p.Y[1], np.array(change))}}


TAMPERING = {
    "a higher bound": lambda p: {"bound": p.bound + 1e-6},
    "a lower penalty": lambda p: {"penalty": 0.999 * p.penalty},
    "a higher penalty": lambda p: {"penalty": 1.001 * p.penalty},
    "an infinite penalty": lambda p: {"penalty": np.inf},
    "W raised at a node": lambda p: {"W": at_the_middle(p.W, 1e-3)},
    "W lowered at a node": lambda p: {"W": at_the_middle(p.W, -1e-3), "bound": 0},
    "W raised throughout": lambda p: {"W": p.W + 1e-9},
    "W not a number": lambda p: {"W": at_the_middle(p.W, np.nan)},
    "all scaled up": lambda p: {
        "W": 1.001 * p.W,
        "Y": {1: 1.001 * p.Y[1]},
        "penalty": 1.001 * p.penalty,
    },
    "Y raised": with_Y(1e-5 * np.eye(2)),
    "Y lowered": with_Y(-1e-3 * np.eye(2)),
    "Y turned": with_Y([[0, 1e-3], [1e-3, 0]]),
    "Y not Hermitian": with_Y([[0, 1], [0, 0]]),
    "Y not a number": with_Y(np.nan),
    "Y reused for two copies": lambda p: {"Y": {1: p.Y[1], 2: np.kron(p.Y[1], np.eye(2) / 2)}},
    "nodes that stop short": lambda p: {"nodes": p.nodes[1:], "W": p.W[1:], "Y": {1: p.Y[1][1:]}},
    "nodes out of order": lambda p: {"nodes": at_the_middle(p.nodes, 0.1)},
}


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("name", TAMPERING)
def test_the_check_rejects_tampering(name):
    proof = certify(FIG1, 0.01, 0.5, 1)
    assert not holds(replace(proof, **TAMPERING[name](proof)), FIG1.rho0, FIG1.rho1, 0.01, 0.5)


def test_the_check_is_for_one_problem():
    proof, easier = certify(FIG1, 0.01, 0.5, 1), qsd.depolarized_pair(0.009, 0.001)
    assert holds(proof, FIG1.rho0, FIG1.rho1, 0.01, 0.5)
    assert not holds(proof, easier.rho0, easier.rho1, 0.01, 0.5)
    assert not holds(proof, FIG1.rho0, FIG1.rho1, 0.011, 0.5)
    assert not holds(proof, FIG1.rho0, FIG1.rho1, 0.01, 0.4)


def test_a_faulty_search_returns_no_bound(monkeypatch):
    monkeypatch.setattr(_search, "Plane", lambda _, plane=_search.Plane: plane(FIG1))
    with pytest.raises(ArithmeticError, match="failed its check"):
        qsd.certify(qsd.depolarized_pair(0.001, 0.001), 0.1, 0.5)


def test_the_search_can_be_called_off():
    def interrupt(*_):
        raise InterruptedError

    with listening(interrupt), pytest.raises(InterruptedError):
        qsd.certify(FIG3, 1e-4, 0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((FIG3, 1e-4, 0.5, 3), r"max_copies must be in \[1, 2\]"),
        ((FIG3, 1e-4, 0.5, 1.5), "whole number"),
        ((FIG3, 1e-4, [0.1, 0.5]), "prior q"),
        ((FIG3, 0.5, 0.5), "eps must be in"),
        ((FIG3, (1e-4, 1e-3), 0.5), "one number"),
        ((FIG3, 0, 0.5), "pure"),
        ((FIG3.rho0, 1e-4, 0.5), "StatePair"),
        ((qsd.StatePair([1, 0, 0], [0.6, 0.8, 0]), 1e-4, 0.5), "qubit states; got dimension 3"),
        ((qsd.mixture_pair(0.499), 1e-4, 0.5), "too hard"),
    ],
)
def test_other_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        qsd.certify(*arguments)


def test_a_certificate_says_what_it_proves():
    assert repr(certify(FIG1, 0.01, 0.5, 1)).startswith(
        "<Certificate for one copy at a time: N >= 6.4"
    )
