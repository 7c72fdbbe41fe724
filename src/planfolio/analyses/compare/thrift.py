"""Giving up choices where the work that must be done would overdraw the budget or a stock. No delay can cure that."""

from collections.abc import Iterable, Mapping

import numpy as np

from planfolio.analyses.compare.alone import Wishes, needed_projects
from planfolio.analyses.compare.purse import flows_of
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Funding, Problem, Range, Task
from planfolio.problem.series import Floats


def within_totals(problem: Problem, wishes: Wishes) -> Wishes:
    """Mitigations go first and then modes, each from the end of the file, for as long as something is overdrawn."""
    totals = Totals(problem)
    tasks, mitigations, needed = dict(wishes.tasks), dict(wishes.mitigations), needed_projects(problem)
    firm = [problem.tasks[index] for index in sorted(tasks) if problem.tasks[index].project in needed]
    used = totals.of_mitigations(mitigations) + totals.of_tasks(tasks, (task.index for task in firm))
    for risk in sorted(mitigations, reverse=True):
        if used[0] > totals.most[0]:
            used[0] -= problem.risks[risk].responses[mitigations.pop(risk)].cost
    for task in reversed(firm):
        if not totals.excess(used):
            break
        others = used - totals.of_task(task, wished := tasks[task.index])
        options = [wished, *(_least_funded(task, mode, wished.start) for mode in range(len(task.modes)))]
        tasks[task.index] = min(options, key=lambda option: totals.excess(others + totals.of_task(task, option)))
        used = others + totals.of_task(task, tasks[task.index])
    return Decisions(tasks, mitigations)


def _least_funded(task: Task, mode: int, start: int) -> Placement:
    way = task.modes[mode]
    funded = ((resource, bounds) for resource, bounds in way.uses.items() if isinstance(bounds, Funding))
    least = {resource: tuple(bounds.min.over(start, start + way.duration).tolist()) for resource, bounds in funded}
    return Placement(mode, start, allocation=least or None)


class Totals:
    """The investment, and then each consumable."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._stocks = {r.index: r.stock for r in problem.resources if r.kind == "consumable" and r.stock is not None}
        budget = np.inf if problem.finance.budget is None else problem.finance.budget
        self.most = (
            np.array([min(budget, problem.limits.get("investment", Range()).max), *self._stocks.values()]) + 1e-7
        )

    def of_task(self, task: Task, placement: Placement) -> Floats:
        flows = flows_of(self._problem, task, placement) if np.isfinite(self.most[0]) else []
        payments = (flow for flow in flows if flow.kind == "payment")
        uses = task.modes[placement.mode].uses
        return np.array(
            [-sum(f.amount * (f.end - f.begin) for f in payments), *(uses.get(k, 0.0) for k in self._stocks)]
        )

    def of_tasks(self, placed: Mapping[int, Placement], among: Iterable[int]) -> Floats:
        own = (self.of_task(self._problem.tasks[index], placed[index]) for index in among if index in placed)
        return sum(own, np.zeros_like(self.most))

    def of_mitigations(self, chosen: Mapping[int, int]) -> Floats:
        cost = sum(self._problem.risks[risk].responses[way].cost for risk, way in chosen.items())
        return np.array([cost, *(0.0 for _ in self._stocks)])

    def excess(self, used: Floats) -> float:
        return float((np.maximum(0.0, used - self.most) / np.maximum(1.0, np.abs(self.most))).sum())
