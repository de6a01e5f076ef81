"""Counts files, from bytes to measurements. docs/your-experiment.md has their shapes."""

import gc
import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from qsd_core import MeasurementSet, goa
from qsd_core._checks import number, whole
from qsd_core._inputs import label_of

from ..._writing import PathLike, csv_text, write_keeping
from . import _text
from ._cells import Grid, array_grid, text_grid, workbook_grids
from ._estimates import Calibration, announce, estimate
from ._numbers import FLAG, readings
from ._table import Table
from ._tally import Tally
from .shapes._bins import MOST_BINS
from .shapes._dictionaries import from_dictionaries, from_lists_of_shots
from .shapes._matrix import from_matrix
from .shapes._qiskit import circuits_in, from_qiskit
from .shapes._recognition import find_table, on_one_sheet
from .shapes._shots import from_shots

SHAPES = ("matrix", "shots")  # those that the user must name

_JSON = re.compile(r'\s*(\{\s*"|\[\s*[\[{]).*[\]}]\s*', re.S)
_PRINTED = re.compile(r"""Counter\(\{|\{\s*('[^'\n]*'|\d+|np\.\w+\([^)\n]*\)|\([\d, ]+\)): """)
_START = 10**4  # characters, in which printed dictionaries would show
_NOT_JSON = (
    "the file holds dictionaries as Python prints them, which is not JSON. Save them with "
    'json.dump({"dark": counts0, "bright": counts1}, file), or pass them to '
    "MeasurementSet.from_counts"
)


def read_counts(
    path: PathLike,
    pseudocount: float = 0.5,
    *,
    encoding: str | None = None,
    hypotheses: Sequence[str | float] | None = None,
    decimal: str | None = None,
    shape: str | None = None,
    bins: int | None = None,
) -> Calibration:
    """Read a file of calibration counts, and estimate the measurements behind them.

    The file says how often each setting gave each outcome k, under each of the two states. With
    the counts n_k and the pseudocount a, the outcome's probability is (n_k + a) / Σ_j (n_j + a).
    docs/your-experiment.md shows every shape of file.

    Parameters
    ----------
    path : str or Path
        A text, .xlsx, JSON or .npy file of at most 50 MB and 1,048,576 rows.
    pseudocount : float, default 0.5
        The a above, in counts. A count of zero does not prove an outcome impossible. Nothing is
        added to exact probabilities, nor to an outcome that neither state gave.
    encoding : str, optional
        Needed only for a code page other than Windows-1252, such as "cp1251".
    hypotheses : two names, optional
        The columns, rows, keys or circuits that hold ρ₀ and ρ₁. They are not needed if the columns
        are count_0 and count_1, or if a long table or JSON file has just two states.
    decimal : {".", ","}, optional
        The decimal mark, for a file that reads either way.
    shape : {"matrix", "shots"}, optional
        "matrix" is a bare table of counts with a row for each state. "shots" has one value for
        each shot, in a column for each state. By default the headings show the shape.
    bins : int, optional
        For shots: the number of equally full bins, from 2 to 1,000. By default a few distinct
        values are outcomes as they are, and others get as many bins as the shots support.

    Returns
    -------
    MeasurementSet
        One measurement for each setting. Print its `reading` to see how the file was understood.
        For binned shots, `reading.edges[label]` has a setting's edges, and the outcome of a new
        shot is `numpy.digitize(value, edges)`.

    Raises
    ------
    ValueError
        If the file cannot be read. The message names the cell or the cause, and the remedy.

    Warns
    -----
    UserWarning
        If a second reading fits too, or the counts are too sparse to trust.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ions.csv")
    ...     _ = path.write_text("state,clicks,shots\\ndark,400,5000\\nbright,4100,5000")
    ...     measurements = read_counts(path, hypotheses=("dark", "bright"))
    >>> measurements[0].outcomes, measurements[0].counts.tolist()
    (('clicks', 'not clicks'), [[400.0, 4600.0], [4100.0, 900.0]])
    """
    request = Request.checked(pseudocount, encoding, hypotheses, decimal, shape, bins)
    return read_counts_for(1e-3, 0.5, path, request)


@dataclass(frozen=True)
class Request:
    """What the user says about a file: the arguments of `read_counts`, checked."""

    pseudocount: float
    encoding: str | None
    hypotheses: list[str]
    decimal: str | None
    shape: str | None
    bins: int | None

    @staticmethod
    def checked(
        pseudocount: Any, encoding: Any, hypotheses: Any, decimal: Any, shape: Any, bins: Any
    ) -> "Request":
        """Check the arguments. As in a notebook's parameters, "" and 0 stand for the defaults."""
        if decimal not in (None, "", ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {decimal!r}")
        if shape not in (None, "", *SHAPES):
            raise ValueError(f"shape must be 'matrix', 'shots' or None; got {shape!r}")
        bins = None if bins in (None, 0) else whole("bins", bins, 2, MOST_BINS)
        if bins and shape != "shots":
            raise ValueError('--bins needs --shape shots (in Python, bins= needs shape="shots")')
        pseudocount = number("pseudocount", pseudocount, 0)
        return Request(pseudocount, encoding, _two_names(hypotheses), decimal, shape, bins)


def _two_names(hypotheses: Any) -> list[str]:
    if hypotheses is None or (isinstance(hypotheses, str) and not hypotheses):
        return []
    names = [label_of(name).strip() for name in np.array(hypotheses, object, ndmin=1)]
    if len(names) != 2 or names[0] == names[1] or "" in names:
        raise ValueError(f"hypotheses must be two different names; got {hypotheses!r}")
    return names


@contextmanager
def _without_collections() -> Iterator[None]:
    """Pause the search for cyclic garbage. It would walk a large file's rows again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_counts_for(eps: Any, q: float, path: PathLike, request: Request) -> Calibration:
    """Do the work of `read_counts`. A warning compares two readings of a file at this ε and q."""
    try:
        with _without_collections():
            found = _content(path, request)
            if isinstance(found, Tally):
                return announce(estimate(found, request.pseudocount))
            (mark, numbers), *others = readings(found, request.decimal).items()
            result = estimate(found.tally(numbers), request.pseudocount)
    except RecursionError:
        raise ValueError(f"{path}: it is nested too deeply to hold counts") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None

    def mean(numbers: dict[str, list[float]]) -> str:
        try:
            return f"{goa(estimate(found.tally(numbers), request.pseudocount), eps).copies(q):#.4g}"
        except ValueError:
            return "out of reach"

    for other, other_numbers in others:
        result.reading.doubts.append(
            f"the numbers are ambiguous: with the decimal mark {mark!r}, which was used, the mean "
            f"copies at eps = {eps} are {mean(numbers)}, and with {other!r} they are "
            f"{mean(other_numbers)}; {FLAG}"
        )
    return announce(result)


def _content(path: PathLike, request: Request) -> Table | Tally:
    data = _text.read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or password-protected workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _in_grids(workbook_grids(data, bool(request.hypotheses or request.shape)), request)
    if data.startswith(_text.NPY):
        return _in_grids([array_grid(_text.npy_array(data))], request)
    text = _text.decoded(data, request.encoding)
    if text[:_START].count("Counter({") > 1:  # split at its commas, this could pass for a table
        raise ValueError(_NOT_JSON)
    try:
        if request.shape and re.match(r"\s*\[\[[^,]*$", text):  # a matrix as NumPy prints it
            text = re.sub(r"[\[\]]", " ", text)
        elif str(path).lower().endswith(".json") or _JSON.fullmatch(text):
            return _in_json(text, request)
        return _in_grids([text_grid(text)], request)
    except ValueError:
        if _PRINTED.search(text[:_START]) or re.search(r'\}\s*\n\s*\{"', text[:_START]):
            raise ValueError(_NOT_JSON) from None
        raise


def _in_grids(grids: list[Grid], request: Request) -> Table | Tally:
    names = request.hypotheses
    found: Table | Tally | None
    if request.shape == "matrix":
        found = on_one_sheet(grids, lambda grid: from_matrix(grid, names))
    elif request.shape == "shots":
        found = on_one_sheet(grids, lambda g: from_shots(g, names, request.bins, request.decimal))
    else:
        found = find_table(grids, names)
    if found is None:
        raise ValueError(
            f"--shape {request.shape} needs two or more rows and columns, between commas, "
            "semicolons, tabs or spaces"
        )
    return found


def _in_json(text: str, request: Request) -> Table | Tally:
    _text.require_few_cells(text.count(","))
    title = re.match(r"[^\[{]*", text)[0]  # type: ignore[index]
    try:
        padded = "\n" * title.count("\n") + text[len(title) :]  # so that lines keep their numbers
        content = json.loads(padded, object_pairs_hook=_unique, parse_int=float)
    except json.JSONDecodeError as error:
        raise ValueError(f"the file is not valid JSON: {error}") from None
    found: Table | Tally
    if circuits := circuits_in(content):
        found = from_qiskit(circuits, request.hypotheses)
    elif grid := _records(content, request.hypotheses):
        found = _in_grids([grid], request)
    elif request.shape == "shots":
        found = from_lists_of_shots(content, request.hypotheses, request.bins)
    else:
        found = from_dictionaries(content, request.hypotheses)
    if title.strip():
        found.origin.left_out.insert(0, f"the title {title.strip()[:50]!r}")
    return found


def _unique(items: list[tuple[str, Any]]) -> dict[str, Any]:
    unique = dict(items)
    if len(unique) < len(items):
        key = Counter(key for key, _ in items).most_common(1)[0][0]
        raise ValueError(f"the key {key!r} is repeated")
    return unique


def _records(content: Any, hypotheses: list[str]) -> Grid | None:
    """A table that was saved as a list of rows, each a dictionary by heading."""
    if not isinstance(content, list) or not content or not isinstance(content[0], dict):
        return None
    header = list(content[0])
    has_words = any(isinstance(value, str) for value in content[0].values())
    by_position = all(name.isdecimal() for name in hypotheses)
    if not (has_words or (not by_position and set(hypotheses) <= set(header))):
        return None
    if not all(isinstance(row, dict) and row.keys() == content[0].keys() for row in content):
        return None
    rows = [
        [v if isinstance(v := row[key], float) else str(v) for key in header] for row in content
    ]
    return Grid(list(enumerate([header, *rows])))


def write_counts(measurements: MeasurementSet, path: PathLike) -> None:
    """Write measurements as a CSV file in the standard shape, which `read_counts` reads back.

    The columns are setting, copies, outcome, and count_0 and count_1. If a setting has no counts,
    the last two are p_0 and p_1 throughout. Exact probabilities that stood beside counts are
    written as the counts of 10¹⁵ shots.

    Parameters
    ----------
    measurements : MeasurementSet
        The settings to write.
    path : str or Path
        Where to write. A different file that is already there is kept as name.backup1.csv.

    Returns
    -------
    None

    Raises
    ------
    ValueError
        If `measurements` is not a MeasurementSet, or `path` is a folder.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> measurements = MeasurementSet.from_counts({"Z": ([970, 30], [80, 920])})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_counts(measurements, path := pathlib.Path(folder, "counts.csv"))
    ...     print(path.read_text(), end="")
    setting,copies,outcome,count_0,count_1
    Z,1,0,970,80
    Z,1,1,30,920
    """
    if not isinstance(measurements, MeasurementSet):
        raise ValueError(
            f"measurements must be a MeasurementSet; got {type(measurements).__name__}"
        )
    counts = all(m.counts is not None for m in measurements)
    values = ["count_0", "count_1"] if counts else ["p_0", "p_1"]
    rows: list[list[object]] = [["setting", "copies", "outcome", *values]]
    for m in measurements:
        data = np.array(m.counts if counts else [m.p0, m.p1])
        data = data.astype(int) if counts and not (data % 1).any() else data
        rows += [[m.label, m.copies, *row] for row in zip(m.outcomes, *data.tolist(), strict=True)]
    write_keeping(path, csv_text(rows))
