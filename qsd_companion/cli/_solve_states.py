"""`qsd solve` for two given states: reading them, adding noise, and a finite set to measure."""

from __future__ import annotations

import argparse
import shlex
import warnings
from math import pi
from typing import Any

import numpy as np

import qsd_core as qsd
from qsd_core.qubits._plane import Plane
from qsd_core.solvers.choices._families import family_measurement

from ..laboratory._controller import LONGEST_KET
from ..laboratory.reading._state_files import ket_or_matrix

_TRIAL_NOISE = 1e-3  # the white noise with which a strategy is also tried
_EPS_FOR_MIXED = 1e-4  # suggested in place of 0, which only pure states can reach
_PLANE = (
    "vectors are written in the kets' plane: e0 is ket 0, and e1 makes ket 1 a multiple of "
    "cos(x) e0 + sin(x) e1"
)


def read_pair(options: argparse.Namespace) -> tuple[qsd.StatePair, dict[str, Any]]:
    """Return the states that the flags name, and the reading that `--json` prints."""
    if options.states:
        states = [ket_or_matrix(path) for path in options.states]
        pair, are_kets = qsd.StatePair(*states), all(state.ndim == 1 for state in states)
        names = [str(path) for path in options.states]
    elif options.depolarized:
        pair = qsd.depolarized_pair(*options.depolarized)
        names = [f"rho{h} of Fig. 1 with d{h} = {options.depolarized[h]}" for h in (0, 1)]
    else:
        pair = qsd.mixture_pair(options.mixture)
        names = [f"rho{h} of Fig. 3 with s = {options.mixture}" for h in (0, 1)]
    dimension, notes = pair.dimension, []
    if dimension > LONGEST_KET:
        pair = qsd.StatePair(*(root.T @ root for root in Plane(pair).root))
        matrices = f"{pair.rho0.tolist()} and {pair.rho1.tolist()}"
        notes.append(
            _PLANE if are_kets else f"vectors are in a basis where the states are {matrices}"
        )
    if options.noise:
        pair = with_noise(pair, options.noise)
        notes.append(f"a share {options.noise:g} of white noise was added to each state")
    rho = pair.rho0, pair.rho1
    return pair, {
        "shape": "states",
        "hypotheses": names,
        "dimension": dimension,
        "purities": [float(np.vdot(own, own).real) for own in rho],
        "overlap": float(np.vdot(*rho).real),
        "left_out": [],
        "notes": notes,
    }


def with_noise(pair: qsd.StatePair, share: float) -> qsd.StatePair:
    """Return (1 − share) ρ + share I/2 for each state. I is the identity on the states' plane."""
    basis = Plane(pair).basis
    white = basis @ basis.conj().T / 2
    return qsd.StatePair(*((1 - share) * rho + share * white for rho in (pair.rho0, pair.rho1)))


def trial_noise(options: argparse.Namespace) -> float:
    """Return the further noise to try. Whoever states their noise knows it to about a tenth."""
    return _TRIAL_NOISE if options.noise is None else min(_TRIAL_NOISE, options.noise / 10)


def warn_of_noise(options: argparse.Namespace, error_rate: float) -> None:
    """Warn that the `trial_noise` gives this error rate, and show how to allow for it."""
    noise = trial_noise(options)
    limit = float(np.max(options.eps))
    times = f", which is {error_rate / limit:,.1f} times eps" if 0 < 2 * limit < error_rate else ""
    warnings.warn(
        f"this strategy trusts the states to be exact. With {100 * noise:g} % more white noise in "
        f"each, it errs at the rate {error_rate:.2g}{times}, and so breaks --eps. Measure your "
        f"noise, and solve for noisy states, as in: {_command(options, noise)}",
        stacklevel=1,
    )


def _command(options: argparse.Namespace, noise: float) -> str:
    """The user's command, for states with this much more noise."""
    given = {
        "--states": options.states,
        "--mixture": options.mixture,
        "--depolarized": options.depolarized,
        "--noise": f"{(options.noise or 0) + noise:g}",
        "--eps": options.eps or _EPS_FOR_MIXED,
        "--prior": None if options.prior == 0.5 else options.prior,
        "--strategy": options.strategy,
        "--settings": options.settings,
        "--deadline": options.deadline,
    }
    words = ["qsd", "solve"]
    for flag, value in given.items():
        if value is not None:
            words += [flag, *map(str, value if isinstance(value, list | tuple) else [value])]
    return shlex.join(words)


def polarizers(pair: qsd.StatePair, in_pairs: bool) -> tuple[qsd.MeasurementSet, str]:
    """Return a finite set of measurements for two states, and its description.

    Nearly pure states are best measured almost exactly along an eigenvector, which no grid of
    angles would hit, so those two bases are added. `in_pairs` adds the two-copy family of Eq. 5.
    """
    plane = Plane(pair)
    angles = np.radians(np.arange(90)).tolist()
    for eigenvector in (plane.one.dark % (pi / 2)).tolist():
        if all(abs(np.sin(2 * (eigenvector - other))) > 1e-14 for other in angles):
            angles.append(eigenvector)
    sizes = [1, 2] if in_pairs else [1]
    settings = [family_measurement(plane, n, theta) for n in sizes for theta in angles]
    kinds = "projective measurements on one copy" + " and Eq. 5's on two" * in_pairs
    return qsd.MeasurementSet(settings), f"{kinds}, at whole degrees and along each eigenbasis"
