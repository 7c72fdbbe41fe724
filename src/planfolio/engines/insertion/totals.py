"""What projects take of the limits that no date changes: the budget and the consumables."""

from collections.abc import Iterable, Mapping

import numpy as np

from planfolio.engines.insertion.admission import Wishes
from planfolio.engines.insertion.cash import flows_of
from planfolio.problem.decisions import Placement
from planfolio.problem.flows import hire_cost
from planfolio.problem.limits import most_invested
from planfolio.problem.model import Problem, Task
from planfolio.problem.series import Floats


class Totals:
    """The investment, and then each consumable."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._stocks = {r.index: r.stock for r in problem.resources if r.kind == "consumable" and r.stock is not None}
        self.most = np.array([most_invested(problem), *self._stocks.values()]) + 1e-7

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

    def of_decisions(self, wishes: Wishes) -> Floats:
        """Of its mitigations and hires."""
        cost = sum(self._problem.risks[risk].responses[way].cost for risk, way in wishes.mitigations.items())
        return np.array([cost + hire_cost(self._problem, wishes.hired), *(0.0 for _ in self._stocks)])

    def excess(self, used: Floats) -> float:
        return float((np.maximum(0.0, used - self.most) / np.maximum(1.0, np.abs(self.most))).sum())
