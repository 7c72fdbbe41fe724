"""A row of the search's modes, and the way between its placements and the problem's."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planfolio.engines.annealing.parameters import SIZES
from planfolio.problem.calendars import ALWAYS, Calendar, intersection
from planfolio.problem.decisions import Placement
from planfolio.problem.limits import relieved
from planfolio.problem.model import Funding, Mode, Problem, Task
from planfolio.problem.series import Series
from planfolio.problem.spans import Timing


class Way(NamedTuple):
    """A mode, with its partial funding fixed at one level between the least (0) and the most (1)."""

    mode: int
    level: float
    timed: Mode  # whose span the search follows

    def placement(self, task: Task, start: int, pause_after: int, pause: int, staff: tuple[int, ...]) -> Placement:
        own, periods = task.modes[self.mode], None
        if pause or self.timed is not own:
            span, natural = self.timed.staffed(staff).span, own.staffed(staff).span
            ranks = (span.calendar.before(start) + k + pause * (k >= pause_after) for k in range(own.duration))
            periods = tuple(map(span.calendar.nth, ranks))
            periods = None if periods[-1] + 1 == natural.finish(start) else periods
        allocation = {
            resource: tuple(
                self.funded(amount, t) for t in periods or own.staffed(staff).span.of(resource).active(start)
            )
            for resource, amount in own.uses.items()
            if isinstance(amount, Funding)
        }
        return Placement(self.mode, start, periods, allocation or None, staff)

    def funded(self, funding: Funding, period: int) -> float:
        return (1 - self.level) * funding.min.at(period) + self.level * funding.max.at(period)

    def pause_of(self, placement: Placement) -> tuple[int, int]:
        """`pause_after` and `pause` for the same finish: all the chosen pauses join the first."""
        if not placement.periods:
            return 0, 0
        ranks = [*map(self.timed.staffed(placement.staff).span.calendar.before, placement.periods)]
        after = next((k for k, (one, other) in enumerate(pairwise(ranks), 1) if other > one + 1), 0)
        return after, max(0, ranks[-1] - ranks[0] + 1 - len(ranks))


def ways_of(problem: Problem, task: Task) -> list[Way]:
    return [
        Way(index, level, _timed(problem, task, mode))
        for index, mode in enumerate(task.modes)
        for level in (SIZES.funding_levels if Funding in map(type, mode.uses.values()) else (1.0,))
    ]


def _timed(problem: Problem, task: Task, mode: Mode) -> Mode:
    """A task that may pause does so wherever a capacity is too low for it, as in leave."""
    if not (task.may_split(mode) and mode.span.exact):
        return mode
    helped = relieved(problem)
    ceilings = ((problem.resources[k].ceiling(), amount) for k, amount in mode.uses.items() if k not in helped)
    room = intersection(
        _enough(problem, ceiling, amount) for ceiling, amount in ceilings if ceiling and isinstance(amount, float | int)
    )
    return mode if room is ALWAYS else replace(mode, timing=Timing(own=mode.span.calendar & room), needs=())


def _enough(problem: Problem, ceiling: Series, amount: float) -> Calendar:
    known = problem.derived(_calendars_of_room)
    if (ceiling, amount) not in known:
        begin, end = problem.now, problem.horizon
        found = [(first, last) for first, last, most in ceiling.stretches(begin, end) if most >= amount - 1e-7]
        starts, ends = np.array([(begin - 1, begin), *found, (end, end + 1)]).T
        known[ceiling, amount] = Calendar.of(starts, ends, begin - 1, end + 1, 1)
    return known[ceiling, amount]


def _calendars_of_room(problem: Problem) -> dict[tuple[Series, float], Calendar]:
    return {}
