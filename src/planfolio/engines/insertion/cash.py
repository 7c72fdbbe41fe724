"""Whether a task can be paid for at a time, for placing tasks one by one. Scoring has the last word."""

from copy import copy

import numpy as np

from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.features import DATED_RULES, features
from planfolio.problem.flows import Tie, project_flows, tied
from planfolio.problem.model import NOBODY, Problem, Task
from planfolio.scoring.ledger import Flow, ledger
from planfolio.scoring.schedule import Schedule

SLACK = 1e-7


def flows_of(problem: Problem, task: Task, placement: Placement) -> list[Flow]:
    """The task's own, without its project's."""
    return [flow for flow in ledger(Schedule(problem, Decisions({task.index: placement}))) if flow.task == task.index]


class CashProfile:
    """It knows the flows of tasks, mitigations and hires, and those of projects as far as their tasks are placed."""

    def __init__(self, problem: Problem, at_once: Decisions) -> None:
        self._problem, finance = problem, problem.finance
        self._binds = bool(features(problem) & DATED_RULES)
        self._end = problem.horizon + 2 + max(len(mode.cashflows) for task in problem.tasks for mode in task.modes)
        self._spent: dict[int | None, np.ndarray] = {}  # by instant: of all, and of each project that has a limit
        self._budgets = np.zeros(len(finance.budgets))
        self._net = np.zeros(self._end if self._binds else 0)
        self._spans: dict[int, tuple[int, int]] = {}  # of each project so far
        if self._binds:
            self._book([Flow(time, time + 1, amount, "income") for time, amount in finance.injections.items()], 1)
            self._book([flow for flow in ledger(Schedule(problem, at_once)) if flow.kind != "synergy"], 1)

    def copy(self) -> "CashProfile":
        other = copy(self)
        other._spent = {payer: spent.copy() for payer, spent in self._spent.items()}
        other._budgets, other._net, other._spans = self._budgets.copy(), self._net.copy(), dict(self._spans)
        return other

    def pay(self, task: Task, placement: Placement, last: bool) -> bool:
        """Book the task if that overdraws nothing further. `last` says that it completes its project."""
        if not self._binds:
            return True
        flows, span = self._with_project(task, placement, last)
        before = self._overdrawn(task)
        self._book(flows, 1)
        if self._overdrawn(task) > before + SLACK:
            self._book(flows, -1)
            return False
        self._spans[task.project] = span
        return True

    def _with_project(self, task: Task, placement: Placement, last: bool) -> tuple[list[Flow], tuple[int, int]]:
        project, finish = self._problem.projects[task.project], placement.finish(task)
        opens = placement.start if project.actual_start is None else self._problem.now
        first, until = self._spans.get(project.index, (opens, opens))
        span = min(first, placement.start), max(until, finish)
        flows = flows_of(self._problem, task, placement)
        own = project_flows(project)
        flows += [Flow(*part, tied(own, Tie.OPEN), "overhead") for part in ((span[0], first), (until, span[1]))]
        if last:
            closing = (flow.at_finish(span[1]) for flow in own if flow.tie in (Tie.FINISH, Tie.LATE, Tie.EARLY))
            flows.append(Flow(span[1], span[1] + 1, sum(closing), "revenue"))
        return flows, span

    def _book(self, flows: list[Flow], times: int) -> None:
        problem = self._problem
        for begin, end, amount, kind, owner, _ in flows:
            self._net[begin:end] += times * amount
            if kind != "payment":
                continue
            project = None if owner == NOBODY else problem.projects[owner]
            for payer in (None, *([owner] if project and project.max_spend else [])):
                if payer not in self._spent:
                    self._spent[payer] = np.zeros(self._end)
                self._spent[payer][begin:end] -= times * amount
            for index, budget in enumerate(problem.finance.budgets):
                if budget.area in (None, project and project.area):
                    instants = min(end, end if budget.end is None else budget.end) - max(begin, budget.start)
                    self._budgets[index] -= times * amount * max(0, instants)

    def _overdrawn(self, task: Task) -> float:
        finance = self._problem.finance
        excesses = [self._budgets - [budget.max for budget in finance.budgets]]
        for payer, limit in ((None, finance.max_spend), (task.project, self._problem.projects[task.project].max_spend)):
            if limit and payer in self._spent:
                excesses.append(self._spent[payer] - limit.over(0, self._end))
        if finance.capital is not None:
            excesses.append(finance.reserve - finance.capital - self._net[self._problem.now :].cumsum())
        return float(sum(np.maximum(0.0, excess).sum() for excess in excesses))
