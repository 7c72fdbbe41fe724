"""What tasks use, and the rules on it."""

import math

import numpy as np

from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.milp.logic import running_total
from planfolio.engines.milp.model import Model, once
from planfolio.engines.milp.runs import Run
from planfolio.engines.milp.synergies import synergy_active
from planfolio.problem.model import Funding, Range
from planfolio.problem.series import Series


def by_calendar(terms: Linear, series: Series) -> Linear:
    """Each period's row times the series' value for it."""
    if series.constant:
        return terms * series.values[0]
    span = terms.span
    return terms.weighted(series.over(span.start, span.stop), span.start)


@once
def run_use(model: Model, run: Run, resource: int) -> Linear:
    """By period; a consumable's stands at the start."""
    amount = run.mode.uses[resource]
    if isinstance(amount, Funding):
        above = model.above_min[run, resource]
        return by_calendar(run.active - above, amount.min) + by_calendar(above, amount.max)
    if isinstance(amount, Series):
        return by_calendar(run.active, amount)
    if not isinstance(amount, float | int):
        return run.along(amount)
    return (run.start.pulses if model.problem.resources[resource].kind == "consumable" else run.active) * amount


def run_total(model: Model, run: Run, resource: int) -> Linear:
    """The total of `run_use`, which for fixed amounts doesn't need the dates."""
    amount = run.mode.uses[resource]
    if isinstance(amount, Funding | Series):
        return run_use(model, run, resource).total()
    if not isinstance(amount, float | int):
        return run.chosen * sum(amount)
    return run.chosen * (amount * (1 if model.problem.resources[resource].kind == "consumable" else run.mode.duration))


@once
def users(model: Model, resource: int, project: int | None) -> list[Run]:
    tasks = range(len(model.runs)) if project is None else model.problem.projects[project].tasks
    return [run for index in tasks for run in model.runs[index] if resource in run.mode.uses]


@once
def synergy_use(model: Model, resource: int) -> Linear:
    synergies = [synergy for synergy in model.problem.synergies if resource in synergy.uses]
    return add(by_calendar(synergy_active(model, synergy.index), synergy.uses[resource]) for synergy in synergies)


@once
def use(model: Model, resource: int) -> Linear:
    return add(run_use(model, run, resource) for run in users(model, resource, None)) + synergy_use(model, resource)


def _total(model: Model, resource: int, project: int | None) -> Linear:
    return add(run_total(model, run, resource) for run in users(model, resource, project))


def capacities(model: Model) -> None:
    for resource in model.problem.resources:
        if resource.capacity is not None:
            used = use(model, resource.index)
            model.program.limit(used, used.span, upper=resource.capacity.over(used.span.start, used.span.stop))


def room_for_handovers(model: Model) -> None:
    """Under risk, tasks that overlap must fit the highest capacity without the help of a synergy."""
    for resource in model.problem.resources if model.problem.risks else ():
        if resource.capacity is not None and synergy_use(model, resource.index):
            runs = [run for run in users(model, resource.index, None) if not run.task.splittable]
            plain = [run for run in runs if isinstance(run.mode.uses[resource.index], float | int)]
            used = add(run_use(model, run, resource.index) for run in plain)
            model.program.limit(used, used.span, upper=max(resource.capacity.values))


def funds(model: Model) -> None:
    for resource in model.problem.resources:
        if resource.kind == "fund" and resource.stock is not None and resource.per_period is not None:
            used, now = use(model, resource.index), model.problem.now
            arrivals = Linear.constant(resource.per_period.over(now, used.span.stop), now)
            model.program.limit(*running_total(model.program, used - arrivals), upper=resource.stock)


def consumables(model: Model) -> None:
    for resource in model.problem.resources:
        if resource.kind == "consumable" and resource.stock is not None:
            model.program.limit(_total(model, resource.index, None), upper=resource.stock)


def project_max_use(model: Model) -> None:
    for project in model.problem.projects:
        for resource, most in project.max_use.items():
            used = add(run_use(model, run, resource) for run in users(model, resource, project.index))
            model.program.limit(used, used.span, upper=most.over(used.span.start, used.span.stop))


def project_allocations(model: Model) -> None:
    for project, selected in zip(model.problem.projects, model.selected, strict=True):
        for resource, bounds in project.allocation.items():
            limit_if(model, selected, _total(model, resource, project.index), bounds)


def area_allocations(model: Model) -> None:
    for area in model.problem.areas:
        for resource, bounds in area.allocation.items():
            limit_if(model, ONE, add(_total(model, resource, project) for project in area.projects), bounds)


def limit_if(model: Model, flag: Linear, amount: Linear, bounds: Range) -> None:
    """Bounds that hold if the flag is 1, on an amount that is 0 if it isn't."""
    if bounds.min > -math.inf:
        model.program.limit(amount - flag * bounds.min, lower=0)
    if bounds.max < math.inf:
        # As a factor, a bound far above all that can be reached would set the scale of the row.
        vast = bounds.max > 1e3 * np.abs(amount.factors).sum()
        model.program.limit(amount - (ONE if vast else flag) * bounds.max, upper=0)
