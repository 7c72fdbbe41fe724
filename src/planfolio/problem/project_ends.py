"""Which open tasks can't be the first or the last of their project, whatever their dates and delays."""

from typing import NamedTuple

from planfolio.problem.calendars import ALWAYS
from planfolio.problem.model import Link, Problem, Task
from planfolio.problem.network import network


class InnerTasks(NamedTuple):
    never_first: frozenset[int]  # an unstarted task of its project that it needs starts no later
    followed: frozenset[int]  # a task of its project that needs it finishes no sooner
    never_last: frozenset[int]  # such a task can't be left out


def inner_tasks(problem: Problem) -> InnerTasks:
    return problem.derived(_build)


def _build(problem: Problem) -> InnerTasks:
    work, led, followed, never_last = network(problem), set[int](), set[int](), set[int]()
    rank = {task: place for place, task in enumerate(work.order)}
    for link in work.links:
        before, after = problem.tasks[link.predecessor], problem.tasks[link.successor]
        # Only links along the order count, or each task of a loop could stand back for the next.
        if before.project == after.project and rank[before.index] < rank[after.index]:
            if not (before.started or link.to_finish) and _keeps_order(link, before if link.from_finish else None):
                led.add(after.index)
            if link.from_finish and _keeps_order(link, None if link.to_finish else after):
                followed.add(before.index)
                never_last.update(() if after.droppable else [before.index])
    return InnerTasks(frozenset(led), frozenset(followed), frozenset(never_last))


def _keeps_order(link: Link, between: Task | None) -> bool:
    """Whether the lag, with the work of a task that lies between the two ends, can't be negative."""
    if link.lag >= 0 or between is None or link.calendar is not ALWAYS:
        return link.lag >= 0
    return link.lag + min(mode.duration * mode.span.plain for mode in between.modes) >= 0
