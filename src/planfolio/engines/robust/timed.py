"""A plan in the time-indexed model, which has every rule."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planfolio.engines.milp import dates, metrics, money
from planfolio.engines.milp.build import build
from planfolio.engines.milp.events import Event
from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.milp.quality import off_target
from planfolio.engines.milp.resources import synergy_use
from planfolio.engines.robust.frame import Frame, Outline, Planned
from planfolio.engines.robust.ranged import NOTHING, Ranged, total
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Mode, Problem, peak
from planfolio.problem.series import Floats
from planfolio.scoring.risk.arcs import Handover


class Worth(NamedTuple):
    """Flows at their present value for the planned dates."""

    amount: Ranged
    assured: float = 0.0  # if positive, the least that they come to whenever their task or project is scheduled


class Timed(Frame):
    holds_back = True

    def __init__(self, problem: Problem) -> None:
        self.model = model = build(problem)
        super().__init__(problem, model.program, model.mitigations)
        self.tasks = {index: self._planned(index) for index in self.work.order if model.runs[index]}
        self._outlines: dict[int, Outline] = {}

    def _planned(self, index: int) -> Planned:
        model, runs, scheduled = self.model, self.model.runs[index], self.model.scheduled[index]
        start = self._date(dates.task_start(model, index), scheduled)
        span = Ranged.choice([(run.mode.duration, run.chosen) for run in runs], sure=scheduled is ONE)
        finish = self._date(dates.task_finish(model, index), scheduled)
        if self.problem.tasks[index].splittable:
            span = (finish - start).within(span.least, np.inf)
        modes = [(run.mode, run.chosen) for run in runs]
        return Planned(scheduled, modes, start, span, finish, np.concatenate([run.columns for run in runs]))

    def _date(self, event: Event, occurs: Linear) -> Ranged:
        """One column for it, since every scenario refers to it."""
        date = Ranged.new(self.program, event.first if occurs is ONE else 0, event.last)
        self.program.equal(date.value, event.time())
        return date

    def outline(self, project: int) -> Outline:
        if project not in self._outlines:
            working, completing = dates.working(self.model, project), dates.completing(self.model, project)
            finish = self._date(dates.project_finish(self.model, project), working)
            self._outlines[project] = Outline(self.open_tasks(project), working, completing, finish)
        return self._outlines[project]

    def metric(self, name: str) -> Linear:
        return metrics.metric(self.model, name)

    def steady_cost(self) -> Linear:
        for_quality = (self.quality_charge(project.index).value for project in self.problem.projects)
        return add([self.metric("investment"), *for_quality])

    def quality_charge(self, project: int) -> Ranged:
        return total(Ranged(points.amount, 0, points.most) * price for points, price in off_target(self.model, project))

    def unmoved_worth(self) -> Linear:
        """The present value of what no scenario moves."""
        model, problem = self.model, self.problem
        tied = [money.cashflows(model, task, sign) * sign for task in problem.tasks if task.started for sign in (1, -1)]
        shared = [synergy_use(model, r.index) * -r.unit_cost for r in problem.resources if r.unit_cost]
        return self._present(add([*tied, *shared, money.synergy_cash(model), -money.mitigation_costs(model)]))

    def start_flows(self, index: int) -> Worth:
        """What moves with a task's start."""
        model, task, runs = self.model, self.problem.tasks[index], self.model.runs[index]
        flows = [-(money.task_cost(model, run) + money.unit_costs(model, run)) for run in runs]
        flows += [money.cashflows(model, task, sign) * sign for sign in (() if task.started else (1, -1))]
        amounts = [[-self._most_for_units(run.mode), -run.mode.cost, *run.mode.cashflows] for run in runs]
        paid = min(sum(min(0.0, amount) for amount in own) for own in amounts)
        received = max(sum(max(0.0, amount) for amount in own) for own in amounts)
        highest = self._factor(dates.task_start(model, index).first)
        return Worth(Ranged(self._present(add(flows)), paid * highest, received * highest))

    def revenue(self, index: int) -> Worth:
        runs, finish = self.model.runs[index], dates.task_finish(self.model, index)
        size = Ranged.choice([(run.mode.revenue, run.chosen) for run in runs]) * self._factor(finish.first)
        worth = replace(size, value=self._present(add(run.finish.pulses * run.mode.revenue for run in runs)))
        return Worth(worth, min(run.mode.revenue for run in runs) * self._factor(finish.last))

    def project_revenue(self, project: int) -> Worth:
        if not (revenue := self.problem.projects[project].revenue):
            return Worth(NOTHING)
        outline, finish = self.outline(project), dates.project_finish(self.model, project)
        worth = Ranged(self._present(money.completion(self.model, project)), 0, self._factor(finish.first)) * revenue
        return Worth(worth, revenue * self._factor(finish.last) * (outline.completing is outline.working))

    def at_task_finish(self, index: int, amount: Ranged) -> Worth:
        return self._falling_at(dates.task_finish(self.model, index), amount)

    def at_project_finish(self, project: int, amount: Ranged) -> Worth:
        return self._falling_at(dates.project_finish(self.model, project), amount)

    def at_project_start(self, project: int, amount: Ranged) -> Worth:
        return self._falling_at(dates.project_start(self.model, project), amount)

    def project_start(self, project: int) -> Ranged:
        event = dates.project_start(self.model, project)
        return Ranged(event.time(), 0, event.last)

    def _falling_at(self, event: Event, amount: Ranged) -> Worth:
        """The amount must be 0 if the event doesn't happen."""
        least, most = min(0.0, amount.least), max(0.0, amount.most)
        if least == most or self.problem.finance.discount == 1:
            return Worth(amount)
        shares = self.program.amounts(event.span, least, most)
        for bound, sign in ((most, 1), (least, -1)):
            if bound:
                self.program.at_most(shares * sign, event.pulses * abs(bound), event.span)
        self.program.equal(shares.total(), amount.value)
        return Worth(Ranged(self._present(shares), least * self._factor(event.first), most * self._factor(event.first)))

    def _factor(self, time: int) -> float:
        return self.problem.finance.discount ** (time - self.problem.now)

    def _present(self, flows: Linear) -> Linear:
        factors = self.problem.finance.discount ** (flows.rows - self.problem.now).astype(float)
        return Linear(flows.rows, flows.columns, flows.factors * factors).total()

    def _most_for_units(self, mode: Mode) -> float:
        prices = (self.problem.resources[resource].unit_cost * peak(amount) for resource, amount in mode.uses.items())
        return sum(prices) * max(1, mode.duration)

    def decisions(self, solution: Floats, handovers: Sequence[Handover]) -> Decisions:
        return replace(self.model.decisions(solution), handovers=tuple(handovers))

    def values(self, decisions: Decisions) -> Floats:
        """By column, with that plan's values in its tasks' and mitigations' flags."""
        values = np.zeros(self.program.column_count)
        values[self.model.deciding] = self.model.pattern(decisions)
        return values

    def refine(self, solution: Floats) -> bool:
        return self.model.refine(solution)
