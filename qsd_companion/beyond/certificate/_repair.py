"""From an approximate solution to a certificate that holds exactly, at a small loss."""

import numpy as np
from scipy import optimize

from qsd_core._arrays import Floats
from qsd_core.qubits._plane import Plane

from ._blocks import pieces
from ._check import Certificate
from ._risk import Risk

_MARGIN = 1e-6  # copies given away at each step, so that rounding cannot fail the check


def repair(risk: Risk, plane: Plane, eps: float) -> Certificate:
    """Meet the three conditions of `_check` in turn. The nodes of `risk` are thinned on the way."""
    # Condition 1: lower W to the cost of a guess. Then keep only the corners of its concave hull,
    # which are where its slopes, once averaged into falling order, change.
    nodes = risk.nodes
    W = np.minimum(risk.W, risk.penalty * np.minimum(nodes, 1 - nodes))
    slopes = np.diff(W) / np.diff(nodes)
    corners = optimize.isotonic_regression(-slopes, weights=np.diff(nodes)).blocks
    nodes, W = nodes[corners], W[corners]
    risk.change_nodes(nodes, corners)

    Y = _true_guarantees(risk, pieces(nodes, W))  # condition 2

    # Condition 3: conditions 1 and 2 survive if λ, W and Y shrink by one factor. So shrink them
    # until no measurement lowers W by more than its copies.
    drop_per_copy = max((W - np.trace(Y[n], axis1=1, axis2=2)).max() / n for n in Y)
    scale = 1 / (drop_per_copy + _MARGIN)
    W, penalty = scale * W, scale * risk.penalty * (1 + _MARGIN)
    halves = {n: scale / 2 * plane.lift(Y[n]) for n in Y}  # in the user's basis
    hermitian = {n: half + half.conj().swapaxes(1, 2) for n, half in halves.items()}
    bound = np.interp(risk.q, nodes, W) - penalty * eps - 1e-12 * W.max()  # rounded down
    return Certificate(float(bound), float(penalty), nodes, W, hermitian)


def _true_guarantees(risk: Risk, lines: Floats) -> dict[int, Floats]:
    """Y at each node, moved by the multiple of the identity that makes condition 2 just hold.

    The search tried each Y against only some of W's pieces. Here it meets all of them.
    """
    Y = {n: np.zeros((len(risk.nodes), 2**n, 2**n)) for n in range(1, risk.max_copies + 1)}
    for block in risk.blocks:
        for i, (q, found) in enumerate(zip(risk.nodes, block.Y, strict=True)):
            rounding = 2**block.n * 2e-15 * (lines @ [q, 1 - q] + np.abs(found).sum())
            room = (block.lowest_eigenpair(q, lines, found)[0] - rounding).min() - _MARGIN
            Y[block.n][i] += block.rows.T @ (found + room * np.eye(len(found))) @ block.rows
    return Y
