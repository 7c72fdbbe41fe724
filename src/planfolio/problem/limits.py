"""Limits that take several keys to work out, each as one number or series."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

from planfolio.portfolio.metrics import sign
from planfolio.problem.model import NOBODY, Problem, Range, Resource, Rule, Task
from planfolio.problem.series import Floats, Series


def ceiling(problem: Problem, metric: str) -> float:
    """The limit on a metric, with the sign that makes lower better."""
    bounds = problem.limits.get(metric, Range())
    return bounds.max if sign(metric) > 0 else -bounds.min


def money_put_in(problem: Problem) -> Series:
    """The capital and the injections so far, by instant from `now` on."""
    steps = [(problem.now, problem.finance.capital or 0.0), *sorted(problem.finance.injections.items())]
    return Series.from_steps(list(accumulate(steps, lambda before, step: (step[0], before[1] + step[1]))))


def least_cash(problem: Problem) -> float:
    """By the reserve, which binds only with a capital, and by a limit on `min_cash`."""
    reserve = -math.inf if problem.finance.capital is None else problem.finance.reserve
    return max(reserve, problem.limits.get("min_cash", Range()).min)


def most_invested(problem: Problem) -> float:
    budget = math.inf if problem.finance.budget is None else problem.finance.budget
    return min(budget, problem.limits.get("investment", Range()).max)


def funds_received(problem: Problem, end: int) -> Iterator[tuple[Resource, Floats]]:
    """Each limited fund, with all that it has had by each period from `now` up to `end`."""
    for resource in problem.resources:
        if resource.stock is not None and resource.per_period is not None:
            yield resource, resource.stock + resource.per_period.over(problem.now, end).cumsum()


def relieved(problem: Problem) -> frozenset[int]:
    """The resources that a synergy may give back, so that the tasks can use more than there is."""
    return problem.derived(_relieved)


def _relieved(problem: Problem) -> frozenset[int]:
    return frozenset(resource for synergy in problem.synergies for resource in synergy.uses)


def count_bounds(rule: Rule, begin: int, end: int) -> tuple[Floats, Floats]:
    """The least and the most in each of those periods."""
    return (rule.min or Series.of(-math.inf)).over(begin, end), (rule.max or Series.of(math.inf)).over(begin, end)


def quality_floors(problem: Problem) -> Iterator[tuple[int, float, Sequence[Task]]]:
    """(project or NOBODY, the least quality, the tasks that it goes by)"""
    if (least := problem.limits.get("quality", Range()).min) > 0:
        yield NOBODY, least, problem.tasks
    for project in problem.projects:
        if project.min_quality is not None:
            yield project.index, project.min_quality, problem.tasks[project.tasks.start : project.tasks.stop]
