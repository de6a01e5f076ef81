"""The set-up of Fig. 2(a) and supplement §5, element by element.

One photon carries both copies. The first copy is its path (−1 or +1), and the second its
polarization. Its state is an array of amplitudes [path + 3, polarization], with 0 ≡ V and 1 ≡ H.

The paper gives its plate angles in an image that we lack. Ours are derived from the *coins* of
Fig. S3, which are the operations on the polarization in each step of the quantum walk.
docs/device.md says where this reconstruction differs from the paper's text.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import pi

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Floats, Matrix
from .._inputs import as_array

CENTRE = 3  # the index of path 0: paths run from −3 to +3
SOURCE = np.outer(np.arange(-CENTRE, CENTRE + 1) == 0, [1.0, 0.0])  # a V photon in path 0


@dataclass(frozen=True)
class Element:
    """A half-wave plate across `paths`, or a beam displacer if there are none.

    `coin` is a plate's name in Fig. S3. Where the paper has the coin C₂, there is no plate.
    """

    name: str
    paths: tuple[int, ...] = ()
    coin: str = ""

    def apply(self, state: Matrix, angles: Mapping[str, ArrayLike]) -> Matrix:
        """Return the state behind the element. Its leading axes broadcast against the angle."""
        if not self.paths:  # a beam displacer lowers the path of V by 1, and raises that of H
            moved = np.zeros_like(state)
            moved[..., :-1, 0], moved[..., 1:, 1] = state[..., 1:, 0], state[..., :-1, 1]
            return moved
        turn = 2 * np.asarray(angles[self.name])  # the plate is the matrix U of Eq. S16
        c, s = np.cos(turn), np.sin(turn)
        turned = state * np.ones_like(c)[..., None, None]
        for path in self.paths:
            V, H = state[..., CENTRE + path, 0], state[..., CENTRE + path, 1]
            turned[..., CENTRE + path, 0] = c * V + s * H
            turned[..., CENTRE + path, 1] = s * V - c * H
        return turned


PREPARATION = (Element("H1", (0,)), Element("BD1"), Element("H2", (-1,)), Element("H3", (1,)))
STEPS = (
    (Element("H4", (-1, 1), "Cθ"), Element("BD2")),
    (Element("H5", (-2,), "C₁"), Element("H6", (2,), "C₁"), Element("BD3")),
    (Element("H7", (-1, 1), "C₁"), Element("H8", (-1, 1), "Cθ"), Element("BD4")),
    (Element("H9", (0,), "C₃"), Element("BD5")),
)
SETUP = (*PREPARATION, *(element for step in STEPS for element in step))
"""Every element, in the order in which a photon meets them."""

DETECTORS = {"D1": -3, "D2": -1, "D3": 1, "D4": 3}
"""The path that each detector watches."""


def plate_angles(kets: tuple[ArrayLike, ...], theta: ArrayLike) -> dict[str, Floats]:
    """Return the angles of the half-wave plates H1 … H9 for one state and one measurement.

    H1 to H3 prepare the state. With two copies, the detectors D1 … D4 then register ψ₁ … ψ₄ of Eq.
    5. With one copy, D1 and D2 register φ₁ and φ₂. These angles are our reconstruction
    (docs/device.md).

    Parameters
    ----------
    kets : tuple of one or two floats or arrays
        For each copy, the angle α of its ket cos α |0⟩ + sin α |1⟩, in radians.
    theta : float or array_like
        The angle θ of the measurement, in radians.

    Returns
    -------
    dict
        Each plate's angle in radians, by its name.

    Raises
    ------
    ValueError
        If there are not one or two kets.

    Examples
    --------
    >>> angles = plate_angles((pi / 12, pi / 12), 0)
    >>> [round(float(np.degrees(angles[name])), 1) for name in ("H1", "H2", "H3")]
    [7.5, 7.5, 52.5]
    """
    if len(kets) not in (1, 2):
        raise ValueError(f"the set-up holds one or two copies; got {len(kets)}")
    first, second, half = (np.asarray(a, dtype=float) / 2 for a in (kets[0], kets[-1], theta))
    swap, mix = pi / 4, pi / 8  # a plate at α turns V by 2α: 45° swaps V and H, 22.5° mixes them
    angles = {"H1": first, "H2": second, "H3": second + swap, "H4": half}
    angles |= {"H5": swap, "H6": swap, "H7": swap, "H8": half, "H9": mix}
    if len(kets) == 1:  # the photon keeps to one path, and nothing interferes
        angles |= {"H1": 0 * first, "H8": 0 * half, "H9": 0.0}
    return {plate: np.asarray(angle) for plate, angle in angles.items()}


def through(elements: Iterable[Element], state: Matrix, angles: Mapping[str, ArrayLike]) -> Matrix:
    """Return the state behind these elements."""
    for element in elements:
        state = element.apply(state, angles)
    return state


def walk(psi: ArrayLike, theta: float) -> Matrix:
    """Follow a two-copy ket through the four steps of the quantum walk in Fig. S3.

    The walk makes the measurement of Eq. 5. At its end, the photon is in the path of detector Dₖ
    with the probability |⟨ψₖ|ψ⟩|².

    Parameters
    ----------
    psi : array_like
        The ket's four amplitudes, in the order |00⟩, |01⟩, |10⟩, |11⟩.
    theta : float
        The angle θ of the measurement, in radians.

    Returns
    -------
    ndarray
        Amplitudes [step, path + 3, polarization], before the walk and after each of its steps. The
        paths run from −3 to 3, and the polarizations are V and H.

    Raises
    ------
    ValueError
        If psi is not four finite numbers, or theta is not one.

    Examples
    --------
    >>> singlet = np.array([0, 1, -1, 0]) / 2**0.5
    >>> in_path = (walk(singlet, 0.3)[-1] ** 2).sum(axis=1)
    >>> print(in_path[3 + DETECTORS["D3"]].round(6))
    1.0
    """
    psi = as_array("psi", psi)
    if psi.size != 4:
        raise ValueError(f"psi must be a two-copy ket with 4 entries; got shape {psi.shape}")
    angles = plate_angles((0, 0), _checks.number("theta", theta))
    states = [np.zeros(SOURCE.shape, psi.dtype)]
    states[0][[CENTRE - 1, CENTRE + 1]] = psi.reshape(2, 2)
    for step in STEPS:
        states.append(through(step, states[-1], angles))
    return np.array(states)
