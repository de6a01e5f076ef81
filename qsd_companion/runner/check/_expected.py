"""The files of `data/expected`: each is one that a run writes to `data/`, with fewer points."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..._locations import ROOT
from ..._writing import write_atomically
from .._notebooks import READING_ORDER
from . import _curves, _tables

EXPECTED = ROOT / "data" / "expected"
_MOST_POINTS = 40  # of one series
_DIGITS = 8


def outcomes(notebook: str, files: Mapping[str, bytes]) -> dict[str, str]:
    """For each of a notebook's data files, how it differs from the expected one, or "".

    `files` are all that it wrote, by their paths in the output folder.
    """
    written = _data(files)
    names = sorted({*written, *(path.stem for path in _stored(notebook))})
    return {name: _outcome(name, written.get(name)) for name in names}


def renew(notebook: str, files: Mapping[str, bytes]) -> None:
    """Make what a notebook wrote the expected files, in place of its earlier ones."""
    written = _data(files)
    for name, content in written.items():
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(_thinned(_rows(content)))
        write_atomically(EXPECTED / f"{name}.csv", text.getvalue())
    for path in _stored(notebook):
        if path.stem not in written:
            path.unlink()


def difference(expected: bytes, found: bytes) -> str:
    """Describe the first difference between two CSV files, or return "" if they agree."""
    try:
        before, now = _rows(expected), _rows(found)
        if before[0] != now[0]:
            return f"its columns are {now[0]}, where {before[0]} were expected"
        return (_curves if _curves.are_curves(now) else _tables).difference(before, now)
    except (ValueError, IndexError, csv.Error) as error:
        return f"it cannot be compared with the expected file, which may be damaged ({error})"


def _outcome(name: str, found: bytes | None) -> str:
    path = EXPECTED / f"{name}.csv"
    if found is None:
        return "the run did not write it"
    if not path.is_file():
        return f"there is no data/expected/{path.name}"
    return difference(path.read_bytes(), found)


def _data(files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {Path(f).stem: content for f, content in files.items() if Path(f).match("data/*.csv")}


def _stored(notebook: str) -> list[Path]:
    """A data file's name begins with that of its notebook, as in fig1a.csv."""
    return sorted(EXPECTED.glob(f"{notebook}*.csv")) if notebook in READING_ORDER else []


def _rows(content: bytes) -> list[list[str]]:
    return [row for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")) if row]


def _thinned(rows: list[list[str]]) -> list[list[str]]:
    """Evenly spread points of each series, with both of its ends. A table is kept whole."""
    if not _curves.are_curves(rows):
        return rows
    kept, first = [rows[0]], int(rows[0][0] == "series")
    for points in _curves.by_series(rows).values():
        for i in np.unique(np.linspace(0, len(points) - 1, _MOST_POINTS).round().astype(int)):
            numbers = [
                cell and repr(float(f"{float(cell):.{_DIGITS}g}")) for cell in points[i][first:]
            ]
            kept.append([*points[i][:first], *numbers])
    return kept
