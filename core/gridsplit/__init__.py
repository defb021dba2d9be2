"""Split a power grid into self-sufficient zones.

The names in `__all__` are the public interface; every other module may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridsplit.errors import InputError, SolverError
    from gridsplit.grid.bundled import bundled_grid
    from gridsplit.grid.fleet import Fleet
    from gridsplit.grid.grid import Grid
    from gridsplit.grid.read import ReadOptions, read_grid, read_surplus
    from gridsplit.grid.rules import read_regions, read_rules
    from gridsplit.grid.surplus import Surplus, random_surplus
    from gridsplit.model.evaluate import Evaluation, evaluate
    from gridsplit.model.problem import Problem
    from gridsplit.power.assessment import Assessment
    from gridsplit.solvers.result import Result
    from gridsplit.solvers.solve import solve
    from gridsplit.studies.assess import assess
    from gridsplit.studies.prices import rule_prices
    from gridsplit.studies.sweep import sweep

__all__ = [
    "Assessment",
    "Evaluation",
    "Fleet",
    "Grid",
    "InputError",
    "Problem",
    "ReadOptions",
    "Result",
    "SolverError",
    "Surplus",
    "assess",
    "bundled_grid",
    "evaluate",
    "random_surplus",
    "read_grid",
    "read_regions",
    "read_rules",
    "read_surplus",
    "rule_prices",
    "solve",
    "sweep",
]

# Loaded on first use, so that `gridsplit --help` does not wait for pandas.
_HOMES = {
    "errors": ("InputError", "SolverError"),
    "grid.bundled": ("bundled_grid",),
    "grid.fleet": ("Fleet",),
    "grid.grid": ("Grid",),
    "grid.read": ("ReadOptions", "read_grid", "read_surplus"),
    "grid.rules": ("read_regions", "read_rules"),
    "grid.surplus": ("Surplus", "random_surplus"),
    "model.evaluate": ("Evaluation", "evaluate"),
    "model.problem": ("Problem",),
    "power.assessment": ("Assessment",),
    "solvers.result": ("Result",),
    "solvers.solve": ("solve",),
    "studies.assess": ("assess",),
    "studies.prices": ("rule_prices",),
    "studies.sweep": ("sweep",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gridsplit")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"gridsplit.{module}"), name)
    raise AttributeError(f"module 'gridsplit' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
