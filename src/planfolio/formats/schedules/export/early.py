"""The dates that a portfolio has before it is solved."""

from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Link, Problem
from planfolio.problem.network import network
from planfolio.scoring.schedule import Schedule


def early_schedule(problem: Problem) -> Schedule:
    """All work that isn't excluded, in its first mode, as early as links and dates allow and whatever it uses."""
    windows = network(problem)
    into: dict[int, list[Link]] = {}
    for link in windows.links:
        into.setdefault(link.successor, []).append(link)
    ends: dict[int, tuple[int, int]] = {}
    project_finish: dict[int, int] = {}
    for index in windows.order:
        task = problem.tasks[index]
        project, duration = problem.projects[task.project], task.modes[0].duration
        if project.excluded and not task.started:
            continue
        bounds = [int(windows.earliest_start[index])]
        bounds += [project_finish.get(other, 0) for other in project.after if not task.started]
        bounds += [
            ends[link.predecessor][link.from_finish] + link.lag - duration * link.to_finish
            for link in into.get(index, ())
            if link.predecessor in ends
        ]
        ends[index] = max(bounds), max(bounds) + duration
        project_finish[project.index] = max(ends[index][1], project_finish.get(project.index, 0))
    return Schedule(problem, Decisions({index: Placement(0, start) for index, (start, _) in ends.items()}))
