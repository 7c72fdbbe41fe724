"""The columns that decide a plan, and the way from a solution to a plan and back. `build` adds the rules."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from functools import partial, wraps
from itertools import islice
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

import numpy as np

from planfolio.engines.common.windows import window_of
from planfolio.engines.milp.linear import ONE, ZERO, Linear, add
from planfolio.engines.milp.program import Program
from planfolio.engines.milp.runs import Run, runs_of
from planfolio.engines.milp.totals import Total
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.flows import spending_demanded
from planfolio.problem.model import Funding, Need, Problem, Project, Task
from planfolio.problem.network import Ints, Network
from planfolio.problem.series import Floats

Keys = TypeVarTuple("Keys")
Built = TypeVar("Built")


class Seats(NamedTuple):
    """The seats of one need that one resource fills. The k-th flag is 1 if they are more than k."""

    columns: Ints

    @property
    def count(self) -> Linear:  # type: ignore[override]
        return Linear.of(self.columns).total()

    @property
    def any(self) -> Linear:
        return Linear.of(self.columns[:1])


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
            (run, resource): self._above_min(run.part(resource).active)
            for runs in self.runs
            for run in runs
            for resource, amount in run.mode.uses.items()
            if isinstance(amount, Funding)
        }  # partial funding: in each period, how far it goes from the least (0) to the most (1)
        risks = problem.risks if problem.robust or spending_demanded(problem) else ()  # else no mitigation pays
        self.mitigations = {risk.index: self.program.at_most_one(len(risk.responses) - 1) for risk in risks}
        runs = [run for runs in self.runs for run in runs]
        self.seats = {run: [self._seats(run, need) for need in run.mode.needs] for run in runs if run.mode.needs}
        hires = {r.index: r.hire.max for r in problem.resources if r.hire and r.hire.max}
        self.hired = {index: Linear.of(self.program.columns(1, upper=most)) for index, most in hires.items()}
        # A no-good cut needs flags.
        self.hire_bits = {index: self.program.columns(most.bit_length()) for index, most in hires.items()}
        self.refiners: list[Callable[[Floats], bool]] = []
        self.totals: list[Total] = []  # of the resources whose variance counts
        self.concave_part = 0.0  # the most that those totals add to the variance
        self.built: dict[Hashable, Any] = {}
        self.deciding: Ints = np.concatenate(
            [ZERO.columns, *map(self.columns_of, runs), *self.mitigations.values(), *self.hire_bits.values()]
        )  # all else but partial funding follows from these flags

    def _runs(self, task: Task, cumulative: bool) -> list[Run]:
        if task.done or not self.work.possible[task.index]:
            return []
        return runs_of(self.program, task, window_of(self.work, task.index), cumulative)

    def _selected(self, project: Project) -> Linear:
        if project.required or self.work.has_certain(project):
            return ONE
        return self.program.flags() if any(self.runs[index] for index in project.tasks) else ZERO

    def _scheduled(self, task: Task) -> Linear:
        if task.done or self.work.certain[task.index]:
            return ONE
        if task.droppable:
            return add(run.chosen for run in self.runs[task.index])
        return self.selected[task.project]

    def _above_min(self, active: Linear) -> Linear:
        share = self.program.amounts(active.span)
        self.program.at_most(share, active, active.span)
        return share

    def _seats(self, run: Run, need: Need) -> dict[int, Seats]:
        seats = {}
        for resource in (self.problem.resources[index] for index in run.variant.candidates(need)):
            if most := min(need.seats, resource.seats()):
                flags = self.program.columns(most)
                self.program.at_most(Linear.of(flags[1:]), Linear.of(flags[:-1]), range(most - 1))
                seats[resource.index] = Seats(flags)
        return seats

    def resources_of(self, run: Run) -> list[int]:
        """Those that it uses, and those that it may be staffed with."""
        return list(dict.fromkeys([*run.mode.uses, *(k for seats in self.seats.get(run, ()) for k in seats)]))

    def columns_of(self, run: Run) -> Ints:
        """The flags that decide its dates and its staff."""
        return np.concatenate([run.columns, *(own.columns for x in self.seats.get(run, ()) for own in x.values())])

    def refine(self, solution: Floats) -> bool:
        """Add the rows that were left out until needed, if this solution breaks any. True if it did."""
        return sum(refiner(solution) for refiner in self.refiners) > 0

    def decisions(self, solution: Floats) -> Decisions:
        placed = (run for runs in self.runs for run in runs if run.chosen.value(solution) > 0.5)
        return Decisions(
            {run.task.index: self._placement(run, solution) for run in placed},
            responses_taken(self.mitigations, solution),
            hired={index: count for index, hired in self.hired.items() if (count := round(hired.value(solution)))},
        )

    def _placement(self, run: Run, solution: Floats) -> Placement:
        counts = ((k, own.count.value(solution)) for seats in self.seats.get(run, ()) for k, own in seats.items())
        staff = tuple(resource for resource, count in counts for _ in range(round(count)))
        periods, span = run.periods(solution), run.mode.staffed(staff).span
        chosen = periods if len(periods) > 1 and periods[-1] >= span.finish(periods[0]) else None
        allocation = {}
        for resource, amount in run.mode.uses.items():
            if isinstance(amount, Funding):
                above, active = self.above_min[run, resource], chosen or span.of(resource).active(periods[0])
                shares = solution[above.columns[np.array(active) - above.rows[0]]].tolist()
                allocation[resource] = tuple(map(partial(_funded, amount), active, shares))
        return Placement(run.mode_index, periods[0], chosen, allocation or None, staff)

    def pattern(self, decisions: Decisions) -> Floats:
        """The values of the `deciding` columns in that plan."""
        values = np.zeros(self.program.column_count)
        for index, placement in decisions.tasks.items():
            for run in (run for run in self.runs[index] if run.variant.admits(placement.mode, placement.staff)):
                values[run.columns] = run.pattern(placement.start, placement.active(run.task))
                staff = iter(placement.staff)
                for need, seats in zip(run.mode.needs, self.seats.get(run, ()), strict=True):
                    for resource, count in Counter(islice(staff, need.seats)).items():
                        values[seats[resource].columns[:count]] = 1
        for risk, columns in self.mitigations.items():
            values[columns] = np.arange(1, len(columns) + 1) == decisions.mitigations.get(risk, 0)
        for resource, bits in self.hire_bits.items():
            values[bits] = decisions.hired.get(resource, 0) >> np.arange(len(bits)) & 1
        return values[self.deciding]


def responses_taken(mitigations: Mapping[int, Ints], solution: Floats) -> dict[int, int]:
    return {risk: int(k) + 1 for risk, flags in mitigations.items() for k in np.flatnonzero(solution[flags] > 0.5)}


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
