"""The cost of repeating one measurement many times, on a very fine even grid.

Its N has thousands of small jumps, too many for the loop to find one by one. But with nothing to
choose Eq. 1 is linear, and for u = N cosh(L/2) it is a convolution, which FFTs do quickly:

    u(L) − Σₖ √(p₀ₖ p₁ₖ) u(L + ℓₖ) = n cosh(L/2)    between the thresholds, and u = 0 beyond.

With only one threshold, Wiener and Hopf's method would solve this exactly. Doing so for each
in turn leaves an error of about e^(−2T), and GMRES removes that in a few steps.
"""

from functools import partial

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import minimum_filter1d
from scipy.sparse.linalg import LinearOperator, gmres

from ... import _progress
from ..._arrays import Floats
from ..._logodds import Limits, edges, finite_shifts
from ...measurements import Measurement
from ...strategy import Policy, Strategy
from ._errors import jump_width, stated_error
from ._grid import Jumps
from ._search import Curve, typical_shift

_FEWEST_BRANCHES = 15  # outcomes × uses in a run
_LEAST_T = 0.1  # any closer, and the grid is nearly all padding
_LARGE_JUMP = 0.01  # of N, far from the thresholds: the shifts are near a resonance
_CELLS_IN_JUMP = 10  # a jump is blurred over a few cells, which the error leaves out
_BLURRED = 0.8  # of rtol: what small jumps can hide, which both grids blur
_MOST_CELLS = 600_000  # padding included; about 100 MB
_PADDING = 16.0  # in L, against the FFT's wrapping round: influence falls like e^(−L/2)
_LIKELIEST = 4  # outcomes, whose shifts the cells are fitted to


def convolution_strategy(m: Measurement, eps: Limits, rtol: float, uses: float) -> Strategy | None:
    """The strategy that repeats `m`; or None if N has few or large jumps, which suit the loop."""
    T, shifts = np.ptp(edges(eps)) / 2, finite_shifts(m.p0, m.p1)
    few = uses * len(shifts) < _FEWEST_BRANCHES
    if few or T < _LEAST_T or Jumps(T, 0, shifts, round(min(1 / rtol, 2000))).complete:
        return None
    cell = min(jump_width(T, rtol), float(typical_shift(m.p0, m.p1)) * np.sqrt(rtol) / 4)
    cell = max(cell, (2 * T + _PADDING) / _MOST_CELLS)
    coarse = _solve_on_grid(m, *edges(eps), 2 * cell, rtol)
    middle = np.array_split(coarse.values, 3)[1]
    if (middle / minimum_filter1d(middle, _CELLS_IN_JUMP)).max() > 1 + max(_LARGE_JUMP, rtol):
        return None
    N = _solve_on_grid(m, *edges(eps), cell, rtol)
    error = minimum_filter1d(np.abs(N.values - coarse.inside(N.nodes)), _CELLS_IN_JUMP)
    error = np.maximum(error, _BLURRED * rtol * N.values)
    uncertainty = stated_error(error, N.values, rtol)
    return Strategy("GOA", eps, N.inside, uncertainty, partial(Policy.fixed, m))


def _solve_on_grid(m: Measurement, lower: float, upper: float, widest: float, rtol: float) -> Curve:
    width, shifts, weights = upper - lower, finite_shifts(m.p0, m.p1), np.sqrt(m.p0 * m.p1)
    shifts, weights = (x[(np.abs(shifts) < width) & (weights > 0)] for x in (shifts, weights))
    count = _fitting_count(shifts / width, weights, int(width / widest) + _CELLS_IN_JUMP)
    cell = width / count
    L = lower + cell * (np.arange(count) + 0.5)
    size = next_fast_len(count + int(np.abs(shifts).max(initial=_PADDING) / cell) + 2, real=True)

    whole, share = np.divmod(shifts / cell, 1)  # an outcome is shared between two nodes
    offsets = -np.append(whole, whole + 1).astype(int) % size
    kernel = np.bincount(offsets, np.append(weights * (1 - share), weights * share), size)
    symbol = 1 - rfft(kernel)
    # 1/symbol = rising × falling: one carries influence only up in L, and the other only down.
    cepstrum = irfft(np.log(symbol), size)
    cepstrum[size // 2 :] = 0
    rising = np.exp(-rfft(cepstrum))
    falling = 1 / (symbol * rising)
    scale = np.cosh(L / 2)

    def filtered(N: Floats, *spectra: Floats) -> Floats:
        u = scale * N
        for spectrum in spectra:
            _progress.report("solving")
            u = irfft(spectrum * rfft(u, size), size)[:count]
        return u / scale

    def almost_inverse(cost: Floats) -> Floats:
        """Solve with the lower threshold alone, and then correct with the upper one alone."""
        N = filtered(cost, falling, rising)
        return N + filtered(cost - filtered(N, symbol), rising, falling)

    equation = LinearOperator(
        (count, count), lambda x: filtered(almost_inverse(x), symbol), dtype=float
    )
    x, _ = gmres(equation, np.full(count, float(m.copies)), rtol=rtol / 100, restart=8, maxiter=20)
    return Curve(width / 2, L, almost_inverse(x))


def _fitting_count(shifts: Floats, weights: Floats, least: int) -> int:
    """A number of cells from `least` up at which the likeliest shifts are nearly whole cells."""
    counts = np.arange(least, least + least // 8)
    likeliest = np.argsort(-weights)[:_LIKELIEST]
    share = np.outer(shifts[likeliest], counts) % 1
    return int(counts[(weights[likeliest] @ (share * (1 - share))).argmin()])
