"""Diagrams. The optical ones are drawn from the description that is simulated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle
from numpy.typing import NDArray

from qsd_core import Measurement, StatePair
from qsd_core.experiment import DETECTORS, SETUP, plate_angles
from qsd_core.experiment._optics import CENTRE, PREPARATION, SOURCE, STEPS, Element

from ._style import COLOURS

_BEAMS = ({"color": COLOURS["GOAL"], "ls": "-"}, {"color": COLOURS["GOAC"], "ls": (0, (2.5, 1.5))})
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}


def draw_setup(ax: Axes) -> None:
    """Draw the optical table of Fig. 2(a), with path −3 at the top.

    The wave plates, the beam displacers (BD) and the beams are those of `experiment.SETUP`.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> draw_setup(ax)
    >>> "state preparation" in [text.get_text() for text in ax.texts]
    True
    """
    _draw_beams(ax, SETUP, 0, coins=False)
    split = len(PREPARATION) + 0.5
    for name, left, right in (
        ("state preparation", -0.4, split),
        ("measurement", split, len(SETUP) + 1.7),
    ):
        ax.add_patch(
            Rectangle((left + 0.05, -4.9), right - left - 0.1, 8.7, color="0.96", zorder=0)
        )
        ax.text((left + right) / 2, -4.4, name, style="italic", **_CENTRED)


def draw_walk(ax: Axes) -> None:
    """Draw the quantum walk of Fig. S3, which is the measuring half of the optical table.

    Each wave plate is named by its coin: the operation that it applies to the polarization.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> draw_walk(ax)
    >>> "step 1" in [text.get_text() for text in ax.texts]
    True
    """
    _draw_beams(ax, SETUP[len(PREPARATION) :], len(PREPARATION), coins=True)
    left = 0.5
    for number, step in enumerate(STEPS, 1):
        ax.add_patch(Rectangle((left + 0.05, -4.9), len(step) - 0.1, 8.7, color="0.96", zorder=0))
        ax.text(left + len(step) / 2, -4.4, f"step {number}", style="italic", **_CENTRED)
        left += len(step)
    for path in DETECTORS.values():
        ax.text(-0.3, path, f"path {path:+}".replace("-", "−"), size=7.5, ha="right", va="center")
    ax.set_xlim(left=-1.3)


def _draw_beams(ax: Axes, elements: Sequence[Element], skipped: int, coins: bool) -> None:
    # Follow a photon at angles that leave no possible beam dark.
    angles, state = plate_angles((0.7, 0.5), 0.2), SOURCE
    for element in SETUP[:skipped]:
        state = element.apply(state, angles)
    beams = _Beams()
    beams.add(state, 0, 0.5, 0)
    for x, element in enumerate(elements, 1):
        before, state = state, element.apply(state, angles)
        lit = np.flatnonzero((before**2 + state**2).sum(axis=1) > 1e-20) - CENTRE
        if element.paths:
            beams.add(before, x - 0.5, x, 0)
            beams.add(state, x, x + 0.5, 0)
            for path in element.paths:
                ax.add_patch(Rectangle((x - 0.07, path - 0.42), 0.14, 0.84, color="0.2", zorder=3))
                ax.text(
                    x, path - 0.85, element.coin if coins else element.name, size=7.5, **_CENTRED
                )
        else:
            beams.add(before, x - 0.5, x + 0.5, 1)
            corner, height = (x - 0.5, lit[0] - 0.35), np.ptp(lit) + 0.7
            ax.add_patch(Rectangle(corner, 1, height, fc="#DCECF5", ec="0.5", lw=0.6, zorder=1))
            ax.text(x, lit[0] - 0.7, "BD", size=7.5, color="0.35", **_CENTRED)
    end = len(elements) + 0.5
    beams.add(state, end, end + 0.4, 0)
    beams.draw(ax)
    for name, path in DETECTORS.items():
        box = {"boxstyle": "round,pad=0.25", "fc": "0.2", "ec": "none"}
        ax.text(end + 0.65, path, name, color="white", size=7.5, bbox=box, **_CENTRED)
    for left, text, beam in (0.65, "V", _BEAMS[0]), (1.65, "H", _BEAMS[1]):
        ax.plot([left, left + 0.45], [3.2, 3.2], **beam)
        ax.text(left + 0.55, 3.2, text, size=7.5, va="center")
    ax.set(xlim=(-0.4, end + 1.2), ylim=(3.8, -4.9))
    ax.set_axis_off()


class _Beams:
    """Rays, joined into one line wherever they continue, so that dashes run evenly."""

    def __init__(self) -> None:
        self._by_end: dict[tuple[float, int, int], list[tuple[float, int]]] = {}

    def add(self, state: NDArray[Any], start: float, end: float, displacement: int) -> None:
        for index, polarization in np.argwhere(np.abs(state) > 1e-10).tolist():
            path = index - CENTRE
            reached = path + (2 * polarization - 1) * displacement
            so_far = self._by_end.pop((start, path, polarization), [(start, path)])
            self._by_end[end, reached, polarization] = [*so_far, (end, reached)]

    def draw(self, ax: Axes) -> None:
        for (_, _, polarization), corners in self._by_end.items():
            x, path = np.transpose(corners)
            ax.plot(x, path + 0.07 * (2 * polarization - 1), lw=1.1, **_BEAMS[polarization])


def draw_table(ax: Axes, rows: Sequence[Sequence[Any]], size: float = 7.5) -> list[Sequence[Any]]:
    """Fill the axes with a table whose first row is its header, and return the rows.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.
    rows : sequence of sequences
        The rows, all of one length. Each cell is shown as plain text.
    size : float, default 7.5
        The size of the type, in points.

    Returns
    -------
    list
        The rows. A panel that returns them has `Sheet.save` write them to a CSV file.

    Raises
    ------
    ValueError
        If the rows differ in length.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> draw_table(ax, [["strategy", "N"], ["GOAL", 68.6]])
    [['strategy', 'N'], ['GOAL', 68.6]]
    """
    if len({len(row) for row in rows}) != 1:
        raise ValueError(f"rows must all have one length; got {[len(row) for row in rows]}")
    cells = [[str(cell) for cell in row] for row in rows]
    widths = np.array([max(map(len, column)) + 2 for column in zip(*cells, strict=True)])
    centres = (widths.cumsum() - widths / 2) / widths.sum()
    for y, row in enumerate(cells):
        ax.text(0.005, y, row[0], size=size, va="center", parse_math=False)
        for x, cell in zip(centres[1:], row[1:], strict=True):
            ax.text(x, y, cell, size=size, parse_math=False, **_CENTRED)
    ax.hlines([-0.5, 0.5, len(rows) - 0.5], 0, 1, color="black", lw=[0.9, 0.5, 0.9], clip_on=False)
    ax.set(xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5))
    ax.set_axis_off()
    return list(rows)


def draw_bloch(ax: Axes, pair: StatePair, measurement: Measurement | None = None) -> None:
    """Draw two real qubit states on the Bloch circle, with the directions of a measurement.

    A ket at the angle θ points 2θ away from |0⟩. A longer bar is an element of larger weight.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.
    pair : StatePair
        The states. Of complex ones, the projection on the x–z plane is drawn.
    measurement : Measurement, optional
        One from `goal` or `goac`. For two copies its axis θ is drawn. The default is none.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> from qsd_core import mixture_pair
    >>> draw_bloch(ax, mixture_pair(0.05))
    >>> ax.get_legend_handles_labels()[1]
    ['ρ₀', 'ρ₁']
    """
    ax.add_patch(Circle((0, 0), 1, fill=False, color="0.6", lw=0.8))
    for z, name in (1, "|0⟩"), (-1, "|1⟩"):
        ax.text(0, 1.13 * z, name, color="0.35", **_CENTRED)
    for h, rho in enumerate((pair.rho0.real, pair.rho1.real)):
        x, z, name = 2 * rho[0, 1], rho[0, 0] - rho[1, 1], f"ρ{'₀₁'[h]}"
        ax.plot([0, x], [0, z], "-o", markevery=[1], ms=7, color=COLOURS[f"rho{h}"], label=name)
    if measurement is not None and measurement.operators is not None:
        theta, local = np.array(measurement.angles), measurement.copies == 1
        weights = np.trace(measurement.operators, axis1=1, axis2=2).real if local else np.ones(2)
        theta = theta if local else theta + [0, np.pi / 2]
        tips = weights * np.array([np.sin(2 * theta), np.cos(2 * theta)])
        bars = np.stack([0 * tips, tips], axis=-1).reshape(2, -1)
        colour, label = ("GOAL", "one-copy POVM") if local else ("GOAC", "two-copy axis")
        ax.plot(
            *bars,
            "-s",
            markevery=slice(1, None, 2),
            ms=5,
            lw=2.5,
            alpha=0.8,
            color=COLOURS[colour],
            label=label,
            zorder=1.5,
        )
    ax.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    ax.set_axis_off()
