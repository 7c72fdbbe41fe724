"""Where a task still fits, for placing tasks one by one. It knows links, windows, renewables and funds, not money."""

from collections.abc import Iterator

import numpy as np

from planfolio.problem.decisions import Placement
from planfolio.problem.model import Funding, Link, Problem, Task
from planfolio.problem.network import network
from planfolio.problem.series import Floats, Series

SLACK = 1e-7
FIRST_LOOK = 256  # starts tried at once; it doubles, so that a long horizon costs only what is searched

Fixed = float | tuple[float, ...] | Series
Key = tuple[int, int]
"""A resource and a project. `ALL` stands for every project, and as a resource for `one_at_a_time`."""
ALL = -1


class Room:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.network = problem, network(problem)
        self.placed: dict[int, Placement] = {}
        self._free: dict[Key, Floats] = {}  # by period; for a fund, what is left after that period
        self._into: dict[int, list[Link]] = {}
        self._out: dict[int, list[Link]] = {}
        for link in self.network.links:
            self._into.setdefault(link.successor, []).append(link)
            self._out.setdefault(link.predecessor, []).append(link)

    def place(self, task: Task, placement: Placement) -> None:
        self._book(task, placement, 1.0)
        self.placed[task.index] = placement

    def lift(self, task: Task) -> Placement:
        self._book(task, placement := self.placed.pop(task.index), -1.0)
        return placement

    def opens(self, task: Task) -> tuple[int, int]:
        """The earliest start and the earliest finish that its window and the placed tasks allow."""
        index, problem = task.index, self.problem
        ends = [int(self.network.earliest_start[index]), int(self.network.earliest_finish[index])]
        for link in self._into.get(index, ()):
            if link.predecessor in self.placed:
                ends[link.to_finish] = max(
                    ends[link.to_finish], self._end(link.predecessor, link.from_finish) + link.lag
                )
        for link in self._out.get(index, ()):
            if link.max_lag is not None and link.successor in self.placed:
                least = self._end(link.successor, link.to_finish) - link.max_lag
                ends[link.from_finish] = max(ends[link.from_finish], least)
        for other in () if task.started else problem.projects[task.project].after:
            ends[0] = max([ends[0], *(self._end(k, True) for k in problem.projects[other].tasks if k in self.placed)])
        return ends[0], ends[1]

    def starts(self, task: Task, how: Placement, last: int, first: int = 0) -> Iterator[int]:
        """The starts from `first` to `last` at which it fits in one piece, with the mode and allocation of `how`."""
        duration, (opens, finish) = task.modes[how.mode].duration, self.opens(task)
        first, look = max(first, opens, finish - duration), FIRST_LOOK
        needs = list(self._needs(task, how))
        while first <= last:
            count = min(look, last - first + 1)
            fits = np.ones(count, dtype=bool)
            for key, amount in needs:
                fits &= self._fitting(key, amount, first, count, duration)
            yield from (first + np.flatnonzero(fits)).tolist()
            first, look = first + count, 2 * look

    def fits(self, task: Task, placement: Placement) -> bool:
        """Whether the resources suffice for it."""
        self._book(task, placement, 1.0)
        enough = all(self._free[key][placement.start :].min() >= -SLACK for key, _ in self._needs(task, placement))
        self._book(task, placement, -1.0)
        return enough

    def _end(self, index: int, finish: bool) -> int:
        placement = self.placed[index]
        return placement.finish(self.problem.tasks[index]) if finish else placement.start

    def _needs(self, task: Task, how: Placement) -> Iterator[tuple[Key, Fixed]]:
        mode, project = task.modes[how.mode], self.problem.projects[task.project]
        if project.one_at_a_time and mode.duration:
            yield (ALL, project.index), 1.0
        for index, written in mode.uses.items():
            amount = (how.allocation or {}).get(index, written.min) if isinstance(written, Funding) else written
            if self.problem.resources[index].limited and self.problem.resources[index].kind != "consumable":
                yield (index, ALL), amount
            if index in project.max_use:
                yield (index, project.index), amount

    def _carries_over(self, key: Key) -> bool:
        return key[1] == ALL and self.problem.resources[key[0]].kind == "fund"

    def _upto(self, key: Key, end: int) -> Floats:
        """What is free, in an array that reaches at least to `end`."""
        free = self._free.get(key, np.empty(0))
        if len(free) < end:
            begin, end = len(free), max(end, min(2 * len(free), self.problem.horizon))
            more = self._supply(key).over(begin, end)
            if self._carries_over(key):
                more[: max(0, self.problem.now - begin)] = 0.0
                more = more.cumsum() + (free[-1] if begin else self.problem.resources[key[0]].stock or 0.0)
            self._free[key] = free = np.concatenate([free, more])
        return free

    def _supply(self, key: Key) -> Series:
        resource, project = key
        if project != ALL:
            return Series.of(1.0) if resource == ALL else self.problem.projects[project].max_use[resource]
        supply = self.problem.resources[resource].capacity or self.problem.resources[resource].per_period
        assert supply is not None
        return supply

    def _book(self, task: Task, placement: Placement, sign: float) -> None:
        start, finish = placement.start, placement.finish(task)
        periods = np.array(placement.periods) - start if placement.periods else slice(None)
        for key, amount in self._needs(task, placement):
            used = np.zeros(finish - start)
            used[periods] = amount.over(start, finish)[periods] if isinstance(amount, Series) else amount
            free = self._upto(key, finish)
            if self._carries_over(key):
                free[finish:] -= sign * used.sum()
                used = used.cumsum()
            free[start:finish] -= sign * used

    def _fitting(self, key: Key, amount: Fixed, first: int, count: int, duration: int) -> np.ndarray:
        end = first + count + duration - 1
        free = self._upto(key, end)[first:]
        by_period = amount.over(first, end) if isinstance(amount, Series) else amount
        if self._carries_over(key):
            free = np.minimum.accumulate(free[::-1])[::-1]
        elif not isinstance(by_period, tuple):
            short = np.concatenate([[0], np.cumsum(free[: end - first] < by_period - SLACK)])
            return short[duration:] == short[:count]
        fits, needed = np.ones(count, dtype=bool), np.zeros(count)
        for offset in range(duration):
            own = by_period[offset] if isinstance(by_period, tuple) else by_period
            needed = needed * self._carries_over(key) + (
                own[offset : offset + count] if isinstance(own, np.ndarray) else own
            )
            fits &= free[offset : offset + count] >= needed - SLACK
        return fits
