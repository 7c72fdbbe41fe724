"""Robust criticality: which tasks to protect, if only so many can be and so many others overrun.

`graph` draws the network, `paths` scores one protection exactly, `search` and `program` find the best one for a pair,
and `grid` lets the pairs help each other.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from planfolio.analyses.critical.graph import END, Estimate, Graph, graph_of
from planfolio.analyses.critical.grid import WHOLE_UP_TO, Grid, Pair, grid_pairs, most_delays
from planfolio.analyses.critical.paths import from_origin, to_end
from planfolio.analyses.critical.work import work_of
from planfolio.analyses.executors import open_pool
from planfolio.analyses.precedence import refuse_loops
from planfolio.errors import Fault, InputError
from planfolio.planning.settings import Settings
from planfolio.problem.model import Problem
from planfolio.results.base import Frozen
from planfolio.results.criticality import Criticality, NetworkTask, Protection

__all__ = ["protections"]


def protections(
    problem: Problem,
    pair: Pair | None,
    planned: Mapping[int, int] | None,
    stretch: float | None,
    settings: Settings,
    scheduler: str | None,
) -> Protection | Criticality:
    """One pair, or else the grid. See `work_of` for `planned` and `stretch`."""
    refuse_loops(problem, "critical")
    with open_pool(settings, scheduler) as pool:
        work = work_of(problem, planned, stretch)
        graph = graph_of(problem, work)
        if pair and min(pair[1], graph.depth) > most_delays(graph):
            limit = f"at most {most_delays(graph):,} overruns, or at least {graph.depth:,}"
            raise InputError(Fault("delays", f"On a network of this size, ask for {limit}."))
        pairs = [pair] if pair else grid_pairs(graph, len(work))
        grid = Grid(graph, pairs, settings.gap)
        grid.solve(pool)
    cells = tuple(_protection(problem, grid, each) for each in pairs)
    tasks = _network_tasks(problem, graph, work)
    path = tuple(task.ref for task in sorted(tasks, key=lambda task: (task.start, task.finish)) if task.critical)
    warnings = (*_doubts(problem, work), *pool.warnings)
    if pair:
        return replace(cells[0], critical_path=path, tasks=tasks, warnings=warnings)
    counts = Counter(ref for cell in cells for ref in cell.protected)
    return Criticality(
        status="optimal" if all(cell.status == "optimal" for cell in cells) else "feasible",
        nominal=grid.nominal,
        thinned=len(work) > WHOLE_UP_TO,
        grid=cells,
        frequency=Frozen(sorted(((task.ref, counts[task.ref]) for task in tasks), key=lambda item: -item[1])),
        critical_path=path,
        tasks=tasks,
        warnings=warnings,
    )


def _protection(problem: Problem, grid: Grid, pair: Pair) -> Protection:
    best = grid.best(pair)
    duration = round(best.duration, 9)
    return Protection(
        *pair,
        nominal=grid.nominal,
        duration=duration,
        protected=tuple(problem.tasks[k].ref for k in sorted(best.protected)),
        delayed=tuple(problem.tasks[k].ref for k in best.delayed),
        status="optimal" if grid.proved(pair) else "feasible",
        bound=round(grid.bound(pair), 9),
        unprotected=round(grid.best((0, pair[1])).duration, 9),
        finish_date=problem.clock.finish_date(math.ceil(duration)) if problem.clock else None,
    )


def _network_tasks(problem: Problem, graph: Graph, work: Mapping[int, Estimate]) -> tuple[NetworkTask, ...]:
    behind, ahead = (table(graph, graph.overrun, 0)[:, 0].astype(int).tolist() for table in (from_origin, to_end))
    tasks = []
    for index, (duration, overrun) in work.items():
        task, start = problem.tasks[index], behind[graph.start_node[index]]
        if index in graph.finish_node:
            start = max(start, behind[graph.finish_node[index]] - duration)
        slack = behind[END] - start - ahead[graph.start_node[index]]
        timed = NetworkTask(task.ref, task.name, start, start + duration, round(overrun, 9), slack, critical=not slack)
        tasks.append(_dated(problem, timed))
    return tuple(tasks)


def _dated(problem: Problem, task: NetworkTask) -> NetworkTask:
    """A milestone marks the end of the work before it, if there is any."""
    if (clock := problem.clock) is None:
        return task
    last = clock.finish_date(task.finish) if task.finish > problem.now else clock.start_date(task.start)
    return replace(
        task, start_date=clock.start_date(task.start) if task.start < task.finish else last, finish_date=last
    )


def _doubts(problem: Problem, work: Mapping[int, Estimate]) -> list[str]:
    doubts = []
    if work and not any(estimate.overrun for estimate in work.values()):
        doubts.append("No task can overrun. Give tasks a `worst_duration`, or fill them in with --pert 0.8,1,1.4.")
    if any(link.max_lag is not None and link.successor in work for link in problem.links):
        doubts.append("Maximum lags are ignored: only minimum lags pass an overrun on.")
    return doubts
