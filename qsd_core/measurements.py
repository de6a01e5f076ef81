"""One measurement, and a finite set of them (the D_n of Eq. 1)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Matrix
from ._checks import number
from ._forwarders import forward
from ._inputs import as_array, by_outcome, has_labels
from .states import StatePair, checked_pair, positive_part

_COMPLETENESS_NOISE = 2e-3
ROUNDING = 1e-7  # how far arithmetic, even in single precision, leaves a number from 0


class Measurement:
    """A measurement that costs `copies`, with outcome probabilities `p0` and `p1`.

    `outcomes` names the outcomes. `angles` holds θ where the measurement has one: the direction
    of each element on one copy, or the one angle of the paper's two-copy family. `counts` holds
    the calibration counts[hypothesis, outcome] where the probabilities come from some.
    Mappings and pandas Series are matched by label.
    """

    def __init__(
        self,
        copies: float,
        p0: ArrayLike | Mapping[Any, float],
        p1: ArrayLike | Mapping[Any, float],
        label: str = "",
        outcomes: Sequence[str] | None = None,
    ) -> None:
        self.label = str(label)
        cost = number(f"copies of {self.label!r}", copies)
        if cost <= 0:
            raise ValueError(f"copies of {self.label!r} must be positive; got {copies!r}")
        self.copies = int(cost) if cost.is_integer() else cost
        if has_labels(p0) or has_labels(p1):
            outcomes, p0, p1 = by_outcome(f"p0 and p1 of {self.label!r}", p0, p1, outcomes)
        self.p0 = _distribution(f"p0 of {self.label!r}", p0)
        self.p1 = _distribution(f"p1 of {self.label!r}", p1)
        self.outcomes = tuple(map(str, range(len(self.p0)) if outcomes is None else outcomes))
        if not len(self.p0) == len(self.p1) == len(self.outcomes):
            raise ValueError(
                f"p0, p1 and outcomes of {self.label!r} must have one length; "
                f"got {len(self.p0)}, {len(self.p1)} and {len(self.outcomes)}"
            )
        self.angles: tuple[float, ...] = ()
        self.counts: Floats | None = None
        self._pseudocount = 0.0
        self._operators: Callable[[], Matrix] | None = None
        self._basis: Sequence[Any] = ()  # the labels of the operators' rows, if the states had any
        self._kets: Callable[[], Matrix] | None = None

    @cached_property
    def operators(self) -> Matrix | None:
        """The POVM elements in the user's basis; None if only probabilities are known."""
        return None if self._operators is None else self._operators()

    def __repr__(self) -> str:
        return (
            f"Measurement(copies={self.copies}, p0={self.p0.round(6).tolist()}, "
            f"p1={self.p1.round(6).tolist()}, label={self.label!r})"
        )


class MeasurementSet:
    """The measurements that a strategy may choose from. Index it by position or by label."""

    def __init__(self, measurements: Iterable[Measurement]) -> None:
        self._all = tuple(measurements)
        if not self._all:
            raise ValueError("a MeasurementSet needs at least one measurement; got none")
        for item in self._all:
            if not isinstance(item, Measurement):
                raise ValueError(f"a MeasurementSet holds Measurements; got {type(item).__name__}")
        self._by_label = {m.label: m for m in self._all}
        if len(self._by_label) < len(self._all):
            label = Counter(m.label for m in self._all).most_common(1)[0][0]
            raise ValueError(f"each measurement needs its own label; {label!r} is repeated")
        self._pair: StatePair | None = None

    @staticmethod
    def from_povms(pair: StatePair, povms: Any) -> MeasurementSet:
        """Apply Born's rule to a list of POVMs, or to a dict of them by label.

        A POVM is a list of matrices. Their size dⁿ gives the number of copies n.

        >>> pair = StatePair([1, 0], [0.6, 0.8])
        >>> MeasurementSet.from_povms(pair, {"Z": [np.diag([1, 0]), np.diag([0, 1])]})["Z"]
        Measurement(copies=1, p0=[1.0, 0.0], p1=[0.36, 0.64], label='Z')
        """
        checked_pair(pair)
        if not isinstance(povms, Iterable):
            raise ValueError(f"povms must be a list or a dict of POVMs; got {povms!r}")
        if not has_labels(povms):
            povms = {f"POVM {i}": povm for i, povm in enumerate(povms)}
        result = MeasurementSet(_measure(pair, str(label), povm) for label, povm in povms.items())
        result._pair = pair
        return result

    @staticmethod
    def from_counts(
        counts: Mapping[Any, Any], copies: float | Mapping[Any, float] = 1, pseudocount: float = 0.5
    ) -> MeasurementSet:
        """Estimate measurements from {setting: (counts0, counts1)}, as `read_counts` would.

        Counts are sequences, or mappings from outcome to count. For a single setting,
        {state0: mapping, state1: mapping} will do. `copies` is one cost, or one for each setting.

        >>> MeasurementSet.from_counts({"Z": ({"H": 900, "V": 99}, {"V": 999})})["Z"]
        Measurement(copies=1, p0=[0.9005, 0.0995], p1=[0.0005, 0.9995], label='Z')
        """
        estimate = forward("qsd_core.MeasurementSet", "from_counts")
        return estimate(counts, copies, pseudocount)

    def __len__(self) -> int:
        return len(self._all)

    def __iter__(self) -> Iterator[Measurement]:
        return iter(self._all)

    def __getitem__(self, key: int | str) -> Measurement:
        return self._by_label[key] if isinstance(key, str) else self._all[key]

    def __repr__(self) -> str:
        return f"<MeasurementSet of {len(self)} settings>"


def counted(
    copies: float, counts: Floats, label: str, outcomes: Sequence[str], pseudocount: float
) -> Measurement:
    """The measurement that counts[hypothesis, outcome] estimate.

    An outcome that was never seen gets no pseudocount, or empty bins would dilute the rest.
    """
    padded = counts + pseudocount * counts.any(axis=0)
    p0, p1 = padded / padded.sum(axis=1, keepdims=True)
    measurement = Measurement(copies, p0, p1, label, outcomes)
    measurement.counts, measurement._pseudocount = counts, pseudocount
    return measurement


def with_operators(m: Measurement, build: Callable[[], Matrix], basis: list[Any]) -> Measurement:
    """Tell a measurement how to build its operators, which can be large and are seldom needed."""
    m._operators, m._basis = build, basis
    return m


def born(pair: StatePair, operators: Matrix, copies: int) -> tuple[Floats, Floats]:
    """tr(M_k ρ^⊗n) under each hypothesis, with rounding noise about zero removed."""
    p0, p1 = (
        np.einsum("kij,ji->k", operators, reduce(np.kron, [rho] * copies)).real
        for rho in (pair.rho0, pair.rho1)
    )
    return np.where(p0 < 1e-15, 0.0, p0), np.where(p1 < 1e-15, 0.0, p1)


def stacked(rows: Sequence[Floats]) -> Floats:
    """Distributions as the rows of one array, padded with outcomes that never occur."""
    table = np.zeros((len(rows), max(map(len, rows))))
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table


def _distribution(name: str, p: Any) -> Floats:
    given = p if type(p) is np.ndarray and p.dtype == float else as_array(name, p)
    array = np.maximum(given.real, 0)  # rounding may leave negative or imaginary parts
    total = array.sum()
    if array.ndim != 1 or not abs(total - 1) <= 1e-6 or abs(given - array).max() > ROUNDING:
        raise ValueError(f"{name} must be non-negative and sum to 1; got {given.tolist()!r:.200}")
    array /= total
    array.flags.writeable = False
    return array


def _measure(pair: StatePair, label: str, povm: Any) -> Measurement:
    if not isinstance(povm, Iterable):
        raise ValueError(f"{label} must be a list of matrices; got {type(povm).__name__}")
    elements = [as_array(f"element {k} of {label}", M, pair._basis) for k, M in enumerate(povm)]
    shapes = sorted({M.shape for M in elements})
    if len(shapes) != 1 or len(shapes[0]) != 2 or not shapes[0][0] == shapes[0][1] > 1:
        raise ValueError(f"{label} must be a list of square matrices of one size; got {shapes}")
    size, d = shapes[0][0], len(pair.rho0)
    copies = round(np.log(size) / np.log(d))
    if d**copies != size:
        raise ValueError(f"{label}'s size must be a power of the states' dimension {d}; got {size}")
    M = np.array([positive_part(f"element {k} of {label}", M) for k, M in enumerate(elements)])
    values, vectors = np.linalg.eigh(M.sum(axis=0))
    missing = np.abs(values - 1).max()
    if missing > _COMPLETENESS_NOISE:
        raise ValueError(
            f"{label} is incomplete: a POVM's elements must sum to the identity, "
            f"and these miss it by {missing:.3g}"
        )
    repair = (vectors / np.sqrt(values)) @ vectors.conj().T
    M = repair @ M @ repair
    return with_operators(Measurement(copies, *born(pair, M, copies), label), M.copy, pair._basis)
