"""Who goes first when the projects' own plans are joined. A lower rank goes first."""

from collections.abc import Callable

from planfolio.analyses.compare.alone import Wishes, needed_projects
from planfolio.problem.model import Funding, Problem
from planfolio.problem.network import network
from planfolio.problem.series import Series

Ranks = dict[int, tuple[float, ...]]
"""By task."""


def file_order(problem: Problem, wishes: Wishes) -> Ranks:
    """Projects that must be done come before those that may be dropped."""
    needed = needed_projects(problem)
    owners = {index: problem.tasks[index].project for index in wishes.tasks}
    return {index: (owner not in needed, owner) for index, owner in owners.items()}


def most_total_work(problem: Problem, wishes: Wishes) -> Ranks:
    """A project's work is the sum over its tasks of duration times the renewables used."""
    work = [0.0] * len(problem.projects)
    for index, placement in wishes.tasks.items():
        mode = problem.tasks[index].modes[placement.mode]
        for resource, amount in mode.uses.items():
            if problem.resources[resource].kind == "renewable":
                given = (placement.allocation or {})[resource] if isinstance(amount, Funding) else amount
                if isinstance(given, Series):
                    given = tuple(map(given.at, placement.active(problem.tasks[index])))
                work[problem.tasks[index].project] += sum(given) if isinstance(given, tuple) else given * mode.duration
    return {index: (-work[owner := problem.tasks[index].project], owner) for index in wishes.tasks}


def earliest_late_finish(problem: Problem, wishes: Wishes) -> Ranks:
    return {index: (finish,) for index, finish in _late_finishes(problem, wishes).items()}


def least_slack(problem: Problem, wishes: Wishes) -> Ranks:
    late = _late_finishes(problem, wishes)
    return {index: (late[index] - placed.finish(problem.tasks[index]),) for index, placed in wishes.tasks.items()}


def _late_finishes(problem: Problem, wishes: Wishes) -> dict[int, int]:
    """By the links within each project, back from the finish of its own plan."""
    tasks, work = problem.tasks, network(problem)
    spans = {index: placed.finish(tasks[index]) - placed.start for index, placed in wishes.tasks.items()}
    ends: dict[int, int] = {}
    for index, placed in wishes.tasks.items():
        ends[tasks[index].project] = max(ends.get(tasks[index].project, 0), placed.start + spans[index])
    late = {index: ends[tasks[index].project] for index in spans}
    position = {index: place for place, index in enumerate(work.order)}
    for link in sorted(work.links, key=lambda link: -position[link.successor]):
        before, after = link.predecessor, link.successor
        if before in late and after in late and tasks[before].project == tasks[after].project:
            latest = late[after] - (0 if link.to_finish else spans[after]) - link.lag
            late[before] = min(late[before], latest + (0 if link.from_finish else spans[before]))
    return late


RULES: dict[str, Callable[[Problem, Wishes], Ranks]] = {
    "maxtwk": most_total_work,
    "minlft": earliest_late_finish,
    "minslk": least_slack,
}
