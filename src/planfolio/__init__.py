"""Choose, schedule and fund a portfolio of projects in one optimisation.

The names below are the whole public surface. They are imported on first use, which keeps the command quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planfolio.api.files import load as load
    from planfolio.api.files import save as save
    from planfolio.api.solving import check as check
    from planfolio.api.solving import solve as solve
    from planfolio.errors import InputError as InputError
    from planfolio.examples.generator import generate as generate
    from planfolio.portfolio.schema import Portfolio as Portfolio
    from planfolio.results.plan import Plan as Plan
    from planfolio.results.progress import Progress as Progress
    from planfolio.results.verdict import Verdict as Verdict

_HOMES = {
    "InputError": "errors",
    "Plan": "results.plan",
    "Portfolio": "portfolio.schema",
    "Progress": "results.progress",
    "Verdict": "results.verdict",
    "check": "api.solving",
    "generate": "examples.generator",
    "load": "api.files",
    "save": "api.files",
    "solve": "api.solving",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("planfolio")
    if name not in _HOMES:
        raise AttributeError(f"module 'planfolio' has no attribute '{name}'")
    return getattr(import_module(f"planfolio.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
