"""The rows of cells in a CSV, TSV or .xlsx file, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, repeat, zip_longest
from typing import Any

from ._text import MOST_BYTES

Cell = str | float
Row = tuple[int, list[Cell]]  # a line's number and its cells

TITLE_LINES = 1000
_UNCALCULATED = "#N/A: a formula with no stored value; recalculate and save the workbook"
MERGED = type("Merged", (str,), {})()  # an empty cell that continues the one above it
_NAMES = {
    **{name.replace("_", ""): name for name in ("count_0", "count_1", "p_0", "p_1")},
    **{name: name for name in ("setting", "copies", "outcome")},
    **{"settings": "setting", "outcomes": "outcome", "counts0": "count_0", "counts1": "count_1"},
}
_NUMBER = re.compile(r"[+−-]?[.,]?\d[\d.,'’\s]*([eE][+-]?\d+)?%?")
_MERGE = re.compile(rb"mergeCell ref=.([A-Z]+)(\d+):[A-Z]+(\d+)")


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. Text has a `delimiter`, and a workbook names its `sheet`."""

    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""

    def place(self, line: int, column: int, name: Cell) -> str:
        """Where a cell is, as its owner would look for it."""
        place = f"line {line}, column {column + 1} ({name})"
        if not self.sheet:
            return place
        from openpyxl.utils import get_column_letter

        return f"{place}, cell {get_column_letter(column + 1)}{line}"


def standard_name(cell: Cell) -> str | None:
    """The column of docs/your-experiment.md that this heading names."""
    return _NAMES.get(re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(cell)).casefold()))


def header_rank(cells: Sequence[Cell]) -> int:
    """2 for three or more standard names, 1 for only those of the data, and otherwise 0."""
    names = {standard_name(cell) for cell in cells[:TITLE_LINES]} - {None}
    return 2 if len(names) >= 3 else int(names in ({"count_0", "count_1"}, {"p_0", "p_1"}))


def is_number(cell: Cell) -> bool:
    """Whether the cell looks like a number, with either decimal mark."""
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(cell))


def text_grid(text: str, whole: bool) -> Grid:
    """Split at the delimiter of the standard header, or else at the one that frees most numbers."""
    lines = io.StringIO(text, newline="")
    head = list(islice(lines, TITLE_LINES))
    for start, line in enumerate(head):
        for delimiter in ",;\t|":
            if len(line) < 10**5 and header_rank(line.split(delimiter)) == 2:
                rows = _text_rows(chain(head[start:], lines), delimiter, start)
                return Grid(_kept(rows, True), delimiter)

    def score(delimiter: str) -> float:  # spaces also stand inside labels and numbers
        rows = (line[:500].split(delimiter) for line in head)
        numbers = (sum(is_number(cell.strip(' "\r\n')) for cell in row) for row in rows)
        return sum(n >= 2 for n in numbers) / (2 if delimiter == " " else 1)

    delimiter = max("\t;|, ", key=score) if any(map(score, "\t;|, ")) else ","
    head = [line.removeprefix("# ") for line in head]  # as NumPy writes a header
    start = next((i for i, line in enumerate(head) if line.count('"') % 2 == 0), 0)
    return Grid(_kept(_text_rows(chain(head[start:], lines), delimiter, start), whole), delimiter)


def _kept(rows: Iterator[Row], whole: bool) -> list[Row]:
    """Unless the `whole` is asked for, read on only if there is a standard header."""
    head = list(islice(rows, TITLE_LINES))
    rest = rows if whole or any(header_rank(cells) for _, cells in head) else ()
    return [row for row in chain(head, rest) if row[1].count("") < len(row[1])]


def _text_rows(lines: Iterable[str], delimiter: str, skipped: int) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = skipped + 1
    try:
        for cells in reader:
            if reader.line_num + skipped > line and any(
                part.count(delimiter) >= 3 for cell in cells for part in cell.splitlines()[1:]
            ):
                raise ValueError(f"line {line}: a quotation mark is opened and never closed")
            yield line, [cell.strip() for cell in cells]
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}; is a quotation mark left open?") from None


def workbook_grids(data: bytes, whole: bool) -> list[Grid]:
    """One grid for each sheet."""
    from openpyxl import load_workbook  # only workbooks need it

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > 20 * MOST_BYTES:
            raise ValueError("it unpacks to more than 1 GB")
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
        yield line, [content(*both) for both in zip_longest(cells, next(sources))]


def _mark_merges(rows: dict[int, list[Cell]], xml: bytes) -> None:
    from openpyxl.utils import column_index_from_string

    for letters, top, bottom in _MERGE.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        for line in filter(rows.__contains__, range(int(top) + 1, min(int(bottom), 2**20) + 1)):
            if rows[line][column : column + 1] == [""]:
                rows[line][column] = MERGED
