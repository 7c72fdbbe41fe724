"""Every flow of money, by the instant at which it falls, and the rules on them."""

import numpy as np

from planfolio.engines.milp.dates import by_lateness, completing, project_finish, project_start, task_finish, working
from planfolio.engines.milp.events import falling_at
from planfolio.engines.milp.linear import ONE, ZERO, Bounded, Linear, add
from planfolio.engines.milp.logic import running_total
from planfolio.engines.milp.model import Model, once
from planfolio.engines.milp.quality import off_target
from planfolio.engines.milp.resources import by_calendar, limit_if, run_use, synergy_use
from planfolio.engines.milp.runs import Run
from planfolio.engines.milp.synergies import synergy_active, synergy_finish
from planfolio.problem.model import Project, Range, Task


def _runs(model: Model, project: int) -> list[Run]:
    return [run for index in model.problem.projects[project].tasks for run in model.runs[index]]


def task_cost(model: Model, run: Run) -> Linear:
    if not run.mode.cost:
        return ZERO
    if model.problem.finance.spread and run.mode.duration:
        return run.active * (run.mode.cost / run.mode.duration)
    return run.start.pulses * run.mode.cost


def unit_costs(model: Model, run: Run) -> Linear:
    prices = {resource: model.problem.resources[resource].unit_cost for resource in run.mode.uses}
    return add(run_use(model, run, resource) * price for resource, price in prices.items() if price)


def cashflows(model: Model, task: Task, sign: int) -> Linear:
    """The sizes of those with that sign. A started task's are tied to its actual start."""
    ways = [(task.modes[0], None)] if task.done else [(run.mode, run) for run in model.runs[task.index]]
    flows = []
    for mode, run in ways:
        if any(sizes := [max(0.0, sign * flow) for flow in mode.cashflows]):
            if run and task.actual_start is None:
                flows.append(run.start.pulses.trailed(sizes))
            else:
                timed = (run.chosen if run else ONE).shifted(task.actual_start or 0).trailed(sizes)
                flows.append(timed.within(range(model.problem.now, timed.span.stop)))
    return add(flows)


@once
def project_payments(model: Model, project: int) -> Linear:
    runs, tasks = _runs(model, project), model.problem.projects[project].tasks
    further = [cashflows(model, model.problem.tasks[index], -1) for index in tasks]
    return add([*(task_cost(model, run) for run in runs), *(unit_costs(model, run) for run in runs), *further])


@once
def payments(model: Model) -> Linear:
    problem = model.problem
    shared = [synergy_use(model, r.index) * r.unit_cost for r in problem.resources if r.unit_cost]
    return add([*(project_payments(model, project.index) for project in problem.projects), *shared])


def mitigation_costs(model: Model) -> Linear:
    costs = {
        risk: [response.cost for response in model.problem.risks[risk].responses[1:]] for risk in model.mitigations
    }
    paid = add(Linear.of(columns).weighted(np.array(costs[risk])) for risk, columns in model.mitigations.items())
    return paid.total().shifted(model.problem.now)


def _overhead(model: Model, project: Project) -> Linear:
    if not project.overhead:
        return ZERO
    finish = project_finish(model, project.index)
    if project.actual_start is not None:
        return finish.pending(range(model.problem.now, finish.last)) * project.overhead
    start = project_start(model, project.index)
    span = range(start.first, finish.last)
    return (start.by(span) - finish.by(span)) * project.overhead


def _late_penalties(model: Model, project: Project) -> Linear:
    tasks = [model.problem.tasks[index] for index in project.tasks]
    own = [by_lateness(task_finish(model, t.index), t.due, t.late_penalty.of) for t in tasks if t.late_penalty]
    if project.late_penalty:
        own.append(by_lateness(project_finish(model, project.index), project.due, project.late_penalty.of))
    return add(own)


@once
def completion(model: Model, project: int) -> Linear:
    """1 at its finish, if it is complete."""
    finish, complete = project_finish(model, project), completing(model, project)
    return (
        finish.pulses
        if complete is working(model, project)
        else falling_at(model.program, finish, Bounded(complete, 1))
    )


def _early_bonus(model: Model, project: Project) -> Linear:
    if project.due is None or not project.early_bonus:
        return ZERO
    early = completion(model, project.index).within(range(project.due))
    return Linear(early.rows, early.columns, early.factors * (project.due - early.rows) * project.early_bonus)


@once
def _time_charges(model: Model, index: int) -> Linear:
    project = model.problem.projects[index]
    return _overhead(model, project) + _late_penalties(model, project) - _early_bonus(model, project)


def project_charges(model: Model, project: int) -> Linear:
    """The total of its overhead and penalties, less bonuses."""
    for_quality = add(points.amount * price for points, price in off_target(model, project))
    return _time_charges(model, project).total() + for_quality


def _quality_charges(model: Model, project: int) -> Linear:
    priced = [(points, price) for points, price in off_target(model, project) if price]
    return add(falling_at(model.program, project_finish(model, project), points) * price for points, price in priced)


def _revenues(model: Model, project: Project) -> Linear:
    earned = [run.finish.pulses * run.mode.revenue for run in _runs(model, project.index) if run.mode.revenue]
    earned += [cashflows(model, model.problem.tasks[index], 1) for index in project.tasks]
    if project.revenue:
        earned.append(completion(model, project.index) * project.revenue)
    return add(earned)


def synergy_cash(model: Model) -> Linear:
    return add(
        by_calendar(synergy_active(model, synergy.index), synergy.cash).shifted(1)
        if synergy.running
        else synergy_finish(model, synergy.index) * synergy.cash.values[0]
        for synergy in model.problem.synergies
        if any(synergy.cash.values)
    )


@once
def flows(model: Model) -> Linear:
    """All that comes in, less all that goes out."""
    projects = model.problem.projects
    income = add([*(_revenues(model, project) for project in projects), synergy_cash(model)])
    charges = add(charge(model, p.index) for p in projects for charge in (_time_charges, _quality_charges))
    return income - charges - payments(model) - mitigation_costs(model)


@once
def cash(model: Model) -> tuple[Linear, range]:
    """The cash held at `now` and after each instant at which it can change."""
    finance = model.problem.finance
    given = [(model.problem.now, finance.capital or 0.0), *finance.injections.items()]
    return running_total(model.program, add([flows(model), *(Linear.constant(sum_, time) for time, sum_ in given)]))


def investment(model: Model) -> Linear:
    return (payments(model) + mitigation_costs(model)).total()


def self_financing(model: Model) -> None:
    if model.problem.finance.capital is not None:
        model.program.limit(*cash(model), lower=model.problem.finance.reserve)


def budget(model: Model) -> None:
    if model.problem.finance.budget is not None:
        model.program.limit(investment(model), upper=model.problem.finance.budget)


def period_budgets(model: Model) -> None:
    for entry in model.problem.finance.budgets:
        if entry.area is None:
            paid = payments(model)
        else:
            paid = add(project_payments(model, project) for project in model.problem.areas[entry.area].projects)
        span = range(entry.start, paid.span.stop if entry.end is None else entry.end)
        model.program.limit(paid.within(span).total(), upper=entry.max)


def max_spend(model: Model) -> None:
    limits = [(project.index, project.max_spend) for project in model.problem.projects]
    for project, most in [(None, model.problem.finance.max_spend), *limits]:
        if most is not None:
            paid = payments(model) if project is None else project_payments(model, project)
            model.program.limit(paid, paid.span, upper=most.over(paid.span.start, paid.span.stop))


def max_cost(model: Model) -> None:
    for project, selected in zip(model.problem.projects, model.selected, strict=True):
        if project.max_cost is not None:
            cost = project_payments(model, project.index).total() + project_charges(model, project.index)
            limit_if(model, selected, cost, Range(max=project.max_cost))
