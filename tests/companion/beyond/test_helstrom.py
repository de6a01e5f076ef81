"""Helstrom's error against direct computations, closed forms and the reference values."""

from functools import reduce
from math import comb

import numpy as np
import pytest
from scipy.stats import binom

import qsd_core as qsd
from qsd_companion.beyond import helstrom_error
from tests.support.states import FIG1, FIG3, bloch, random_pair, random_unitary


def test_fig3_needs_144_copies():
    errors = [helstrom_error(FIG3, 0.5, n) for n in (3, 64, 143)]
    assert errors == pytest.approx([0.304247, 7.43369e-3, 1.0430e-4], rel=5e-5)
    assert helstrom_error(FIG3, 0.5, 144) <= 1e-4


ONE_IS_PURE = qsd.depolarized_pair(0, 0.3)
ONE_IS_NOISE = qsd.StatePair(np.eye(2) / 2, bloch(0.3, 0.4, 0.5))


@pytest.mark.parametrize("pair", [*map(random_pair, range(4)), ONE_IS_PURE, ONE_IS_NOISE])
def test_a_few_copies_directly(pair):
    for n, q in zip(range(1, 8), [0.5, 0.2, 0.9, 0.5, 0.01, 0.6, 0.3], strict=True):
        R0, R1 = (reduce(np.kron, [rho] * n) for rho in (pair.rho0, pair.rho1))
        direct = (1 - np.abs(np.linalg.eigvalsh(q * R0 - (1 - q) * R1)).sum()) / 2
        assert helstrom_error(pair, q, n) == pytest.approx(direct, abs=1e-13)


def test_kets_of_any_dimension_follow_the_closed_form():
    small = qsd.StatePair(
        *(random_unitary(np.random.default_rng(0), 5)[:, :2] @ [[1, 0.6], [0, 0.8]]).T
    )
    first, second = np.zeros((2, 2**20))
    first[0], second[[0, 7]] = 1, (0.6, 0.8)
    for pair in small, qsd.StatePair(first, second):
        for n in 1, 5:
            closed = (1 - np.sqrt(1 - 4 * 0.3 * 0.7 * 0.36**n)) / 2
            assert helstrom_error(pair, 0.3, n) == pytest.approx(closed)
    assert helstrom_error(small, 0.3, 300) == pytest.approx(0.21 * 0.36**300, rel=1e-9, abs=0)


@pytest.mark.parametrize("n", [40, 100, 150])
def test_commuting_states_are_two_coins_down_to_tiny_errors(n):
    U = random_unitary(np.random.default_rng(1))
    pair = qsd.StatePair(*(U @ np.diag([p, 1 - p]) @ U.conj().T for p in (0.85, 0.2)))
    heads = np.arange(n + 1)
    coins = np.minimum(0.4 * binom.pmf(heads, n, 0.85), 0.6 * binom.pmf(heads, n, 0.2)).sum()
    assert helstrom_error(pair, 0.4, n) == pytest.approx(coins, rel=1e-6, abs=0)


@pytest.mark.parametrize("d0, d1, x, n", [(0.1, 0.05, 1.5, 18), (0.01, 0.001, 1.5, 18)])
def test_tiny_errors_agree_with_arithmetic_of_50_digits(d0, d1, x, n):
    mp = pytest.importorskip("mpmath").mp

    def symmetric_power(rho, m):
        """Its entries are the coefficients of (a + b t)^(m − i) (b + c t)^i, normalized."""
        (a, b), (_, c) = rho.tolist()
        M = mp.zeros(m + 1)
        for i in range(m + 1):
            row = reduce(np.convolve, [[a, b]] * (m - i) + [[b, c]] * i, [mp.one])
            for j in range(m + 1):
                M[i, j] = row[j] * mp.sqrt(mp.mpf(comb(m, i)) / comb(m, j))
        return M

    pair = qsd.depolarized_pair(d0, d1, x)
    with mp.workdps(50):
        rho, exact = [mp.matrix(r.real.tolist()) for r in (pair.rho0, pair.rho1)], 0
        for k in range(n // 2 + 1):
            A, B = (mp.det(r) ** k * symmetric_power(r, n - 2 * k) / 2 for r in rho)
            trace = sum((A + B)[i, i] for i in range(A.rows))
            norm = sum(map(abs, mp.eigsy(A - B, eigvals_only=True)))
            exact += (comb(n, k) - (comb(n, k - 1) if k else 0)) * (trace - norm) / 2
    assert exact < 1e-8
    assert helstrom_error(pair, 0.5, n) == pytest.approx(float(exact), rel=1e-6, abs=0)


def test_the_error_keeps_falling_past_double_precision():
    errors = [helstrom_error(FIG1, 0.5, n) for n in (99, 100, 150, 200, 300, 3000)]
    assert (np.diff(errors) < 0).all() and 1e-14 < errors[0] < 1e-11


def test_nothing_to_learn():
    assert [helstrom_error(FIG3, q, n) for q, n in [(0.3, 0), (0, 5), (1, 5)]] == [0.3, 0, 0]
    assert helstrom_error(qsd.StatePair([1, 0], [0, 1]), 0.5, 1) < 1e-30


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((FIG3, 0.5, 2.5), "whole number"),
        ((FIG3, 0.5, -1), "copies"),
        ((FIG3, 1.5, 3), "prior"),
        ((FIG3, 0.5, 10**6), "at most 5,000"),
        (("pair", 0.5, 3), "StatePair"),
        ((qsd.StatePair(np.eye(3) / 3, [1, 0, 0]), 0.5, 3), "two qubit states or two pure"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        helstrom_error(*arguments)
