"""Eq. 1 for a finite set on a very fine even grid, where FFTs do the sum over outcomes.

The loop handles each outcome and each jump of N separately. That is slow for a measurement with
hundreds of outcomes, or for one that is repeated so often that N has thousands of small jumps.
But in terms of u = N cosh(L/2), the sum over outcomes is a convolution:

    u(L) − Σₖ √(p₀ₖ p₁ₖ) u(L + ℓₖ) = n cosh(L/2)    between the thresholds, and u = 0 beyond.

An FFT does it in a time that does not depend on the number of outcomes. With one setting this
linear equation is all there is to solve. With several, each L has its own setting, and policy
iteration finds which.

GMRES solves the linear equation. It needs few steps because it is given an almost exact inverse:
for one setting and one threshold, Wiener and Hopf's method solves the equation outright.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import minimum_filter1d
from scipy.sparse.linalg import LinearOperator, gmres

from ... import _progress
from ..._arrays import Floats, Ints, Matrix
from ..._logodds import Limits, edges, finite_shifts
from ...measurements import Measurement
from ...strategy import Policy, Strategy
from ._errors import jump_width, stated_error
from ._grid import Jumps
from ._search import Curve, overlap, typical_shift

_MANY_OUTCOMES = 48  # with more, the loop is slower for any set, and can need gigabytes
_FEWEST_BRANCHES = 15  # outcomes × uses in a run; with fewer, N has few jumps
_LEAST_T = 0.1  # if the thresholds are any closer, the grid is nearly all padding
_LARGE_JUMP = 0.01  # of N. Far from the thresholds, so large a jump must be placed exactly.
_CELLS_IN_JUMP = 10  # the grid blurs a jump over a few cells, and the error estimate skips those
_BLURRED = 0.8  # of rtol: the error from jumps so small that both grids blur them alike
_DRAFT = 16  # how much wider the cells are while all settings are still in the running
_MOST_CELLS = 600_000  # padding included; about 100 MB
_MOST_CELLS_OF_ALL = 4_000_000  # cells × settings in use
_PADDING = 16.0  # in L, against the FFT's wrapping round: influence falls like e^(−L/2)
_LIKELIEST = 4  # outcomes, whose shifts the cells are fitted to
_MOST_IMPROVEMENTS = 30  # of the policy; three to ten are usual
_ROUGH_SOLVE = 0.01  # the share of the residual that may remain after one of them


def convolution_strategy(
    settings: Sequence[Measurement], eps: Limits, rtol: float, uses: float
) -> Strategy | None:
    """Return the optimal strategy on these settings, or None if the loop suits them better.

    The first setting is the strongest, and `uses` is about how many measurements a run makes.
    """
    T, strongest = np.ptp(edges(eps)) / 2, settings[0]
    loop_is_affordable = max(len(m.p0) for m in settings) <= _MANY_OUTCOMES
    if loop_is_affordable and (len(settings) > 1 or _has_few_jumps(strongest, T, rtol, uses)):
        return None

    step = float(typical_shift(strongest.p0, strongest.p1))
    cell = max(min(jump_width(T, rtol), step * np.sqrt(rtol) / 4), (2 * T + _PADDING) / _MOST_CELLS)
    draft = None
    if len(settings) > 1:
        draft, choice = _EvenGrid(settings, eps, _DRAFT * cell).solve(None, rtol)
        settings = [settings[i] for i in np.unique(choice)]
        cell = max(cell, (2 * T + _PADDING) * len(settings) / _MOST_CELLS_OF_ALL)
    coarse, _ = _EvenGrid(settings, eps, 2 * cell).solve(draft, rtol)
    middle = np.array_split(coarse.values, 3)[1]
    largest_jump = (middle / minimum_filter1d(middle, _CELLS_IN_JUMP)).max() - 1
    if loop_is_affordable and largest_jump > max(_LARGE_JUMP, rtol):
        return None
    N, choice = _EvenGrid(settings, eps, cell).solve(coarse, rtol)

    error = minimum_filter1d(np.abs(N.values - coarse.inside(N.nodes)), _CELLS_IN_JUMP)
    error = np.maximum(error, _BLURRED * rtol * N.values)
    uncertainty = stated_error(error, N, rtol)
    changes = np.flatnonzero(np.diff(choice)) + 1
    cuts = (N.nodes[changes - 1] + N.nodes[changes]) / 2
    policy = partial(Policy.of, settings, cuts, choice[np.append(0, changes)])
    return Strategy("GOA", eps, N.inside, uncertainty, policy)


def _has_few_jumps(m: Measurement, T: float, rtol: float, uses: float) -> bool:
    """Say whether repeating `m` gives N so few jumps that the loop can place each exactly."""
    if uses * len(m.p0) < _FEWEST_BRANCHES or T < _LEAST_T:
        return True
    return Jumps(T, 0, finite_shifts(m.p0, m.p1), round(min(1 / rtol, 2000))).complete


class _EvenGrid:
    """Eq. 1 on equal cells between the thresholds, about `widest` wide, with a node in each."""

    def __init__(self, settings: Sequence[Measurement], eps: Limits, widest: float) -> None:
        self._settings, (lower, upper) = settings, edges(eps)
        self._width = upper - lower
        count = self._fitting_count(int(self._width / widest) + _CELLS_IN_JUMP)
        self._cell = self._width / count
        self._L = lower + self._cell * (np.arange(count) + 0.5)
        self._cosh = np.cosh(self._L / 2)
        padding = max(np.abs(self._kernel(m)[0]).max(initial=_PADDING) for m in settings)
        self._size = next_fast_len(count + int(padding / self._cell) + 2, real=True)

    def solve(self, guess: Curve | None, rtol: float) -> tuple[Curve, Ints]:
        """Return N and the best setting at each node, by policy iteration."""
        N = np.zeros(len(self._L)) if guess is None else guess.inside(self._L)
        for _ in range(_MOST_IMPROVEMENTS):
            choice = self._improve_policy(N)
            before, N = N, self._evaluate_policy(choice, N, rtol)
            if len(self._settings) == 1 or (np.abs(N - before) < rtol / 2 * N).mean() > 0.99:
                break
        return Curve(self._width / 2, self._L, N), choice

    def _improve_policy(self, N: Floats) -> Ints:
        """Return the setting that minimizes Eq. 1 at each node; with no N yet, the strongest."""
        choice, least = np.zeros(len(N), np.intp), np.full(len(N), np.inf)
        if len(self._settings) > 1 and N.any():
            for i, m in enumerate(self._settings):
                excess = m.copies - self._filtered(N, self._left_side(m))
                choice[excess < least] = i
                least = np.minimum(least, excess)
        return choice

    def _evaluate_policy(self, choice: Ints, guess: Floats, rtol: float) -> Floats:
        """Return the N that results from these settings."""
        cost, parts = np.empty(len(choice)), []
        for i in np.unique(choice):
            m, nodes = self._settings[i], np.flatnonzero(choice == i)
            strength = 1 - overlap(m.p0, m.p1)  # divided by this, all the equations are alike
            cost[nodes] = m.copies / strength
            parts.append((nodes, self._left_side(m) / strength))
        average = sum(len(nodes) / len(choice) * spectrum for nodes, spectrum in parts)
        almost_inverse = self._wiener_hopf(np.asarray(average))

        def left_side(N: Floats) -> Floats:
            result = np.empty(len(N))
            for nodes, spectrum in parts:
                result[nodes] = self._filtered(N, spectrum)[nodes]
            return result

        # While the policy still changes, it is enough to correct most of the guess's error.
        rough = _ROUGH_SOLVE if len(self._settings) > 1 else 0
        shape, enough = (len(cost), len(cost)), rtol / 100 * np.linalg.norm(cost)
        equation = LinearOperator(shape, lambda x: left_side(almost_inverse(x)), dtype=float)
        residual = cost - left_side(guess)
        x, _ = gmres(equation, residual, rtol=rough, atol=enough, restart=25, maxiter=6)
        return guess + almost_inverse(x)

    def _wiener_hopf(self, left_side: Matrix) -> Callable[[Floats], Floats]:
        """Return a function that nearly solves the equation that has this left side at every L.

        Wiener and Hopf write its inverse as a product of two filters. One carries influence only up
        in L, and the other only down. Applied in one order they respect the lower threshold, and in
        the other order the upper. Doing both in turn leaves an error of about e^(−2T).
        """
        cepstrum = irfft(np.log(left_side), self._size)
        cepstrum[self._size // 2 :] = 0
        rising = np.exp(-rfft(cepstrum))
        falling = 1 / (left_side * rising)

        def almost_inverse(cost: Floats) -> Floats:
            N = self._filtered(cost, falling, rising)
            return N + self._filtered(cost - self._filtered(N, left_side), rising, falling)

        return almost_inverse

    def _filtered(self, N: Floats, *spectra: Matrix) -> Floats:
        """Convolve u with each filter in turn, and each time set it to 0 beyond the thresholds."""
        u = self._cosh * N
        for spectrum in spectra:
            _progress.report("solving")
            u = irfft(spectrum * rfft(u, self._size), self._size)[: len(N)]
        return u / self._cosh

    def _left_side(self, m: Measurement) -> Matrix:
        """Return the spectrum of the filter that takes u(L) to u(L) − Σₖ √(p₀ₖ p₁ₖ) u(L + ℓₖ)."""
        shifts, weights = self._kernel(m)
        whole, share = np.divmod(shifts / self._cell, 1)  # an outcome is shared between two nodes
        offsets = -np.append(whole, whole + 1).astype(int) % self._size
        shared = np.append(weights * (1 - share), weights * share)
        return 1 - rfft(np.bincount(offsets, shared, self._size))

    def _kernel(self, m: Measurement) -> tuple[Floats, Floats]:
        """Return ℓₖ and √(p₀ₖ p₁ₖ) of the outcomes after which a run can go on."""
        shifts, weights = finite_shifts(m.p0, m.p1), np.sqrt(m.p0 * m.p1)
        going = (np.abs(shifts) < self._width) & (weights > 0)
        return shifts[going], weights[going]

    def _fitting_count(self, least: int) -> int:
        """Return a number of cells, from `least` up, at which likely shifts span whole cells."""
        shifts, weights = self._kernel(self._settings[0])
        counts = np.arange(least, least + least // 8)
        likeliest = np.argsort(-weights)[:_LIKELIEST]
        share = np.outer(shifts[likeliest] / self._width, counts) % 1
        return int(counts[(weights[likeliest] @ (share * (1 - share))).argmin()])
