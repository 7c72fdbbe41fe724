"""The links that the bound keeps. Without a loop among them, the best choice at given prices is found exactly."""

from collections.abc import Iterator
from typing import NamedTuple

from planfolio.engines.lagrangian.choices import NONE, Choices
from planfolio.problem.arrays import Records, record, records
from planfolio.problem.model import Link, Problem
from planfolio.problem.network import network

# `leads`: the node is the predecessor. `own_finish`, `parent_finish`: which end of each the link joins.
# `lag` and `table` bound its end by the parent's, as in `choices.LINK`.
# `needs`: the node is present only with its parent. `needed`: the other way round.
BRANCH = record(ints="node parent leads own_finish parent_finish lag table needs needed")
NO_LAG = 0, NONE


class Tie(NamedTuple):
    leader: int
    follower: int
    from_finish: bool
    to_finish: bool
    backward: tuple[int, int]  # the lag and the table that bound the leader
    forward: tuple[int, int]
    leader_needs: bool
    follower_needs: bool

    def seen_from(self, node: int) -> tuple[int, ...]:
        if node == self.leader:
            return 1, self.from_finish, self.to_finish, *self.backward, self.leader_needs, self.follower_needs
        return 0, self.to_finish, self.from_finish, *self.forward, self.follower_needs, self.leader_needs


def forest(problem: Problem, choices: Choices, sides: Records) -> Records:
    """A branch for each node that has a mode, parents first. A root's parent is -1."""
    usable = (choices.nodes["end_mode"] > choices.nodes["first_mode"]).tolist()
    leaders = list(range(len(usable)))
    ties: list[list[Tie]] = [[] for _ in usable]

    def find(node: int) -> int:
        while leaders[node] != node:
            leaders[node] = leaders[leaders[node]]
            node = leaders[node]
        return node

    for tie in _ties(problem, choices, sides):
        if usable[tie.leader] and usable[tie.follower] and (one := find(tie.leader)) != (other := find(tie.follower)):
            leaders[one] = other
            ties[tie.leader].append(tie)
            ties[tie.follower].append(tie)
    return records([*_branches(ties, usable)], BRANCH)


def _branches(ties: list[list[Tie]], unseen: list[bool]) -> Iterator[tuple[int, ...]]:
    for root in reversed(range(len(ties))):
        if unseen[root]:
            unseen[root], parents = False, [root]
            yield root, -1, 0, 0, 0, 0, NONE, 0, 0
            while parents:
                parent = parents.pop()
                for tie in ties[parent]:
                    if unseen[node := tie.leader + tie.follower - parent]:
                        unseen[node] = False
                        parents.append(node)
                        yield node, parent, *tie.seen_from(node)


def _ties(problem: Problem, choices: Choices, sides: Records) -> Iterator[Tie]:
    """The most telling first: each task's most critical way to its project's finish, and then whatever else fits."""
    work, tasks, count = network(problem), problem.tasks, len(problem.tasks)
    latest = work.latest_start.tolist()
    bounds = zip(sides[["high", "highs"]][::2].tolist(), sides[["low", "lows"]][1::2].tolist(), strict=True)
    links = [_link(problem, link, *pair) for link, pair in zip(work.links, bounds, strict=False)]
    links.sort(key=lambda link: latest[link.follower] - link.forward[0])
    yield from (_belonging(problem, t.index) for t in tasks if t.droppable and problem.projects[t.project].allocation)
    followed = set()
    for link in links:
        leader, follower = tasks[link.leader], tasks[link.follower]
        if (
            leader.project == follower.project
            and leader.index not in followed
            and leader.droppable >= follower.droppable
        ):
            followed.add(leader.index)
            yield link
    last = [task for task in tasks if task.index not in followed]
    dated = (choices.nodes["first_finish"] < choices.nodes["last_finish"])[count:].tolist()
    yield from (_belonging(problem, task.index) for task in last if dated[task.project])
    yield from links
    yield from (_belonging(problem, task.index) for task in last if not dated[task.project])  # links say more here
    for project in problem.projects:
        unstarted = [k for k in project.tasks if not tasks[k].started]
        for other in project.after if unstarted else ():
            first = min(unstarted, key=lambda k: (tasks[k].droppable, latest[k]))
            yield Tie(
                count + other, first, False, False, NO_LAG, NO_LAG, False, problem.projects[other].actual_start is None
            )


def _belonging(problem: Problem, index: int) -> Tie:
    task = problem.tasks[index]
    return Tie(index, len(problem.tasks) + task.project, True, False, NO_LAG, NO_LAG, True, not task.droppable)


def _link(problem: Problem, link: Link, backward: tuple[int, int], forward: tuple[int, int]) -> Tie:
    leader, follower = problem.tasks[link.predecessor], problem.tasks[link.successor]
    together = leader.project == follower.project and not follower.droppable
    return Tie(leader.index, follower.index, link.from_finish, link.to_finish, backward, forward, together, True)
