"""The photonic set-up, calibration counts, and what a laboratory needs to run a strategy."""

from ._controller import write_table
from ._counts import write_counts
from ._device import Device
from ._optics import DETECTORS, SETUP, plate_angles, walk
from ._resampling import resample
from ._settings import by_mixture, collective_sweep, measured_eta, theta_family
from ._state_files import read_state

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
