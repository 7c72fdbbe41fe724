"""A plan in the time-indexed model, which has every rule."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planfolio.engines.milp import dates, metrics, money
from planfolio.engines.milp.build import build
from planfolio.engines.milp.events import Event, falling_at
from planfolio.engines.milp.linear import ONE, ZERO, Linear, add
from planfolio.engines.milp.quality import off_target
from planfolio.engines.milp.ranged import NOTHING, Ranged, total
from planfolio.engines.milp.runs import Run
from planfolio.engines.robust.master.first_stage import FirstStage, PlannedProject, PlannedTask, Way
from planfolio.engines.robust.scope import Resolution
from planfolio.problem.decisions import Decisions
from planfolio.problem.flows import Tie, mode_flows, price, project_flows, tied
from planfolio.problem.model import Problem, peak
from planfolio.problem.series import Floats
from planfolio.scoring.risk.arcs import Handover
from planfolio.scoring.risk.handovers import room


class Worth(NamedTuple):
    """Flows at their present value for the planned dates."""

    amount: Ranged
    assured: float = 0.0  # if positive, the least that they come to whenever their task or project is scheduled


class TimeIndexed(FirstStage):
    holds_back = True

    def __init__(self, problem: Problem, resolution: Resolution) -> None:
        self.model = model = build(problem)
        super().__init__(problem, model.program, model.mitigations, resolution)
        self.tasks = {index: self._planned(index) for index in self.work.order if model.runs[index]}
        self._projects: dict[int, PlannedProject] = {}

    def _planned(self, index: int) -> PlannedTask:
        model, runs, scheduled = self.model, self.model.runs[index], self.model.scheduled[index]
        start = self._date(dates.task_start(model, index), scheduled)
        ways = [Way(run.mode, run.variant.span, run.chosen, self._seats(run)) for run in runs]
        span = Ranged.choice([(max(n for _, n in way.parts), way.flag) for way in ways], sure=scheduled is ONE)
        finish = self._date(dates.task_finish(model, index), scheduled)
        if self.problem.tasks[index].splittable and all(way.span.plain for way in ways):
            span = (finish - start).within(span.least, np.inf)
        return PlannedTask(scheduled, ways, start, span, finish)

    def _seats(self, run: Run) -> list[tuple[int, float, Linear]]:
        needs = zip(run.mode.needs, self.model.seats.get(run, ()), strict=True)
        filled = ((k, need.share, own.columns) for need, seats in needs for k, own in seats.items())
        return [(k, share, Linear.of(np.array([column]))) for k, share, columns in filled for column in columns]

    def room(self, resource: int) -> Ranged:
        least, most = room(self.problem.resources[resource], 0), super().room(resource).most
        return Ranged(ONE * least + self.model.hired.get(resource, ZERO), least, most)

    def _date(self, event: Event, occurs: Linear) -> Ranged:
        """One column for it, since every scenario refers to it."""
        date = Ranged.new(self.program, event.first if occurs is ONE else 0, event.last)
        self.program.equal(date.value, event.time())
        return date

    def project(self, project: int) -> PlannedProject:
        if project not in self._projects:
            working, completing = dates.working(self.model, project), dates.completing(self.model, project)
            finish = self._date(dates.project_finish(self.model, project), working)
            self._projects[project] = PlannedProject(self.open_tasks(project), working, completing, finish)
        return self._projects[project]

    def metric(self, name: str) -> Linear:
        return metrics.metric(self.model, name)

    def receipts(self) -> Linear:
        """All that comes in and is no part of `cost`, undiscounted."""
        return money.net_flows(self.model).total() + self.metric("cost")

    @cached_property
    def steady_cost(self) -> Linear:  # type: ignore[override]
        for_quality = (self.quality_charge(project.index).value for project in self.problem.projects)
        return add([self.metric("investment"), *for_quality])

    def quality_charge(self, project: int) -> Ranged:
        return total(points * price for points, price in off_target(self.model, project))

    def unmoved_flows(self) -> Linear:
        """By instant, what no scenario moves."""
        started = [task.index for task in self.problem.tasks if task.started]
        tied = [money.task_money(self.model, index, lambda flow: flow.tie is Tie.DATE) for index in started]
        return add([*tied, money.shared_money(self.model)])

    def start_flows(self, index: int) -> Linear:
        """By instant, what moves with a task's start."""
        return money.task_money(self.model, index, lambda flow: flow.tie in (Tie.START, Tie.ACTIVE, Tie.USE))

    def start_range(self, index: int) -> tuple[float, float]:
        """The most that those flows pay, as a negative amount, and the most that they receive."""
        amounts = [self._most_from_start(index, way) for way in self.tasks[index].ways]
        return min(np.minimum(0.0, own).sum() for own in amounts), max(np.maximum(0.0, own).sum() for own in amounts)

    def start_worth(self, index: int) -> Worth:
        highest = self._factor(dates.task_start(self.model, index).first)
        paid, received = self.start_range(index)
        worth = money.present_value(self.problem, self.start_flows(index))
        return Worth(Ranged(worth, paid * highest, received * highest))

    def task_revenue(self, index: int) -> Ranged:
        return Ranged.choice([(self._revenue(run), run.chosen) for run in self.model.runs[index]])

    def revenue_worth(self, index: int) -> Worth:
        runs, finish = self.model.runs[index], dates.task_finish(self.model, index)
        worth = money.present_value(self.problem, add(run.finish.pulses * self._revenue(run) for run in runs))
        size = self.task_revenue(index) * self._factor(finish.first)
        return Worth(replace(size, value=worth), min(map(self._revenue, runs)) * self._factor(finish.last))

    def _revenue(self, run: Run) -> float:
        return tied(mode_flows(self.problem, run.task, run.mode), Tie.FINISH)

    def project_revenue(self, project: int) -> Worth:
        if not (revenue := tied(project_flows(self.problem.projects[project]), Tie.FINISH)):
            return Worth(NOTHING)
        outline, finish = self.project(project), dates.project_finish(self.model, project)
        discount = money.present_value(self.problem, money.completion(self.model, project))
        worth = Ranged(discount, 0, self._factor(finish.first)) * revenue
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
        if least == most:
            return Worth(amount)
        worth = money.present_value(self.problem, falling_at(self.program, event, amount))
        return Worth(Ranged(worth, least * self._factor(event.first), most * self._factor(event.first)))

    def _factor(self, time: int) -> float:
        return self.problem.finance.discount ** (time - self.problem.now)

    def _most_from_start(self, index: int, way: Way) -> list[float]:
        """The most that each of its `start_flows` comes to."""
        problem, periods = self.problem, max(1, way.mode.duration)
        times, own = {Tie.START: 1, Tie.ACTIVE: periods}, mode_flows(problem, problem.tasks[index], way.mode)
        uses = [*((k, peak(amount)) for k, amount in way.mode.uses.items()), *(seat[:2] for seat in way.seats)]
        for_units = sum(price(problem.resources[resource]) * amount for resource, amount in uses) * periods
        return [-for_units, *(flow.amount * times.get(flow.tie, 0) for flow in own)]

    def decisions(self, solution: Floats, handovers: Sequence[Handover]) -> Decisions:
        return replace(self.model.decisions(solution), handovers=tuple(handovers))

    def refine(self, solution: Floats) -> bool:
        return self.model.refine(solution)
