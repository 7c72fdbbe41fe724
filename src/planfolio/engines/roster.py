"""The engines that `solve` races."""

from collections.abc import Sequence
from importlib import import_module

from planfolio.engines.race import Entry
from planfolio.problem.model import Problem

ENGINES = ("bounds", "first", "order", "anneal", "prices", "milp", "cp", "robust")


def entries(problem: Problem, workers: int, names: Sequence[str] = ENGINES) -> list[Entry]:
    found = []
    for name in names:
        try:  # TEMPORARY while engines are being written
            found += import_module(f"planfolio.engines.{name}").entries(problem, workers)
        except (ImportError, AttributeError):
            if names is not ENGINES:
                raise
    return found
