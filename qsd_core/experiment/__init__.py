"""The laboratory: the photonic set-up, its calibration, and what a strategy does on it.

`_optics` is the ideal set-up, `_device` adds imperfections, and `_settings` names what it measures.
`_dynamics` puts a strategy on a device. `_trials` samples its runs at random. `_evaluation`
computes their distribution, with `_gridded` for those that are too many to follow one by one.
"""

from typing import TYPE_CHECKING

from .._forwarders import forward
from ._device import Device
from ._optics import DETECTORS, SETUP, plate_angles, walk
from ._settings import by_mixture, collective_sweep, measured_eta, theta_family

__all__ = [
    "DETECTORS",
    "SETUP",
    "Device",
    "by_mixture",
    "collective_sweep",
    "measured_eta",
    "plate_angles",
    "read_state",
    "resample",
    "theta_family",
    "walk",
    "write_counts",
    "write_table",
]

if TYPE_CHECKING:
    from qsd_companion.laboratory import read_state, resample, write_counts, write_table
else:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> object:
        return forward(__name__, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
