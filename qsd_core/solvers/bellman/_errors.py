"""How far off N still is, and where more nodes would help."""

import warnings

import numpy as np

from ..._arrays import Floats, Ints, Mask
from ._chain import Chain
from ._search import WIDEST, Curve

# Two parts of the error (see `Errors`) are measured on the coarse grid. The solution on the halved
# grid is better, and is left with at most these shares of them:
_UNSETTLED_LEFT = 0.3  # policy iteration converges fast
_SUMMED_LEFT = 0.4  # a quarter where N is smooth, and more where it is not
_SEARCH_LOSS = 0.2  # of rtol: the searches stop a little short of the best angle
_BESIDE_JUMPS = 1e-3  # the share of the log-odds that may miss rtol, since N jumps there
_AIM = 0.55  # of the allowed error, for the next grid; aiming higher takes more rounds
_MOST_PIECES = 6  # of a cell in one round, since its estimate is rough
_MOST_PIECES_AT_KINK = 24


def jump_width(T: float, rtol: float) -> float:
    """Return the width below which a cell is taken to contain a jump, and is not split further."""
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

    unsettled   The policy is not yet the best. One more search lowered `coarse` to the values
                `improved`, and that gain is summed over the steps of a run.
    summed      Each step lands between two nodes, where N is only interpolated. What that misses
                is summed over a run with its sign, so that errors of opposite sign cancel.
    inside      A prior may itself lie between two nodes. This is how far off N may be there.

    `stairs` marks the cells in which N may rise by jumps that the grid does not show. Their
    nodes can lie on a smooth curve, so such a cell is given half its rise as its error.
    """

    def __init__(
        self, chain: Chain, coarse: Curve, improved: Floats, fine: Curve, stairs: Mask, rtol: float
    ):
        self.N = np.minimum(coarse.values, fine.values[::2])
        matters = np.abs(coarse.nodes) <= WIDEST  # at ε = 0 the grid goes on beyond any prior
        self._chain, self._allowed = chain, np.where(matters, rtol * self.N, np.inf)
        self._missed, self._inside = _roughness(fine, jump_width(fine.T, rtol))
        self._inside = np.maximum(self._inside, stairs * np.abs(np.diff(fine.values[::2])) / 2)
        self._summed = np.abs(chain.total(chain.next_step(self._missed), rough=True))
        unsettled = chain.total(np.abs(coarse.values - improved), rough=True)
        inside = np.maximum(np.append(self._inside, 0), np.append(0, self._inside))
        self.total = matters * (_UNSETTLED_LEFT * unsettled + _SUMMED_LEFT * self._summed + inside)

    def pieces(self, kinks: bool) -> Ints:
        """Return the number of pieces into which each cell should be cut.

        Where N is smooth, k pieces divide a cell's error by k². A cell that is still rough after
        one refinement has a kink or a jump, where k pieces divide it only by k. Pass `kinks` then.
        """
        allowed = self._allowed
        rough = self._inside / (_AIM * np.minimum(allowed[:-1], allowed[1:]))
        pieces = np.sqrt(rough)
        excess = self._summed / allowed
        if excess.max() > 1:
            # A cell adds share/k² to the summed error. For a given total, Σk is least if k is
            # proportional to the cube root of the share.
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
    """Return, for each coarse cell, how far its middle lies above the chord, and its error."""
    widths = np.diff(fine.nodes)
    wide = widths > narrow / 2
    turn = np.diff(np.diff(fine.values) / widths) * wide[1:] * wide[:-1]  # the change of slope
    halves, at_middles, at_ends = widths[::2], turn[::2], np.concatenate([[0], turn[1::2], [0]])
    missed = -at_middles * halves / 2
    # A jump within one half of the cell bends N one way and then back. Interpolation can miss it
    # by its whole height.
    back = np.maximum(at_ends[:-1] * np.sign(missed), at_ends[1:] * np.sign(missed))
    step = np.minimum(np.abs(at_middles), back) * halves
    # A jump in the very middle leaves the middle on the chord, but bends N at the cell's ends.
    bent = np.abs(at_ends) * np.minimum(np.append(halves, 0), np.append(0, halves)) / 4
    return missed, np.maximum.reduce([np.abs(missed), step, bent[:-1], bent[1:]])
