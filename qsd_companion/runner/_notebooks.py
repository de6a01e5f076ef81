"""Which notebooks there are, and with which parameters each is to run."""

from __future__ import annotations

import ast
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qsd_core import _checks
from qsd_core.experiment._settings import by_mixture, collective_sweep
from qsd_core.theory._bounds import lower_bound

from .._locations import NOTEBOOKS
from .._parameters import PAPER, checked, pair_of
from ..laboratory.reading._counts import read_counts

READING_ORDER = """
    start solver fig1 fig2 fig3 figS1 figS2 figS3 claims
    playground beyond deadline experiment game lecture problems
""".split()


@dataclass(frozen=True)
class Notebook:
    """`name` is the file's name up to its first underscore. `overrides` are the user's values."""

    name: str
    path: Path
    overrides: dict[str, Any]

    def defaults(self) -> dict[str, Any]:
        """What the cell tagged `parameters` assigns, apart from `out`."""
        try:
            cells = json.loads(self.path.read_text(encoding="utf-8"))["cells"]
            tagged = [c for c in cells if "parameters" in c["metadata"].get("tags", [])]
            lines = [line for cell in tagged for line in ast.parse("".join(cell["source"])).body]
            return {
                ast.unparse(line.targets[0]): _evaluated(line.value)
                for line in lines
                if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) != "out"
            }
        except (ValueError, KeyError, SyntaxError, TypeError) as error:
            fault = f"cannot read the parameters of {self.path.name} ({error})"
            raise ValueError(f"{fault}; correct the file, or restore the original") from None

    def values(self) -> dict[str, Any]:
        """The parameters that the run uses."""
        return checked({**self.defaults(), **self.overrides})

    def code_cells(self) -> int:
        """About how many there are to run. A damaged file has its fault reported when it runs."""
        return len(re.findall(rb'"cell_type":\s*"code"', self.path.read_bytes()))


def notebooks() -> dict[str, Notebook]:
    """Every notebook by name, in reading order."""
    found: dict[str, Notebook] = {}
    for path in sorted(NOTEBOOKS.glob("*.ipynb"), key=lambda path: (len(path.stem), path.stem)):
        name = path.stem.split("_")[0]
        name = path.stem if name in found else name  # a reader's copy keeps its whole name
        found[name] = Notebook(name, path, {})
    return {name: found[name] for name in [*READING_ORDER, *found] if name in found}


def plan(names: Sequence[str], parameters: Sequence[Sequence[str]]) -> list[Notebook]:
    """The chosen notebooks, each with those of the parameters that it has. Nothing runs yet."""
    overrides = checked({name: value for name, value in parameters})
    known = notebooks()
    aliases = {alias.lower(): n for n in known.values() for alias in (n.name, n.path.stem)}
    chosen = {}
    for name in names or known:
        notebook = aliases.get(re.sub(r"\.ipynb$", "", Path(name).name).lower())
        if notebook is None:
            raise ValueError(f"there is no notebook {name!r}; choose from {', '.join(known)}")
        chosen[notebook.name] = notebook
    accepted = {name: _names(notebook) for name, notebook in chosen.items()}
    valid = sorted(set().union(*accepted.values()))
    for name, _ in parameters:
        if name not in valid:
            raise ValueError(
                f"there is no parameter {name!r} here; choose from {', '.join(valid) or 'none'}"
            )
    planned = [
        replace(notebook, overrides={k: v for k, v in overrides.items() if k in accepted[name]})
        for name, notebook in chosen.items()
    ]
    for notebook in planned:
        if notebook.overrides:
            _check_together(notebook)
    return planned


def _names(notebook: Notebook) -> set[str]:
    try:
        return set(notebook.defaults())
    except ValueError:  # it fails when it is run, and must not keep the others from running
        return set()


def _check_together(notebook: Notebook) -> None:
    """Refuse values that are fine alone, but describe a problem that has no answer."""
    values = {**PAPER.get(notebook.name, {}), **notebook.values()}
    if "x" in values:
        _checks.affordable(lower_bound(pair_of(values), values.get("eps", 0.4), 0.5))
    if values.get("counts"):
        names, mark = values.get("hypotheses") or None, values.get("decimal") or None
        measurements = read_counts(values["counts"], hypotheses=names, decimal=mark)
        if "s" in values:
            mixtures = by_mixture(measurements, values["s"])
            if values["s"] not in mixtures:
                raise ValueError(f"the counts are for s in {list(mixtures)}; got s = {values['s']}")
            if notebook.name == "fig2":
                collective_sweep(mixtures[values["s"]])


def _evaluated(expression: ast.expr) -> Any:
    """A default such as `pi / 6`. One that needs the rest of the notebook stays as its text."""
    text = ast.unparse(expression)
    try:
        return eval(text, {"__builtins__": {}}, {"pi": math.pi, "radians": math.radians})
    except NameError:
        return text
