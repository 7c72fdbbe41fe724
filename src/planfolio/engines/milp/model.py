"""The columns that decide a plan, and the way from a solution to a plan and back. `build` adds the rules."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, TypeVarTuple

import numpy as np

from planfolio.engines.milp.linear import ONE, ZERO, Linear, add
from planfolio.engines.milp.program import Program
from planfolio.engines.milp.runs import Run, Window, runs_of
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Funding, Problem, Project, Range, Task
from planfolio.problem.network import Ints, Network
from planfolio.problem.series import Floats

Keys = TypeVarTuple("Keys")
Built = TypeVar("Built")


class Model:
    """Lists go by index in the problem. `work` holds the windows, which may be narrower than the problem's."""

    def __init__(self, problem: Problem, work: Network) -> None:
        self.problem, self.work = problem, work
        self.program = Program()
        self.periods = range(problem.now, max(problem.now, problem.horizon))
        cumulative = _best_cumulative(problem, work)
        self.runs = [self._runs(task, task.index in cumulative) for task in problem.tasks]
        self.selected = [self._selected(project) for project in problem.projects]
        self.scheduled = [self._scheduled(task) for task in problem.tasks]
        self.above_min = {
            (run, resource): self._above_min(run)
            for runs in self.runs
            for run in runs
            for resource, amount in run.mode.uses.items()
            if isinstance(amount, Funding)
        }  # partial funding: in each period, how far it goes from the least (0) to the most (1)
        risks = problem.risks if _mitigations_matter(problem) else ()
        self.mitigations = {risk.index: self.program.columns(len(risk.responses) - 1) for risk in risks}
        self.refiners: list[Callable[[Floats], bool]] = []
        self.built: dict[Hashable, Any] = {}
        runs = [run for runs in self.runs for run in runs]
        self.deciding: Ints = np.concatenate(
            [ZERO.columns, *(run.columns for run in runs), *self.mitigations.values()]
        )  # all else but partial funding follows from these flags

    def _runs(self, task: Task, cumulative: bool) -> list[Run]:
        work, index = self.work, task.index
        if task.done or not work.possible[index]:
            return []
        ends = work.earliest_start, work.latest_start, work.earliest_finish, work.latest_finish
        return runs_of(self.program, task, Window(*(int(end[index]) for end in ends)), cumulative)

    def _selected(self, project: Project) -> Linear:
        if project.required or self.work.certain[project.tasks.start : project.tasks.stop].any():
            return ONE
        return self.program.flags() if any(self.runs[index] for index in project.tasks) else ZERO

    def _scheduled(self, task: Task) -> Linear:
        if task.done or self.work.certain[task.index]:
            return ONE
        if task.droppable:
            return add(run.chosen for run in self.runs[task.index])
        return self.selected[task.project]

    def _above_min(self, run: Run) -> Linear:
        share = self.program.amounts(run.active.span)
        self.program.at_most(share, run.active, run.active.span)
        return share

    def refine(self, solution: Floats) -> bool:
        """Add the rows that were left out until needed, if this solution breaks any. True if it did."""
        return sum(refiner(solution) for refiner in self.refiners) > 0

    def decisions(self, solution: Floats) -> Decisions:
        placed = (run for runs in self.runs for run in runs if run.chosen.value(solution) > 0.5)
        taken = {risk: np.flatnonzero(solution[columns] > 0.5) for risk, columns in self.mitigations.items()}
        return Decisions(
            {run.task.index: self._placement(run, solution) for run in placed},
            {risk: int(responses[0]) + 1 for risk, responses in taken.items() if len(responses)},
        )

    def _placement(self, run: Run, solution: Floats) -> Placement:
        periods = run.periods(solution)
        allocation = {}
        for resource, amount in run.mode.uses.items():
            if isinstance(amount, Funding):
                above = self.above_min[run, resource]
                shares = solution[above.columns[np.array(periods) - above.rows[0]]].tolist()
                allocation[resource] = tuple(
                    _funded(amount, t, share) for t, share in zip(periods, shares, strict=True)
                )
        if isinstance(periods, range):
            return Placement(run.mode_index, periods.start, None, allocation or None)
        paused = periods[-1] - periods[0] >= len(periods)
        return Placement(run.mode_index, periods[0], periods if paused else None, allocation or None)

    def pattern(self, decisions: Decisions) -> Floats:
        """The values of the `deciding` columns in that plan."""
        values = np.zeros(self.program.column_count)
        for index, placement in decisions.tasks.items():
            for run in self.runs[index]:
                if run.mode_index == placement.mode:
                    values[run.columns] = run.pattern(placement.start, placement.active(run.task))
        for risk, columns in self.mitigations.items():
            values[columns] = np.arange(1, len(columns) + 1) == decisions.mitigations.get(risk, 0)
        return values[self.deciding]

    def forbid(self, pattern: Floats) -> None:
        """Rule out the plans whose `deciding` columns have exactly these values."""
        changes = Linear.of(self.deciding).weighted(1 - 2 * pattern).total()
        self.program.require(changes, lower=1 - pattern.sum())


def once(build: Callable[[Model, *Keys], Built]) -> Callable[[Model, *Keys], Built]:
    """Build a part of a model when it is first asked for, so that a model holds only what its problem needs."""

    @wraps(build)
    def cached(model: Model, *keys: *Keys) -> Built:
        if (key := (build, keys)) not in model.built:
            model.built[key] = build(model, *keys)
        return model.built[key]

    return cached


def _best_cumulative(problem: Problem, work: Network) -> set[int]:
    """The tasks that are solved faster as "started by t" than as "starts at t", even in a short window.

    The first keeps links sparse and branches well. With the second the solver sees which long tasks can't overlap.
    """
    crews = {resource.index for resource in problem.resources if resource.capacity is not None}
    long = sum(any(mode.duration > 1 and not crews.isdisjoint(mode.uses) for mode in t.modes) for t in problem.tasks)
    if 2 * long > len(problem.tasks) and "variance" not in problem.aims:
        return set()
    return {end for link in work.links for end in (link.predecessor, link.successor)}


def _funded(funding: Funding, period: int, share: float) -> float:
    least, most = funding.min.at(period), funding.max.at(period)
    return min(most, least + max(0.0, share) * (most - least))


def _mitigations_matter(problem: Problem) -> bool:
    """Without a worst case to improve, a mitigation serves only a limit that demands spending."""
    limits = {metric: problem.limits.get(metric, Range()) for metric in ("investment", "cost", "npv", "min_cash")}
    ends = limits["investment"].min, limits["cost"].min, limits["npv"].max, limits["min_cash"].max
    return problem.robust or bool(np.isfinite(ends).any())
