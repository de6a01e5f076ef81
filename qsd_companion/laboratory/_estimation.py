"""Counts in memory, as other libraries hand them over. None of those libraries is imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qsd_core._checks import number
from qsd_core._inputs import has_labels, label_of

from .reading._cells import Grid, header_rank, may_head_long_table
from .reading._estimates import Calibration, announce, estimate
from .reading._names import ONLY_SETTING, OUTCOMES, STATES, Cell, is_surely_total
from .reading._numbers import readings
from .reading._tally import Origin, Tally
from .reading.shapes._dictionaries import paired
from .reading.shapes._qiskit import circuits_in, from_qiskit
from .reading.shapes._recognition import find_table

_FORMS = "counts must be {setting: (counts0, counts1)}, or the two states' counts alone"
_IF_SHOTS = (
    "count each state's shots first, with collections.Counter(map(str, numpy.asarray(shots))); "
    'or, to bin them, save them and use read_counts(path, shape="shots")'
)


def from_counts(
    counts: Any, copies: float | Mapping[Any, float], pseudocount: float
) -> Calibration:
    """Do the work of `MeasurementSet.from_counts`, which describes the arguments."""
    pseudocount = number("pseudocount", pseudocount, 0)
    tally = _tally(counts)
    tally.origin.if_shots = _IF_SHOTS
    costs: Any = copies
    by_label = {label_of(key): cost for key, cost in costs.items()} if has_labels(costs) else None
    for setting in tally.settings if by_label is not None or copies != 1 else ():
        cost = copies if by_label is None else by_label.get(setting.label)
        setting.copies = number(f"copies of {setting.label!r}", cost)
        if setting.copies <= 0:
            raise ValueError(f"copies of {setting.label!r} must be positive; got {cost!r}")
    return announce(estimate(tally, pseudocount))


def _tally(counts: Any) -> Tally:
    if hasattr(counts, "results") and hasattr(counts, "to_dict"):  # Qiskit's Result
        counts = counts.to_dict()
    if circuits := circuits_in(counts):
        if len(circuits) != 2:
            raise ValueError(
                f"the result has {len(circuits)} circuit(s), and two states are needed; pass "
                "[result.get_counts(name) for name in (name0, name1)]"
            )
        return from_qiskit(circuits, [])
    if hasattr(counts, "iloc") and counts.ndim == 1 and counts.index.nlevels > 1:
        counts = counts.reset_index(name="count")  # a Series from groupby or value_counts
    if hasattr(counts, "columns") and hasattr(counts, "iloc"):
        return _from_frame(counts)
    if hasattr(counts, "get_counts") or hasattr(counts, "histogram"):
        raise ValueError(
            f"{_FORMS}; got one {type(counts).__name__}. Pass a list with one for each state, or "
            "their counts, as in [first.get_counts(), second.get_counts()]"
        )
    if isinstance(counts, Mapping):
        values = [_plain(value) for value in counts.values()]
        if any(isinstance(v, Mapping) and any(map(_holds_counts, v.values())) for v in values):
            raise ValueError(
                f"{_FORMS}; got dictionaries within a dictionary d, and no pairs. If its keys are "
                "settings, pass {s: (d[s][name0], d[s][name1]) for s in d}. If they are states, "
                "pass {s: (d[name0][s], d[name1][s]) for s in d[name0]}"
            )
        if values and all(map(_is_one_state, values)):
            return _one_setting([*map(label_of, counts)], values)
        pairs = {label_of(key): _pair(label_of(key), value) for key, value in counts.items()}
        if len(pairs) < len(counts):
            raise ValueError(f"each setting needs its own label; got {list(counts)!r:.80}")
        return _from_pairs(pairs, ("counts0", "counts1"))
    if _is_sequence(counts) and all(_is_one_state(_plain(value)) for value in counts):
        return _one_setting([*map(str, range(len(counts)))], [*map(_plain, counts)])
    raise ValueError(f"{_FORMS}; got {counts!r:.60}. If these are single shots, {_IF_SHOTS}")


def _is_sequence(value: Any) -> bool:
    sized = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    return sized and not has_labels(value) and not isinstance(value, str | bytes)


def _is_one_state(value: Any) -> bool:
    """Whether this holds one state's counts, and not a pair of them."""
    if has_labels(value):
        return True
    if not _is_sequence(value) or hasattr(value, "get_counts"):
        return False
    return len(value) != 2 or not any(_holds_counts(part) for part in value)


def _holds_counts(value: Any) -> bool:
    return has_labels(value) or _is_sequence(value) or _plain(value) is not value


def _plain(value: Any) -> Any:
    """One state's result as a mapping of counts, if it is an object that knows its counts."""
    if hasattr(value, "join_data"):  # the result of one of a Qiskit sampler's circuits
        value = value.join_data()
    if hasattr(value, "get_counts") and not isinstance(value, Mapping):
        if getattr(value, "shape", ()):
            raise ValueError(
                f"this {type(value).__name__} has several sets of shots; pass the two states' "
                "own, as in [bits.get_counts(0), bits.get_counts(1)]"
            )
        return value.get_counts()
    if hasattr(value, "multi_measurement_histogram"):  # Cirq's Result
        return value.multi_measurement_histogram(keys=sorted(value.measurements))
    return value


def _pair(label: str, both: Any) -> list[Any]:
    if not _is_sequence(both) or len(both) != 2:
        raise ValueError(
            f"the counts of {label!r} must be a pair (counts0, counts1); got {both!r:.60}"
        )
    return [_plain(value) for value in both]


def _one_setting(names: list[str], values: list[Any]) -> Tally:
    if len(names) != 2:
        raise ValueError(
            f"{_FORMS}; got counts under {len(names)} name(s), {names!r:.80}. If those are "
            "settings, each must be a pair (counts0, counts1). If they are states, pass two of "
            "them. If they are outcomes, transpose the table"
        )
    return _from_pairs({ONLY_SETTING: values}, (names[0], names[1]))


def _from_pairs(pairs: dict[str, list[Any]], states: tuple[str, str]) -> Tally:
    origin = Origin("dictionaries", states, sparse=True)
    for label, both in pairs.items():
        for value in both:
            if getattr(value, "ndim", 1) > 1:
                raise ValueError(
                    f"the counts of {label!r} must be one number for each outcome; got a table of "
                    f"shape {value.shape}. If its rows are single shots, {_IF_SHOTS}"
                )
    for first, _ in list(pairs.values())[:1]:
        numbered = type(getattr(first, "index", None)).__name__ == "RangeIndex"
        origin.unnamed = numbered or not has_labels(first)
    return Tally([paired(label, a, b, _IF_SHOTS) for label, (a, b) in pairs.items()], origin)


def _from_frame(frame: Any) -> Tally:
    """A pandas DataFrame in the standard or the long shape, or with a column for each state."""
    if any(name is not None for name in frame.index.names):
        flat = frame.reset_index(allow_duplicates=True)
    else:
        flat = frame
    header: list[Cell] = [label_of(name) for name in flat.columns]
    if header_rank(header) or may_head_long_table(header) and len(flat) > 2:
        rows = [[*map(_cell, row)] for row in flat.itertuples(index=False)]
        table = find_table([Grid(list(enumerate([header, *rows], 1)))], [])
        return table.tally(readings(table, ".")["."])

    labels = [name for name in frame.columns if frame[name].dtype.kind not in "iuf"]
    labels += [name for name in frame.columns if _names_rows(name) and name not in labels]
    frame = frame.set_index(labels) if len(labels) == 1 else frame
    rows_are, columns_are = str(frame.index.name), str(frame.columns.name)
    out_of_total = frame.shape == (2, 2) and any(map(is_surely_total, frame.columns))
    if STATES.match(rows_are) or OUTCOMES.match(columns_are) or out_of_total:
        frame = frame.T
    elif frame.shape == (2, 2) and not (OUTCOMES.match(rows_are) or STATES.match(columns_are)):
        # Either way fits. Only equal numbers of shots, down the columns alone, settle it.
        if frame.sum(axis=0).nunique() > 1 or frame.sum(axis=1).nunique() == 1:
            raise _which_way(frame)
    if frame.shape[1] != 2:
        raise _which_way(frame)
    return _one_setting([*map(label_of, frame.columns)], [frame.iloc[:, h] for h in (0, 1)])


def _names_rows(heading: Any) -> bool:
    return bool(STATES.match(str(heading)) or OUTCOMES.match(str(heading)))


def _which_way(frame: Any) -> ValueError:
    columns, rows = frame.columns[:2].tolist(), frame.index[:2].tolist()
    return ValueError(
        "say which parts of the DataFrame are the two states. If they are columns, pass "
        f"{{name: frame[name] for name in {columns}}}. If they are rows, pass "
        f"{{name: frame.loc[name] for name in {rows}}}. If its rows are single shots, {_IF_SHOTS}"
    )


def _cell(value: Any) -> Cell:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else float(value)
    return "" if value is None else str(value)
