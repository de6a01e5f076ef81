"""One measurement, and a finite set of them (the D_n of Eq. 1)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Matrix
from ._checks import number
from ._forwarders import forward
from ._inputs import as_array, by_outcome, has_labels
from .qubits._plane import Plane, projectors, tensor_power
from .states import StatePair, checked_pair, positive_part

_MOST_SHOWN = 6  # a repr lists the probabilities of up to this many outcomes
_COMPLETENESS_NOISE = 2e-3  # how far typed elements may miss summing to the identity
ROUNDING = 1e-7  # how far arithmetic, even in single precision, leaves a number from 0


class Measurement:
    """One measurement, described by its cost and by the chances of its outcomes under each state.

    For a POVM {Mₖ} on n copies, those chances are p₀ₖ = tr(Mₖ ρ₀^⊗n) and p₁ₖ = tr(Mₖ ρ₁^⊗n). Eq. 1
    needs nothing else, so they may just as well come from a calibration.

    Parameters
    ----------
    copies : float
        What one use costs, in copies. Any positive number will do, so it can also be a time.
    p0, p1 : array_like or mapping
        The probability of each outcome under ρ₀ and under ρ₁. Mappings and pandas Series are
        matched by label, and an outcome that one of them lacks has probability 0 there.
    label : str, default ""
        The measurement's name. A MeasurementSet numbers those that have none.
    outcomes : sequence of str, optional
        The outcomes' names. By default they are the labels of p0 and p1, or else "0", "1", …

    Attributes
    ----------
    copies, p0, p1, label, outcomes
        As given. `p0` and `p1` are read-only arrays.
    angles : tuple of float
        For a solver's measurement on one copy, the direction θ of each element, in radians. For the
        two-copy measurement of Eq. 5, its one angle θ. Otherwise it is empty.
    counts : ndarray or None
        If the probabilities were estimated from a calibration, its counts[state, outcome].

    Raises
    ------
    ValueError
        If `copies` is not positive, if p0 or p1 is not a probability distribution, or if their
        outcomes do not match.

    Examples
    --------
    >>> Measurement(1, {"dark": 0.9, "bright": 0.1}, {"bright": 0.8, "dark": 0.2}, "readout")
    Measurement(copies=1, p0=[0.9, 0.1], p1=[0.2, 0.8], label='readout')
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
        # The POVM's `_elements`, where they are known. A solver's are small: they are written on
        # copies of the states' `_plane`. If they have rank one, `_rows` holds their kets there.
        self._elements: Matrix | None = None
        self._plane: Plane | None = None
        self._rows: Matrix | None = None
        self._kets: Callable[[], Matrix] | None = None  # builds those kets in the user's basis
        self._labels: Sequence[Any] = ()  # of the rows of a user's elements, from pandas

    @cached_property
    def operators(self) -> Matrix | None:
        """The POVM's elements as an array [outcome, row, column], in the basis of the states.

        It is None if only the probabilities are known. The matrices are built when first asked
        for, which raises ValueError if they would have over 2²⁴ entries.
        """
        if self._elements is None:
            return None
        return self._elements.copy() if self._plane is None else self._plane.lift(self._elements)

    def __repr__(self) -> str:
        if len(self.p0) > _MOST_SHOWN:
            return f"<Measurement {self.label!r}: copies={self.copies}, {len(self.p0)} outcomes>"
        p0, p1 = self.p0.round(6).tolist(), self.p1.round(6).tolist()
        return f"Measurement(copies={self.copies}, p0={p0}, p1={p1}, label={self.label!r})"


class MeasurementSet:
    """The finite set of measurements from which `goa` chooses: the sets Dₙ of Eq. 1, together.

    Each member is a *setting*. The set has a length, can be iterated, and can be indexed by
    position or by label.

    Parameters
    ----------
    measurements : iterable of Measurement
        The settings. One that has no label is named by its position: "0", "1", …
        A setting that is alone needs no name, and gets none.

    Raises
    ------
    ValueError
        If there is no measurement, if an item is not a Measurement, or if a label is repeated.

    Examples
    --------
    >>> sharp, cheap = Measurement(2, [0.9, 0.1], [0.1, 0.9]), Measurement(1, [1, 0], [0.6, 0.4])
    >>> MeasurementSet([sharp, cheap])
    <MeasurementSet of 2 settings: '0', '1'>
    """

    def __init__(self, measurements: Iterable[Measurement]) -> None:
        self._all = tuple(measurements)
        if not self._all:
            raise ValueError("a MeasurementSet needs at least one measurement; got none")
        for item in self._all:
            if not isinstance(item, Measurement):
                raise ValueError(f"a MeasurementSet holds Measurements; got {type(item).__name__}")
        self._all = _numbered(self._all) if len(self._all) > 1 else self._all
        self._by_label = {m.label: m for m in self._all}
        if len(self._by_label) < len(self._all):
            label = Counter(m.label for m in self._all).most_common(1)[0][0]
            raise ValueError(f"each measurement needs its own label; {label!r} is repeated")
        self._pair: StatePair | None = None

    @staticmethod
    def from_povms(pair: StatePair, povms: Any) -> MeasurementSet:
        """Build the set from POVMs by Born's rule: pₖ = tr(Mₖ ρ^⊗n) for each of the two states.

        Parameters
        ----------
        pair : StatePair
            The two states, of any dimension d.
        povms : list or dict
            The POVMs, each a list of matrices Mₖ. Their size dⁿ, at most 2,048, gives the number of
            copies n. A dict's keys become the labels, and a list gets "POVM 0", "POVM 1", …

        Returns
        -------
        MeasurementSet
            One setting for each POVM.

        Raises
        ------
        ValueError
            If an element is not positive, if a POVM's elements miss the identity by over 0.002, or
            if their size is not a power of d.

        Examples
        --------
        >>> pair = StatePair([1, 0], [0.6, 0.8])
        >>> MeasurementSet.from_povms(pair, {"Z": [np.diag([1, 0]), np.diag([0, 1])]})["Z"]
        Measurement(copies=1, p0=[1.0, 0.0], p1=[0.36, 0.64], label='Z')
        """
        checked_pair(pair)
        if not isinstance(povms, Iterable):
            raise ValueError(f"povms must be a list or a dict of POVMs; got {povms!r}")
        if not has_labels(povms):
            povms = {f"POVM {i}": povm for i, povm in enumerate(povms)}
        result = MeasurementSet(_from_povm(pair, str(name), povm) for name, povm in povms.items())
        result._pair = pair
        return result

    @staticmethod
    def from_counts(
        counts: Any, copies: float | Mapping[Any, float] = 1, pseudocount: float = 0.5
    ) -> MeasurementSet:
        """Estimate the set from calibration counts in memory, as `read_counts` does from a file.

        An outcome that came up cₖ times gets the probability (cₖ + a)/Σⱼ(cⱼ + a), where a is the
        pseudocount. Without it, an outcome that one state happened never to give would seem to rule
        that state out. An outcome that neither state gave keeps the probability 0.

        Parameters
        ----------
        counts : mapping, sequence or table
            {setting: (counts0, counts1)}, with the counts under ρ₀ and under ρ₁. For one setting,
            the two states' counts alone will do: as a dict or a list of two, or as an array with
            two rows. One state's counts are a sequence, a mapping (a Counter, Qiskit's Counts, a
            pandas Series), a Qiskit BitArray or sampler result, or a Cirq Result. A Qiskit Result
            of two circuits and a pandas DataFrame are accepted too.
        copies : float or mapping, default 1
            What one use costs, in copies: one number, or one for each setting.
        pseudocount : float, default 0.5
            The number a that is added to each count.

        Returns
        -------
        MeasurementSet
            Each setting keeps its `counts`, which `resample` needs. Print the set's `reading` to
            see how the counts were understood.

        Raises
        ------
        ValueError
            If a count is negative or no number, if a state has no counts, if the two states'
            outcomes cannot be matched, or if these are raw shots and not counts. Where one line
            would convert the input, the message shows it.

        Examples
        --------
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
        labels = ", ".join(f"{m.label!r:.24}" for m in self._all[:3]) + ", ..." * (len(self) > 3)
        return f"<MeasurementSet of {len(self)} setting{'s' * (len(self) > 1)}: {labels}>"


def _numbered(measurements: Sequence[Measurement]) -> tuple[Measurement, ...]:
    """Name each unlabelled measurement by its position. The caller's own objects stay unchanged."""
    named, taken = list(measurements), {m.label for m in measurements}
    for position, m in enumerate(measurements):
        if not m.label:
            named[position] = copy(m)
            named[position].label = f"#{position}" if str(position) in taken else str(position)
    return tuple(named)


def counted(
    copies: float, counts: Floats, label: str, outcomes: Sequence[str], pseudocount: float
) -> Measurement:
    """Return the measurement that counts[state, outcome] estimate.

    An outcome that was never seen gets no pseudocount, or empty bins would dilute the rest.
    """
    padded = counts + pseudocount * counts.any(axis=0)
    p0, p1 = padded / padded.sum(axis=1, keepdims=True)
    measurement = Measurement(copies, p0, p1, label, outcomes)
    measurement.counts, measurement._pseudocount = counts, pseudocount
    return measurement


def with_elements(m: Measurement, plane: Plane, elements: Matrix) -> Measurement:
    """Give a measurement its POVM elements, written on copies of the plane."""
    m._elements, m._plane = elements, plane
    return m


def with_kets(
    m: Measurement, plane: Plane, rows: Matrix, angles: Iterable[float] = ()
) -> Measurement:
    """Give a measurement the elements |v⟩⟨v|, for the kets v in `rows`, and its `angles`."""
    m.angles = tuple(map(float, angles))
    m._rows, m._kets = rows, partial(plane.lift_kets, rows)
    return with_elements(m, plane, projectors(rows))


def born(states: Iterable[Matrix], elements: Matrix, copies: int) -> Floats:
    """Return tr(Mₖ ρ^⊗n) as an array [state, outcome], with rounding noise about zero removed."""
    p = np.array([np.einsum("kij,ji->k", elements, tensor_power(rho, copies)) for rho in states])
    return np.where(p.real < 1e-15, 0.0, p.real)


def stacked(rows: Sequence[Floats]) -> Floats:
    """Return distributions as the rows of one array, padded with outcomes that never occur."""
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


def _from_povm(pair: StatePair, label: str, povm: Any) -> Measurement:
    """Check a user's POVM, and apply Born's rule to it."""
    if not isinstance(povm, Iterable):
        raise ValueError(f"{label} must be a list of matrices; got {type(povm).__name__}")
    elements = [as_array(f"element {k} of {label}", M, pair._labels) for k, M in enumerate(povm)]
    shapes = sorted({M.shape for M in elements})
    if len(shapes) != 1 or len(shapes[0]) != 2 or not shapes[0][0] == shapes[0][1] > 1:
        raise ValueError(f"{label} must be a list of square matrices of one size; got {shapes}")
    size, d = shapes[0][0], pair.dimension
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
    # With S = Σ Mₖ, the elements S^(−½) Mₖ S^(−½) sum to the identity exactly.
    repair = (vectors / np.sqrt(values)) @ vectors.conj().T
    M = repair @ M @ repair
    p0, p1 = born([pair.rho0, pair.rho1], M, copies)
    measurement = Measurement(copies, p0, p1, label)
    measurement._elements, measurement._labels = M, pair._labels
    return measurement
