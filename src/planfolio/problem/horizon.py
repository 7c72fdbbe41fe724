"""The horizon of a portfolio that states none."""

import math
from collections.abc import Iterator

from planfolio.errors import Fault, InputError
from planfolio.problem.model import Funding, Mode, Problem, Resource, peak
from planfolio.problem.series import Series

LONGEST_HORIZON = 100_000_000


def default_horizon(problem: Problem) -> int:
    """The last stated date, plus the time to save up the funds, plus every task and lag end to end."""
    finance = problem.finance
    rationed = finance.capital is not None or finance.max_spend or any(p.max_spend for p in problem.projects)

    def span(mode: Mode) -> int:
        # Where money is rationed, the next task may have to wait for the last flow of this one.
        pays = bool(mode.cost) or any(problem.resources[index].unit_cost for index in mode.uses)
        return max(mode.duration, len(mode.cashflows), pays) if rationed else mode.duration

    work = sum(max(map(span, task.modes)) for task in problem.tasks)
    lags = sum(max(0, link.lag, -(link.max_lag or 0)) for link in problem.links)
    tails = (len(mode.cashflows) - mode.duration for task in problem.tasks for mode in task.modes)
    work += 0 if rationed else max(0, *tails)  # an aim of `min_cash` may wait for them too
    saving = max((_saving_time(problem, fund) for fund in problem.resources), default=0)
    horizon = max(time for time in _dates(problem) if time is not None) + saving + work + lags
    if horizon > LONGEST_HORIZON:
        message = f"All the work in a row would take {horizon:,} periods. State a horizon, or use longer periods."
        raise InputError(Fault("horizon", message))
    return max(horizon, problem.now + 1)


def _dates(problem: Problem) -> Iterator[int | None]:
    finance = problem.finance
    yield from (problem.now, *finance.injections)
    yield from (time for budget in finance.budgets for time in (budget.start, budget.end))
    series: list[Series | None] = [finance.max_spend]
    series += [values for resource in problem.resources for values in (resource.capacity, resource.per_period)]
    series += [values for rule in problem.rules for values in (rule.min, rule.max)]
    series += [values for s in problem.synergies for values in (s.impact, s.cash, *s.uses.values())]
    for project in problem.projects:
        yield from (project.release, project.deadline, project.due)
        series += [project.max_spend, *project.max_use.values()]
    for task in problem.tasks:
        yield from (
            task.earliest_start,
            task.latest_start,
            task.deadline,
            task.due,
            task.actual_start,
            task.actual_finish,
        )
        for amount in (amount for mode in task.modes for amount in mode.uses.values()):
            series += amount[:2] if isinstance(amount, Funding) else [amount] if isinstance(amount, Series) else []
    yield from (values.times[-1] for values in series if values)


def _saving_time(problem: Problem, fund: Resource) -> int:
    if fund.stock is None or fund.per_period is None or not fund.per_period.values[-1]:
        return 0
    need = sum(max(peak(mode.uses.get(fund.index, 0.0)) * mode.duration for mode in t.modes) for t in problem.tasks)
    busy = sum(max(mode.duration for mode in task.modes) for task in problem.tasks)
    need += sum(max(0.0, *s.uses[fund.index].values) * busy for s in problem.synergies if fund.index in s.uses)
    return math.ceil(min(2.0 * LONGEST_HORIZON, max(0.0, need - fund.stock) / fund.per_period.values[-1]))
