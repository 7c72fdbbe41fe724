"""A population and all that it needs, for one thread."""

import numpy as np

from planfolio.engines.order.breeding import BEST, BROKEN, MODES, STARTS, Population, evolve
from planfolio.engines.order.lanes import Lanes
from planfolio.engines.order.steps import Steps
from planfolio.engines.order.tables import Tables
from planfolio.engines.order.work import Schedule
from planfolio.problem.network import Ints


class Colony:
    def __init__(self, tables: Tables, lanes: Lanes, steps: Steps, size: int) -> None:
        self.size, self._nodes = size, len(tables.project)
        genes = np.zeros((size - BEST, 4, self._nodes), dtype=np.uint32)
        self._population = Population(genes, np.full(len(genes), np.inf), np.zeros(size, dtype=np.bool_))
        self._arguments = tables, lanes, steps, self._population

    @property
    def cost(self) -> float:
        """Of the best schedule so far."""
        return float(self._population.cost[BEST])

    @property
    def valid(self) -> bool:
        return self.cost < BROKEN

    @property
    def best(self) -> Schedule:
        genes = self._population.genes[BEST]
        return Schedule(genes[MODES].astype(np.int64), genes[STARTS].astype(np.int64))

    def admit(self, newcomers: Ints, radius: float) -> None:
        """Each is a row of modes and a row of keys to sort the tasks by, such as a `Schedule`."""
        evolve(*self._arguments, newcomers, 0, radius)

    def breed(self, children: int, radius: float) -> None:
        """At least one newcomer must have been admitted."""
        evolve(*self._arguments, np.zeros((0, 2, self._nodes), dtype=np.int64), children, radius)

    def members(self) -> Ints:
        """In the form of newcomers, the best first."""
        cost = self._population.cost[: self.size]
        return self._population.genes[np.argsort(cost)[: np.isfinite(cost).sum()], MODES:].astype(np.int64)

    def spread(self) -> float:
        """The usual distance between two members."""
        starts = self.members()[:, 1]
        return float(np.minimum(np.abs(starts - np.roll(starts, 1, axis=0)), self._arguments[0].knobs[11]).sum(axis=1).mean())
