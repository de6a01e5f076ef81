"""The paper's checkable claims, and the one rule that gives their verdicts."""

from __future__ import annotations

import html
import tomllib
from collections import Counter
from math import floor, log10
from typing import Any

from ._locations import data_file

RULE = (
    "A number agrees if ours rounds to the printed digits, is close if it is within 1 % of the "
    "printed value, and otherwise differs. A statement agrees if it holds in the cases that we "
    "try. A laboratory result cannot be recomputed and gets no verdict: beside it stands our "
    "simulated device, which says nothing about the authors' apparatus."
)
HEADER = ["id", "place", "claim", "printed", "ours", "uncertainty", "verdict", "percent", "note"]


def verdict(printed: str, ours: float) -> str:
    """RULE, for a number."""
    last_digit = 10.0 ** -len(printed.partition(".")[2])
    if abs(ours - float(printed)) <= last_digit / 2:
        return "agrees"
    return "close" if abs(ours - float(printed)) <= 0.01 * abs(float(printed)) else "differs"


class Claims:
    """The claims of `data/claims.toml`, and what has been computed for them."""

    rule = RULE

    def __init__(self) -> None:
        self._claims = tomllib.loads(data_file("claims.toml").read_text(encoding="utf-8"))
        self._results: dict[str, list[str]] = {}

    def printed(self, claim: str) -> str:
        """The number that the paper prints."""
        return str(self._claims[claim]["printed"])

    def number(self, claim: str, ours: float, uncertainty: float = 0, note: str = "") -> None:
        """Record our value for a claim that prints a number."""
        printed = self.printed(claim)
        digits = len(printed.partition(".")[2])
        if uncertainty or ours != round(ours):
            digits = min(max(digits, -floor(log10(uncertainty or 1e-9))), digits + 2)
        outcome = "laboratory" if self._claims[claim].get("laboratory") else verdict(printed, ours)
        gap = "" if outcome == "agrees" else f"{100 * (ours / float(printed) - 1):+.2f}"
        doubt = f"{uncertainty:.1g}" if uncertainty else ""
        self._results[claim] = [printed, f"{ours:.{digits}f}", doubt, outcome, gap, note]

    def statement(self, claim: str, holds: bool, note: str = "") -> None:
        """Record whether a claim without a number holds."""
        if "printed" in self._claims[claim]:
            raise ValueError(f"the claim {claim!r} prints a number; record ours with `number`")
        outcome = "agrees" if holds else "differs"
        if self._claims[claim].get("laboratory"):
            outcome = "laboratory"
        self._results[claim] = ["", "holds" if holds else "fails", "", outcome, "", note]

    def rows(self) -> list[list[str]]:
        """The table with its header. Every claim must have been computed.

        The exception is a claim that a notebook of an earlier release cannot know. Its row says
        that it was not computed.
        """
        current = self._current()
        missing = [key for key in current if key not in self._results]
        if overdue := [key for key in missing if "newer_than" not in current[key]]:
            raise ValueError(f"these claims have not been computed: {', '.join(overdue)}")
        rows = [HEADER]
        for key, claim in current.items():
            note = f"The notebook of version {claim.get('newer_than')} lacks this claim."
            unknown = [claim.get("printed", ""), "", "", "not computed", "", note]
            rows.append([key, claim["place"], claim["claim"], *self._results.get(key, unknown)])
        return rows

    def _current(self) -> dict[str, dict[str, Any]]:
        return {key: claim for key, claim in self._claims.items() if "withdrawn" not in claim}

    def __repr__(self) -> str:
        tally = Counter(self._results[key][3] for key in self._current() if key in self._results)
        return ", ".join(f"{name}: {count}" for name, count in tally.most_common())

    def _repr_html_(self) -> str:
        left = "style='text-align: left'"
        lines = (
            "".join(f"<{tag} {left}>{html.escape(cell)}</{tag}>" for cell in row[1:])
            for row in self.rows()
            for tag in ["th" if row is HEADER else "td"]
        )
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
