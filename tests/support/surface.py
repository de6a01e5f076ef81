"""The public surface, in the form that tests/stored/surface.json records."""

import argparse
import inspect

import qsd_companion
import qsd_core
from qsd_companion import beyond, laboratory, problems
from qsd_companion.cli import _main
from qsd_companion.runner._notebooks import notebooks
from qsd_core import companion

MODULES = [
    qsd_core,
    qsd_core.theory,
    qsd_core.solvers,
    qsd_core.experiment,
    companion,
    qsd_companion,
    beyond,
    laboratory,
    problems,
]


def arguments(thing):
    """As "name", "name=" if it is optional, and "*name=" if it is also keyword-only."""
    if not callable(thing):
        return []
    return [
        "*" * (p.kind >= p.KEYWORD_ONLY)
        + p.name
        + "=" * (p.default is not p.empty or p.kind == p.VAR_KEYWORD)
        for p in inspect.signature(thing).parameters.values()
    ]


def surface():
    calls = {}
    for module in MODULES:
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            calls[path] = (
                [] if name in ("Strategy", "Run") else arguments(thing)
            )  # solvers make these
            if inspect.isclass(thing):
                calls |= {
                    f"{path}.{n}": arguments(getattr(thing, n)) for n in vars(thing) if n[0] != "_"
                }
    commands = next(
        a for a in _main._qsd_parser()._actions if isinstance(a, argparse._SubParsersAction)
    )
    names = {
        f"qsd {name}": sorted(parser._option_string_actions)
        for name, parser in commands.choices.items()
    }
    names |= {notebook.path.name: sorted(notebook.defaults()) for notebook in notebooks().values()}
    return {"calls": calls, "names": names}
