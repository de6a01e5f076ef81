"""The state of n qubits, ρ^⊗n, split into blocks by total spin (Schur–Weyl duality).

For two copies the blocks are the triplet and the singlet. In general, block k has k singlets and
n − 2k qubits in a symmetric state. Its dimension is n − 2k + 1, and it may occur several times.
Since ρ^⊗n has nothing outside these blocks, a POVM on it can be searched block by block.
"""

from functools import reduce
from math import comb

import numpy as np

from .._arrays import Floats


def symmetric_basis(n: int) -> Floats:
    """Return rows that span the symmetric states of n qubits. Row k has k qubits in |1⟩."""
    ones = np.array([index.bit_count() for index in range(2**n)])
    return np.array([(ones == k) / np.sqrt(comb(n, k)) for k in range(n + 1)])


def spin_blocks(matrix: Floats, n: int) -> list[Floats]:
    """Return the blocks of matrix^⊗n, once each. Each singlet gives a factor det(matrix)."""
    det = matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
    blocks = []
    for k in range(n // 2 + 1):
        basis = symmetric_basis(n - 2 * k)
        factors: list[Floats] = [np.eye(1), *[matrix] * (n - 2 * k)]
        blocks.append(det**k * basis @ reduce(np.kron, factors) @ basis.T)
    return blocks


def spin_embeddings(n: int) -> list[Floats]:
    """Return rows that span each block of two or three qubits, as [repeat, row, 2ⁿ entries]."""
    singlet = np.array([[0, 1, -1, 0]]) / np.sqrt(2)
    rest = np.eye(2 ** (n - 2))
    repeats = [np.kron(singlet, rest)]
    if n == 3:  # the singlet on the last two qubits, made orthogonal to that on the first two
        repeats.append((2 * np.kron(rest, singlet) + repeats[0]) / np.sqrt(3))
    return [symmetric_basis(n)[None], np.array(repeats)]
