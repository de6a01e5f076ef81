"""The CSV files of `Sheet.save` hold the numbers that were given to Matplotlib."""

import csv
import json
from datetime import UTC, datetime

import numpy as np
import pytest

from qsd_companion import Sheet
from qsd_companion.figures._canvas import Canvas

XY = ["x", "y"]
CASES = {
    "bar": (lambda ax: ax.bar([0, 1], [85, -64], label="N"), [XY, [0, 85], [1, -64]]),
    "barh": (lambda ax: ax.barh([0, 1], [85, 64], label="N"), [XY, [85, 0], [64, 1]]),
    "named bars": (lambda ax: ax.barh(["a", "b"], [5, 6], label="N"), [XY, [5, "a"], [6, "b"]]),
    "stacked": (
        lambda ax: ax.bar([1], [3], bottom=[2], yerr=0.5, label="N"),
        [[*XY, "uncertainty", "y from", "y to"], [1, 3, 0.5, 2, 5]],
    ),
    "barh with errors": (
        lambda ax: ax.barh([0.3], [85], xerr=2, label="N"),
        [[*XY, "x uncertainty"], [85, 0.3, 2]],
    ),
    "both errors": (
        lambda ax: ax.errorbar([1], [2], xerr=0.1, yerr=0.5, label="N"),
        [[*XY, "uncertainty", "x uncertainty"], [1, 2, 0.5, 0.1]],
    ),
    "no marker": (
        lambda ax: ax.errorbar([1], [2], yerr=0.5, fmt="none", label="N"),
        [[*XY, "uncertainty"], [1, 2, 0.5]],
    ),
    "no marker, lopsided": (
        lambda ax: ax.errorbar([1], [2], [[0.5], [1]], 0.1, fmt="none", label="N"),
        [[*XY, "x uncertainty", "y from", "y to"], [1, 2, 0.1, 1.5, 3]],
    ),
    "no errors": (lambda ax: ax.errorbar([1], [2], label="N"), [XY, [1, 2]]),
    "some errors": (
        lambda ax: ax.errorbar([1, 2, 3, 4], [5, 6, np.nan, 8], 1, errorevery=(1, 2), label="N"),
        [[*XY, "uncertainty"], [1, 5, ""], [2, 6, 1], [4, 8, 1]],
    ),
    "hist": (lambda ax: ax.hist([1, 1, 3], [0, 2, 4], label="N"), [XY, [1, 2], [3, 1]]),
    "hist sideways": (
        lambda ax: ax.hist([1, 1, 3], [0, 2, 4], orientation="horizontal", label="N"),
        [XY, [2, 1], [1, 3]],
    ),
    "hist as an outline": (
        lambda ax: ax.hist([1, 1], [0, 2], histtype="step", label="N"),
        [XY, [0, 0], [0, 2], [2, 2], [2, 0]],
    ),
    "stairs sideways": (
        lambda ax: ax.stairs([5, 6], [0, 2, 4], orientation="horizontal", label="N"),
        [XY, [5, 1], [6, 3]],
    ),
    "band": (
        lambda ax: ax.fill_between([0, 1], [1, 2], [3, 5], label="N"),
        [[*XY, "y from", "y to"], [0, "", 1, 3], [1, "", 2, 5]],
    ),
    "band sideways, in parts": (
        lambda ax: ax.fill_betweenx([0, 1, 2, 3], 1, [2, 3, 4, 5], [1, 1, 0, 1], label="N"),
        [[*XY, "x from", "x to"], ["", 0, 1, 2], ["", 1, 1, 3], ["", 3, 1, 5]],
    ),
    "vlines": (
        lambda ax: ax.vlines([1], 2, 3, label="N"),
        [[*XY, "y from", "y to"], [1, "", 2, 3]],
    ),
    "stem": (lambda ax: ax.stem([1, 2], [3, 4], label="N"), [XY, [1, 3], [2, 4]]),
    "scatter": (
        lambda ax: ax.scatter([1, 2], [3, np.nan], c=[7, 8], label="N"),
        [[*XY, "colour"], [1, 3, 7]],
    ),
    "dates": (
        lambda ax: ax.plot([datetime(2023, 7, 30, tzinfo=UTC)], [1], label="N"),
        [XY, ["2023-07-30T00:00:00+00:00", 1]],
    ),
}


def tables(**panels):
    canvas = Canvas([list(panels)])
    canvas.paint(panels)
    assert not canvas.unreadable()
    return dict(canvas.tables())


@pytest.mark.parametrize("kind", CASES)
def test_each_kind_of_plot(kind):
    panel, expected = CASES[kind]
    ((suffix, rows),) = tables(a=panel).items()
    assert suffix == "a" and [row[0] for row in rows] == ["series", *"N" * (len(expected) - 1)]
    assert [row[1:] for row in rows] == [pytest.approx(row) for row in expected]


def test_bars_with_a_label_each():
    rows = tables(a=lambda ax: ax.bar([0, 1], [5, 6], label=["GOAL", "GOAC"]))["a"]
    assert rows[1:] == [["GOAL", 0, 5], ["GOAC", 1, 6]]


def test_guides_twins_and_unlettered_panels_get_files_of_their_own():
    def left(ax):
        ax.plot([1], [2], label="own")
        ax.axhline(63.8, label="paper")
        ax.axvspan(1, 3, label="range")
        ax.twinx().plot([1], [7], label="twin")

    found = tables(left=left, right=lambda ax: [["k"], [1]])
    assert {suffix: list(map(list, rows[1:])) for suffix, rows in found.items()} == {
        "": [["own", 1, 2]],
        "_guides": [["paper", "y", 63.8, 63.8], ["range", "x", 1, 3]],
        "_axes2": [["twin", 1, 7]],
        "_right": [[1]],
    }


def test_what_cannot_be_exported_says_so(tmp_path):
    def panel(ax):
        ax.barh([0], [85], label="N")
        ax.imshow(np.eye(2), gid="map")
        ax.plot([0, 1], [0, 1], transform=ax.transAxes, label="diagonal")

    with pytest.warns(UserWarning, match="lack 'map', 'diagonal'"):
        Sheet("mine", out=tmp_path).save("mine", "a", "A caption.", a=panel)
    record = json.loads((tmp_path / "figures/mine.json").read_text(encoding="utf-8"))
    assert record["left_out"] == ["map", "diagonal"]
    lines = (tmp_path / "data/minea.csv").read_text(encoding="utf-8-sig").splitlines()
    assert [float(cell) for cell in list(csv.reader(lines))[1][1:]] == [85, 0]
