"""Released names of `qsd_core` whose code is in `qsd_companion`, because it is not in the paper.

The companion is imported only when one of these is first used, so a problem of the paper never
loads it. Editors and type checkers do not run `__getattr__`. For them, the packages that offer
these names also import them under `TYPE_CHECKING`.
"""

from importlib import import_module
from typing import Any

# For each released name, the module of the companion that has it under the same name.
HOMES = {
    "qsd_core.certify": "beyond",
    "qsd_core.goa_collective": "beyond",
    "qsd_core.read_counts": "laboratory",
    "qsd_core.MeasurementSet.from_counts": "laboratory._estimation",
    "qsd_core.solvers.goa_on_uniform_grid": "beyond._uniform_grid",
    "qsd_core.experiment.read_state": "laboratory",
    "qsd_core.experiment.resample": "laboratory",
    "qsd_core.experiment.write_counts": "laboratory",
    "qsd_core.experiment.write_table": "laboratory",
}


def forward(owner: str, name: str) -> Any:
    """Return what the released name `owner.name` stands for."""
    home = HOMES.get(f"{owner}.{name}")
    if home is None:
        raise AttributeError(f"module {owner!r} has no attribute {name!r}")
    return getattr(import_module(f"qsd_companion.{home}"), name)
