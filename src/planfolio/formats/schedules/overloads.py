"""Ease what the file's resource limits can't meet, until one levelled schedule is known to exist.

Most tasks can always wait for their turn. A trial schedule places the others: those that are under way, have a hard
date or need a resource that leaves, and whatever they wait for.
"""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable

from planfolio.formats.schedules.draft import Pool, Task
from planfolio.formats.schedules.notes import Notes
from planfolio.formats.schedules.relaxing import first_start

MOST_STEPS = 1_000_000  # looking for gaps, in one trial; after that a task that doesn't fit at once goes last
SLACK = 1e-9

Needs = dict[Task, list[tuple[Pool, float]]]


def relax_overloads(earliest: dict[Task, int], now: int, notes: Notes) -> dict[Task, int]:
    """Returns the trial's starts, if one was needed. `earliest` has those without limits, predecessors first."""
    needs = {task: _needs(task) for task in earliest}
    _fit_largest_tasks(needs, now, notes)
    fixed = {task: start for task, start in earliest.items() if task.resumes_now or _pinned(task)}
    _fit_fixed_tasks(fixed, needs, notes)
    latest = _latest_starts(earliest, needs)
    if not any(needs[task] for task in latest):
        return {}
    priorities: list[Callable[[Task], float]] = [
        lambda task: latest[task],
        lambda task: task.stored[0] if task.stored else earliest[task],  # keeps every date of a levelled file
        lambda task: latest[task] + task.left,
    ]
    trials = []
    for priority in priorities[: 3 if len(latest) <= 5000 else 2]:
        trials.append(_Trial(needs, fixed))
        trials[-1].place_all(list(latest), priority)
        if not trials[-1].faults:
            break
    best = min(trials, key=lambda trial: trial.faults)
    best.place_all([task for task in earliest if task not in latest], earliest.__getitem__)
    best.relax(notes)
    return best.starts


def _needs(task: Task) -> list[tuple[Pool, float]]:
    return [(pool, amount) for pool, amount in task.uses.items() if pool.capacity and task.left]


def _pinned(task: Task) -> bool:
    return task.earliest_start is not None and task.earliest_start == task.latest_start


def _last_capacity(pool: Pool) -> float:
    return next(reversed(pool.capacity.values())) if pool.capacity else math.inf


def _fit_largest_tasks(needs: Needs, now: int, notes: Notes) -> None:
    largest: dict[Pool, float] = {}
    for wanted in needs.values():
        for pool, amount in wanted:
            largest[pool] = max(amount, largest.get(pool, 0))
    for pool, amount in largest.items():
        steps = pool.capacity or {}
        current = max(time for time in steps if time <= max(0, now))
        peak = max(limit for time, limit in steps.items() if time >= current)
        if amount > peak + SLACK:
            pool.capacity = {time: max(limit, amount) if limit or not peak else 0 for time, limit in steps.items()}
            notes.add(
                "Resource limits were raised to what one task alone needs", f"{pool.id}, from {peak:g} to {amount:g}"
            )


def _fit_fixed_tasks(fixed: dict[Task, int], needs: Needs, notes: Notes) -> None:
    rooms: dict[Pool, _Room] = {}
    for task, start in fixed.items():
        for pool, amount in needs[task]:
            if pool not in rooms:
                rooms[pool] = _Room(pool)
            rooms[pool].take(start, start + task.left, amount)
    for pool, room in rooms.items():
        if min(room.free) < -SLACK:
            stated = _Room(pool)
            times = sorted({*room.times, *stated.times})
            pool.capacity = {time: round(stated.at(time) + max(0, -room.at(time)), 6) for time in times}
            notes.add("Resource limits were raised for as long as pinned tasks or work under way exceed them", pool.id)


def _latest_starts(earliest: dict[Task, int], needs: Needs) -> dict[Task, int]:
    """For the tasks that can't wait for ever."""
    latest: dict[Task, int] = {}
    for task in reversed(earliest):
        bounds = [latest.get(task), task.latest_start, None if task.deadline is None else task.deadline - task.left]
        leaving = (pool for pool, amount in needs[task] if amount > _last_capacity(pool))
        bounds += [max(pool.capacity or ()) - task.left for pool in leaving]
        if task.resumes_now:
            bounds.append(earliest[task])
        if known := [bound for bound in bounds if bound is not None]:
            latest[task] = min(known)
            for link in task.binding_links():
                if link.actual_date is None:
                    start = latest[task] - link.gap(task)
                    latest[link.predecessor] = min(start, latest.get(link.predecessor, start))
    return latest


class _Room:
    """What is free of a resource from each time on."""

    def __init__(self, pool: Pool) -> None:
        self.times, self.free = list(pool.capacity or ()), list((pool.capacity or {}).values())

    def at(self, time: int) -> float:
        return self.free[bisect_right(self.times, time) - 1]

    def take(self, start: int, finish: int, amount: float) -> None:
        first, last = self._cut(start), self._cut(finish)
        self.free[first:last] = [free - amount for free in self.free[first:last]]
        for index in (last, first):  # joining equal steps keeps a full resource quick to pass over
            if index and self.free[index] == self.free[index - 1]:
                del self.times[index], self.free[index]

    def first_fit(self, start: int, duration: int, amount: float) -> tuple[int | None, int]:
        """The first start that has room, if any does, and the steps that it took to find out."""
        times, free, needed = self.times, self.free, amount - SLACK
        first, last = bisect_right(times, start) - 1, len(times) - 1
        for index in range(first, last):
            if free[index] < needed:
                start = times[index + 1]
            elif times[index + 1] >= start + duration:
                return start, index - first
        return start if free[last] >= needed else None, last - first

    def _cut(self, time: int) -> int:
        index = bisect_right(self.times, time)
        if self.times[index - 1] == time:
            return index - 1
        self.times.insert(index, time)
        self.free.insert(index, self.free[index - 1])
        return index


class _Trial:
    """Tasks placed one by one, each at its first start with room."""

    def __init__(self, needs: Needs, fixed: dict[Task, int]) -> None:
        self.needs, self.fixed = needs, fixed
        self.rooms = {pool: _Room(pool) for pool in {pool for wanted in needs.values() for pool, _ in wanted}}
        self.starts: dict[Task, int] = {}
        self.late: list[Task] = []
        self.kept_on: dict[Pool, float] = {}  # the units that must stay after a resource's last change
        self.steps = 0
        for task, start in fixed.items():
            self._take(task, start)

    @property
    def faults(self) -> int:
        return len(self.late) + len(self.kept_on)

    def place_all(self, tasks: list[Task], priority: Callable[[Task], float]) -> None:
        waits = [0] * len(tasks)
        successors: dict[Task, list[int]] = {task: [] for task in tasks}
        for index, task in enumerate(tasks):
            for link in task.binding_links():
                if link.actual_date is None and link.predecessor not in self.starts:
                    waits[index] += 1
                    successors[link.predecessor].append(index)
        ready = sorted((priority(task), index) for index, task in enumerate(tasks) if not waits[index])
        while ready:
            task = tasks[heapq.heappop(ready)[1]]
            self._place(task)
            for index in successors[task]:
                waits[index] -= 1
                if not waits[index]:
                    heapq.heappush(ready, (priority(tasks[index]), index))

    def relax(self, notes: Notes) -> None:
        for pool, units in self.kept_on.items():
            assert pool.capacity
            pool.capacity[max(pool.capacity)] = units
            notes.add("Resources that leave before their work was found to fit were kept on", pool.id)
        for task in self.late:
            latest_finish = None if task.latest_start is None else task.latest_start + task.left
            task.due = min(date for date in (task.due, task.deadline, latest_finish) if date is not None)
            task.latest_start = task.deadline = None
            departure = "Constraints that no trial schedule kept within the resource limits were relaxed to due dates"
            notes.add(departure, task.label)

    def _place(self, task: Task) -> None:
        start = first_start(task, self.starts)
        if self.fixed.get(task) != start:
            if task in self.fixed:
                self._take(task, self.fixed[task], sign=-1)
            start = self._first_fit(task, start)
            self._take(task, start)
        self.starts[task] = start
        too_late = task.latest_start is not None and start > task.latest_start
        if too_late or (task.deadline is not None and start + task.left > task.deadline):
            self.late.append(task)

    def _first_fit(self, task: Task, start: int) -> int:
        tried = None
        while tried != start:
            tried = start
            for pool, amount in self.needs[task]:
                room = self.rooms[pool]
                if self.steps > MOST_STEPS and room.at(start) < amount:
                    start = max(start, room.times[-1])
                fit, steps = room.first_fit(start, task.left, amount)
                self.steps += steps
                if fit is None:
                    self._keep_on(pool, amount)
                    fit, _ = room.first_fit(start, task.left, amount)
                start = start if fit is None else fit
        return start

    def _keep_on(self, pool: Pool, units: float) -> None:
        room, since = self.rooms[pool], max(pool.capacity or ())
        more = units - self.kept_on.get(pool, _last_capacity(pool))
        room.take(since, max(since, room.times[-1]) + 1, -more)
        room.free[-1] += more
        self.kept_on[pool] = units

    def _take(self, task: Task, start: int, sign: int = 1) -> None:
        for pool, amount in self.needs[task]:
            self.rooms[pool].take(start, start + task.left, sign * amount)
