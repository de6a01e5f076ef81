"""The paper's checkable claims, and the one rule that gives their verdicts."""

from __future__ import annotations

import html
import tomllib
from collections import Counter
from math import floor, log10
from typing import Any, NamedTuple

from ._locations import data_file

RULE = (
    "A number agrees if ours rounds to the printed digits, is close if it is within 1 % of the "
    "printed value, and otherwise differs. A number that is the difference of two others counts as "
    "close if both of those are. A statement agrees if it holds in the cases that we try. "
    "'Ours differs' marks one that fails only for our reconstruction of the set-up. A laboratory "
    "result cannot be recomputed and gets no verdict: beside it stands our simulated device, which "
    "says nothing about the authors' apparatus."
)
_MOST_TELLING_FIRST = ["close", "differs", "ours differs", "not computed", "laboratory", "agrees"]
HEADER = ["id", "place", "claim", "printed", "ours", "uncertainty", "verdict", "percent", "note"]


class _Result(NamedTuple):
    """What a notebook has found for one claim: the last six columns of its row."""

    printed: str
    ours: str
    uncertainty: str
    verdict: str
    percent: str
    note: str


def verdict(printed: str, ours: float) -> str:
    """Judge our value against a printed number: "agrees", "close" or "differs", by RULE."""
    last_digit = 10.0 ** -len(printed.partition(".")[2])
    if abs(ours - float(printed)) <= last_digit / 2:
        return "agrees"
    return "close" if abs(ours - float(printed)) <= 0.01 * abs(float(printed)) else "differs"


class Claims:
    """A table that sets each checkable claim of the paper beside what we compute for it.

    The claims are those of `data/claims.toml`, where each has a short name such as "goal". The
    table starts with no results. Record one with `number` if the paper prints a number, and with
    `statement` if it does not. `rows` gives the finished table, and a notebook shows it as HTML.

    Attributes
    ----------
    rule : str
        How the verdicts "agrees", "close", "differs", "ours differs" and "laboratory" are given.

    Examples
    --------
    >>> claims = Claims()
    >>> claims.number("goal", 68.58)  # the paper prints 68.5
    >>> claims.statement("order", True)
    >>> claims
    close: 1, agrees: 1
    """

    rule = RULE

    def __init__(self) -> None:
        self._claims = tomllib.loads(data_file("claims.toml").read_text(encoding="utf-8"))
        self._results: dict[str, _Result] = {}

    def printed(self, claim: str) -> str:
        """Look up the number that the paper prints for a claim.

        Parameters
        ----------
        claim : str
            The claim's name in `data/claims.toml`.

        Returns
        -------
        str
            The number as text, so that its digits are kept.

        Raises
        ------
        KeyError
            If there is no such claim, or if it prints no number.

        Examples
        --------
        >>> Claims().printed("lab_goac")
        '64.62'
        """
        return str(self._claims[claim]["printed"])

    def number(self, claim: str, ours: float, uncertainty: float = 0, note: str = "") -> None:
        """Record our value for a claim that prints a number.

        Parameters
        ----------
        claim : str
            The claim's name in `data/claims.toml`.
        ours : float
            Our value, in the unit of the printed one.
        uncertainty : float, default 0
            Its numerical error, in the same unit. It sets the digits shown, but not the verdict.
        note : str, default ""
            A remark for the last column.

        Raises
        ------
        KeyError
            If there is no such claim, or if it prints no number.

        Examples
        --------
        >>> claims = Claims()
        >>> claims.number("gofl", 85.004, uncertainty=0.07)  # the paper prints 85.1
        >>> claims
        close: 1
        """
        printed = self.printed(claim)
        digits = len(printed.partition(".")[2])
        if uncertainty or ours != round(ours):
            digits = min(max(digits, -floor(log10(uncertainty or 1e-9))), digits + 2)
        outcome = "laboratory" if self._claims[claim].get("laboratory") else verdict(printed, ours)
        # Beside a laboratory result stands our simulation, so a percentage would mislead.
        gap = f"{100 * (ours / float(printed) - 1):+.2f}" if outcome in ("close", "differs") else ""
        doubt = f"{uncertainty:.1g}" if uncertainty else ""
        self._results[claim] = _Result(printed, f"{ours:.{digits}f}", doubt, outcome, gap, note)

    def statement(self, claim: str, holds: bool, note: str = "") -> None:
        """Record whether a claim without a number holds.

        Parameters
        ----------
        claim : str
            The claim's name in `data/claims.toml`.
        holds : bool
            Whether it held in every case that was tried.
        note : str, default ""
            A remark for the last column, such as which cases those were.

        Raises
        ------
        KeyError
            If there is no such claim.
        ValueError
            If the claim prints a number.

        Examples
        --------
        >>> claims = Claims()
        >>> claims.statement("order", 64.04 < 68.58 < 75.18 < 85.00)
        >>> claims
        agrees: 1
        """
        if "printed" in self._claims[claim]:
            raise ValueError(f"the claim {claim!r} prints a number; record ours with `number`")
        ours, outcome = ("holds", "agrees") if holds else ("fails", "differs")
        if self._claims[claim].get("laboratory"):
            ours, outcome = f"{ours} in our simulation", "laboratory"
        elif not holds and self._claims[claim].get("reconstructed"):
            outcome = "ours differs"
        self._results[claim] = _Result("", ours, "", outcome, "", note)

    def rows(self) -> list[list[str]]:
        """Build the table, once every claim has been recorded.

        A notebook of an earlier release cannot know the claims that were added since. Those may be
        missing, and their verdict is then "not computed".

        Returns
        -------
        list of list of str
            A header, and a row for each claim. The columns are id, place, claim, printed, ours,
            uncertainty, verdict, percent (by which ours exceeds the printed number) and note.

        Raises
        ------
        ValueError
            If any other claim has not been recorded.

        Examples
        --------
        >>> Claims().rows()  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        ValueError: these claims have not been computed: saving, ...
        """
        current = self._current()
        missing = [key for key in current if key not in self._results]
        if overdue := [key for key in missing if "newer_than" not in current[key]]:
            raise ValueError(f"these claims have not been computed: {', '.join(overdue)}")
        body = [[key, c["place"], c["claim"], *self._judged(key)] for key, c in current.items()]
        return [HEADER, *body]

    def _judged(self, key: str) -> _Result:
        """The recorded result, with what the claim's entry adds: its inputs, and our choices."""
        claim = self._claims[key]
        if key not in self._results:
            note = f"The notebook of version {claim.get('newer_than')} lacks this claim."
            return _Result(claim.get("printed", ""), "", "", "not computed", "", note)
        result, inputs = self._results[key], claim.get("inputs", [])
        if inputs and result.verdict != "agrees" and self._results.keys() >= set(inputs):
            any_differs = any(self._results[name].verdict == "differs" for name in inputs)
            result = result._replace(verdict="differs" if any_differs else "close")
        if "chosen" in claim:
            result = result._replace(note=f"{result.note} Our choice: {claim['chosen']}.".strip())
        return result

    def _current(self) -> dict[str, dict[str, Any]]:
        return {key: claim for key, claim in self._claims.items() if "withdrawn" not in claim}

    def __repr__(self) -> str:
        recorded = [key for key in self._results if key in self._current()]
        tally = Counter(self._judged(key).verdict for key in recorded)
        counts = ", ".join(f"{name}: {count}" for name, count in tally.most_common())
        return counts or f"<Claims: {len(self._current())} to check, none recorded>"

    def _repr_html_(self) -> str:
        left = "style='text-align: left'"
        header, *body = self.rows()
        body.sort(key=lambda row: _MOST_TELLING_FIRST.index(row[header.index("verdict")]))
        lines = (
            "".join(f"<{tag} {left}>{html.escape(cell)}</{tag}>" for cell in row[1:])
            for row in (header, *body)
            for tag in ["th" if row is HEADER else "td"]
        )
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
