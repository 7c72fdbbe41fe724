"""The master problem: the best plan against the scenarios seen so far."""

import math

import numpy as np

from planfolio.engines.milp.linear import Linear
from planfolio.engines.milp.matrix import Matrix
from planfolio.engines.robust.cuts import Cut
from planfolio.engines.robust.master.cash import Cash
from planfolio.engines.robust.master.compact import Compact
from planfolio.engines.robust.master.discounting import Discounting
from planfolio.engines.robust.master.occurrence import impacts
from planfolio.engines.robust.master.partial_order import PartialOrder, all_pairs
from planfolio.engines.robust.master.scenario_block import Push, ScenarioBlock
from planfolio.engines.robust.master.time_indexed import TimeIndexed
from planfolio.engines.robust.scope import (
    Stage,
    dates_flows,
    delay_can_help,
    pushing_can_pay,
    worst_aims,
)
from planfolio.portfolio.metrics import WORST, sign
from planfolio.problem.decisions import Decisions
from planfolio.problem.flows import overhead
from planfolio.problem.limits import ceiling
from planfolio.problem.model import Problem
from planfolio.problem.series import Floats


class Master:
    """All values have the sign that makes lower better.

    Without a partial `order`, handovers are left out. They only ever push tasks, so the master still bounds every plan
    provided that it lets any task be pushed wherever that would help.
    """

    def __init__(self, problem: Problem, stage: Stage) -> None:
        plan = TimeIndexed(problem, stage.resolution) if stage.timed else Compact(problem, stage.resolution)
        order = (
            PartialOrder(plan, all_pairs(plan, needed_only=not pushing_can_pay(problem))) if stage.handovers else None
        )
        self.plan, self.order, self.problem, self.program = plan, order, plan.problem, plan.program
        self.cuts: list[Cut] = []
        self._coarse = False

        self._pushes = [Push(link) for link in plan.links] + (order.pushes if order else [])
        self._worst = {name: self._worst_column(name) for name in worst_aims(self.problem)}
        name = self.problem.objective[0]
        self._objective = self._worst[name] if name in WORST else plan.metric(name) * sign(name)

    def _worst_column(self, metric: str) -> Linear:
        """It is no better than in any cut's scenario, nor than as planned."""
        planned = self.plan.metric(metric.removeprefix("worst_")) * sign(metric)
        worst = self.program.amounts(lower=-math.inf, upper=math.inf, size=np.abs(planned.factors).max(initial=1))
        self.program.at_most(planned, worst)
        self.program.limit(worst, upper=ceiling(self.problem, metric))
        return worst

    def lacks(self, cut: Cut) -> bool:
        return cut.metric in self._worst and cut not in self.cuts and not self._beyond_calendars(cut.metric)

    def _beyond_calendars(self, metric: str) -> bool:
        """Days off can put a payment off further than a block can tell, so only the planned value bounds these."""
        return self.plan.has_calendars and dates_flows(self.problem, metric)

    def add(self, cut: Cut) -> bool:
        """False if it has that cut already, or no use for it."""
        if not self.lacks(cut):
            return False
        self.cuts.append(cut)
        plan, helps = self.plan, delay_can_help(self.problem, cut.metric)
        exact = self._exact_tasks(cut.metric) if helps and self.order and not plan.has_calendars else set()
        block = ScenarioBlock(plan, self._pushes, impacts(plan, cut.order), exact, loose=helps and not self.order)
        if cut.metric in ("worst_npv", "worst_min_cash"):
            self._add_money(block, cut)
        else:
            self.program.at_most(block.metric(cut.metric.removeprefix("worst_")), self._worst[cut.metric])
        return True

    def _add_money(self, block: ScenarioBlock, cut: Cut) -> None:
        plan, worst = self.plan, self._worst[cut.metric]
        assert isinstance(plan, TimeIndexed)
        hits = [hit for risk, number in cut.order for hit in self.problem.risks[risk].responses[number].hits]
        pulled = {link.successor for link in plan.links if link.to_finish}  # by their own delay, to start sooner
        delays = [hit.delay for hit in hits] + [-hit.delay for hit in hits if hit.task in pulled]
        if not dates_flows(self.problem, cut.metric):
            self.program.at_most(block.metric("cost") - plan.receipts(), worst)
        elif cut.metric == "worst_npv":
            discounting = Discounting(plan, block, delays)
            self.program.at_most(-discounting.npv(), worst)
            self._coarse |= discounting.coarse
        elif (cash := Cash(plan, block, delays)).fits:
            self.program.at_most(-cash.levels(), worst.over(cash.instants), cash.instants)

    @property
    def coarse(self) -> bool:
        """Whether a finer resolution would make it more exact."""
        return self._coarse or self.plan.time.coarse

    def _exact_tasks(self, metric: str) -> set[int]:
        """Those whose lateness could pay: under overhead alone, the ones that can push a project's first task."""
        plan, problem = self.plan, self.problem
        if dates_flows(problem, metric):
            return set(plan.tasks)
        sources = {index: [k for p in plan.projects_before(index) for k in plan.open_tasks(p)] for index in plan.tasks}
        for link, _ in self._pushes:
            sources[link.successor].append(link.predecessor)
        paying = (project for project in problem.projects if overhead(project) and project.actual_start is None)
        waiting = [
            index for project in paying for index in plan.open_tasks(project.index) if index not in plan.never_first
        ]
        exact: set[int] = set()
        while waiting:
            if (index := waiting.pop()) not in exact:
                exact.add(index)
                waiting += sources[index]
        return exact

    def matrix(self) -> Matrix:
        return self.program.matrix(self._objective)

    def decisions(self, solution: Floats) -> Decisions:
        return self.plan.decisions(solution, self.order.chosen(solution) if self.order else ())
