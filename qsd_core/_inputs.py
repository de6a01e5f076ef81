"""Arrays and labelled numbers, as other libraries hand them over.

We import none of those libraries, and know their objects by their attributes. Whatever has labels,
such as a dict or a pandas Series, is matched by label and never by position.
"""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._arrays import Matrix

MOST_ENTRIES = 2**24  # in a ket or a matrix. So many complex numbers take 268 MB.


def require_room(name: str, entries: int) -> None:
    """Refuse an array that is too large, before it is built."""
    if entries > MOST_ENTRIES:
        raise ValueError(
            f"{name} would have {entries:,} entries, and the limit is 2**24 = {MOST_ENTRIES:,}"
        )


def as_array(name: str, value: Any, basis: Sequence[Any] = ()) -> Matrix:
    """Return a finite array, which is real if it can be, and may share the caller's memory.

    The rows and columns of a pandas object are put in the order of the labels in `basis`.
    """
    require_room(name, math.prod(getattr(value, "shape", ())))  # it may be sparse so far
    if hasattr(value, "wires"):  # PennyLane, which may order the qubits unlike the states
        raise ValueError(f"{name} must be a matrix; use qml.matrix(operator, wire_order=[...])")
    if getattr(value, "issuper", False) and value.superrep != "choi":
        raise ValueError(f"{name} must be a state or an operator; got a superoperator")
    if np.ma.is_masked(value):
        raise ValueError(f"{name} must be complete; got masked entries")
    if getattr(value, "isbra", False) or getattr(value, "isoperbra", False):
        value = value.dag()
    if getattr(value, "isoperket", False):  # QuTiP's vector that holds a matrix, column by column
        value = value.full().reshape(math.isqrt(value.shape[0]), -1).T
    if own := basis_of(value):
        value = _in_order(name, value.squeeze(), basis if len(basis) == len(own) else own)
    for dense in "full", "toarray", "to_matrix":  # QuTiP, SciPy, Qiskit
        if hasattr(value, dense):
            value = getattr(value, dense)()
            break
    if isinstance(getattr(value, "data", None), np.ndarray):
        value = value.data
    try:
        array = np.asarray(value, dtype=complex)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    require_room(name, array.size)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite; got NaN or infinity")
    return array if array.imag.any() else array.real.copy()


def basis_of(value: Any) -> list[Any]:
    """Return the labels of a pandas ket or matrix, and an empty list for anything else."""
    return list(max(value.axes, key=len)) if hasattr(value, "iloc") else []


def _in_order(name: str, value: Any, basis: Sequence[Any]) -> Any:
    """Return a pandas ket or matrix as an array, with its labels in the order of `basis`."""
    if set(value.index) == set(basis):
        value = value.loc[list(basis)]
    elif list(range(len(basis))) not in (list(value.index), basis):  # 0, 1, … are positions
        raise ValueError(f"{name} must have the labels {basis!r:.80}; got {value.index!r:.80}")
    if value.ndim == 2 and set(value.columns) == set(value.index):
        value = value[value.index]
    return value.to_numpy()


def label_of(key: object) -> str:
    """Return a label as text, in which 1 and 1.0 are the same."""
    if type(key) is tuple:  # str would write NumPy's integers in it as np.int64(1)
        return f"({', '.join(map(label_of, key))})"
    return f"{float(str(key)):.15g}" if isinstance(key, float | np.floating) else str(key)


def plain(label: str) -> str:
    """Return a label in one spelling: lower case, no spaces or padding zeros, and 1 for True."""
    label = re.sub(r"^0+(?=\d)|(?<=\d)\.0+$", "", "".join(label.casefold().split()))
    return {"true": "1", "false": "0"}.get(label, label)


def has_labels(values: object) -> bool:
    """Say whether these are a dict, a Counter, a pandas Series or the like."""
    return hasattr(values, "items")


def by_label(name: str, values: Any, labels: Sequence[str]) -> Any:
    """Return labelled values as a list in the order of `labels`, and other values as they are.

    The numbers 0, 1, … may stand for the labels.
    """
    if not has_labels(values):
        return values
    given = {plain(label_of(key)): value for key, value in values.items()}
    for keys in [*map(plain, labels)], [*map(str, range(len(labels)))]:
        if len(values) == len(keys) and given.keys() == set(keys):
            return [given[key] for key in keys]
    raise ValueError(f"{name} must have the labels {', '.join(labels)}; got {list(given)!r:.80}")


def by_outcome(
    name: str, first: Any, second: Any, outcomes: Sequence[str] | None = None
) -> tuple[list[str], list[Any], list[Any]]:
    """Match two states' values by outcome. Return the outcomes, and each state's list of values.

    An outcome that one state lacks gets the value zero there. A plain sequence has the labels
    0, 1, … `outcomes` sets the order if it lists the labels, and otherwise replaces them.
    """
    given = [] if outcomes is None else list(map(label_of, outcomes))
    a, b = _entries(name, first), _entries(name, second)
    own = {key for values, keys in ((first, a), (second, b)) if has_labels(values) for key in keys}
    if given and own <= set(given):
        a, b = _entries(name, first, given), _entries(name, second, given)
    elif given and list(a) == list(b):
        return given, list(a.values()), list(b.values())
    names = list({**dict.fromkeys(given), **a, **b})
    found = f"got {list(a)!r:.80} and {list(b)!r:.80}"
    listed = [keys for values, keys in ((first, a), (second, b)) if not has_labels(values)]
    if any(len(keys) != len(names) for keys in (*listed, given or names)):
        raise ValueError(f"{name} must have the same outcomes for both states; {found}")
    if {*map(plain, a.keys() - b)} & {*map(plain, b.keys() - a)}:
        raise ValueError(f"{name} must spell each outcome in one way for both states; {found}")
    if a and b and not a.keys() & b.keys():
        if len(a) == len(b) > 1 and not isinstance(first, Mapping):  # two slices of one table
            raise ValueError(f"{name} are matched by label, so give them one index; {found}")
        warnings.warn(f"{name} share no outcome, so one use would decide; {found}", stacklevel=3)
    return names, [a.get(key, 0) for key in names], [b.get(key, 0) for key in names]


def _entries(name: str, values: Any, labels: Sequence[str] = ()) -> dict[str, Any]:
    """Return one state's values by outcome. A plain sequence takes `labels`, if they fit it."""
    if not has_labels(values) and not (isinstance(values, list | tuple) or np.ndim(values)):
        raise ValueError(f"{name} must be sequences or mappings of numbers; got {values!r:.60}")
    items = values.items() if has_labels(values) else enumerate(values)
    if not has_labels(values) and len(labels) == len(values):
        items = zip(labels, values, strict=True)
    entries = {label_of(key): value for key, value in items}
    if len(entries) < len(values):
        raise ValueError(f"{name} must have each outcome once; got {list(values.keys())!r:.80}")
    return entries
