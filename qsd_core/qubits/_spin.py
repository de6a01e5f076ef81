"""ρ^⊗n of a qubit, split by total spin (Schur–Weyl duality).

Block k has dimension n − 2k + 1 and holds det(ρ)ᵏ times the symmetric power n − 2k of ρ. For two
copies these are the triplet and the singlet. Only a POVM's diagonal blocks affect probabilities.
"""

from functools import reduce
from math import comb

import numpy as np

from .._arrays import Floats


def symmetric_basis(n: int) -> Floats:
    """Rows that span the symmetric subspace of n qubits, by number of ones."""
    ones = np.array([index.bit_count() for index in range(2**n)])
    return np.array([(ones == k) / np.sqrt(comb(n, k)) for k in range(n + 1)])


def spin_blocks(matrix: Floats, n: int) -> list[Floats]:
    """The blocks of matrix^⊗n, once each."""
    det = matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
    blocks = []
    for k in range(n // 2 + 1):
        basis = symmetric_basis(n - 2 * k)
        factors: list[Floats] = [np.eye(1), *[matrix] * (n - 2 * k)]
        blocks.append(det**k * basis @ reduce(np.kron, factors) @ basis.T)
    return blocks


def spin_embeddings(n: int) -> list[Floats]:
    """For two or three qubits: rows that span each block, shaped (repeats, block size, 2ⁿ)."""
    singlet = np.array([[0, 1, -1, 0]]) / np.sqrt(2)
    rest = np.eye(2 ** (n - 2))
    repeats = [np.kron(singlet, rest)]
    if n == 3:  # the singlet on the last two qubits, made orthogonal to that on the first two
        repeats.append((2 * np.kron(rest, singlet) + repeats[0]) / np.sqrt(3))
    return [symmetric_basis(n)[None], np.array(repeats)]
