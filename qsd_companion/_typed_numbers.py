"""Numbers as people type them, on the command line or beside a slider: 1e-4, 1/3, pi/6, 30deg.

The text is matched against one pattern, and is never run as code.
"""

from __future__ import annotations

import re
from math import pi, radians

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_QUANTITY = re.compile(
    rf"""
    (?P<sign>[+-])? \s*
    (?P<factor>{_DECIMAL})? \s*
    (?P<pi>(?(factor)\*?) \s* (?:pi|π))? \s*
    (?:/ \s* (?P<divisor>{_DECIMAL}))? \s*
    (?P<unit>%|°|deg(?:rees?)?|rad(?:ians?)?)?
    """,
    re.VERBOSE,
)
_LONGEST = 100  # characters


def typed_number(text: str, angle: bool = False, bare_degrees: bool = False) -> float | None:
    """Return the number that the text stands for, or None if it stands for none.

    An `angle` may carry a unit, and comes back in radians. Without a unit it is read as radians,
    unless `bare_degrees` is set. A multiple of π is in radians in either case.
    """
    plain = " ".join(text.lower().replace("−", "-").split())
    found = _QUANTITY.fullmatch(plain) if len(plain) <= _LONGEST else None
    if not found or not (found["factor"] or found["pi"]):
        return None
    divisor, unit = float(found["divisor"] or 1), found["unit"] or ""
    if divisor == 0:
        return None
    value = float(found["factor"] or 1) * (pi if found["pi"] else 1) / divisor
    if found["sign"] == "-":
        value = -value

    if unit == "%":
        return None if angle else value / 100
    if not angle:
        return None if unit else value
    if unit:
        return value if unit.startswith("rad") else radians(value)
    return radians(value) if bare_degrees and not found["pi"] else value
