"""The table in a CSV, TSV or .xlsx counts file, as columns of cells."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from ._text import MOST_BYTES, decoded

Cell = str | float
Row = tuple[int, Sequence[Cell]]

_TITLE_LINES = 1000
_NAMES = {
    **{name.replace("_", ""): name for name in ("count_0", "count_1", "p_0", "p_1")},
    **{name: name for name in ("setting", "copies", "outcome")},
    **{"settings": "setting", "outcomes": "outcome", "counts0": "count_0", "counts1": "count_1"},
}
_NEEDED = "setting, outcome, and either count_0 and count_1 or p_0 and p_1"


@dataclass(frozen=True)
class Table:
    """The `columns` that matter, by name. `values` names the two that hold the data."""

    columns: dict[str, list[Cell]]
    values: tuple[str, str]
    lines: list[int]
    positions: dict[str, int]
    delimiter: str

    def error(self, row: int, column: str, problem: str) -> ValueError:
        """An error that points at a cell."""
        place = f"line {self.lines[row]}, column {self.positions[column] + 1} ({column})"
        return ValueError(f"{place}: {problem}")


def read_table(data: bytes, encoding: str | None) -> Table:
    """Find the header, wherever it is, and read the rows below it."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or password-protected workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _table(iter(_workbook_rows(data)), "")
    lines = io.StringIO(decoded(data, encoding), newline="")
    for number, line in enumerate(islice(lines, _TITLE_LINES)):
        for delimiter in ",;\t|":
            cells = line.split(delimiter) if len(line) < 10**5 else []
            if _is_header(cells):
                return _table(_text_rows(chain([line], lines), delimiter, number), delimiter)
    raise ValueError(
        f"found no header; it needs the columns {_NEEDED}, between commas, semicolons or tabs"
    )


def _name(cell: Cell) -> str | None:
    return _NAMES.get(re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(cell)).casefold()))


def _is_header(cells: Sequence[Cell]) -> bool:
    return len({_name(cell) for cell in cells} - {None}) >= 3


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


def _workbook_rows(data: bytes) -> list[Row]:
    """The rows, from the header on, of the one sheet that has a header."""
    import openpyxl  # only workbooks need it

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > 20 * MOST_BYTES
        ):
            raise ValueError("it unpacks to more than 1 GB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs record them wrongly
                sheets[sheet.title] = _from_header(sheet.iter_rows(values_only=True))
    except Exception as error:  # a damaged archive can fail in almost any way
        raise ValueError(f"cannot read the file as an .xlsx workbook: {error}") from None
    found = [title for title, rows in sheets.items() if rows]
    if not found:
        raise ValueError(f"found no header in any sheet; it needs the columns {_NEEDED}")
    if len(found) > 1:
        raise ValueError(f"several sheets hold a table ({', '.join(found)}); keep one in the file")
    return sheets[found[0]]


def _from_header(sheet: Iterable[Sequence[object]]) -> list[Row]:
    rows = (
        (
            line,
            [
                cell if isinstance(cell, float) else "" if cell is None else str(cell).strip()
                for cell in cells
            ],
        )
        for line, cells in enumerate(sheet, 1)
    )
    for row in islice(rows, _TITLE_LINES):
        if _is_header(row[1]):
            return [row, *rows]
    return []


def _positions(line: int, header: Sequence[Cell]) -> tuple[dict[str, int], tuple[str, str]]:
    names = [_name(cell) for cell in header]
    counts = {"count_0", "count_1"} <= {*names} or not {"p_0", "p_1"} & {*names}
    values = ("count_0", "count_1") if counts else ("p_0", "p_1")
    wanted = ["setting", "outcome", *values, *["copies"] * ("copies" in names)]
    for name in wanted:
        if names.count(name) != 1:
            fault = "repeats" if name in names else "lacks"
            raise ValueError(
                f"line {line}: the header {fault} the column {name}; it needs {_NEEDED}"
            )
    for cell in header if "copies" not in names else ():
        if re.match(r"(n.?)?(cop[iy]|cost)", str(cell), re.I):
            warnings.warn(
                f"the column {cell!r} is ignored; name it copies if it holds the costs",
                stacklevel=2,
            )
    return {name: names.index(name) for name in wanted}, values


def _table(rows: Iterator[Row], delimiter: str) -> Table:
    header_line, header = next(rows)
    positions, values = _positions(header_line, header)
    table = Table({name: [] for name in positions}, values, [], positions, delimiter)
    width = None
    for line, cells in rows:
        if all(cell == "" for cell in cells):
            continue
        width = width or len(cells)
        extra = cells[len(header) :]
        if delimiter and extra and (any(extra) or len(cells) != width):
            raise ValueError(
                f"line {line}, column {len(header) + 1}: the row has {len(cells)} cells and the "
                f"header {len(header)}; a number or label that holds {delimiter!r} needs quotes"
            )
        table.lines.append(line)
        for name, position in positions.items():
            cell = cells[position] if position < len(cells) else ""
            if cell == "":
                raise table.error(-1, name, "the cell is empty")
            table.columns[name].append(cell)
    if not table.lines:
        raise ValueError(f"there are no rows below the header in line {header_line}")
    return table
