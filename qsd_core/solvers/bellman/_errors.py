"""How far off N still is, and where more nodes would help."""

import warnings

import numpy as np

from ..._arrays import Floats, Ints, Mask
from ._chain import Chain
from ._search import WIDEST, Curve

# The first two parts are measured on the coarse grid, and the fine one keeps at most these shares:
_UNSETTLED_LEFT = 0.3  # policy iteration converges fast
_SUMMED_LEFT = 0.4  # a quarter where N is smooth, and more where it is not
_SEARCH_LOSS = 0.2  # of rtol: the searches stop a little short of the best angle
_BESIDE_JUMPS = 1e-3  # the share of the log-odds that may miss rtol, since N jumps there
_AIM = 0.55  # of the allowed error, for the next grid; aiming higher takes more rounds
_MOST_PIECES = 6  # of a cell in one round, since its estimate is rough
_MOST_PIECES_AT_KINK = 24


def jump_width(T: float, rtol: float) -> float:
    """A cell narrower than this holds a jump of N, and is not split further."""
    return min(T, 10) * rtol / 100


def stated_error(error: Floats, N: Curve, rtol: float) -> float:
    """Return a strategy's `uncertainty`, given the error at each node. Warn if rtol is missed."""
    missed = error > rtol * N.values
    share = np.gradient(N.nodes) @ missed / np.ptp(N.nodes)
    uncertainty = float((error + _SEARCH_LOSS * rtol * N.values).max())
    if share > _BESIDE_JUMPS:
        warnings.warn(
            f"rtol = {rtol:g} was not reached at {100 * share:.2g} % of the priors, where the "
            f"relative error may be {(error / N.values).max():.2g}; at every prior, the error is "
            f"estimated to be within `uncertainty`, {uncertainty:.2g} copies",
            RuntimeWarning,
            stacklevel=5,
        )
    return uncertainty


class Errors:
    """The error of `fine`, the solution on the halved grid. It has three parts at each node.

    unsettled   what a further search gained (`swept` are its values), summed over a run
    summed      what interpolation misses, summed over a run with its sign, so that ripples cancel
    inside      how far off N may be within the cells beside the node

    `steps` marks cells where one rigid measurement may make N a staircase, which can look smooth.
    """

    def __init__(
        self, chain: Chain, coarse: Curve, swept: Floats, fine: Curve, steps: Mask, rtol: float
    ):
        self.N = np.minimum(coarse.values, fine.values[::2])
        matters = np.abs(coarse.nodes) <= WIDEST  # at ε = 0 the grid goes on beyond any prior
        self._chain, self._allowed = chain, np.where(matters, rtol * self.N, np.inf)
        self._missed, self._inside = _roughness(fine, jump_width(fine.T, rtol))
        self._inside = np.maximum(self._inside, steps * np.abs(np.diff(fine.values[::2])) / 2)
        self._summed = np.abs(chain.total(chain.next_step(self._missed), rough=True))
        unsettled = chain.total(np.abs(coarse.values - swept), rough=True)
        inside = np.maximum(np.append(self._inside, 0), np.append(0, self._inside))
        self.total = matters * (_UNSETTLED_LEFT * unsettled + _SUMMED_LEFT * self._summed + inside)

    def pieces(self, kinks: bool) -> Ints:
        """Into how many pieces to cut each cell. Where N is smooth, k divide its error by k².

        Cells that are still rough after a refinement hold `kinks` or jumps, and need more.
        """
        allowed = self._allowed
        rough = self._inside / (_AIM * np.minimum(allowed[:-1], allowed[1:]))
        pieces = np.sqrt(rough)
        excess = self._summed / allowed
        if excess.max() > 1:
            # The fewest nodes for a given total error follow the cube root of each cell's share.
            starts = (excess > 1) * excess**2 / allowed
            share = self._chain.landings(starts) * np.abs(self._missed)
            target = share.sum() * min(_AIM / excess.max(), 0.5)
            pieces = np.maximum(pieces, np.cbrt(share) * np.sqrt(np.cbrt(share).sum() / target))
        pieces = np.clip(pieces, 1, _MOST_PIECES)
        if kinks and (rough > 1).any():
            spare = len(rough) / 2 / (rough > 1).sum()  # so that the grid grows by half at most
            wanted = np.minimum(2 * rough * (rough > 1), min(spare, _MOST_PIECES_AT_KINK))
            pieces = np.maximum(pieces, wanted)
        return np.ceil(pieces).astype(int)


def _roughness(fine: Curve, narrow: float) -> tuple[Floats, Floats]:
    """For each coarse cell: how far its middle lies above the chord, and the doubt inside it."""
    widths = np.diff(fine.nodes)
    wide = widths > narrow / 2
    turn = np.diff(np.diff(fine.values) / widths) * wide[1:] * wide[:-1]  # the change of slope
    halves, at_middles, at_ends = widths[::2], turn[::2], np.concatenate([[0], turn[1::2], [0]])
    missed = -at_middles * halves / 2
    # A step within one half turns N one way and back, and can be missed by its whole height.
    back = np.maximum(at_ends[:-1] * np.sign(missed), at_ends[1:] * np.sign(missed))
    step = np.minimum(np.abs(at_middles), back) * halves
    # A step in the very middle leaves no trace there, but bends N at the cell's ends.
    bent = np.abs(at_ends) * np.minimum(np.append(halves, 0), np.append(0, halves)) / 4
    return missed, np.maximum.reduce([np.abs(missed), step, bent[:-1], bent[1:]])
