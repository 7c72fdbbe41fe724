"""The network along which a delay travels: links, projects' `after` and handovers.

Its nodes are the tasks by index, each project's finish, the finish of all work, and `now`, which never moves.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from planfolio.portfolio.graph import components
from planfolio.problem.model import Problem
from planfolio.problem.network import network
from planfolio.problem.series import Floats
from planfolio.scoring.risk.playing import Arcs, pushed
from planfolio.scoring.schedule import Schedule

Handover = tuple[int, int]


class Arc(NamedTuple):
    source: int
    target: int
    slack: float
    from_finish: bool = True
    to_finish: bool = False


def project_node(problem: Problem, project: int) -> int:
    return len(problem.tasks) + project


def end_node(problem: Problem) -> int:
    return len(problem.tasks) + len(problem.projects)


def now_node(problem: Problem) -> int:
    return end_node(problem) + 1


def node_count(problem: Problem) -> int:
    return end_node(problem) + 2


def scenario_arcs(schedule: Schedule, handovers: Iterable[Handover]) -> Arcs:
    passed = [Arc(giver, taker, schedule.start[taker] - schedule.finish[giver]) for giver, taker in handovers]
    arcs = _in_order([*_links(schedule), *_projects(schedule), *passed], node_count(schedule.problem))
    source, target, slack, from_finish, to_finish = np.array(arcs, dtype=float).reshape(-1, 5).T.copy()
    # A link that the plan itself breaks is reported elsewhere, and mustn't pass for a delay.
    return Arcs(source.astype(np.int64), target.astype(np.int64), np.maximum(slack, 0.0), from_finish, to_finish)


def binding(arcs: Arcs, longest: Floats) -> tuple[Arcs, Floats]:
    """The arcs that can push anything if no node's own delay exceeds these, and how late each node can then finish."""
    slip = pushed(arcs, longest, np.zeros_like(longest), np.zeros_like(longest)) + longest
    kept = slip[arcs.source] > arcs.slack
    return Arcs._make(column[kept] for column in arcs), slip


def _links(schedule: Schedule) -> Iterator[Arc]:
    ends = (schedule.start, schedule.finish)
    for link in network(schedule.problem).links:
        if link.predecessor in schedule.start and link.successor in schedule.start:
            slack = ends[link.to_finish][link.successor] - ends[link.from_finish][link.predecessor] - link.lag
            yield Arc(link.predecessor, link.successor, slack, link.from_finish, link.to_finish)


def _projects(schedule: Schedule) -> Iterator[Arc]:
    problem, finishes = schedule.problem, schedule.project_finish
    for task, _, placement in schedule.open:
        yield Arc(task.index, project_node(problem, task.project), finishes[task.project] - schedule.finish[task.index])
        for other in () if task.started else problem.projects[task.project].after:
            if other in finishes:
                yield Arc(project_node(problem, other), task.index, placement.start - finishes[other])
    last = max(finishes.values(), default=0)
    for project, finish in finishes.items():
        yield Arc(project_node(problem, project), end_node(problem), last - finish)


def _in_order(arcs: list[Arc], nodes: int) -> list[Arc]:
    """Each arc after those that lead to it.

    Links form no loop, but a handover can close one with a link that points back in time. A longest path takes each
    backward arc of the loop at most once, so that many more rounds settle every scenario that can be played at all.
    """
    into: list[list[Arc]] = [[] for _ in range(nodes)]
    for arc in arcs:
        into[arc.target].append(arc)
    ordered: list[Arc] = []
    for group in components([[arc.source for arc in incoming] for incoming in into]):
        if len(group) == 1:
            ordered += into[group[0]]
            continue
        place = {node: k for k, node in enumerate(reversed(group))}
        loop = [arc for node in place for arc in into[node]]
        backward = {arc.target for arc in loop if place.get(arc.source, -1) >= place[arc.target]}
        ordered += loop * (1 + len(backward))
    return ordered
