"""A constraint for each rule on money, resources and quality, and which of them a use or a payment loads."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planfolio.engines.annealing.encoding.constraints import Constraints, Loads, Term, TooLargeError
from planfolio.engines.annealing.parameters import SIZES
from planfolio.engines.annealing.state import COST, DATE, INVESTMENT, NEVER, NONE, NPV, SUMS
from planfolio.problem.flows import Tie, price
from planfolio.problem.limits import funds_received, least_cash, money_put_in, relieved
from planfolio.problem.model import Problem, Project, Range, Resource
from planfolio.problem.network import network
from planfolio.problem.series import Floats, Series

Signed = tuple[tuple[int, float], ...]  # constraints, each with 1 for an upper bound or -1 for a lower one


class Account(NamedTuple):
    """The constraints on the work of a project or an area, or on work that belongs to neither."""

    use: Mapping[int, Signed]  # by resource
    spend: tuple[int, ...]  # those on task payments


class Limits:
    def __init__(self, problem: Problem, constraints: Constraints) -> None:
        self.problem, self.constraints = problem, constraints
        self.periods = max(0, problem.horizon - problem.now)
        self._tail = max((len(mode.cashflows) for task in problem.tasks for mode in task.modes), default=0)
        self.instants = self.periods + self._tail + 1
        if self.instants > SIZES.most_cells:
            raise TooLargeError
        self.discount = problem.finance.discount ** np.arange(self.instants + 1.0)
        self.discount_at = constraints.store(self.discount.tolist())
        self._limit_metrics()
        self.limits_end = len(constraints.fields)
        self.cash, self.cash_floor, self.funds_at = self._self_financing()
        self.grades, self.grade_levels = self._grades()
        self.on_selection: list[list[Term]] = [[] for _ in problem.projects]
        self.max_cost = [NONE if p.max_cost is None else constraints.total(p.max_cost) for p in problem.projects]
        self.capacity: dict[int, int] = {}  # by renewable resource
        self._received = {fund.index: amounts for fund, amounts in funds_received(problem, problem.horizon)}
        self._counters: dict[range, int] = {}
        self.counted: dict[int, list[int]] = defaultdict(list)  # by task: the constraints that count it while active
        self.shared = Account({r.index: self._availability(r) for r in problem.resources}, self._spending())
        self.of_area = {None: self.shared} | {index: self._area(index) for index in range(len(problem.areas))}
        self.of_project = [self._project(project) for project in problem.projects]
        for resource in problem.resources:
            self._overtime(resource)

    def over(self, series: Series, length: int | None = None) -> Floats:
        return series.over(self.problem.now, self.problem.now + (self.periods if length is None else length))

    def payment_terms(self, account: Account, amounts: Floats) -> list[Term]:
        """Of one task payment, whose amount goes by its period."""
        payment, discounted = self.constraints.dated(amounts), amounts * self.discount[: len(amounts)]
        terms = [(index, payment) for index in (COST, INVESTMENT, *account.spend)]
        return [*terms, (NPV, self.constraints.dated(-discounted))]

    def counter(self, tasks: range) -> int:
        """A constraint that only counts how many of these tasks are active."""
        if tasks not in self._counters:
            self._counters[tasks] = self.constraints.per_period(np.full(self.periods, np.inf))
            for task in tasks:
                self.counted[task].append(self._counters[tasks])
        return self._counters[tasks]

    def grade_terms(self, quality: float | None) -> list[Term]:
        """From `grades` on: how many scheduled tasks have a quality, its sum, and how many have each level."""
        if quality is None or self.grades == NONE:
            return []
        return list(enumerate((Loads(1.0), Loads(quality), Loads(1.0, DATE, self.grade_levels[quality])), self.grades))

    def _grades(self) -> tuple[int, dict[float, int]]:
        modes = (mode for task in self.problem.tasks for mode in task.modes) if "quality" in self.problem.aims else ()
        if not (levels := sorted({mode.quality for mode in modes if mode.quality is not None})):
            return NONE, {}
        first = self.constraints.total(np.inf)
        self.constraints.total(np.inf)
        self.constraints.per_period(np.full(len(levels), np.inf))
        return first, {level: place for place, level in enumerate(levels)}

    def _limit_metrics(self) -> None:
        for metric, bounds in self.problem.limits.items():
            for sign, bound in ((1, bounds.max), (-1, bounds.min)):
                if metric in SUMS and math.isfinite(bound):
                    self.constraints.total(sign * bound, source=SUMS.index(metric), sign=sign)

    def _self_financing(self) -> tuple[int, float, int]:
        """The constraint on net payments, the least cash allowed, and where the money put in so far is stored."""
        if self.problem.finance.capital is None and "min_cash" not in self.problem.aims:
            return NONE, -math.inf, 0
        floor, funds = least_cash(self.problem), self.over(money_put_in(self.problem), self.instants)
        index = self.constraints.per_period(funds - floor, cumulative=True)
        return index, floor, self.constraints.store(funds.tolist())

    def _availability(self, resource: Resource) -> Signed:
        found = self._renewable(resource) if resource.kind == "renewable" else self._stock(resource)
        return tuple((index, 1.0) for index in found)

    def _renewable(self, resource: Resource) -> list[int]:
        """Hires and what is held load its capacity too, and then the variance needs a constraint of its own."""
        level, found = resource.level if "variance" in self.problem.aims else 0.0, []
        if (ceiling := resource.ceiling(0)) is not None:
            own = 0.0 if resource.hire or resource.held else level
            self.capacity[resource.index] = self.constraints.per_period(self.over(ceiling), level=own)
            found, level = [self.capacity[resource.index]], level - own
        return [*found, self.constraints.per_period(np.full(self.periods, np.inf), level=level)] if level else found

    def _stock(self, resource: Resource) -> list[int]:
        if (received := self._received.get(resource.index)) is None:
            return [] if resource.stock is None else [self.constraints.total(resource.stock)]
        # Unless a synergy gives some back, use only adds up, and a fund runs lowest just before an arrival.
        lowest = np.flatnonzero(np.diff(received, append=np.inf) > 0)
        if len(lowest) > SIZES.few_arrivals or resource.index in relieved(self.problem):
            return [self.constraints.per_period(received, cumulative=True)]
        return [self.constraints.total(received[period], last=period + 1) for period in lowest.tolist()]

    def _overtime(self, resource: Resource) -> None:
        if (cost := price(resource, Tie.OVERTIME)) and resource.capacity is not None:
            terms = self.payment_terms(self.shared, np.full(self.periods, cost))
            regular_at = self.constraints.store(self.over(resource.capacity).tolist())
            fields = {"overtime_cost": cost, "regular_at": regular_at}
            self.constraints.fields[self.capacity[resource.index]] |= fields | self.constraints.store_terms(terms)

    def _spending(self) -> tuple[int, ...]:
        finance, found = self.problem.finance, [] if self.cash == NONE else [self.cash]
        if finance.budget is not None:
            found.append(self.constraints.total(finance.budget))
        if finance.max_spend is not None:
            found.append(self.constraints.per_period(self.over(finance.max_spend, self.instants)))
        return (*found, *self._budgets(None))

    def _budgets(self, area: int | None) -> list[int]:
        now, budgets = self.problem.now, (budget for budget in self.problem.finance.budgets if budget.area == area)
        return [
            self.constraints.total(
                b.max, min(NEVER, b.start - now), NEVER if b.end is None else min(NEVER, b.end - now)
            )
            for b in budgets
        ]

    def _area(self, index: int) -> Account:
        return _within(self.shared, self._allocation(self.problem.areas[index].allocation, None), self._budgets(index))

    def _project(self, project: Project) -> Account:
        use, spend = self._allocation(project.allocation, project), []
        for resource, series in project.max_use.items():
            use[resource].append((self._own_periods(project, series), 1.0))
        if project.max_spend is not None:
            spend.append(self._own_periods(project, project.max_spend))
        if project.max_cost is not None:
            spend.append(self.max_cost[project.index])
        if project.one_at_a_time:
            one = self._own_periods(project, Series.of(1.0))
            for task in project.tasks:
                self.counted[task].append(one)
        return _within(self.of_area[project.area], use, spend)

    def _allocation(
        self, allocation: Mapping[int, Range], project: Project | None
    ) -> dict[int, list[tuple[int, float]]]:
        found: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for resource, bounds in allocation.items():
            if math.isfinite(bounds.max):
                found[resource].append((self.constraints.total(bounds.max), 1.0))
            if bounds.min > 0:
                index = self.constraints.total(0.0 if project else -bounds.min)
                found[resource].append((index, -1.0))
                if project:
                    self.on_selection[project.index].append((index, Loads(bounds.min)))
        return found

    def _own_periods(self, project: Project, caps: Series) -> int:
        """A constraint on just the periods that a project can load."""
        work, now, own = network(self.problem), self.problem.now, slice(project.tasks.start, project.tasks.stop)
        first = int(work.earliest_start[own].min(initial=self.problem.horizon)) if project.actual_start is None else now
        last = int(work.latest_finish[own].max(initial=first)) + self._tail + 1
        return self.constraints.per_period(caps.over(first, last), first - now)


def _within(outer: Account, use: Mapping[int, list[tuple[int, float]]], spend: list[int]) -> Account:
    if not (use or spend):
        return outer
    own = {resource: (*outer.use[resource], *found) for resource, found in use.items()}
    return Account({**outer.use, **own} if own else outer.use, (*outer.spend, *spend))
