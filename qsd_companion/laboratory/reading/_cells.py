"""The rows of cells in a CSV, TSV or .xlsx file, before anything is known of their meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, repeat, zip_longest
from typing import Any

import numpy as np

from qsd_core import _progress

from ._names import CHANCES, FREQUENCIES, STATES, Cell, is_number, squeezed, standard_name, tidy
from ._text import MOST_BYTES, require_few_cells, require_few_rows

Row = tuple[int, list[Cell]]  # a line's number and its cells

TITLE_LINES = 1000
MERGED = type("Merged", (str,), {})()  # an empty cell that continues the one above it
_UNCALCULATED = "#N/A: a formula with no stored value; recalculate and save the workbook"
_MERGE = re.compile(rb"mergeCell ref=.([A-Z]+)(\d+):[A-Z]+(\d+)")
_REPORTED_ROWS = 4096  # between two reports of progress
_QUOTED = 8  # lines that are left out; further ones are given by their numbers alone


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. Text has a `delimiter`, and a workbook names its `sheet`."""

    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""

    def place(self, line: int, column: int, name: Cell) -> str:
        """Say where a cell is, as its owner would look for it."""
        place = f"line {line}, column {column + 1} ({name})"
        if not self.sheet:
            return place
        from openpyxl.utils import get_column_letter

        return f"{place}, cell {get_column_letter(column + 1)}{line}"

    def other_lines(self, used: Iterable[int]) -> list[str]:
        """Name every line but those that were used."""
        taken = set(used)
        spare = [row for row in self.rows if row[0] not in taken]
        named = []
        for line, cells in spare[:_QUOTED]:
            text = " ".join(tidy(cell) for cell in cells[:20] if cell != "")
            named.append(f"line {line} ({text[:50] + '...' * (len(text) > 50)!r})")
        if rest := [line for line, _ in spare[_QUOTED:]]:
            named.append(f"{len(rest):,} more lines: {_ranges(rest)}")
        return named


def _ranges(numbers: list[int]) -> str:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1)[:_QUOTED] + 1)
    named = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    if runs[-1][-1] - runs[-1][0] >= len(runs[-1]):
        named[-1] = f"and some of {named[-1]}"
    return ", ".join(named)


def other_columns(header: Sequence[Cell], body: Sequence[Row], used: Collection[int]) -> list[str]:
    """Name every column that holds something, but those that were used."""
    named = []
    for i in range(max(len(header), max((len(cells) for _, cells in body), default=0))):
        heading = tidy(header[i]) if i < len(header) else ""
        if i not in used and (heading or any(cell != "" for cell in column_of(body, i))):
            named.append(f"column {i + 1} ({repr(heading) if heading else 'no heading'})")
    return named


def column_of(body: Sequence[Row], at: int) -> list[Cell]:
    """Return one column. A row that is too short gives an empty cell."""
    return [cells[at] if at < len(cells) else "" for _, cells in body]


def trimmed(cells: list[Cell]) -> list[Cell]:
    """Return a row without the empty cells at its end."""
    end = len(cells)
    while end and cells[end - 1] == "":
        end -= 1
    return cells[:end]


def header_rank(cells: Sequence[Cell]) -> int:
    """Return 2 for three or more standard names, 1 for only those of the data, and otherwise 0."""
    names = {name for cell in cells[:TITLE_LINES] if (name := standard_name(cell))}
    return 2 if len(names) >= 3 else int({name[-2:] for name in names} == {"_0", "_1"})


def may_head_long_table(cells: Sequence[Cell]) -> bool:
    """Tell whether these headings name a column of states, and one of counts."""
    top = cells[:TITLE_LINES]
    has_counts = any(squeezed(cell) in FREQUENCIES + CHANCES for cell in top)
    return has_counts and any(STATES.match(str(cell)) for cell in top)


def text_grid(text: str) -> Grid:
    """Split the text into cells. Titles above the table stay whole, as one cell each."""
    require_few_rows(max(text.count("\n"), text.count("\r")))
    lines = io.StringIO(text, newline="")
    head = list(islice(lines, TITLE_LINES))
    if found := _standard_header(head):
        start, delimiter = found
    else:
        delimiter = _delimiter(head)
        head = [line.removeprefix("# ") for line in head]  # as NumPy writes a header
        start = next((i for i, line in enumerate(head) if line.count('"') % 2 == 0), 0)
    require_few_cells(_gaps(text, delimiter))
    titles: list[Row] = [(i, [line.strip()]) for i, line in enumerate(head[:start], 1)]
    titles = [row for row in titles if str(row[1][0]).strip(delimiter)]
    rows = _text_rows(chain(head[start:], lines), delimiter, start)
    grid = Grid(titles + _not_empty(rows), delimiter)
    require_few_rows(max((len(cells) for _, cells in grid.rows), default=0))
    return grid


def _gaps(text: str, delimiter: str) -> int:
    if delimiter == " ":  # several spaces in a row are one gap
        while "  " in text:
            text = text.replace("  ", " ")
    return text.count(delimiter)


def _standard_header(head: list[str]) -> tuple[int, str] | None:
    """The line and the delimiter of a header with three or more standard names."""
    for start, line in enumerate(head):
        for delimiter in ",;\t|":
            if len(line) < 10**5 and line.count(delimiter) > 1:
                if header_rank(line.split(delimiter)) == 2:
                    return start, delimiter
    return None


def _delimiter(head: list[str]) -> str:
    """The delimiter that frees two numbers in most lines, or else splits most lines alike."""
    lines = [line[:500] for line in head]

    def numbers(delimiter: str) -> float:  # spaces also stand inside labels and numbers
        rows = (line.split(delimiter) for line in lines)
        found = (sum(is_number(cell.strip(' "\r\n')) for cell in row) for row in rows)
        return sum(n >= 2 for n in found) / (2 if delimiter == " " else 1)

    def regularity(delimiter: str) -> float:
        gaps = Counter(_gaps(line.strip(" \r\n"), delimiter) for line in lines)
        del gaps[0]
        return max(gaps.values(), default=0) / (2 if delimiter == " " else 1)

    for delimiter in "\t;|,":
        if any(may_head_long_table(line.split(delimiter)) for line in lines[:50]):
            return delimiter
    best = max("\t;|, ", key=numbers)
    most_regular = max("\t;|, ", key=regularity)
    # In a table of words, a title or a label that holds two numbers must not decide.
    stray = best == " " and numbers(best) < max(1, regularity(most_regular) / 20)
    if numbers(best) and not stray:
        return best
    return most_regular if regularity(most_regular) else ","


def array_grid(array: np.ndarray) -> Grid:
    """Return the rows of a matrix of numbers."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ValueError(f"the array must be a real matrix; got {array.dtype}, {array.shape}")
    require_few_rows(max(array.shape))
    require_few_cells(array.size)
    return Grid(list(enumerate(array.astype(float).tolist(), 1)))


def _not_empty(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if row[1].count("") < len(row[1])]


def _kept(rows: Iterator[Row], whole: bool) -> list[Row]:
    """Unless the `whole` sheet is asked for, read on only if a header shows that it has counts."""
    head = list(islice(rows, TITLE_LINES))
    wanted = whole or any(header_rank(cells) or may_head_long_table(cells) for _, cells in head)
    return _not_empty(chain(head, rows if wanted else ()))


def _text_rows(lines: Iterable[str], delimiter: str, skipped: int) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = skipped + 1
    try:
        for cells in reader:
            if not line % _REPORTED_ROWS:
                _progress.report("reading")
            if reader.line_num + skipped > line and any(
                part.count(delimiter) >= 3 for cell in cells for part in cell.splitlines()[1:]
            ):
                raise ValueError(f"line {line}: a quotation mark is opened and never closed")
            yield line, list(map(str.strip, cells))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}; is a quotation mark left open?") from None


def workbook_grids(data: bytes, whole: bool) -> list[Grid]:
    """Return one grid for each sheet."""
    from openpyxl import load_workbook  # only workbooks need it

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > 8 * MOST_BYTES:
            raise ValueError("it unpacks to more than the limit of 400 MB")
        # Programs that cannot calculate store no result, or store 0 and ask for a calculation.
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        stand_in = 0 if any(b'fullCalcOnLoad="1"' in archive.read(name) for name in books) else None
        grids = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            stored = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            typed = load_workbook(io.BytesIO(data), read_only=True)
            for sheet, source in zip(stored.worksheets, typed.worksheets, strict=True):
                xml = archive.read(sheet._worksheet_path)  # a read-only sheet hides its merges
                formulas = source if re.search(rb"[<:]f[ >]", xml) else None
                rows = _kept(_sheet_rows(sheet, formulas, stand_in), whole)
                _mark_merges(dict(rows), xml)
                grids.append(Grid(rows, sheet=sheet.title))
    except Exception as error:  # a damaged archive can fail in almost any way
        raise ValueError(f"cannot read the file as an .xlsx workbook: {error}") from None
    return grids


def _sheet_rows(sheet: Any, formulas: Any, stand_in: int | None) -> Iterator[Row]:
    def content(cell: Any, source: Any) -> Cell:
        if source and source.data_type == "f" and cell.data_type == "n":
            if cell.value in (None, stand_in):
                return _UNCALCULATED
        value = "" if cell.value is None else cell.value
        return value if isinstance(value, float) else str(value).strip()

    for view in filter(None, (sheet, formulas)):
        view.reset_dimensions()  # some programs record them wrongly
    sources = formulas.iter_rows() if formulas else repeat(())
    for line, cells in enumerate(sheet.iter_rows(), 1):
        _progress.report("reading")
        yield line, [content(*both) for both in zip_longest(cells, next(sources))]


def _mark_merges(rows: dict[int, list[Cell]], xml: bytes) -> None:
    from openpyxl.utils import column_index_from_string

    for letters, top, bottom in _MERGE.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        for line in filter(rows.__contains__, range(int(top) + 1, min(int(bottom), 2**20) + 1)):
            if rows[line][column : column + 1] == [""]:
                rows[line][column] = MERGED
