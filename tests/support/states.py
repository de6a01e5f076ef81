"""Random states, and checks that many tests share."""

import csv
from pathlib import Path

import numpy as np
from scipy.special import ndtr

import qsd_core as qsd

ROOT = Path(__file__).parents[2]
FIG1, FIG3 = qsd.depolarized_pair(0.01, 0.001), qsd.mixture_pair(0.05)
WEAK_COUNTS = [35000, 3000, 110, 1, 0], [31700, 5900, 460, 16, 0]
PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def bloch(*r):
    return (np.eye(2) + np.tensordot(r, PAULI, 1)) / 2


def random_unitary(rng, d=2):
    return np.linalg.qr(rng.normal(size=(d, d, 2)) @ [1, 1j])[0]


def random_pair(seed):
    """Two complex qubit states that are not too alike."""
    rng = np.random.default_rng(seed)
    while True:
        r = rng.normal(size=(2, 3))
        r *= rng.uniform(0.6, 1, (2, 1)) / np.linalg.norm(r, axis=1, keepdims=True)
        if np.linalg.norm(r[0] - r[1]) > 0.5:
            return qsd.StatePair(bloch(*r[0]), bloch(*r[1]))


def readout(p0, p1):
    return qsd.MeasurementSet([qsd.Measurement(1, p0, p1, "readout")])


def gaussian_bins(count):
    """Unit Gaussians at ±0.1, in bins whose edges run from −4 to 4."""
    edges = np.concatenate([[-np.inf], np.linspace(-4, 4, count - 1), [np.inf]])
    return readout(np.diff(ndtr(edges - 0.1)), np.diff(ndtr(edges + 0.1)))


def assert_keeps_its_promise(strategy, q, runs=40_000, rtol=1e-3):
    trials = qsd.simulate(strategy, q, runs, seed=1)
    N = strategy.copies(q)
    assert abs(trials.mean_copies - N) <= 4 * trials.standard_error + 2 * rtol * N
    assert trials.error_rate <= strategy.eps + 4 * np.sqrt(strategy.eps / runs)


def assert_is_povm_for(pair, m):
    M = m.operators
    assert np.allclose(M.sum(axis=0), np.eye(len(M[0])), atol=1e-7)
    assert np.linalg.eigvalsh(M).min() > -1e-9
    for rho, p in (pair.rho0, m.p0), (pair.rho1, m.p1):
        state = rho
        for _ in range(m.copies - 1):
            state = np.kron(state, rho)
        assert np.allclose(np.einsum("kij,ji->k", M, state), p, atol=1e-7)


def follow_table(path, q, probabilities, runs, seed=0):
    """Runs of a controller that knows only the table. `probabilities(rows, h)` is the device."""
    with open(path, encoding="utf-8", newline="") as file:
        ranges = {}
        for row in csv.DictReader(file):
            ranges.setdefault(float(row["L_low"]), []).append(row)
    lows, groups = np.array(list(ranges)), list(ranges.values())
    assert [float(rows[0]["L_high"]) for rows in groups] == [*lows[1:], np.inf]
    verdict = np.array([int(rows[0]["verdict"] or -1) for rows in groups])
    cost, shift = np.zeros(len(groups)), np.zeros((len(groups), max(map(len, groups))))
    cumulative = np.ones((2, *shift.shape))
    for i in np.flatnonzero(verdict < 0):
        rows = groups[i]
        cost[i], shift[i, : len(rows)] = rows[0]["copies"], [row["shift"] for row in rows]
        cumulative[:, i, : len(rows) - 1] = [np.cumsum(probabilities(rows, h))[:-1] for h in (0, 1)]
    rng = np.random.default_rng(seed)
    truth, L, copies = (
        1 * (rng.random(runs) >= q),
        np.full(runs, np.log(q / (1 - q))),
        np.zeros(runs),
    )
    while (verdict[i := np.searchsorted(lows, L, "right") - 1] < 0).any():
        L += shift[i, (rng.random((runs, 1)) >= cumulative[truth, i]).sum(axis=1)]
        copies += cost[i]
    return copies, verdict[i] != truth
