"""Joining the projects' own plans: task by task in order of rank, each as wished or else as little later as fits."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from heapq import heapify, heappop, heappush

import numpy as np

from planfolio.analyses.compare.admission import admitted, supported
from planfolio.analyses.compare.alone import Wishes, needed_projects
from planfolio.analyses.compare.priorities import Ranks
from planfolio.analyses.compare.purse import Purse
from planfolio.planning.settings import Settings
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Funding, Problem, Task
from planfolio.problem.network import network
from planfolio.problem.room import Room
from planfolio.scoring.judge import score


def join(problem: Problem, wishes: Wishes, ranks: Ranks, settings: Settings) -> tuple[Decisions, bool]:
    """The joined plan, which may be invalid, and whether any task had to give way for resources or money."""
    deadline, contended = time.monotonic() + settings.time_limit, False
    tasks = admitted(problem, wishes)
    while True:
        placing = _Placing(problem, replace(wishes, tasks=tasks))
        for task in _in_order(problem, tasks, ranks):
            if time.monotonic() > deadline or settings.stop.is_set():
                return placing.plan, contended
            placing.place(task)
        contended |= placing.contended
        kept = supported(problem, {index: tasks[index] for index in placing.room.placed})
        if len(kept) == len(tasks) and not score(problem.aimed(("makespan",)), placing.plan).valid:
            kept = _without_the_last(problem, tasks, ranks)
        if len(kept) == len(tasks) or any(network(problem).certain[index] for index in tasks.keys() - kept.keys()):
            return placing.plan, contended
        tasks = kept  # and what they held is free again


def _without_the_last(problem: Problem, tasks: dict[int, Placement], ranks: Ranks) -> dict[int, Placement]:
    """For a rule that placing knows nothing of, the optional project of lowest priority gives way."""
    needed = needed_projects(problem)
    optional = [index for index in tasks if problem.tasks[index].project not in needed]
    if not optional:
        return tasks
    last = problem.projects[problem.tasks[max(optional, key=ranks.__getitem__)].project]
    return supported(problem, {index: placed for index, placed in tasks.items() if index not in last.tasks})


def _in_order(problem: Problem, tasks: dict[int, Placement], ranks: Ranks) -> Iterator[Task]:
    """Predecessors first, as far as loops allow. Work that goes on from now has its place before all else."""
    work = network(problem)
    position = {index: place for place, index in enumerate(work.order) if index in tasks}
    pairs = {(link.predecessor, link.successor) for link in work.links}
    for project in problem.projects:
        pairs |= {(a, b) for other in project.after for a in problem.projects[other].tasks for b in project.tasks}
    successors: dict[int, list[int]] = {}
    for before, after in pairs:
        if before in tasks and after in tasks and position[before] < position[after]:
            successors.setdefault(before, []).append(after)
    waits = Counter(after for group in successors.values() for after in group)
    keys = {
        k: (not problem.tasks[k].resumes_now, ranks[k], placed.start, position[k], k) for k, placed in tasks.items()
    }
    ready = [keys[index] for index in tasks if not waits[index]]
    heapify(ready)
    while ready:
        yield problem.tasks[index := heappop(ready)[-1]]
        for after in successors.get(index, ()):
            waits[after] -= 1
            if not waits[after]:
                heappush(ready, keys[after])


class _Placing:
    def __init__(self, problem: Problem, wishes: Wishes) -> None:
        self.room, self.contended = Room(problem), False
        self._problem, self._wishes = problem, wishes
        self._purse = Purse(problem, sum(problem.risks[k].responses[way].cost for k, way in wishes.mitigations.items()))
        self._to_place = Counter(problem.tasks[index].project for index in wishes.tasks)
        self._stuck: set[int] = set()  # projects that have lost a task which they need

    @property
    def plan(self) -> Decisions:
        return Decisions(self.room.placed, self._wishes.mitigations)

    def place(self, task: Task) -> None:
        if task.project in self._stuck:
            return
        wished, (start, finish) = self._wishes.tasks[task.index], self.room.opens(task)
        linked = _delayed(task, wished, max(0, start - wished.start, finish - wished.finish(task)))
        self._to_place[task.project] -= 1
        for option in self._options(task, linked):
            if self._purse.pay(task, option, last=not self._to_place[task.project]):
                self.room.place(task, option)
                self.contended |= option != linked
                return
        self.contended = True
        if network(self._problem).certain[task.index]:
            self.room.place(task, linked)  # scoring then names the rule that it breaks
        elif not task.droppable:
            self._stuck.add(task.project)

    def _options(self, task: Task, first: Placement) -> Iterator[Placement]:
        work, span = self.room.network, first.finish(task) - first.start
        last = int(min(work.latest_start[task.index], work.latest_finish[task.index] - span))
        if first.periods or first.allocation:
            options = (_delayed(task, first, delay) for delay in range(last - first.start + 1))
            return (option for option in options if self.room.fits(task, option))
        return (first._replace(start=start) for start in self.room.starts(task, first, last) if start >= first.start)


def _delayed(task: Task, placement: Placement, delay: int) -> Placement:
    """Its funding stays, as far as the bounds of the new periods allow."""
    periods = placement.periods and tuple(period + delay for period in placement.periods)
    moved = placement._replace(start=placement.start + delay, periods=periods)
    allocation = {}
    for resource, bounds in task.modes[placement.mode].uses.items():
        if isinstance(bounds, Funding):
            least, most = ([series.at(period) for period in moved.active(task)] for series in bounds[:2])
            allocation[resource] = tuple(np.clip((placement.allocation or {})[resource], least, most).tolist())
    return moved._replace(allocation=allocation or None)
