"""Many small linear programmes at once.

The best POVM made of given elements minimizes Σ wⱼ gⱼ subject to w ≥ 0 and Σ wⱼ Aⱼ = b, which
says that the elements sum to the identity. There is one such programme for each prior, with only
m constraints, so the simplex method runs on all of them together.
"""

import numpy as np

from ..._arrays import Floats, Ints

_SLACK = 1e-9  # the infeasibility allowed in order to avoid tiny pivots (Harris's ratio test)
_PIVOTS = 20  # for each constraint, at most; a few are usual
_COMPACT_BELOW = 0.6  # drop finished programmes once only this share goes on, as copying is slow


def simplex(A: Floats, g: Floats, b: Floats, tolerance: float) -> Ints:
    """Return the columns of an optimal basis, shaped (priors, m).

    A is (priors, m, columns) and g is (priors, columns). The first m columns must be a feasible
    basis. A column enters only if its reduced cost is below −tolerance.
    """
    n, m, _ = A.shape
    basis = np.tile(np.arange(m), (n, 1))
    inverse = np.linalg.inv(A[:, :, :m])
    cost = g[:, :m].copy()
    active = rows = np.arange(n)
    for _ in range(_PIVOTS * m):
        reduced = g - (cost[:, None] @ inverse @ A)[:, 0]
        entering = reduced.argmin(axis=1)
        improves = reduced[rows, entering] < -tolerance
        count = np.count_nonzero(improves)
        if count == 0:
            break
        if count < _COMPACT_BELOW * len(rows):
            A, g, inverse, cost = A[improves], g[improves], inverse[improves], cost[improves]
            active, entering, rows = active[improves], entering[improves], rows[:count]
            improves = improves[improves]
        i, j = rows[improves], entering[improves]
        # Column j replaces the one whose weight runs out first. B is the inverse of the basis.
        B, k = inverse[i], rows[: len(i)]
        direction = np.einsum("nij,nj->ni", B, A[i, :, j])
        weights = np.maximum(B.reshape(-1, m) @ b, 0).reshape(-1, m)
        leaving = ((weights + _SLACK) / np.maximum(direction, 1e-300)).argmin(axis=1)
        pivot_row = B[k, leaving] / direction[k, leaving, None]
        B -= direction[:, :, None] * pivot_row[:, None, :]
        B[k, leaving] = pivot_row
        inverse[i], cost[i, leaving], basis[active[i], leaving] = B, g[i, j], j
    return basis
