"""Further capacities that every plan keeps, from dual feasible functions (Fekete and Schepers 2001).

Two tasks that each use 3 of a crew of 5 can't overlap, yet the relaxation would run one and two thirds of them.
Counting each as the whole crew, and a task that uses 2 as nothing, is as true and forbids that.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

from planfolio.engines.lagrangian.parameters import SIZES
from planfolio.problem.limits import relieved
from planfolio.problem.model import Amount, Problem


class Packing(NamedTuple):
    """At most 1 of `share` is in use in each period."""

    resource: int
    capacity: int
    parts: int

    def share(self, amount: Amount) -> float:
        if not isinstance(amount, float | int) or amount % 1:
            return 0.0
        whole, rest = divmod((self.parts + 1) * int(amount), self.capacity)
        return whole / self.parts if rest else amount / self.capacity


def packing_bounds(problem: Problem) -> list[Packing]:
    work: dict[int, Counter[float]] = defaultdict(Counter)
    for mode in (mode for task in problem.tasks for mode in task.modes):
        for resource, amount in mode.uses.items():
            if isinstance(amount, float | int):
                work[resource][amount] += mode.duration
    helped, found = relieved(problem), []
    for resource, amounts in work.items():
        ceiling = problem.resources[resource].ceiling()
        if ceiling is None or resource in helped or not 1 <= (most := max(ceiling.values) + 1e-4) < 1e9:
            continue
        for packing in (Packing(resource, int(most), parts) for parts in SIZES.packing_parts):
            gains = [(packing.share(a) - a / packing.capacity, a / packing.capacity, n) for a, n in amounts.items()]
            counted, plain = (sum((with_gain * gain + own) * n for gain, own, n in gains) for with_gain in (1, 0))
            if counted >= SIZES.packing_share * plain and any(gain > 1e-9 for gain, _, _ in gains):
                found.append(packing)
    return found
