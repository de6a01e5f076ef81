"""The signs that a tally has a second reading: raw shots, a transposed matrix, two spellings.

Each check refuses where the first reading cannot be right, and records a doubt where it can. In
both cases it names the flag or the edit that settles the matter.
"""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from qsd_core._inputs import plain

from ._tally import Crosswise, Origin, Setting, Tally

_LONG = 256  # outcomes; few histograms with more of them jump at random from one to the next
_TWO_DECIMALS = 0.011  # how far rounded probabilities may miss a sum of 1
_BITS_AND_EIGENVALUES = {frozenset({0, 1}), frozenset({1, -1})}
_NOT_COUNTED = re.compile("(?i)%|percent|pct|ideal|theor|expected|predicted")  # a state's name
_MOST_SPELLED = 200  # settings; a second spelling runs through the whole file


def look_for_shots(tally: Tally) -> bool:
    """Tell whether the entries may be single shots, and not counts. Refuse if they must be."""
    if not tally.origin.unnamed or any(tally.settings[0].exact):
        return False
    values = np.array(tally.settings[0].counts)
    size, sums = values.shape[1], values.sum(axis=1)
    bits = size >= 4 and np.isin(values, (0, 1)).all() and sums.max() > 1
    if size < 3 or ((abs(sums - 1) < 0.05).any() and not bits):
        return False
    # Neighbouring bins of a histogram are alike. Successive shots are independent.
    jumps = (np.diff(values) ** 2).mean(axis=1)
    erratic = size >= 12 and (jumps >= values.var(axis=1)).all()
    # Both states are measured about equally often, but their shots differ in size.
    uneven = sums.max() > 1.02 * sums.min()
    apart = sums.max() > 1.5 * sums.min() and values.max(axis=1).min() <= values.min(axis=1).max()
    small = size >= 6 and values.max() < 4
    advice = tally.origin.if_shots
    if (bits and size >= 8) or (erratic and uneven and size > _LONG):
        raise ValueError(
            f"these are raw shots, with one value for each of {size} shots, and not counts; "
            f"{advice}. If they are counts after all, give the outcomes names"
        )
    if suspected := bool((erratic and (uneven or size > _LONG)) or apart or bits or small):
        tally.origin.doubts.append(
            f"the entries are read as the counts of {size} outcomes, but they look like raw shots; "
            f"if so, {advice}. If not, give the outcomes names, under the heading 'outcome'"
        )
    return suspected


def look_for_transposition(tally: Tally) -> None:
    """Each state's numbers should have one sum, such as 1. Object if each outcome's do instead."""
    if len(tally.settings) > 1:
        return
    origin = tally.origin
    matrix = origin.crosswise or Crosswise(tally.settings[0].counts, "transpose it")
    numbers = np.array(matrix.numbers)
    by_state, by_outcome = numbers.sum(axis=1), numbers.sum(axis=0)
    probabilities = abs(by_outcome - 1).max() <= _TWO_DECIMALS and (numbers % 1).any()
    common = 1 if probabilities else by_outcome.mean()
    if min(numbers.shape) < 2 or not common > 0:
        return
    state_miss, outcome_miss = (abs(sums / common - 1).max() for sums in (by_state, by_outcome))
    if probabilities:
        transposed = state_miss > 2 * outcome_miss + 2e-3
    else:  # equally full bins have one sum too, but then so have the states
        transposed = common >= 50 and outcome_miss < 1e-3 and np.ptp(by_state) > 2e-3 * common
    if not transposed:
        return
    problem = (
        f"the table looks transposed: what is read as an outcome sums to {common:.4g} each time, "
        f"and what is read as a state does not ({', '.join(f'{s:.4g}' for s in by_state[:4])}); "
        f"{matrix.remedy}"
    )
    if probabilities and not matrix.labelled:
        raise ValueError(problem)
    if probabilities or not matrix.labelled or numbers.shape[0] == numbers.shape[1]:
        origin.doubts.append(problem)


def look_for_derived_numbers(tally: Tally) -> None:
    """Object to percentages, and to a fraction that stands among whole counts."""
    setting, doubts = tally.settings[0], tally.origin.doubts
    for state, row in zip(tally.origin.hypotheses, setting.counts, strict=True):
        fractions = [k for k, n in enumerate(row) if n % 1]
        if (fractions or _NOT_COUNTED.search(state)) and abs(sum(row) - 100) < 0.15:
            doubts.append(
                "numbers that sum to 100 are read as the counts of 100 shots; if they are "
                "percentages, write % after each"
            )
            return
        if len(fractions) == 1 and row[fractions[0]] < 1 and sum(row) > 50 and len(row) > 2:
            doubts.append(
                f"{setting.outcomes[fractions[0]]!r} is read as an outcome, but it is a fraction "
                "among whole counts; if it was worked out from them, delete it"
            )
            return


def look_for_two_spellings(tally: Tally) -> None:
    """Object if the states seem to give different outcomes only because they spell them apart."""
    for setting in islice(tally.settings, _MOST_SPELLED):
        if 0 in setting.counts[0] and 0 in setting.counts[1]:
            if _spelt_apart(setting, tally.origin):
                return


def _spelt_apart(setting: Setting, origin: Origin) -> bool:
    first, second = (
        [name for name, n in zip(setting.outcomes, row, strict=True) if n] for row in setting.counts
    )
    shared = set(first) & set(second)
    for spell0, spell1, certain in _spellings(first, second):
        mine = {key: name for name, key in zip(first, spell0, strict=True) if name not in shared}
        for name, key in zip(second, spell1, strict=True):
            if name not in shared and key in mine:
                problem = (
                    f"the keys of {setting.label!r} seem to be spelt in two ways: only state 0 "
                    f"gave {mine[key]!r}, and only state 1 gave {name!r}. If these are one "
                    "outcome, spell each outcome in one way for both states"
                )
                if certain and origin.sparse:
                    raise ValueError(problem)
                origin.doubts.append(problem)
                return True
    return False


def _spellings(first: list[str], second: list[str]) -> list[tuple[Sequence, Sequence, bool]]:
    """Other ways to read both states' keys, and whether a match would be beyond doubt."""
    found: list[tuple[Sequence, Sequence, bool]] = [
        ([*map(plain, first)], [*map(plain, second)], True)
    ]
    marks0, marks1 = (set(re.sub(r"[0-9a-f+-]", "", "".join(keys))) for keys in (first, second))
    marked, bits = marks0 != marks1, _are_bits(first + second)
    for base0, numbers0 in _as_numbers(first).items():
        for base1, numbers1 in _as_numbers(second).items():
            # Keys of zeros and ones alone, in both states, are bit strings and nothing else.
            if marked or not bits:
                found.append((numbers0, numbers1, marked or base0 == base1))
            if {frozenset(numbers0), frozenset(numbers1)} == _BITS_AND_EIGENVALUES:
                found.append(([n < 1 for n in numbers0], [n < 1 for n in numbers1], False))
    return found


def _are_bits(keys: list[str]) -> bool:
    return set("".join(keys)) <= set("01 ")


def _as_numbers(keys: list[str]) -> dict[int, list[int]]:
    """The keys as whole numbers, in each base that fits all: "0x2", "10", "|10>" or "(1, 0)"."""
    bare = [re.sub(r"[\s|<>⟩()\[\],_'\"]", "", key) for key in keys]
    found = {}
    for base, pattern in (2, "(0b)?[01]+"), (10, r"[+-]?\d{1,99}"), (16, "0x[0-9a-fA-F]+"):
        if all(re.fullmatch(pattern, key) for key in bare):
            found[base] = [int(key, base) for key in bare]
    return found
