"""How large the model of a problem is, and the windows that keep it small. Nothing here loads the solver."""

import math
from dataclasses import replace

import numpy as np

from planfolio.problem.model import Problem, Range
from planfolio.problem.network import Network, network
from planfolio.problem.series import Floats


def terms_by_task(problem: Problem, work: Network) -> Floats:
    """Roughly how many terms each task brings to the model."""
    each_start, fixed = problem.derived(_weights)
    starts = np.maximum(0, work.latest_start - work.earliest_start) + 1
    return np.where(work.possible, starts * each_start + fixed, 0)


def _weights(problem: Problem) -> tuple[Floats, Floats]:
    links = np.bincount([link.successor for link in problem.links], minlength=len(problem.tasks))
    each_start, fixed = np.zeros(len(problem.tasks)), np.zeros(len(problem.tasks))
    priced = any(resource.unit_cost for resource in problem.resources)
    for task in problem.tasks:
        for mode in () if task.done else task.modes:
            varying = sum(type(amount) is tuple for amount in mode.uses.values())
            along = varying * mode.duration * (3 if task.splittable else 1) + len(mode.cashflows)
            periodic = len(mode.uses) * (1 + priced) + problem.finance.spread
            each_start[task.index] += 6 + 2 * links[task.index] + 2 * periodic + along
            fixed[task.index] += (1 + periodic) * mode.duration
    return each_start, fixed


def no_worse_than(problem: Problem, value: float | None) -> Problem:
    """The problem without the plans that are worse than this value, where that makes its model smaller."""
    name = problem.objective[0]
    if value is None or name not in ("makespan", "variance"):
        return problem
    return problem.aimed(limits={name: Range(max=value + 1e-6 * max(1.0, value))})


def windows(problem: Problem) -> Network:
    """The problem's windows, cut short by a limit on the makespan."""
    latest = problem.limits.get("makespan", Range()).max
    if latest >= problem.horizon:
        return network(problem)
    return network(replace(problem, horizon=math.floor(latest + 1e-6)))
