"""What a mode uses and pays, whatever its dates. An amount that depends on the plan counts at its least."""

from planfolio.problem.flows import least_price, price
from planfolio.problem.model import Funding, Mode, Problem, Task
from planfolio.problem.series import Series


def total_use(problem: Problem, mode: Mode, resource: int) -> float:
    amount = mode.uses.get(resource, 0.0)
    if isinstance(amount, float | int):
        return amount if problem.resources[resource].kind == "consumable" else amount * mode.duration
    if isinstance(amount, Series | Funding):
        return min((amount.min if isinstance(amount, Funding) else amount).values) * mode.duration
    return sum(amount)


def payments(problem: Problem, task: Task, mode: Mode) -> float:
    sunk = 0 if task.actual_start is None else max(0, problem.now - task.actual_start)
    units = sum(rate * total_use(problem, mode, k) for k in mode.uses if (rate := price(problem.resources[k])))
    units += sum(least_price(problem, need) * need.seats * mode.duration for need in mode.needs)
    return mode.cost + units - sum(min(0.0, flow) for flow in mode.cashflows[sunk:])
