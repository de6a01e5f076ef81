"""An entry that stands among the outcomes, but is the number of shots.

Read as an outcome, a total dilutes the others: 400 clicks out of 5,000 would become a chance of
400/5,400. So a total is left out, and what it has beyond the other outcomes becomes an outcome of
its own. That needs a name that says "total". Numbers that merely look like one raise a doubt.
"""

import math
from collections.abc import Sequence

import numpy as np

from ._names import is_share, is_statistic, is_surely_total, may_be_total
from ._tally import Origin, Setting, Tally

_SLACK = 1e-3  # relative; corrected counts may miss their total by this much
_ROUNDED = 0.0051  # a share may be rounded to a whole percentage
_MOST_COUNTS = 64  # beside which shares are looked for
_EDIT = "if it is the number of shots, name it 'total'"

Entry = tuple[Setting, int]  # an outcome of a setting


def resolve_totals(tally: Tally) -> None:
    """Take the totals out of the tally. An outcome's name means the same in every setting."""
    for name in filter(is_surely_total, tally.origin.hypotheses):
        tally.origin.doubts.append(
            f"{name!r} is read as a state, but it is named like a total; if the states run the "
            "other way, give their names as the hypotheses, or transpose the table"
        )
    _leave_out_shares(tally)
    for name, entries in _suspects(tally).items():
        label = entries[0][0].label
        called = repr(name) if len(tally.settings) == 1 else f"{name!r} of {label!r}"
        entries = [(setting, setting.outcomes.index(name)) for setting, _ in entries]
        if _is_total(name, entries, called, tally.origin):
            _take_out(name, entries, tally.origin)


def _leave_out_shares(tally: Tally) -> None:
    """Leave out entries such as "rate" or "percent", if they were worked out from the counts."""
    first = tally.settings[0]
    shares = [k for k, name in enumerate(first.outcomes) if is_share(name)]
    if not shares or not 2 <= len(first.outcomes) - len(shares) <= _MOST_COUNTS:
        return
    if any(setting.outcomes != first.outcomes for setting in tally.settings):
        return
    rows = np.array([row for setting in tally.settings for row in setting.counts])
    counts = np.delete(rows, shares, axis=1)
    if counts.max(axis=1).min() <= 1:
        return
    # A share is one count over the sum of all, or over the largest if that is the total.
    ratios = np.hstack([counts / counts.sum(axis=1)[:, None], counts / counts.max(axis=1)[:, None]])
    for k in shares:
        if not is_statistic(first.outcomes[k]) and not (rows[:, k] % 1).any():
            return  # whole numbers under a name such as "p" may well be counts
        share = rows[:, [k]] / (100 if rows[:, k].max() > 1 else 1)
        if not (abs(ratios - share) <= _ROUNDED).all(axis=0).any():
            return
    tally.origin.left_out += [
        f"{first.outcomes[k]!r}, which follows from the counts" for k in shares
    ]
    for setting in tally.settings:
        for k in reversed(shares):
            del setting.outcomes[k], setting.counts[0][k], setting.counts[1][k]


def _suspects(tally: Tally) -> dict[str, list[Entry]]:
    """The outcomes that are named like a total, or hold half of all counts wherever they occur."""
    names = {name for setting in tally.settings for name in setting.outcomes}
    named = {name for name in names if not name.isdecimal() and _is_telling(name)}
    found: dict[str, list[Entry]] = {}
    cleared = set()
    for setting in tally.settings:
        first, second = setting.counts
        sum0, sum1 = sum(first), sum(second)
        if any(setting.exact) or (abs(sum0 - 1) < 0.05 and abs(sum1 - 1) < 0.05):
            continue  # probabilities leave no room for a total
        half0, half1 = (0.5 - _SLACK) * sum0, (0.5 - _SLACK) * sum1
        for k, name in enumerate(setting.outcomes):
            if name in cleared:
                continue
            if name in named or (first[k] >= half0 and second[k] >= half1):
                found.setdefault(name, []).append((setting, k))
            else:
                cleared.add(name)
    return {name: entries for name, entries in found.items() if name not in cleared}


def _is_telling(name: str) -> bool:
    return may_be_total(name) or is_statistic(name)


def _is_total(name: str, entries: list[Entry], called: str, origin: Origin) -> bool:
    """Decide by the name and the numbers. Where they leave a doubt, record it."""
    values = [row[k] for setting, k in entries for row in setting.counts]
    others = [sum(row) - row[k] for setting, k in entries for row in setting.counts]
    pairs = list(zip(values, others, strict=True))
    several = all(len(setting.outcomes) > 2 for setting, _ in entries)
    holds_all = all(value >= (1 - _SLACK) * rest for value, rest in pairs)
    adds_up = several and all(math.isclose(*pair, rel_tol=2 * _SLACK) for pair in pairs)
    sums = [value + rest for value, rest in pairs]
    # A bin that its owner numbered, or an entry of a list, may well be round by chance.
    numbered = name.isdecimal() and (origin.shape == "dictionaries" or not origin.unnamed)
    like_shots = not numbered and (_are_round(values, sums) or _are_close(values, sums))
    is_n = name.casefold() == "n" and not {"y", "Y"} & set(entries[0][0].outcomes)
    capital_n = is_n and name == "N" and sums[0::2] != sums[1::2]
    chosen = holds_all and (_are_same(values, sums) or like_shots or capital_n)

    if (holds_all and is_surely_total(name)) or (adds_up and may_be_total(name)):
        return True
    if (adds_up or chosen) and (is_n or may_be_total(name)):
        origin.doubts.append(
            f"{called} is taken for the number of shots. Name it 'total' if that is right; under "
            "a name such as 'other' it is read as an outcome"
        )
        return True
    k = entries[0][1]
    at_an_end = k in (0, len(entries[0][0].outcomes) - 1)
    if adds_up and at_an_end:
        why = f"it is the sum of the others; {_EDIT}"
    elif chosen or (holds_all and (is_n or may_be_total(name))):
        why = f"its counts ({values[0]:g} and {values[1]:g}) could be totals; {_EDIT}"
    elif is_surely_total(name) or (several and may_be_total(name)):
        why = "its name is that of a total; a total must hold all the other counts"
    elif several and is_statistic(name):
        why = "its name is that of a statistic or a condition; if so, delete it"
    else:
        return False
    origin.doubts.append(f"{called} is read as an outcome, but {why}")
    return False


def _are_same(values: Sequence[float], sums: Sequence[float]) -> bool:
    """Whether both states have the same number here, as of shots, while their sums differ."""
    return values[0::2] == values[1::2] and sums[0::2] != sums[1::2] and min(values) >= 10


def _are_close(values: Sequence[float], sums: Sequence[float]) -> bool:
    """Whether the states nearly agree here, as if a few shots were lost, but not in their sums."""
    gap, sum_gap = (
        2 * abs(np.subtract(x[0::2], x[1::2])).sum() / (sum(x) or 1) for x in (values, sums)
    )
    return bool(sum_gap > max(0.05, 3 * gap))


def _are_round(values: Sequence[float], sums: Sequence[float]) -> bool:
    """Whether these are numbers that people choose, such as 4800 or 4096, and the sums are not."""

    def is_round(n: float) -> bool:
        return n >= 100 and (n == float(f"{n:.2g}") or math.log2(n) % 1 == 0)

    return all(map(is_round, values)) and not all(map(is_round, sums)) and sums[0::2] != sums[1::2]


def _take_out(name: str, entries: list[Entry], origin: Origin) -> None:
    """Replace each total by the shots that no outcome accounts for, if there are any."""
    notes = {}
    for setting, k in entries:
        del setting.outcomes[k]
        totals = [row.pop(k) for row in setting.counts]
        if min(totals) > 1.5 and _are_shares(setting):
            setting.counts = [
                [share * total for share in row]
                for row, total in zip(setting.counts, totals, strict=True)
            ]
            notes["shares"] = f"the other numbers are shares, and were multiplied by {name!r}"
        rests = [
            max(total - sum(row), 0) for total, row in zip(totals, setting.counts, strict=True)
        ]
        alone = len(setting.outcomes) == 1
        if alone or any(rest > 2 * _SLACK * t for rest, t in zip(rests, totals, strict=True)):
            rest_name = f"not {setting.outcomes[0]}" if alone else "none of these"
            setting.outcomes.append(rest_name)
            for row, rest in zip(setting.counts, rests, strict=True):
                row.append(rest)
            key = "rest" if alone else "lost"
            notes.setdefault(key, f"{name!r} is the total, and {rest_name!r} is the rest of it")
    if "lost" in notes:
        origin.doubts.append(
            f"the outcomes add up to less than {name!r}, and the rest is read as an outcome. If "
            f"your controller never sees those shots, delete {name!r}. Delete any other entry that "
            "is not a count"
        )
    if not {"rest", "lost"} & notes.keys():
        origin.left_out.append(f"{name!r}, which is the sum of the outcomes")
    origin.notes += notes.values()


def _are_shares(setting: Setting) -> bool:
    fractional = any(n % 1 for row in setting.counts for n in row)
    return fractional and max(map(sum, setting.counts)) < 1.05
