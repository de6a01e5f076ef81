"""The same jobs, done by other tools or by the paper's method."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.special import expit

import qsd_core as qsd


def discrete_dp(pair, eps, nodes, rounds=None):
    """GOAC's N(0.5) from QuantEcon, on an even grid in log-odds with the paper's 0.25° steps."""
    from quantecon.markov import DiscreteDP

    family = list(qsd.experiment.theta_family(pair))
    p0, p1 = np.zeros((2, len(family), 4))
    for i, m in enumerate(family):
        p0[i, : len(m.p0)], p1[i, : len(m.p1)] = m.p0, m.p1
    T = np.log(1 / eps - 1)
    L = np.linspace(-T, T, nodes)[:, None, None]
    P = expit(L) * p0 + expit(-L) * p1
    position = (L + np.log((p0 + 1e-300) / (p1 + 1e-300)) + T) / (2 * T) * (nodes - 1)
    stops = (position < 0) | (position > nodes - 1)
    cell = np.clip(position.astype(int), 0, nodes - 2)
    share = np.clip(position - cell, 0, 1)
    # State `nodes` is the end of the run, and has one action.
    columns = np.where(stops[..., None], nodes, cell[..., None] + [0, 1]).ravel()
    weights = (P[..., None] * np.stack([1 - share, share], axis=-1)).ravel()
    pairs = nodes * len(family)
    starts = np.append(np.arange(pairs + 1) * 8, 8 * pairs + 1)
    Q = sparse.csr_matrix((np.append(weights, 1), np.append(columns, nodes), starts))
    R = np.append(np.tile([-m.copies for m in family], nodes), 0.0)
    state, action = np.divmod(np.arange(pairs + 1), len(family))
    problem = DiscreteDP(R, Q, 1 - 1e-10, state, action)
    return -problem.solve("policy_iteration", max_iter=rounds).v[nodes // 2]


def g_table(pair, N, q, theta):
    """g(θ) of supplement §2 at each prior, with N read at the nearest node of a uniform grid."""
    kets = np.array([np.cos(theta), np.sin(theta)])
    p0, p1 = (np.einsum("it,ij,jt->t", kets, rho, kets) for rho in (pair.rho0, pair.rho1))
    joint = q[:, None] * p0
    P = joint + (1 - q[:, None]) * p1
    return P * N[(joint / P * (len(N) - 1) + 0.5).astype(int)]


def papers_sweep(pair, N, size=10_000):
    """One sweep of the paper's method, less its search: only the projective minimum is taken."""
    theta, best = np.arange(size) * np.pi / size, []
    for q in np.array_split(np.arange(size + 1) / size, size // 8):
        g = g_table(pair, N, q, theta)
        best.append(1 + (g[:, : size // 2] + g[:, size // 2 :]).min(axis=1))
    return np.concatenate(best)


def linprog_sweep(theta, g):
    """The least cost of a POVM at each prior, by HiGHS."""
    A = np.array([theta**0, np.cos(2 * theta), np.sin(2 * theta)])
    return np.array([linprog(row, A_eq=A, b_eq=[2, 0, 0], method="highs").fun for row in g])
