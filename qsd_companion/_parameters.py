"""The notebooks' parameters: what each may be, where its slider stops, and the paper's values."""

from __future__ import annotations

import csv
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from math import degrees, isclose, pi, radians
from typing import Any

from qsd_core import StatePair, _checks, depolarized_pair, mixture_pair
from qsd_core.experiment import Device

from ._typed_numbers import typed_number

Values = Mapping[str, Any]

_EXPERIMENT = {"s": 0.05, "x": pi / 12, "q": 0.5}
PAPER: dict[str, dict[str, float]] = {
    "fig1": {"eps": 0.01, "q": 0.5, "d0": 0.01, "d1": 0.001, "x": pi / 6},
    "solver": {**_EXPERIMENT, "eps": 1e-4},
    "fig2": _EXPERIMENT,
    "fig3": {**_EXPERIMENT, "eps": 1e-4},
    "figS2": {"eps": 0.05, "q": 0.5, "x": pi / 6},
    "playground": {**_EXPERIMENT, "eps": 1e-4, "d0": 0, "d1": 0},
    "game": {**_EXPERIMENT, "eps": 1e-4, "d0": 0.0, "d1": 0.0},
    "lecture": {**_EXPERIMENT, "eps": 1e-4},
    "beyond": {**_EXPERIMENT, "eps": 1e-4},
    "deadline": {**_EXPERIMENT, "eps": 1e-4},
    "problems": {"s": 0.05, "x": pi / 12, "eps": 1e-4},
}


@dataclass(frozen=True)
class Parameter:
    """`default` is our choice for what the paper leaves open.

    A slider has its positions at `stops`, and is labelled with the `words` and the `symbol`.
    """

    check: Callable[[str, Any], Any]
    default: Any = None
    symbol: str = ""
    stops: Sequence[float] = ()
    angle: bool = False
    words: str = ""

    def text(self, value: Any) -> str:
        """The value as a reader sees it."""
        if isinstance(value, float):
            return f"{degrees(value):.8g}°" if self.angle else repr(value).removesuffix(".0")
        return str(value)


def _between(low: float, high: float) -> Callable[[str, Any], float]:
    return partial(_checks.number, low=low, high=high)


def _eps(name: str, value: Any) -> float:
    if not _checks.SMALLEST_EPS <= _checks.number(name, value) < 0.5:
        raise ValueError(f"eps must be in [1e-12, 0.5) in a notebook; got {value!r}")
    return float(value)


def _eps_or_zero(name: str, value: Any) -> float:
    if _checks.number(name, value) == 0:
        return 0.0
    if not _checks.SMALLEST_EPS <= value < 0.5:
        raise ValueError(f"eps must be 0 or in [1e-12, 0.5); got {value!r}")
    return float(value)


def _shape(name: str, value: Any) -> str:
    if value not in (None, "", "matrix", "shots"):
        raise ValueError(f"{name} must be 'matrix', 'shots' or empty; got {value!r}")
    return value or ""


def _bins(name: str, value: Any) -> int:
    """0, like nothing at all, leaves the number of bins to the reader of the file."""
    return 0 if value in (None, "", 0) else _checks.whole(name, value, low=2)


def _path(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike | None):
        raise ValueError(f"{name} must be a path; got {value!r}")
    return os.fspath(value or "")


def _efficiencies(name: str, value: Any) -> tuple[float, ...]:
    if isinstance(value, str):
        value = [_number(part) for part in value.strip("()[] ").replace(",", " ").split()]
    return Device(efficiencies=value).efficiencies


def _two_names(name: str, value: Any) -> str | tuple[str, ...]:
    if not value:
        return ""
    names = next(csv.reader([value], skipinitialspace=True)) if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise ValueError(f"{name} must be two names, as in 'dark, bright'; got {value!r}")
    return tuple(str(one).strip() for one in names)


def _decimal_mark(name: str, value: Any) -> str:
    if value not in (None, "", ".", ","):
        raise ValueError(f"{name} must be '.' or ','; got {value!r}")
    return value or ""


def _decades(first: int, last: int) -> list[float]:
    digits = 1, 1.5, 2, 3, 5, 7
    return [float(f"{digit}e{power}") for power in range(first, last + 1) for digit in digits]


def _steps(first: int, last: int, per_unit: int) -> list[float]:
    return [i / per_unit for i in range(first, last + 1)]


def _slider(words: str, symbol: str, stops: Sequence[float], **rest: Any) -> Parameter:
    return Parameter(words=words, symbol=symbol, stops=stops, **{"check": _between(0, 1), **rest})


def _angle_slider(words: str, symbol: str, in_degrees: Sequence[float], **rest: Any) -> Parameter:
    stops = [radians(stop) for stop in in_degrees]
    return _slider(words, symbol, stops, angle=True, **{"check": _between(-pi, pi), **rest})


def _count_slider(words: str, symbol: str, most: int, default: int) -> Parameter:
    check = partial(_checks.whole, low=0, high=most)
    return _slider(words, symbol, range(most + 1), check=check, default=default)


_NOISE = [0, *_decades(-4, -2), *_steps(4, 40, 40)]
PARAMETERS = {
    "eps": _slider("allowed error", "ε", [*_decades(-12, -2), *_steps(2, 8, 20)], check=_eps),
    "q": _slider("prior", "q", [1e-4, 1e-3, *_steps(1, 99, 100), 0.999, 0.9999]),
    "d0": _slider("ρ₀'s noise", "d₀", _NOISE),
    "d1": _slider("ρ₁'s noise", "d₁", _NOISE),
    "s": _slider("mixing", "s", _steps(0, 100, 200)),
    "x": _angle_slider("kets' angle", "x", range(5, 91), check=_between(0.01, pi / 2)),
    "theta": _angle_slider("measured angle", "θ", _steps(-20, 80, 4), default=radians(15)),
    "polarizer": _angle_slider("polarizer", "θ", _steps(0, 210, 2), default=radians(30)),
    "tilt": _slider("tilt", "a", _steps(-40, 40, 40), check=_between(-10, 10), default=0.0),
    "bias": _slider("coin's bias", "p", _steps(51, 99, 100), check=_between(0.51, 1), default=0.7),
    "tosses": _count_slider("tosses", "n", most=120, default=10),
    "heads": _count_slider("heads", "k", most=120, default=7),
    "cap": _slider(
        "deadline in copies",
        "cap",
        [*range(5, 30), *range(30, 200, 5), *range(200, 260, 2), *range(260, 601, 10)],
        check=partial(_checks.whole, low=1, high=10_000),
        default=260,
    ),
    "visibility": Parameter(_between(0, 1), Device.visibility),
    "plate_error": Parameter(_between(0, 1), Device.plate_error, angle=True),
    "efficiencies": Parameter(_efficiencies, Device.efficiencies),
    "background": Parameter(_between(0, 1), Device.background),
    "photons": Parameter(partial(_checks.whole, low=100, high=1e15), Device.photons),
    "runs": Parameter(partial(_checks.whole, low=1000, high=1e8), 10**6),
    "seed": Parameter(partial(_checks.whole, low=0, high=2**32), 0),
    "counts": Parameter(_path, ""),
    "hypotheses": Parameter(_two_names, ""),
    "decimal": Parameter(_decimal_mark, ""),
    "shape": Parameter(_shape, ""),
    "bins": Parameter(_bins, 0),
    "out": Parameter(_path, ""),
}

# Only two pure states can be told apart with no error at all, and only Fig. S2 has no others.
_EPS_OR_ZERO = replace(PARAMETERS["eps"], check=_eps_or_zero, stops=[0.0, *PARAMETERS["eps"].stops])
_SPECIAL = {"figS2": {"eps": _EPS_OR_ZERO}}


def parameters_of(notebook: str | None) -> dict[str, Parameter]:
    """Return the parameters as one notebook takes them. None accepts what any notebook does."""
    special = {"eps": _EPS_OR_ZERO} if notebook is None else _SPECIAL.get(notebook, {})
    return {**PARAMETERS, **special}


def checked(values: Values, notebook: str | None = None) -> dict[str, Any]:
    """The values, converted from text where they arrived as text. Other names pass unchecked."""
    result, known = dict(values), parameters_of(notebook)
    for name, value in values.items():
        if name in known:
            check, angle = known[name].check, known[name].angle
            is_text = check in (_path, _two_names)
            result[name] = check(name, value if is_text else _number(value, angle))
    return result


def reference(notebook: str, name: str) -> Any:
    """The paper's value of a parameter, or else our default, or else None."""
    own = PARAMETERS[name].default if name in PARAMETERS else None
    return PAPER.get(notebook, {}).get(name, own)


def changed(notebook: str, values: Values) -> dict[str, Any]:
    """Those of the values that differ from their reference."""

    def differs(name: str, value: Any) -> bool:
        usual = reference(notebook, name)
        if isinstance(usual, float):
            return not isclose(usual, value, rel_tol=1e-9)
        return usual is not None and usual != value

    return {name: value for name, value in values.items() if name != "out" and differs(name, value)}


def in_words(values: Values, names: Iterable[str]) -> str:
    """Some of the values as a reader sees them, as in "ε = 0.01, x = 30°"."""
    return ", ".join(
        f"{PARAMETERS[name].symbol or name} = {PARAMETERS[name].text(values[name])}"
        for name in names
    )


def pair_of(values: Values) -> StatePair:
    """The states that the values describe. Equal values give the same object, for caches."""
    return _pair(values.get("s"), values["x"], values.get("d0", 0), values.get("d1", 0))


@lru_cache(256)
def _pair(s: float | None, x: float, d0: float, d1: float) -> StatePair:
    return depolarized_pair(d0, d1, x) if s is None else mixture_pair(s, x, d0=d0, d1=d1)


def _number(value: Any, angle: bool = False) -> Any:
    """Text that is no number stays as it is, for the check to refuse by name."""
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        number = typed_number(value, angle)
        return value if number is None else number
