"""The laboratory: the photonic set-up, its calibration, and what a strategy does on it.

`_optics` is the ideal set-up, `_device` adds imperfections, and `_settings` names what it measures.
`_dynamics` puts a strategy on a device. `_trials` samples its runs, `_evaluation` computes their
distribution (with `_gridded`), and `_resampling` says how far finite counts can be trusted.
"""

from ..files._controller import write_table
from ..files._counts import write_counts
from ..files._state_files import read_state
from ._device import Device
from ._optics import DETECTORS, SETUP, plate_angles, walk
from ._resampling import resample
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
