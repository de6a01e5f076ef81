"""Where the notebooks and data are: beside the package in a checkout, inside it in a wheel."""

from __future__ import annotations

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (_PACKAGE / "_bundled").is_dir()
ROOT = _PACKAGE.parent if IN_CHECKOUT else _PACKAGE / "_bundled"
NOTEBOOKS = ROOT / "notebooks"


def data_file(name: str) -> Path:
    """The path of a file of the project's `data` folder."""
    path = ROOT / "data" / name
    if not path.is_file():
        choices = ", ".join(sorted(file.name for file in (ROOT / "data").iterdir()))
        raise ValueError(f"the data files are {choices}; got {name!r}")
    return path
