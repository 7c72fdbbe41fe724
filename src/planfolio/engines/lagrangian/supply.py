"""The staff's side of the relaxed problem. A seat may change hands in every period, so nobody is tied to a task."""

import numpy as np

from planfolio.engines.lagrangian.variables import Variables
from planfolio.problem.calendars import ALWAYS
from planfolio.problem.limits import relieved
from planfolio.problem.series import Floats, Series


class Supply:
    """In each period, a resource serves the pool of seats that pays most for it, if that covers what it costs."""

    def __init__(self, variables: Variables) -> None:
        problem, staff = variables.problem, sorted(variables.staff)
        modes = [mode for task in problem.tasks for mode in task.modes if mode.needs]
        every_seat = Series.of(sum(need.share for mode in modes for need in mode.seats))
        any_time = any(mode.timing.rule == "ignored" for mode in modes)
        self._amounts = np.zeros((len(staff), variables.periods))
        for row, resource in enumerate(problem.resources[index] for index in staff):
            helped = resource.index in relieved(problem)
            most = np.minimum(variables.over((not helped and resource.ceiling()) or every_seat), every_seat.at(0))
            calendar = ALWAYS if any_time else resource.calendar or ALWAYS
            self._amounts[row] = (most + 2e-6) * calendar.mask(problem.now, problem.horizon)
        periods = np.arange(variables.periods)
        self._uses = np.array([variables.use[index][0] for index in staff], dtype=np.int64)[:, None] + periods
        self._pools = [(np.searchsorted(staff, pool), first + periods) for pool, first in variables.supply.items()]

    def choose(self, prices: Floats, values: Floats) -> None:
        """Add the supply and its use of the resources to the values."""
        if not self._pools:
            return
        best, served = np.full(self._uses.shape, -np.inf), np.zeros_like(self._uses)
        for members, supply in self._pools:
            better = prices[supply] > best[members]
            best[members] = np.where(better, prices[supply], best[members])
            served[members] = np.where(better, supply, served[members])
        amounts = self._amounts * (best + prices[self._uses] > 0)
        values[self._uses] += amounts
        values += np.bincount(served.ravel(), amounts.ravel(), len(values))
