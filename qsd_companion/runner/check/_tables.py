"""Tables of words and numbers, cell by cell. A cell may hold both, as in "64.33 ± 0.04"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

from ._curves import Rows
from ._tolerances import SEARCHED, allowance

_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?: ± (\d+(?:\.\d+)?(?:e[-+]?\d+)?))?")
# These columns of the claims' table only comment on its numbers.
_REMARKS = {"uncertainty", "percent", "note"}


def difference(expected: Rows, found: Rows) -> str:
    """Describe the first difference between two tables with one header, or return ""."""
    if len(expected) != len(found):
        return f"it has {len(found) - 1} rows, where {len(expected) - 1} were expected"
    header = list(expected[0])
    for number, (before, now) in enumerate(zip(expected[1:], found[1:], strict=True), 1):
        if len(before) != len(now):
            return f"row {number} has {len(now)} cells, where {len(before)} were expected"
        label = " ".join(c for name, c in zip(header, before, strict=False) if name not in _REMARKS)
        for column, (name, old, new) in enumerate(zip(header, before, now, strict=False)):
            uncertainty = _uncertainty(header, before, column)
            if name not in _REMARKS and not _agree(f"{label} {name}", old, new, uncertainty):
                row = f"row {number}" + f" ({before[0]})" * (column > 0)
                return f"in {row}, {name} is {new!r}, where {old!r} was expected"
    return ""


def _uncertainty(header: Sequence[str], row: Sequence[str], column: int) -> float:
    """A column "uncertainty" belongs to the one before it."""
    has_one = list(header[column + 1 : column + 2]) == ["uncertainty"]
    return float(row[column + 1] or 0) if has_one else 0


def _agree(label: str, expected: str, found: str, uncertainty: float) -> bool:
    if _NUMBER.sub("#", expected) != _NUMBER.sub("#", found):
        return False
    pairs = zip(_NUMBER.findall(expected), _NUMBER.findall(found), strict=True)
    for (old, spread), (new, _) in pairs:
        value = float(old)
        # A number that is printed rounded may fall either way, by one unit of its last digit.
        last_digit = 10.0 ** int(Decimal(old).as_tuple().exponent) if "." in old else 0
        rounding = min(1.001 * last_digit, SEARCHED * abs(value))
        limit = max(allowance(label, value, float(spread or uncertainty)), rounding, 1e-12)
        if abs(float(new) - value) > limit:
            return False
    return True
