"""The least time that each project's remaining work takes, wherever it starts."""

from planfolio.problem.calendars import ALWAYS
from planfolio.problem.model import Mode, Problem
from planfolio.problem.network import network
from planfolio.problem.spans import ApartSpan


def shortest_spans(problem: Problem) -> list[int]:
    """For each project, the longest chain of the open tasks that it can't do without."""
    return problem.derived(_build)


def least_length(mode: Mode) -> int:
    return (
        max(part.duration for part in mode.span.parts.values()) if isinstance(mode.span, ApartSpan) else mode.duration
    )


def _build(problem: Problem) -> list[int]:
    work, tasks = network(problem), problem.tasks
    shortest = {t.index: min(map(least_length, t.modes)) for t in tasks if not (t.droppable or t.done)}
    ends = {index: [0, duration] for index, duration in shortest.items()}  # the least start and finish
    rank = {task: place for place, task in enumerate(work.order)}
    for link in sorted(work.links, key=lambda link: rank[link.successor]):
        leader, follower = link.predecessor, link.successor
        if link.lag < 0 and link.calendar is not ALWAYS:
            continue  # days off lengthen a lead
        if leader in ends and follower in ends and tasks[leader].project == tasks[follower].project:
            own = ends[follower]
            own[link.to_finish] = max(own[link.to_finish], ends[leader][link.from_finish] + link.lag)
            own[1] = max(own[1], own[0] + shortest[follower])
    return [max((ends[k][1] for k in project.tasks if k in ends), default=0) for project in problem.projects]
