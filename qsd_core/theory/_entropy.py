"""How far apart two states are: fidelity, and relative entropy with and without a measurement."""

from math import comb, inf

import numpy as np
from scipy.optimize import minimize
from scipy.special import exprel, kl_div, rel_entr

from .._arrays import Floats
from ..qubits._plane import Plane
from ..qubits._spin import spin_blocks
from ..states import StatePair

_LEAST_AMPLITUDE = 1e-14  # an inner product below this is rounding
_TINY = 1e-300  # stands for 0 in a divisor
_LEAST_START = 1e-12  # a smaller probability would start the search where it is flat
_LARGEST_EXPONENT = 200  # a trial step of the search must not overflow e^H


def rates(p0: Floats, p1: Floats) -> tuple[Floats, Floats]:
    """Return E₀ = Σ p₀ ln(p₀/p₁) and E₁ = Σ p₁ ln(p₁/p₀) of Eq. 4, summed along the first axis.

    We call them rates: on average, one use of the measurement raises the log-odds by E₀ if the
    state is ρ₀, and lowers them by E₁ if it is ρ₁.
    """
    E0, E1 = (np.maximum(kl_div(a, b).sum(axis=0), _TINY) for a, b in [(p0, p1), (p1, p0)])
    return E0, E1


def root_fidelity(pair: StatePair) -> float:
    """Return F = tr |√ρ₀ √ρ₁|, which for pure states is cos x."""
    root0, root1 = (vectors[:, w > 0] * np.sqrt(w[w > 0]) for w, vectors in pair._spectra)
    return min(1.0, float(np.linalg.norm(root0.conj().T @ root1, "nuc")))


def relative_entropies(pair: StatePair) -> tuple[float, float]:
    """Return tr ρ₀(ln ρ₀ − ln ρ₁), and the same with the states exchanged.

    No measurement has higher rates per copy. Measurements on ever more copies approach them.
    """
    (a, U), (b, V) = pair._spectra
    overlaps = np.abs(U.conj().T @ V) ** 2
    overlaps[overlaps < _LEAST_AMPLITUDE**2] = 0
    p0, p1 = a[:, None] * overlaps, b * overlaps
    return float(rel_entr(p0, p1).sum()), float(rel_entr(p1, p0).sum())


def best_rates(pair: StatePair, most_copies: int) -> Floats:
    """Return the largest E₀ and E₁ per copy, over all POVMs on at most so many copies."""
    return np.max([measured_entropies(pair, n) for n in range(1, most_copies + 1)], axis=0)


def measured_entropies(pair: StatePair, n: int) -> tuple[float, float]:
    """Return the largest E₀ and E₁ per copy, over all POVMs on exactly n copies."""
    plane = Plane(pair)
    blocks = [spin_blocks(root, n) for root in plane.root]
    repeats = np.diff([comb(n, k) for k in range(n // 2 + 1)], prepend=0)  # how often each occurs
    E = [inf, inf]
    for h in 0, 1:
        if plane.det[1 - h] > 0:  # otherwise some outcome rules the other state out
            E[h] = float(repeats @ list(map(_measured_entropy, blocks[h], blocks[1 - h])))
    return E[0] / n, E[1] / n


def _measured_entropy(R: Floats, S: Floats) -> float:
    """Return the largest rate that a measurement can reach for ρ = RᵀR against σ = SᵀS.

    That rate equals the maximum of tr ρH + tr ρ − tr σ e^H over Hermitian H. The expression is
    concave in e^H, so any stationary point is the maximum.

    The search runs in the eigenbasis of σ, which the rows of S give. Their lengths give the
    eigenvalues, even those so small that σ itself would lose them in rounding. Each entry of H is
    scaled by the curvature at the start, so that all directions are about equally steep.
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
    """Return (e^a − e^b)/(a − b) for every two entries a and b of x."""
    return np.exp(np.maximum.outer(x, x)) * exprel(-np.abs(np.subtract.outer(x, x)))
