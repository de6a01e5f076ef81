"""Two kets of any dimension behave as the two qubit kets with the same overlap."""

import tracemalloc
from math import inf

import numpy as np
import pytest

import qsd_core as qsd
from tests.support.states import assert_is_povm_for, random_unitary

X = 0.6
QUBITS = qsd.pure_pair(X)


def orthonormal(dimension, count, seed=0):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(dimension, count, 2)) @ [1, 1j])[0]


def kets(dimension):
    a, b = orthonormal(dimension, 2).T
    return a, np.exp(0.7j) * (np.cos(X) * a + np.sin(X) * b)


@pytest.mark.parametrize(
    "solve",
    [
        lambda pair: qsd.goal(pair, 1e-2, 0.01),
        lambda pair: qsd.goal(pair, 0, 0.01),
        lambda pair: qsd.goac(pair, 1e-2, 0.01),
        lambda pair: qsd.gofl(pair, 1e-2, 0.5, 0.01),
        lambda pair: qsd.gofc(pair, 0, 0.5, 0.01),
    ],
)
def test_no_solver_builds_a_matrix(solve):
    pair = qsd.StatePair(*kets(2**16))  # a matrix would take 69 GB
    strategy = solve(pair)
    N = strategy.copies(0.5)
    assert pytest.approx(solve(QUBITS).copies(0.5), rel=0.01) == N
    report = qsd.evaluate(strategy, 0.5, qsd.StatePair(*kets(2**16)))
    assert report.mean_copies == pytest.approx(N, rel=0.01)
    assert report.error_rate <= strategy.eps * 1.001 + 1e-14
    trials = qsd.simulate(strategy, 0.5, 2000, device=pair)
    assert abs(trials.mean_copies - N) < 4 * trials.standard_error + 0.01 * N


def test_bounds_and_repr_need_only_the_plane():
    given = kets(2**16)
    tracemalloc.start()
    pair = qsd.StatePair(*given)
    for most in None, 2:
        bound = qsd.lower_bound(pair, 0.01, 0.3, max_copies=most)
        assert bound == pytest.approx(qsd.lower_bound(QUBITS, 0.01, 0.3, max_copies=most))
    for name in "GOFL", "GOAC", inf:
        assert qsd.solvers.eta(pair, name) == pytest.approx(qsd.solvers.eta(QUBITS, name))
    assert repr(pair) == repr(QUBITS).replace("dimension 2", "dimension 65536")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * given[0].nbytes


@pytest.mark.parametrize(
    "second", [kets(5)[1], np.eye(5)[1], np.eye(5)[0] * 0.6 + np.eye(5)[3] * 0.8]
)
def test_matrices_are_built_when_asked_for(second):
    first = -np.eye(5)[0]
    pair = qsd.StatePair(first, second)
    assert np.allclose(pair.rho0, np.outer(first, first))
    assert np.allclose(pair.rho1, np.outer(second, second.conj()))
    assert np.isrealobj(pair.rho1) == np.isrealobj(second) and first[0] == -1
    for strategy in qsd.goal(pair, 0.01, 0.05), qsd.gofc(pair, 0, 0.5, 0.05):
        assert_is_povm_for(pair, strategy.measurement(0.5))


@pytest.mark.parametrize("as_matrices", [False, True])
def test_a_device_that_leaves_the_plane_follows_borns_rule(as_matrices):
    assumed = kets(4)
    sent = [ket + 0.1 * random_unitary(np.random.default_rng(1), 4) @ ket for ket in assumed]
    sent = [ket / np.linalg.norm(ket) for ket in sent]
    if as_matrices:
        sent = [0.95 * np.outer(ket, ket.conj()) + 0.05 * np.eye(4) / 4 for ket in sent]
    device = qsd.StatePair(*sent)
    strategy = qsd.gofc(qsd.StatePair(*assumed), 0, 0.5, 0.05)
    m = strategy.measurement(0.5)
    by_full_matrices = qsd.MeasurementSet.from_povms(device, {m.label: m.operators})
    ours, theirs = (qsd.evaluate(strategy, 0.5, d) for d in (device, by_full_matrices))
    assert ours.error_rate == pytest.approx(theirs.error_rate) and ours.error_rate > 1e-3
    assert ours.mean_copies == pytest.approx(theirs.mean_copies)


def test_large_pure_matrices_are_treated_as_their_kets():
    matrices = [np.outer(ket, ket.conj()) for ket in kets(300)]
    pair = qsd.StatePair(*matrices)
    assert pair._span.shape == (300, 2) and np.allclose(pair.rho1, matrices[1])
    slightly_mixed = (1 - 1e-8) * matrices[0] + 1e-8 * matrices[1]
    assert qsd.StatePair(slightly_mixed, matrices[1])._span is None


def test_what_does_not_fit_is_refused_at_once():
    pair = qsd.StatePair(*kets(2**13))
    strategy = qsd.goal(pair, 0.01, 0.1)
    too_long, too_wide = np.broadcast_to(0.0, 2**24 + 1), np.broadcast_to(0.0, (2049, 2049))
    for call, cause in [
        (lambda: pair.rho0, "rho0.*limit"),
        (lambda: strategy.measurement(0.5).operators, "limit"),
        (lambda: qsd.StatePair(too_long, [1, 0]), "limit is 2"),
        (lambda: qsd.StatePair(too_wide, [1, 0]), "2,048"),
        (lambda: qsd.StatePair(kets(2**16)[0], np.eye(2) / 2), "same dimension"),
        (lambda: qsd.StatePair(kets(99)[0], 1j * kets(99)[0]), "identical"),
        (lambda: qsd.evaluate(strategy, 0.5, QUBITS), "no operators that fit"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
