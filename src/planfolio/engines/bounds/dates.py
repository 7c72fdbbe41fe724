"""Bounds on time: the critical path, and work over capacity."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from planfolio.problem.amounts import total_use
from planfolio.problem.calendars import ALWAYS, Calendar, union
from planfolio.problem.limits import relieved
from planfolio.problem.model import Mode, Problem
from planfolio.problem.network import network
from planfolio.problem.series import Floats


class Parameters(NamedTuple):
    most_periods: int = 2_000_000  # over which capacities are summed, for all pools together
    fewest_periods: int = 20_000  # likewise for one pool
    many_tasks: int = 2000  # from here on it goes before the other engines


PARAMETERS = Parameters()


class _Pool(NamedTuple):
    """Resources, and the work that only they can do."""

    work: dict[int, float]  # by task
    supplied: Floats  # what they can do from `now` up to each later instant


def time_bound(problem: Problem, metric: str) -> int:
    work = network(problem)
    ends = {task.index: int(work.earliest_finish[task.index]) for task in problem.tasks if work.certain[task.index]}
    pools = list(_pools(problem, [index for index in ends if not problem.tasks[index].done]))
    if metric == "makespan":
        return _finish(problem, pools, ends, ends)
    members = {p.index: own for p in problem.projects if (own := [index for index in p.tasks if index in ends])}
    finishes = {project: _finish(problem, pools, ends, own) for project, own in members.items()}
    if metric == "total_finish":  # only actual dates can be before period 0, and a project that has them is among these
        return _sum_of_finishes(problem, pools, members, finishes, None)
    dues = {project: due for project in members if (due := problem.projects[project].due) is not None}
    late_tasks = sum(max(0, end - due) for index, end in ends.items() if (due := problem.tasks[index].due) is not None)
    return late_tasks + _sum_of_finishes(
        problem, pools, members, {project: finishes[project] for project in dues}, dues
    )


def _finish(problem: Problem, pools: list[_Pool], ends: dict[int, int], tasks: Iterable[int]) -> int:
    """When these tasks can all be finished: the work that can't start before a time needs the capacity after it."""
    starts, tasks = network(problem).earliest_start, list(tasks)
    finish = max((ends[index] for index in tasks), default=0)
    for pool in pools:
        if own := sorted((index for index in tasks if index in pool.work), key=starts.__getitem__, reverse=True):
            opens = np.minimum(starts[own] - problem.now, len(pool.supplied) - 1)
            needed = pool.supplied[opens] + np.cumsum([pool.work[index] for index in own])
            finish = max(finish, problem.now + int(np.searchsorted(pool.supplied, needed.max())))
    return finish


def _sum_of_finishes(
    problem: Problem,
    pools: list[_Pool],
    members: dict[int, list[int]],
    finishes: dict[int, int],
    dues: dict[int, int] | None,
) -> int:
    """Or with `dues`, of lateness. Each pool is one machine, on which the projects' work may be interrupted.

    There the shortest remaining work first gives the earliest k-th finish for every k (Schrage 1968), and matching the
    finishes with the due dates in order gives the least lateness.
    """

    def total(pairs: Iterable[tuple[int, int]]) -> int:
        return sum(finish - due if dues is None else max(0, finish - due) for finish, due in pairs)

    due = (dues or dict.fromkeys(finishes, 0)).__getitem__
    best, starts = (
        total((finish, due(project)) for project, finish in finishes.items()),
        network(problem).earliest_start,
    )
    for pool in pools:
        users = {project: own for project in finishes if (own := [k for k in members[project] if k in pool.work])}
        jobs = [
            (
                float(pool.supplied[min(starts[own].min() - problem.now, len(pool.supplied) - 1)]),
                sum(map(pool.work.__getitem__, own)),
            )
            for own in users.values()
        ]
        done = problem.now + np.searchsorted(pool.supplied, np.array(_shortest_remaining_first(jobs)) * (1 - 1e-12))
        ranked = np.maximum(done, sorted(finishes[project] for project in users)).astype(int).tolist()
        others = total((finish, due(project)) for project, finish in finishes.items() if project not in users)
        best = max(best, others + total(zip(ranked, sorted(map(due, users)), strict=True)))
    return best


def _shortest_remaining_first(jobs: list[tuple[float, float]]) -> list[float]:
    """The completions, in order, of jobs of (release, length)."""
    waiting: list[float] = []
    time, completions = 0.0, []
    for release, length in [*sorted(jobs), (np.inf, 0.0)]:
        while waiting and time + waiting[0] <= release:
            completions.append(time := time + heapq.heappop(waiting))
        if waiting:
            waiting[0] -= release - time
        time = release
        heapq.heappush(waiting, length)
    return completions


def _pools(problem: Problem, tasks: list[int]) -> Iterator[_Pool]:
    """Each limited renewable, the candidates of each need, and all who are candidates for anything."""
    limited = {r.index for r in problem.resources if r.capacity is not None} - relieved(problem)
    modes = [mode for index in tasks for mode in problem.tasks[index].modes]
    skilled = {frozenset(candidates) for candidates in {need.candidates for mode in modes for need in mode.needs}}
    groups = {frozenset([resource]) for resource in limited} | skilled | {frozenset[int]().union(*skilled)}
    groups = {group for group in groups if group and group <= limited}
    containing = {own: [group for group in groups if group.issuperset(own)] for own in _owners(modes)}
    work = defaultdict[frozenset[int], dict[int, float]](dict)
    for index in tasks:
        each = [_work_by_group(problem, mode, containing) for mode in problem.tasks[index].modes]
        for group in each[0]:
            if least := min(own.get(group, 0.0) for own in each):
                work[group][index] = least
    most = max(PARAMETERS.fewest_periods, PARAMETERS.most_periods // max(1, len(work)))
    periods = min(problem.horizon - problem.now, most)
    calendars = _working_calendars(problem, modes)
    supplies = {k: _supply(problem, k, calendars[k], periods) for k in set[int]().union(*work)}
    for group, own in work.items():
        supply = sum(map(supplies.__getitem__, group), np.zeros(periods))
        yield _Pool(own, np.concatenate([[0.0], np.cumsum(supply)]))


def _owners(modes: list[Mode]) -> set[tuple[int, ...]]:
    return {(resource,) for mode in modes for resource in mode.uses} | {
        n.candidates for mode in modes for n in mode.needs
    }


def _work_by_group(
    problem: Problem, mode: Mode, containing: dict[tuple[int, ...], list[frozenset[int]]]
) -> dict[frozenset[int], float]:
    amounts = [((resource,), total_use(problem, mode, resource)) for resource in mode.uses]
    staff = [(need.candidates, need.seats * need.share * mode.duration) for need in mode.needs]
    work = defaultdict[frozenset[int], float](float)
    for owners, amount in (*amounts, *staff):
        for group in containing[owners]:
            work[group] += amount
    return work


def _working_calendars(problem: Problem, modes: list[Mode]) -> list[Calendar]:
    """For each resource, periods outside which nothing uses it."""
    own = [resource.calendar or ALWAYS for resource in problem.resources]
    users: list[set[Calendar]] = [set() for _ in own]
    for candidates, calendar, ignored in {
        (owners, mode.span.calendar, mode.timing.rule == "ignored") for mode in modes for owners in _owners([mode])
    }:
        for resource in candidates:
            users[resource].add(calendar)
            own[resource] = ALWAYS if ignored else own[resource]
    return [
        calendar & union(used) if 0 < len(used) <= 8 else calendar for calendar, used in zip(own, users, strict=True)
    ]


def _supply(problem: Problem, resource: int, calendar: Calendar, periods: int) -> Floats:
    ceiling, end = problem.resources[resource].ceiling(), problem.now + periods
    assert ceiling is not None
    room = ceiling.over(problem.now, end) * (1 + 1e-9) + 2e-6  # what scoring lets pass
    return room * calendar.mask(problem.now, end)
