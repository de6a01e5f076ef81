"""The Helstrom error for many copies of two qubit states, block by block of total spin.

ρ^⊗n has 2ⁿ rows, but it does not change when copies are swapped. So it splits into blocks of total
spin j = n/2 − k, each of only n − 2k + 1 rows, and each repeated C(n, k) − C(n, k − 1) times. If ρ
has the eigenvalues a ≥ b, then block k has the eigenvalues a^(n−k−i) b^(k+i) for i = 0 … n − 2k.
Its eigenvectors are the spin states |j, m = j − i⟩ along the Bloch vector of ρ.
"""

from math import cos, exp, log, sin, sqrt

import numpy as np
from scipy import linalg, optimize
from scipy.special import gammaln, xlogy

from qsd_core import StatePair, _checks
from qsd_core._arrays import Floats
from qsd_core._progress import report
from qsd_core.qubits._plane import Plane

MOST_MIXED_COPIES = 5000
_NEGLIGIBLE = 1e-14  # an eigenvalue below this share of the error is left out
_NOISE = 1e-32  # and so is one below this, the square of the rounding in an eigenvector


def helstrom_error(pair: StatePair, q: float, copies: int) -> float:
    """Return the least average error of any joint measurement on a fixed number of copies.

    This is Helstrom's bound for n copies,

        ½ (1 − ‖q ρ₀^⊗n − (1 − q) ρ₁^⊗n‖₁),

    where ‖·‖₁ is the sum of the absolute eigenvalues. No strategy that uses at most n copies errs
    less often, whether it is adaptive, collective or both.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two kets of any dimension.
    q : float
        The prior probability of ρ₀, in [0, 1].
    copies : int
        The number n, from 0. Unless both states are pure, it may be at most 5,000.

    Returns
    -------
    float
        The chance of a wrong verdict, averaged over the two states. It has at least six correct
        digits down to 1e-18. For mixed states, an error below 1e-24 is only known to be that small.

    Raises
    ------
    ValueError
        If an argument is out of range, or a state is mixed and larger than a qubit.

    See Also
    --------
    least_error : The same for a finite set of settings, used one after another.

    Examples
    --------
    The states of the paper's Fig. 3 need 144 copies for an error of 1e-4:

    >>> from qsd_core import mixture_pair
    >>> [f"{helstrom_error(mixture_pair(0.05), 0.5, n):.3e}" for n in (143, 144)]
    ['1.043e-04', '9.889e-05']
    """
    plane, q, n = Plane(pair), _checks.prior(q), _checks.whole("copies", copies, 0)
    smaller = plane.one.floor  # the smaller eigenvalue of each state
    angle = float(plane.one.dark[1] - plane.one.dark[0])  # between their leading eigenvectors
    if n == 0 or q in (0, 1):
        return min(q, 1 - q)
    if not smaller.any():
        return _for_kets(angle, q, n)
    if n > MOST_MIXED_COPIES:
        raise ValueError(f"copies must be at most {MOST_MIXED_COPIES:,} for mixed states; got {n}")

    at_most = _chernoff_bound(smaller, angle, q, n)
    cutoff = max(_NEGLIGIBLE * at_most**2, _NOISE)  # the error is at least at_most²/4
    error = 0.0
    for k in range(n // 2 + 1):
        report("finding the Helstrom error", k, n // 2 + 1)
        weights0, weights1 = (
            prior * _eigenvalues(b, n, k) for prior, b in zip([q, 1 - q], smaller, strict=True)
        )
        weights0, weights1 = weights0[weights0 > cutoff], weights1[weights1 > cutoff]
        if len(weights0) and len(weights1):
            error += _block_error(weights0, weights1, n - 2 * k + 1, angle)
    return min(error, at_most, q, 1 - q) if error > 1e4 * _NOISE else min(at_most, 1e4 * _NOISE)


def _for_kets(angle: float, q: float, n: int) -> float:
    """½ (1 − √(1 − 4q(1 − q) cos²ⁿ(angle))), rewritten so that nothing cancels."""
    log_overlap = (
        np.log1p(-(sin(angle) ** 2)) if sin(angle) ** 2 < 0.5 else 2 * log(abs(cos(angle)))
    )
    product = 4 * q * (1 - q) * exp(n * log_overlap)
    return product / 2 / (1 + sqrt(1 - product))


def _chernoff_bound(smaller: Floats, angle: float, q: float, n: int) -> float:
    """The least of qᵗ (1 − q)¹⁻ᵗ (tr ρ₀ᵗ ρ₁¹⁻ᵗ)ⁿ over t, which the error never exceeds."""
    values0, values1 = np.transpose([1 - smaller, smaller])
    overlaps = np.array([[cos(angle), sin(angle)], [sin(angle), cos(angle)]]) ** 2

    def log_bound(t: float) -> float:
        trace = values0**t @ overlaps @ values1 ** (1 - t)
        return t * log(q) + (1 - t) * log(1 - q) + n * log(trace)

    return exp(optimize.minimize_scalar(log_bound, bounds=(0, 1), method="bounded").fun)


def _eigenvalues(smaller: float, n: int, k: int) -> Floats:
    """Those of block k, from the largest down, times the number of the block's repeats."""
    log_binomial = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    log_repeats = log_binomial + log((n - 2 * k + 1) / (n - k + 1))
    flipped = np.arange(k, n - k + 1)  # the copies in the less likely eigenstate
    return np.exp(log_repeats + xlogy(flipped, smaller) + (n - flipped) * np.log1p(-smaller))


def _block_error(weights0: Floats, weights1: Floats, size: int, angle: float) -> float:
    """The least error in one block, where the two states, with their priors, are A Aᵀ and B Bᵀ.

    The best measurement says ρ₀ where A Aᵀ − B Bᵀ is positive. Subtracting the trace norm from 1
    would lose an error of 1e-16 altogether, so we add up the two ways of being wrong instead.
    """
    A = np.eye(size, len(weights0)) * np.sqrt(weights0)
    B = _turned_spin_states(size, len(weights1), 2 * angle) * np.sqrt(weights1)
    # Change to a basis whose vectors come in order of falling weight. In it, small eigenvalues keep
    # their own digits, and do not drown in the rounding of the large ones.
    R, order = linalg.qr(np.hstack([A, B]), mode="r", pivoting=True)
    A, B = np.hsplit(R[: len(order), np.argsort(order)], [len(weights0)])
    values, vectors = linalg.eigh(A @ A.T - B @ B.T, driver="ev")
    says0, says1 = vectors[:, values > 0], vectors[:, values <= 0]
    return float(np.sum((says1.T @ A) ** 2) + np.sum((says0.T @ B) ** 2))


def _turned_spin_states(size: int, count: int, turn: float) -> Floats:
    """The columns |j, j⟩, |j, j − 1⟩, … along an axis that is turned from z towards x."""
    j = (size - 1) / 2
    m = j - np.arange(size)
    diagonal = cos(turn) * m  # of cos(turn) Jz + sin(turn) Jx
    beside = sin(turn) / 2 * np.sqrt(j * (j + 1) - m[1:] * m[:-1])
    top = size - count, size - 1
    return linalg.eigh_tridiagonal(diagonal, beside, select="i", select_range=top)[1][:, ::-1]
