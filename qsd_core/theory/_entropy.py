"""How far apart two states are: fidelity, and relative entropy with and without a measurement."""

from math import comb, inf

import numpy as np
from scipy.optimize import minimize
from scipy.special import exprel, kl_div, rel_entr

from .._arrays import Floats, Matrix
from ..qubits._plane import Plane
from ..qubits._spin import spin_blocks
from ..states import StatePair

_ZERO = 1e-15  # for each dimension: an eigenvalue or an amplitude below it is rounding
_TINY = 1e-300  # stands for 0 in a divisor
_LEAST_START = 1e-12  # a smaller probability would start the search where it is flat
_LARGEST_EXPONENT = 200  # a trial step of the search must not overflow e^H


def rates(p0: Floats, p1: Floats) -> tuple[Floats, Floats]:
    """The relative entropies of Eq. 4 for one use, with outcomes along the first axis."""
    E0, E1 = (np.maximum(kl_div(a, b).sum(axis=0), _TINY) for a, b in [(p0, p1), (p1, p0)])
    return E0, E1


def root_fidelity(pair: StatePair) -> float:
    """F = tr |√ρ₀ √ρ₁|, which for pure states is cos x."""
    (a, U), (b, V) = _spectrum(pair.rho0), _spectrum(pair.rho1)
    root0, root1 = U * np.sqrt(a), V * np.sqrt(b)
    return min(1.0, float(np.linalg.norm(root0.conj().T @ root1, "nuc")))


def relative_entropy(rho: Matrix, sigma: Matrix) -> float:
    """tr ρ (ln ρ − ln σ): the limit of E₀ in Eq. 4 as the number of copies measured grows."""
    (a, U), (b, V) = _spectrum(rho), _spectrum(sigma)
    overlaps = np.abs(U.conj().T @ V) ** 2
    overlaps[overlaps < (10 * _ZERO) ** 2] = 0
    return float(rel_entr(a[:, None] * overlaps, b * overlaps).sum())


def measured_entropies(pair: StatePair, n: int) -> tuple[float, float]:
    """The largest E₀ and E₁ of Eq. 4 over all POVMs on n copies."""
    plane = Plane(pair)
    blocks = [spin_blocks(root, n) for root in plane.root]
    repeats = np.diff([comb(n, k) for k in range(n // 2 + 1)], prepend=0)  # of each block
    E = [inf, inf]
    for h in 0, 1:
        if plane.det[1 - h] > 0:  # otherwise some outcome rules the other state out
            E[h] = float(repeats @ list(map(_measured, blocks[h], blocks[1 - h])))
    return E[0] / n, E[1] / n


def _spectrum(rho: Matrix) -> tuple[Floats, Matrix]:
    values, vectors = np.linalg.eigh(rho)
    return np.where(values < _ZERO * len(rho), 0.0, values), vectors


def _measured(R: Floats, S: Floats) -> float:
    """max over H of tr ρH + tr ρ − tr σ e^H, the variational form of the measured entropy.

    It is concave in e^H, so a stationary point is the maximum. The search runs in the eigenbasis
    of σ, with each entry of H scaled by the curvature there. Here ρ = RᵀR and σ = SᵀS. The rows of
    S are that basis, and their lengths give eigenvalues that σ itself would lose in rounding.
    """
    weight, lengths = np.sum(R**2), np.linalg.norm(S, axis=1)
    if weight == 0:
        return 0.0
    R = R @ S.T / lengths
    rho, b = R.T @ R / weight, lengths**2 / weight
    a = np.maximum(np.diag(rho), _LEAST_START)
    start = np.diag(np.log(a / b))  # the answer if the two commute
    scale = np.sqrt((b[:, None] + b) * _exp_slopes(np.diag(start)) / 2)

    def loss(x: Floats) -> tuple[float, Floats]:
        X = x.reshape(rho.shape) / scale
        H = start + (X + X.T) / 2
        values, U = np.linalg.eigh(H)
        values = np.minimum(values, _LARGEST_EXPONENT)
        rotated = (U.T * b) @ U  # σ in the eigenbasis of H
        gradient = U @ (rotated * _exp_slopes(values)) @ U.T - rho
        return np.diag(rotated) @ np.exp(values) - np.sum(rho * H) - 1, (gradient / scale).ravel()

    best = minimize(loss, np.zeros(rho.size), jac=True, method="BFGS", options={"gtol": 1e-6})
    return float(-best.fun * weight)


def _exp_slopes(x: Floats) -> Floats:
    """(e^a − e^b)/(a − b) for every two entries of x."""
    return np.exp(np.maximum.outer(x, x)) * exprel(-np.abs(np.subtract.outer(x, x)))
