"""The tasks that `critical` looks at, and how far each may overrun."""

from collections.abc import Mapping

from planfolio.analyses.critical.graph import Estimate
from planfolio.problem.model import Problem
from planfolio.problem.network import network


def work_of(problem: Problem, planned: Mapping[int, int] | None, stretch: float | None) -> dict[int, Estimate]:
    """`planned` has the modes of a plan's tasks. `stretch` times a duration stands in for a missing worst one."""
    work = {}
    for index, chosen in sorted(_modes(problem, planned).items()):
        mode = problem.tasks[index].modes[chosen]
        worst = mode.duration * (stretch or 1) if mode.worst_duration is None else mode.worst_duration
        work[index] = Estimate(mode.duration, float(worst - mode.duration))
    return work


def _modes(problem: Problem, planned: Mapping[int, int] | None) -> dict[int, int]:
    """A plan's tasks and any that it must have. Without a plan, all that no excluded project rules out."""
    tasks, graph = problem.tasks, network(problem)
    if planned is not None:
        return {k: planned.get(k, 0) for k in graph.order if k in planned or graph.certain[k]}
    needs: dict[int, list[int]] = {}
    for task, predecessor in graph.needs:
        needs.setdefault(task, []).append(predecessor)
    modes: dict[int, int] = {}
    for k in graph.order:
        project = problem.projects[tasks[k].project]
        barred = any(problem.projects[other].excluded for other in (project.index, *project.after))
        if tasks[k].started or (not barred and all(other in modes for other in needs.get(k, ()))):
            modes[k] = 0
    return modes
