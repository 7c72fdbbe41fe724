"""A plan without a time index: a flag for each mode, and a number for each start. See `scope` for where it applies."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from planfolio.engines.milp.linear import ONE, ZERO, Linear, add
from planfolio.engines.milp.program import Program
from planfolio.engines.robust.frame import Frame, Outline, Planned
from planfolio.engines.robust.layer import Layer
from planfolio.engines.robust.ranged import Ranged
from planfolio.engines.robust.scope import COMPACT_METRICS, waiting_can_pay
from planfolio.portfolio.metrics import WORST
from planfolio.problem.amounts import payments, total_use
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Link, Problem, Task
from planfolio.problem.series import Floats
from planfolio.scoring.risk.arcs import Handover


class Compact(Frame):
    def __init__(self, problem: Problem) -> None:
        program, problem = Program(), problem.without_limits(problem.limits.keys() - COMPACT_METRICS)
        super().__init__(problem, program, {r.index: program.columns(len(r.responses) - 1) for r in problem.risks})
        self._waits = waiting_can_pay(problem)
        self.holds_back = self._waits or any(k.to_finish or k.max_lag is not None for k in self.work.links)
        self.tasks = {
            index: self._planned(problem.tasks[index]) for index in self.work.order if self.work.certain[index]
        }
        self._one_mitigation_each()
        self._lags()
        self._projects_in_order()
        self._consumables()
        self._budget()
        self._metric_limits()

    def _planned(self, task: Task) -> Planned:
        program, work, index = self.program, self.work, task.index
        columns = program.columns(len(task.modes) if len(task.modes) > 1 else 0)
        flags = [Linear.of(columns[k : k + 1]) for k in range(len(columns))] or [ONE]
        program.equal(add(flags), ONE)
        modes = list(zip(task.modes, flags, strict=True))
        first, last = float(work.earliest_start[index]), float(work.latest_start[index])
        start = Ranged(Linear.of(program.columns(1, first, last, whole=self._waits)), first, last)
        span = Ranged.choice([(mode.duration, flag) for mode, flag in modes], sure=True)
        finish = (start + span).within(float(work.earliest_finish[index]), float(work.latest_finish[index]))
        program.require(finish.value, lower=finish.least, upper=finish.most)
        return Planned(ONE, modes, start, span, finish, columns)

    def _one_mitigation_each(self) -> None:
        for columns in self.mitigations.values():
            self.program.require(Linear.of(columns).total(), upper=1)

    def _lags(self) -> None:
        for link in self.links:
            before, after = self.tasks[link.predecessor], self.tasks[link.successor]
            gap = (after.finish if link.to_finish else after.start) - (
                before.finish if link.from_finish else before.start
            )
            self.program.require(gap.value, lower=link.lag, upper=np.inf if link.max_lag is None else link.max_lag)

    def _projects_in_order(self) -> None:
        for index, planned in self.tasks.items():
            for other in self.projects_before(index):
                self.program.at_most(self._as_planned.project_finish(other).value, planned.start.value)

    def _consumables(self) -> None:
        for resource in self.problem.resources:
            if resource.kind == "consumable" and resource.stock is not None:
                ways = (way for planned in self.tasks.values() for way in planned.modes)
                used = add(flag * total_use(self.problem, mode, resource.index) for mode, flag in ways)
                self.program.limit(used, upper=resource.stock)

    def _budget(self) -> None:
        if self.problem.finance.budget is not None:
            self.program.limit(self.steady_cost(), upper=self.problem.finance.budget)

    def _metric_limits(self) -> None:
        for name, bounds in self.problem.limits.items():
            if name not in WORST:
                self.program.limit(self.metric(name), upper=bounds.max)

    @cached_property
    def _as_planned(self) -> Layer:
        return Layer(self, (), {}, exact=())

    def outline(self, project: int) -> Outline:
        tasks = self.open_tasks(project)
        needed = (self.problem.tasks[index] for index in self.problem.projects[project].tasks)
        complete = all(task.optional or self.work.certain[task.index] for task in needed)
        return Outline(
            tasks, ONE, ONE if complete else ZERO, Ranged.fixed(max(self.tasks[k].finish.least for k in tasks))
        )

    def metric(self, name: str) -> Linear:
        return self.steady_cost() if name == "investment" else self._as_planned.metric(name)

    def steady_cost(self) -> Linear:
        return self._investment

    @cached_property
    def _investment(self) -> Linear:
        problem = self.problem
        ways = [(problem.tasks[k], mode, flag) for k, planned in self.tasks.items() for mode, flag in planned.modes]
        ways += [(task, task.modes[0], ONE) for task in problem.tasks if task.done]
        mitigations = (self.response(r.index, k) * way.cost for r in problem.risks for k, way in enumerate(r.responses))
        return add([*(flag * payments(problem, task, mode) for task, mode, flag in ways), *mitigations])

    def decisions(self, solution: Floats, handovers: Sequence[Handover]) -> Decisions:
        modes = {k: int(solution[task.columns].argmax()) if len(task.columns) else 0 for k, task in self.tasks.items()}
        if self._waits:
            starts = {index: round(planned.start.value.value(solution)) for index, planned in self.tasks.items()}
        else:
            starts = self._earliest(modes, handovers)
        taken = {risk: np.flatnonzero(solution[columns] > 0.5) for risk, columns in self.mitigations.items()}
        return Decisions(
            {index: Placement(modes[index], starts[index]) for index in sorted(self.tasks)},
            {risk: int(numbers[0]) + 1 for risk, numbers in taken.items() if len(numbers)},
            tuple(handovers),
        )

    def _earliest(self, modes: dict[int, int], handovers: Sequence[Handover]) -> dict[int, int]:
        span = {index: self.problem.tasks[index].modes[mode].duration for index, mode in modes.items()}
        starts = {k: int(max(task.start.least, task.finish.least - span[k])) for k, task in self.tasks.items()}
        gaps: dict[int, list[tuple[int, int]]] = {index: [] for index in self.tasks}
        for link in [*self.links, *(Link(giver, taker, True, False, 0, None) for giver, taker in handovers)]:
            offset = link.from_finish * span[link.predecessor] - link.to_finish * span[link.successor]
            gaps[link.successor].append((link.predecessor, offset + link.lag))
            if link.max_lag is not None:
                gaps[link.predecessor].append((link.successor, -offset - link.max_lag))
        for _ in self.tasks:
            before, finishes = dict(starts), dict[int, int]()
            for index, waits in gaps.items():
                for project in self.projects_before(index):
                    if project not in finishes:
                        finishes[project] = max(starts[k] + span[k] for k in self.open_tasks(project))
                    starts[index] = max(starts[index], finishes[project])
                starts[index] = max([starts[index], *(starts[other] + gap for other, gap in waits)])
            if starts == before:
                break
        return starts
