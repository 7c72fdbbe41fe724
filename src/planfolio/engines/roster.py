"""The engines that `solve` races. Importing one is cheap: each loads its solver only when it runs."""

from collections.abc import Sequence

from planfolio.engines import anneal, bounds, cp, first, milp, order, prices, robust
from planfolio.engines.race import Entry
from planfolio.problem.model import Problem

_ENTRIES = {
    "bounds": bounds.entries,
    "first": first.entries,
    "order": order.entries,
    "anneal": anneal.entries,
    "prices": prices.entries,
    "milp": milp.entries,
    "cp": cp.entries,
    "robust": robust.entries,
}
ENGINES = tuple(_ENTRIES)


def entries(problem: Problem, workers: int, names: Sequence[str] = ENGINES) -> list[Entry]:
    return [entry for name in names for entry in _ENTRIES[name](problem, workers)]


def compile_kernels() -> None:
    for engine in (order, anneal, prices, robust):
        engine.compile_kernels()
