"""`certify`: find a certificate, and check it before it is returned."""

import numpy as np

from qsd_core import StatePair, _checks, lower_bound
from qsd_core._arrays import Matrix
from qsd_core.qubits._plane import Plane

from ._check import Certificate, holds
from ._repair import repair
from ._risk import Risk


def certify(pair: StatePair, eps: float, q: float, max_copies: int = 1) -> Certificate:
    """Prove a lower bound on the mean copies that any one-way strategy needs.

    *One-way* means that no copy is measured twice. The bound covers every such strategy that
    measures at most `max_copies` qubits at a time, with any POVM, and whose average error is at
    most ε. It is

        N ≥ W(q) − λε,

    where λ is a price on a wrong verdict, and W(q) is a proved lower bound on the mean of
    (copies used) + λ (wrong verdicts). The proof is ours, and is in docs/bounds.md.

    Parameters
    ----------
    pair : StatePair
        Two qubit states.
    eps : float
        The admissible average error, in [1e-12, 0.5), or 0 for two pure states.
    q : float
        The prior probability of ρ₀, in [0, 1].
    max_copies : int, default 1
        How many copies may be measured together, 1 or 2. Two take about five times as long.

    Returns
    -------
    Certificate
        Its `bound` is in copies. Its `penalty`, `nodes`, `W` and `Y` are the evidence, which has
        passed a check that shares no code with the search.

    Raises
    ------
    ValueError
        If an argument is out of range, if the states are not qubits, or if they need more than
        50,000 copies.
    ArithmeticError
        If the certificate that was found fails its check. No unchecked bound is returned.

    Examples
    --------
    For the states of the paper's Fig. 1, GOAL needs 6.55 copies, and little is left to gain:

    >>> from qsd_core import depolarized_pair
    >>> proof = certify(depolarized_pair(0.01, 0.001), eps=0.01, q=0.5)
    >>> round(proof.bound, 1)
    6.5
    """
    max_copies, q = _checks.whole("max_copies", max_copies, 1, 2), _checks.prior(q)
    if not isinstance(pair, StatePair):
        raise ValueError(f"pair must be a StatePair(rho0, rho1); got {type(pair).__name__}")
    if pair.dimension != 2:
        raise ValueError(f"certify needs two qubit states; got dimension {pair.dimension}")
    _checks.affordable(lower_bound(pair, eps, 0.5, max_copies=1))

    proof = _trivial(max_copies)
    target = max(eps, _checks.SMALLEST_EPS)  # ε = 0 would take an infinite price
    if min(q, 1 - q) > target:
        plane = Plane(pair)
        risk = Risk(plane, target, q, max_copies)
        risk.solve()
        proof = max(proof, repair(risk, plane, eps), key=lambda each: each.bound)
    if not holds(proof, pair.rho0, pair.rho1, eps, q):
        raise ArithmeticError(f"the certificate found for {pair} failed its check")
    return proof


def _trivial(max_copies: int) -> Certificate:
    """The certificate of N ≥ 0. W is zero, and each Y is a little below zero."""
    Y: dict[int, Matrix] = {n: np.array([-np.eye(2**n)] * 2) / 8 for n in range(1, max_copies + 1)}
    return Certificate(0.0, 0.0, np.array([0.0, 1.0]), np.zeros(2), Y)
