"""A column for each state, and a row for each outcome. The standard shape is of this kind.

    setting,outcome,dark,bright
    Z,H,970,80
    Z,V,30,920

Around the data there may be row names, a row of units, totals and merged cells.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from .._cells import MERGED, Grid, Row, column_of, other_columns
from .._names import (
    COUNTS,
    OUTCOMES,
    PROBABILITIES,
    SHOT_NUMBERS,
    Cell,
    is_number,
    is_numbering,
    is_surely_total,
    matches,
    may_be_total,
    naming,
    rough_value,
    squeezed,
    standard_name,
    tidy,
)
from .._table import TOTALS, Table
from .._tally import LARGEST_MATRIX, Crosswise, Origin
from ._advice import MATRIX, advice, may_be_counts

Positions = dict[str, int]  # of the columns, by standard name

_TALLIED = "count|cn?ts|event|shot|click|photon|prob|hz|cps"
_UNIT = re.compile(rf"(?i)[(\[].*[)\]]|\D*({_TALLIED})\D*|1?/s|[%#]")
_WORD = re.compile(r"(?i)(?!(na|n/a|nan|null|none|inf|missing|true|false)$)[a-zµ]\D*")


def from_columns(grid: Grid, at: int, hypotheses: list[str]) -> Table:
    """Cut out the table whose header is row number `at` of the grid."""
    top, header, body = below_header(grid, at, hypotheses)
    positions, values = _positions(grid, top, header, hypotheses)
    data = [positions[name] for name in values]
    origin = Origin("columns", (tidy(header[data[0]]), tidy(header[data[1]])))
    _doubt_headings(header, positions, origin)
    if body and holds_units(body[0], data, origin):
        body = body[1:]
    require_rows(grid, top, header, body)

    totals = _total_columns(header, body, positions, origin.hypotheses)
    if not {"setting", "outcome"} <= positions.keys():
        spare = [i for i in range(len(header)) if i not in [*positions.values(), *totals.values()]]
        _refuse_shots(header, body, spare, origin)
        if "setting" not in positions:
            refuse_hidden_settings(header, body, spare)
        positions = _outcome_column(header, body, spare, min(data)) | positions
    if _ends_in_totals(body, positions, data):
        body = body[:-1]
    if values == COUNTS and totals and not _is_margin(body, positions, data, totals):
        positions |= totals
    columns = {name: column_of(body, i) for name, i in positions.items()}
    for name in {"setting", "copies"} & columns.keys():
        fill_merged(columns[name], as_text=bool(grid.delimiter))

    lines = [line for line, _ in body]
    origin.left_out = grid.other_lines([top, *lines])
    origin.left_out += other_columns(header, body, positions.values())
    heading = str(header[positions["outcome"]]) if "outcome" in positions else ""
    labelled = bool(OUTCOMES.match(heading))
    origin.unnamed = not labelled and all(map(is_number, columns.get("outcome", [])))
    if "setting" not in positions:
        origin.crosswise = _crosswise(header, body, positions, labelled)

    locate = Grid([], sheet=grid.sheet).place  # without the rows, whose memory can then be freed

    def place(row: int, name: str) -> str:
        column = positions.get(name, data[name.endswith("1")])
        return locate(lines[row], column, header[column])

    origin.place = place
    return Table(columns, values, lines, grid.delimiter, origin)


def below_header(grid: Grid, at: int, hypotheses: list[str]) -> tuple[int, list[Cell], list[Row]]:
    """Return the header's line, a heading for each column, and the rows below."""
    (top, header), body = grid.rows[at], grid.rows[at + 1 :]
    if len(body) > 1 and _has_row_names(header, body, grid.delimiter, hypotheses):
        header = ["", *header]
    return top, header, body


def _has_row_names(header: list[Cell], body: list[Row], between: str, states: list[str]) -> bool:
    """R's write.table gives them no heading. Between commas, a split number would look alike."""
    if not between or any(len(cells) != len(header) + 1 or not cells[-1] for _, cells in body):
        return False
    names = [cells[0] for _, cells in body]
    numbered = names == [str(i + 1) for i in range(len(body))]
    words_for_counts = any(matches(s, header[:1]) for s in states) and not is_number(names[0])
    evident = between != "," or words_for_counts or standard_name(header[0]) == "setting"
    return numbered or (evident and len(set(names)) == len(body))


def require_rows(grid: Grid, top: int, header: list[Cell], body: list[Row]) -> None:
    """Refuse a table with no rows, or with a row that has more cells than the header."""
    if not body:
        raise ValueError(f"there are no rows below the header in line {top}")
    for line, cells in body if grid.delimiter else ():
        if len(cells) > len(header) and (
            any(cells[len(header) :]) or len(cells) != len(body[0][1])
        ):
            raise ValueError(
                f"line {line}, column {len(header) + 1}: the row has {len(cells)} cells and the "
                f"header {len(header)}; a cell that holds {grid.delimiter!r} needs quotes"
            )


def holds_units(row: Row, data: Sequence[int], origin: Origin) -> bool:
    """Tell whether a row names the units of the columns `data`.

    Dashes pass for units only in a row that names no outcome, or they are missing counts.
    """
    cells = [str(column_of([row], at)[0]) for at in data]
    only_units = all(not str(cell).strip("-:") or _UNIT.fullmatch(str(cell)) for cell in row[1])
    if only_units or all(map(_UNIT.fullmatch, cells)):
        return True
    if unknown_unit := len(cells) == 2 and cells[0] == cells[1] and bool(_WORD.fullmatch(cells[0])):
        origin.doubts.append(f"line {row[0]} is left out, as {cells[0]!r} seems to be a unit")
    return unknown_unit


def _positions(
    grid: Grid, line: int, header: list[Cell], hypotheses: list[str]
) -> tuple[Positions, tuple[str, str]]:
    """Where the standard columns are, and the names of the two that hold the data."""
    names = [standard_name(cell) for cell in header]
    chosen = [matches(name, header) for name in hypotheses]
    if chosen:
        exact = [names[columns[0]] in PROBABILITIES for columns in chosen]
    elif {*names} >= {*COUNTS} or {*names} >= {*PROBABILITIES}:
        exact = [not {*names} >= {*COUNTS}] * 2
    else:  # one of each, or one is missing
        either = bool({*names} & {*PROBABILITIES})
        exact = [either and count not in names for count in COUNTS]
    first, second = ((PROBABILITIES if exact[h] else COUNTS)[h] for h in (0, 1))
    wanted = "setting", "outcome", first, second, "copies"
    found = {name: [i for i, other in enumerate(names) if other == name] for name in wanted}
    found |= zip((first, second), chosen, strict=False)
    found["setting"] = found["setting"] or matches("basis", header)
    for name, columns in found.items():
        if len(columns) > 1 or (not columns and name in (first, second)):
            fault = f"{'repeats' if columns else 'lacks'} the column {name}"
            raise ValueError(f"line {line}: the header {fault}; {advice(grid)}")
    return {name: columns[0] for name, columns in found.items() if columns}, (first, second)


def _doubt_headings(header: list[Cell], positions: Positions, origin: Origin) -> None:
    doubt_misnamed_costs(header, positions, origin)
    if may_be_counts(header):
        origin.doubts.append(
            f"the top row, {header!r:.60}, is read as the names of the states; if it holds "
            f"counts, {MATRIX}"
        )


def doubt_misnamed_costs(header: list[Cell], positions: Positions, origin: Origin) -> None:
    """Record a doubt about a column that seems to hold costs, and is not called "copies"."""
    for cell in () if "copies" in positions else header:
        if re.match(r"(n.?)?(cop[iy]|cost)", str(cell), re.I):
            origin.doubts.append(
                f"the column {cell!r} is ignored; name it copies if it holds the costs"
            )


def _total_columns(
    header: list[Cell], body: list[Row], positions: Positions, states: Sequence[str]
) -> Positions:
    """The spare columns with the number of shots: one for both states, or one for each."""
    spare = {i: squeezed(cell) for i, cell in enumerate(header) if i not in positions.values()}

    def find(*own: str) -> list[int]:
        return [
            i
            for i, name in spare.items()
            if any(word in name and is_surely_total(name.replace(word, "", 1)) for word in own)
            and all(map(is_number, column_of(body, i)))
            and (len(body) == 1 or not is_numbering(column_of(body, i)))
        ]

    # Beside clicks_dark and clicks_bright, the totals may be shots_dark and shots_bright.
    words = [set(re.findall(r"[^\W_]+", state.casefold())) for state in states]
    each = [find(squeezed(states[h]), *(words[h] - words[1 - h])) for h in (0, 1)]
    both = find("")
    if all(each) and each[0][0] != each[1][0]:
        return dict(zip(TOTALS, (each[0][0], each[1][0]), strict=True))
    return dict.fromkeys(TOTALS, both[0]) if len(both) == 1 else {}


def _is_margin(body: list[Row], positions: Positions, data: list[int], totals: Positions) -> bool:
    """Whether the column of totals only adds up each row, as a spreadsheet's last column does."""
    at = totals[TOTALS[0]]
    start = max((i for name, i in positions.items() if i not in data and i < at), default=-1) + 1

    def adds_up(parts: Sequence[int]) -> bool:
        for row in body:
            *numbers, total = (rough_value(column_of([row], i)[0]) for i in [*parts, at])
            if not math.isclose(sum(numbers), total, rel_tol=1e-3):
                return False
        return True

    one_row_each = len(body) == 1 or ("setting" in positions and "outcome" not in positions)
    return not one_row_each and (adds_up(data) or adds_up(range(start, at)))


def _refuse_shots(header: list[Cell], body: list[Row], spare: list[int], origin: Origin) -> None:
    for i in spare:
        if SHOT_NUMBERS.match(str(header[i])) and len(set(column_of(body, i))) > 1:
            raise ValueError(
                f"the column {header[i]!r} numbers the rows as raw shots, which are not counts; "
                f"{origin.if_shots}. If each row is an outcome, name that column 'outcome'"
            )


def refuse_hidden_settings(header: list[Cell], body: Sequence[Row], spare: Sequence[int]) -> None:
    """Refuse a spare column that seems to name settings, whose outcomes would be mixed up."""
    for i in spare:
        times = Counter(map(str, column_of(body, i)))
        repeats = [n for cell, n in times.items() if cell and (n > 1 or not may_be_total(cell))]
        if len(repeats) > 1 and min(repeats) > 1:
            raise ValueError(
                f"the column {header[i]!r} repeats its values, as if there were several settings; "
                f"name the column of the settings 'setting', among {list(header)!r:.200}"
            )


def _outcome_column(header: list[Cell], body: list[Row], spare: list[int], start: int) -> Positions:
    """The spare column that names the outcomes: one before the data, or else one of words."""
    tops = {i: top for i in spare if (top := column_of(body[:1], i)[0]) != ""}
    labels = [i for i, top in tops.items() if i < start or not is_number(top)]
    labels.sort(key=lambda i: (i > start, header[i] == ""))  # row numbers have no heading
    return {"outcome": labels[0]} if labels else {}


def _ends_in_totals(body: list[Row], positions: Positions, data: list[int]) -> bool:
    """Whether the last row sums over all settings, and so has no setting of its own."""
    named = [positions[name] for name in ("setting", "outcome") if name in positions]
    labels = [str(column_of(body[-1:], i)[0]) for i in named]
    if labels and not any(labels):  # it has no name, so it must add up
        numbers = ([*map(rough_value, column_of(body, i))] for i in data)
        return all(math.isclose(sum(parts), total) for *parts, total in numbers)
    if "setting" not in positions or len(body) < 3 or not any(map(may_be_total, labels)):
        return False
    settings = column_of(body, positions["setting"])
    return settings.count(settings[-1]) == 1 and settings[-1] is not MERGED


def fill_merged(cells: list[Cell], as_text: bool) -> None:
    """Continue merged cells downwards. Saved as text, every one of them has a gap below it."""
    if "" not in cells:
        return
    gaps = as_text and cells[-1] == "" and all("" in pair for pair in pairwise(cells))
    for i in range(1, len(cells)):
        if cells[i] is MERGED or (gaps and cells[i] == ""):
            cells[i] = cells[i - 1]


def _crosswise(
    header: list[Cell], body: list[Row], positions: Positions, labelled: bool
) -> Crosswise | None:
    """All the columns of numbers, and how to read the rows as the states."""
    if len(header) * len(body) > LARGEST_MATRIX:
        return None
    names = column_of(body, positions["outcome"]) if "outcome" in positions else []
    body = [row for k, row in enumerate(body) if not names or not may_be_total(names[k])]
    beside = positions.get("outcome"), positions.get("copies")
    columns = [
        [*map(rough_value, column_of(body, i))]
        for i, heading in enumerate(header)
        if i not in beside and heading != "" and not may_be_total(heading)
    ]
    numbers = [column for column in columns if not any(map(math.isnan, column))]
    if not names:
        remedy = f"if the rows are the states, {MATRIX}, and no --hypotheses"
    elif labelled or matches(str(names[0]), header):
        remedy = "if the rows are the states, make the header's first cell 'state'"
    else:
        remedy = f"if the rows are the states, use {naming(names[:2])}"
    if not labelled:
        remedy += "; if they are outcomes, head their names 'outcome'"
    return Crosswise(numbers, remedy, labelled) if len(numbers) > 1 and body else None
