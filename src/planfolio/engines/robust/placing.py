"""Placing tasks one after another, each as early as it fits."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from planfolio.problem.decisions import Placement, least_funded
from planfolio.problem.model import Problem, Task
from planfolio.problem.network import network
from planfolio.problem.room import Room


class Wish(NamedTuple):
    """How a task should be placed."""

    like: Placement  # its mode, and its funding and periods while they still apply
    priority: float  # lower goes first
    not_before: int = 0


def place(problem: Problem, wishes: Mapping[int, Wish], go_on: Callable[[], bool]) -> dict[int, Placement] | None:
    """None if some task fits nowhere, or time is up."""
    room = Room(problem)
    for index in _in_turn(problem, wishes):
        task = problem.tasks[index]
        if not go_on() or (placement := _first_fit(room, task, wishes[index])) is None:
            return None
        room.place(task, placement)
    return room.placed if len(room.placed) == len(wishes) else None


def _first_fit(room: Room, task: Task, wish: Wish) -> Placement | None:
    like, mode, windows = wish.like, task.modes[wish.like.mode], room.network
    if (like.periods or like.allocation) and wish.not_before in (0, like.start):
        opens, closes = room.opens(task)
        if opens <= like.start and closes <= like.finish(task) and room.fits(task, like):
            return like
    last = int(min(windows.latest_start[task.index], windows.latest_finish[task.index] - mode.duration))
    for start in room.starts(task, Placement(like.mode, 0), last):
        if start >= min(wish.not_before, last):
            return least_funded(task, like.mode, start)
    return None


def _in_turn(problem: Problem, wishes: Mapping[int, Wish]) -> Iterator[int]:
    """By priority, each after its predecessors and the projects that it waits for."""
    offset, selected = len(problem.tasks), {problem.tasks[index].project for index in wishes}
    pairs = [
        (k.predecessor, k.successor)
        for k in network(problem).links
        if k.predecessor in wishes and k.successor in wishes
    ]
    for task in (problem.tasks[index] for index in wishes):
        awaited = () if task.started else selected.intersection(problem.projects[task.project].after)
        pairs += [(task.index, offset + task.project), *((offset + project, task.index) for project in awaited)]
    followers: defaultdict[int, list[int]] = defaultdict(list)
    waits: defaultdict[int, int] = defaultdict(int)
    for first, second in pairs:
        followers[first].append(second)
        waits[second] += 1
    ready = sorted((wish.priority, index) for index, wish in wishes.items() if not waits[index])
    while ready:
        if (node := heapq.heappop(ready)[1]) < offset:
            yield node
        for follower in followers[node]:
            waits[follower] -= 1
            if not waits[follower]:
                heapq.heappush(ready, (wishes[follower].priority if follower < offset else -math.inf, follower))
