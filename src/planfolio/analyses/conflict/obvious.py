"""Proofs without a solver that a problem has no valid plan."""

import math

from planfolio.problem.model import Amount, Funding, Problem, Task
from planfolio.problem.network import network
from planfolio.problem.series import Series


def plainly_impossible(problem: Problem) -> bool:
    return any(test(problem) for test in (_no_dates_fit, _choices_clash, _too_little, _too_dear))


def least_use(task: Task, resource: int) -> float:
    """What the task takes of a resource in its busiest period, at the least."""
    return min(_peak(mode.uses.get(resource, 0.0)) for mode in task.modes)


def least_payments(problem: Problem) -> float:
    """Unit costs and cashflows only add to this, unless a synergy saves some."""
    if any(synergy.uses for synergy in problem.synergies):
        return -math.inf
    certain = network(problem).certain
    cheapest = ((task.index, min(mode.cost for mode in task.modes)) for task in problem.tasks)
    return math.fsum(cost for index, cost in cheapest if certain[index] or cost < 0)


def _no_dates_fit(problem: Problem) -> bool:
    work = network(problem)
    return bool((work.certain & ~work.possible).any())


def _choices_clash(problem: Problem) -> bool:
    certain = network(problem).certain
    sure = {task.project for task in problem.tasks if certain[task.index]}
    sure |= {project.index for project in problem.projects if project.required}
    if any(problem.projects[index].excluded or not sure.isdisjoint(problem.projects[index].excludes) for index in sure):
        return True
    return any(
        rule.max and rule.projects and _above(len(sure & {*rule.projects}), rule.max.at(0)) for rule in problem.rules
    )


def _too_little(problem: Problem) -> bool:
    certain, freed = network(problem).certain, {index for synergy in problem.synergies for index in synergy.uses}
    most = {
        resource.index: max(resource.capacity.values) if resource.capacity else resource.stock or 0.0
        for resource in problem.resources
        if resource.limited and resource.kind != "fund" and resource.index not in freed
    }
    sure = [task for task in problem.tasks if certain[task.index]]
    for task in sure:
        if all(any(k in most and _above(_peak(x), most[k]) for k, x in mode.uses.items()) for mode in task.modes):
            return True
    stocks = (index for index in most if problem.resources[index].kind == "consumable")
    return any(_above(sum(least_use(task, index) for task in sure), most[index]) for index in stocks)


def _too_dear(problem: Problem) -> bool:
    return problem.finance.budget is not None and _above(least_payments(problem), problem.finance.budget)


def _peak(amount: Amount) -> float:
    least = amount.min if isinstance(amount, Funding) else amount
    return min(least.values) if isinstance(least, Series) else max(least) if isinstance(least, tuple) else least


def _above(amount: float, limit: float) -> bool:
    """By more than scoring lets pass."""
    return amount > limit + 1e-5 + 1e-9 * abs(limit)
