"""Where the notebooks, data and manual are: beside the package in a clone, in it in a wheel."""

from __future__ import annotations

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (_PACKAGE / "_bundled").is_dir()
ROOT = _PACKAGE.parent if IN_CHECKOUT else _PACKAGE / "_bundled"
NOTEBOOKS = ROOT / "notebooks"
DOCS = ROOT / "docs"


def data_file(name: str) -> Path:
    """Return the path of a file that comes with the project, in a clone or installed.

    Parameters
    ----------
    name : str
        The file's name within the folder `data`, such as "simulated_counts.csv" or
        "expected/figS2b.csv". `data/README.md` says where each comes from.

    Returns
    -------
    pathlib.Path
        The file, which is for reading only.

    Raises
    ------
    ValueError
        If there is no such file. The message lists what there is.

    Examples
    --------
    >>> from qsd_companion import data_file
    >>> data_file("simulated_counts.csv").is_file()
    True
    """
    path = ROOT / "data" / name
    if not path.is_file():
        choices = ", ".join(sorted(p.name + "/" * p.is_dir() for p in (ROOT / "data").iterdir()))
        raise ValueError(f"the data files are {choices}; got {name!r}")
    return path
