"""The rules that tie tasks together, as rows: a weighted sum of variables is at most a bound."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from planfolio.engines.lagrangian.parameters import SIZES
from planfolio.engines.lagrangian.scope import SUMS
from planfolio.engines.lagrangian.variables import Matrix, Variables
from planfolio.portfolio.metrics import sign
from planfolio.problem.arrays import works_apart
from planfolio.problem.flows import project_flows
from planfolio.problem.limits import count_bounds, funds_received, least_cash, money_put_in, quality_floors, relieved
from planfolio.problem.model import Mode, Problem, Range
from planfolio.problem.network import network
from planfolio.problem.series import Floats


class Rows:
    """Shared rows come first. They are the ones on amounts that many projects draw on."""

    def __init__(self, variables: Variables, rules: Iterable[Callable[["Rows"], None]]) -> None:
        self.variables, self.problem = variables, variables.problem
        self.unattributed = variables.staff | {k for m in _modes(self.problem) if works_apart(m) for k in m.uses}
        self._blocks: list[Matrix] = []
        self._shared_bounds: list[float] = []
        self._overlaps: list[float] = []
        self._columns: list[int] = []
        self._weights: list[float] = []
        self._ends, self._bounds = [0], list[float]()
        for rule in rules:
            rule(self)
        local = Matrix(
            (self._weights, self._columns, self._ends), shape=(len(self._bounds), variables.size), dtype=float
        )
        self.matrix: Matrix = sparse.vstack([*self._blocks, local], format="csr")
        self.matrix.sum_duplicates()
        self.bounds = np.array(self._shared_bounds + self._bounds, dtype=float)
        self.shared = len(self._shared_bounds)
        self.overlaps = np.array(self._overlaps + [1.0] * len(self._bounds))  # how many rows say much the same

    def add(self, plus: Sequence[int], bound: float, weighted: Sequence[tuple[int, float]] = ()) -> None:
        self._columns += [*plus, *(variable for variable, _ in weighted)]
        self._weights += [1.0] * len(plus) + [weight for _, weight in weighted]
        self._ends.append(len(self._columns))
        self._bounds.append(bound)

    def count(self, flags: Sequence[int], bounds: Range) -> None:
        if bounds.max < len(flags):
            self.add(flags, bounds.max)
        if bounds.min > 0:
            self.add((), -bounds.min, [(flag, -1.0) for flag in flags])

    def implies(self, flag: int, other: int) -> None:
        self.add([flag], 0, [(other, -1.0)])

    def share(self, matrix: Matrix, bounds: ArrayLike, overlap: float = 1.0) -> None:
        self._blocks.append(matrix)
        self._shared_bounds += np.asarray(bounds, dtype=float).tolist()
        self._overlaps += [overlap] * matrix.shape[0]

    def total(self, weights: Floats, bounds: Range) -> None:
        for side, bound in ((1, bounds.max), (-1, -bounds.min)):
            if bound < math.inf:
                self.share(Matrix(side * weights[None, :]), [bound])

    def balances(self, draws: Matrix, available: Floats) -> None:
        """What is drawn up to each time is at most what is available by then."""
        stocks = 1 + sum(resource.per_period is not None for resource in self.problem.resources)
        count = max(1, min(SIZES.most_balances, SIZES.most_balance_weights // (stocks * max(1, draws.nnz))))
        times = np.arange(len(available))[:: -math.ceil(len(available) / count)]
        so_far = Matrix((np.arange(draws.shape[0])[None, :] <= times[:, None]).astype(float))
        self.share(so_far @ draws, available[times], len(times) / 2)


def renewables(rows: Rows) -> None:
    """What is held through pauses is left out. So are the staff, if `Supply` alone keeps their capacity."""
    variables, ones = rows.variables, np.ones(rows.variables.periods)
    used = {k for mode in _modes(rows.problem) for k in mode.uses} | relieved(rows.problem)
    for resource in rows.problem.resources:
        if resource.capacity is not None and (resource.index in used or resource.hire or resource.overtime):
            load = variables.use_of(resource.index)[: len(ones)]
            if resource.overtime:
                load -= variables.runs([variables.overtime[resource.index]], ones)[: len(ones)]
            if resource.hire:
                load -= variables.runs([variables.hired[resource.index]], [1.0])[[0] * len(ones)]
            rows.share(load, variables.over(resource.capacity))


def _modes(problem: Problem) -> Iterator[Mode]:
    return (mode for task in problem.tasks for mode in task.modes)


def _allocation(rows: Rows, resource: int, bounds: Range) -> Range:
    """Without its least, if some of the use counts for no project: that of staff, and of resources that work apart."""
    return Range(max=bounds.max) if resource in rows.unattributed else bounds


def consumables(rows: Rows) -> None:
    for resource in rows.problem.resources:
        if resource.kind == "consumable" and resource.stock is not None:
            rows.total(rows.variables.use_of(resource.index).sum(axis=0), Range(max=resource.stock))


def funds(rows: Rows) -> None:
    for resource, received in funds_received(rows.problem, rows.problem.horizon):
        rows.balances(rows.variables.use_of(resource.index), received)


def area_allocation(rows: Rows) -> None:
    for index, area in enumerate(rows.problem.areas):
        for resource, bounds in area.allocation.items():
            rows.total(rows.variables.use_of(resource, index).sum(axis=0), _allocation(rows, resource, bounds))


def self_financing(rows: Rows) -> None:
    if (floor := least_cash(problem := rows.problem)) > -math.inf:
        given = money_put_in(problem).over(problem.now, problem.now + rows.variables.instants)
        rows.balances(-rows.variables.net_flows(), given - floor)


def budgets(rows: Rows) -> None:
    finance, now = rows.problem.finance, rows.problem.now
    if finance.budget is not None:
        rows.total(rows.variables.metric("investment"), Range(max=finance.budget))
    for budget in finance.budgets:
        covered = slice(budget.start - now, None if budget.end is None else max(0, budget.end - now))
        rows.total(rows.variables.payments(budget.area)[covered].sum(axis=0), Range(max=budget.max))


def max_spend(rows: Rows) -> None:
    if (limit := rows.problem.finance.max_spend) is not None:
        rows.share(rows.variables.payments(), limit.over(rows.problem.now, rows.problem.now + rows.variables.instants))


def project_limits(rows: Rows) -> None:
    variables, now = rows.variables, rows.problem.now
    for project in variables.limited:
        for resource, limit in project.max_use.items():
            rows.share(variables.use_of(resource, project=project)[: variables.periods], variables.over(limit))
        if project.max_spend is not None:
            limits = project.max_spend.over(now, now + variables.instants)
            rows.share(variables.payments(project=project), np.maximum(0.0, limits))
        if project.max_cost is not None:
            cost = variables.costs(project).sum(axis=0)
            cost[variables.selected[project.index]] -= project.max_cost
            rows.total(cost, Range(max=0.0))


def mean_quality(rows: Rows) -> None:
    """Quality is at most the mean."""
    for owner, least, _ in quality_floors(rows.problem):
        rows.add((), 0, [(count, least - 1e-6 - level) for level, count in rows.variables.grades[owner].items()])


def limits(rows: Rows) -> None:
    """Only the side that keeps a metric good: variables may flatter a plan."""
    for metric, bounds in rows.problem.limits.items():
        if metric in SUMS:
            rows.total(rows.variables.metric(metric), Range(max=bounds.max) if sign(metric) > 0 else Range(bounds.min))


def project_allocation(rows: Rows) -> None:
    for (project, resource), variable in rows.variables.allocated.items():
        bounds = _allocation(rows, resource, rows.problem.projects[project].allocation[resource])
        selected = rows.variables.selected[project]
        if bounds.max < math.inf:
            rows.add([variable], 0, [(selected, -bounds.max)])
        if bounds.min > 0:
            rows.add((), 0, [(selected, bounds.min), (variable, -1.0)])


def relations(rows: Rows) -> None:
    selected = rows.variables.selected
    for rivals in _exclusion_cliques(rows.problem):
        rows.add(selected[rivals].tolist(), 1)
    for project in rows.problem.projects:
        for other in (*project.requires, *(project.after if project.actual_start is None else ())):
            rows.implies(selected[project.index], selected[other])
        if project.requires_any:
            rows.add([selected[project.index]], 0, [(selected[other], -1.0) for other in project.requires_any])


def _exclusion_cliques(problem: Problem) -> Iterator[list[int]]:
    """Projects that all exclude each other. One row for such a group says more than one for each pair."""
    rivals: list[set[int]] = [set() for _ in problem.projects]
    for project in problem.projects:
        for other in project.excludes:
            rivals[project.index].add(other)
            rivals[other].add(project.index)
    uncovered = [set(others) for others in rivals]
    for index, others in enumerate(uncovered):
        while others:
            group = [index, min(others)]
            common = (rivals[index] & rivals[group[1]]) - set(group)
            while common:
                group.append(min(common))
                common = (common & rivals[group[-1]]) - {group[-1]}
            for member in group:
                uncovered[member].difference_update(group)
            yield group


def counting_rules(rows: Rows) -> None:
    problem, variables = rows.problem, rows.variables
    for rule in problem.rules:
        bounds = count_bounds(rule, problem.now, problem.horizon if rule.synergies else problem.now + 1)
        for t, (low, high) in enumerate(zip(*bounds, strict=True)):
            flags = [variables.active[k] + t * problem.synergies[k].running for k in rule.synergies]
            rows.count(flags + [variables.selected[k] for k in rule.projects], Range(low, high))


def one_at_a_time(rows: Rows) -> None:
    for project in rows.problem.projects:
        for t in range(rows.variables.periods if project.one_at_a_time else 0):
            rows.count([rows.variables.running[task] + t for task in project.tasks], Range(max=1))


def predecessors(rows: Rows) -> None:
    work, scheduled = network(rows.problem), rows.variables.scheduled
    for task, predecessor in work.needs:
        follower, leader = rows.problem.tasks[task], rows.problem.tasks[predecessor]
        if not work.certain[predecessor] and (leader.droppable or leader.project != follower.project):
            rows.implies(scheduled[task], scheduled[predecessor])


RULES = (
    renewables, consumables, funds, area_allocation, self_financing, budgets, max_spend, project_limits, limits,
    mean_quality, project_allocation, relations, counting_rules, one_at_a_time, predecessors,
)  # fmt: skip


def synergy_members(rows: Rows) -> None:
    """A synergy needs enough members. A running project counts once for each active task, which flatters it."""
    problem, variables = rows.problem, rows.variables
    for synergy, active in zip(problem.synergies, variables.active, strict=True):
        if synergy.running:
            tasks = [*synergy.tasks, *(task for k in synergy.projects for task in problem.projects[k].tasks)]
            for t in range(variables.periods):
                rows.add((), 0, [(active + t, synergy.min), *((variables.running[task] + t, -1.0) for task in tasks)])
            continue
        members = [variables.scheduled[k] for k in synergy.tasks] + [variables.selected[k] for k in synergy.projects]
        if synergy.min < len(members):
            rows.add((), 0, [(active, synergy.min), *((member, -1.0) for member in members)])
        else:
            for member in members:
                rows.implies(active, member)
            if synergy.min == len(members):
                rows.add(members, len(members) - 1, [(active, -1.0)])


def project_scope(rows: Rows) -> None:
    """What ties a project to the tasks that it could do without."""
    variables = rows.variables
    for project in rows.problem.projects:
        rewarded = any(flow.if_complete for flow in project_flows(project))
        for task in (rows.problem.tasks[k] for k in project.tasks if rows.problem.tasks[k].droppable):
            if not project.allocation:  # with one, the forest holds this
                rows.implies(variables.scheduled[task.index], variables.selected[project.index])
            if rewarded and not task.optional:
                rows.implies(variables.complete[project.index], variables.scheduled[task.index])


def seats(rows: Rows) -> None:
    variables, ones = rows.variables, np.ones(rows.variables.periods)
    for pool, first in variables.seats.items():
        rows.share(
            (variables.runs([first], ones) - variables.runs([variables.supply[pool]], ones))[: len(ones)], 0 * ones
        )


def packings(rows: Rows) -> None:
    ones = np.ones(rows.variables.periods)
    for first in rows.variables.packed.values():
        rows.share(rows.variables.runs([first], ones)[: len(ones)], ones)


RELAXATIONS = (synergy_members, project_scope, seats, packings)
"""Only the bound needs these. Its shared rows begin with those of `RULES`."""


def required(rows: Rows) -> None:
    for project in network(rows.problem).undecided:
        rows.count([rows.variables.selected[project]], Range(min=1))


def whole_projects(rows: Rows) -> None:
    certain, variables = network(rows.problem).certain, rows.variables
    for task in rows.problem.tasks:
        if not (task.droppable or certain[task.index]) and len(rows.problem.projects[task.project].tasks) > 1:
            rows.implies(variables.selected[task.project], variables.scheduled[task.index])


def links(rows: Rows) -> None:
    for variable in range(rows.variables.breach, rows.variables.size):
        rows.add([variable], 0)


def weakest_quality(rows: Rows) -> None:
    """If a task has this level, the mean makes up for it. The flag's weight lifts the row where none has."""
    weakest = rows.problem.weakest_link
    for owner, least, tasks in quality_floors(rows.problem):
        levels = rows.variables.grades[owner]
        for worst, count in levels.items() if weakest and len(levels) <= SIZES.most_levels else ():
            weights = [(other, least - weakest * worst - (1 - weakest) * level) for level, other in levels.items()]
            if worst < least:
                slack = len(tasks) * max(weight for _, weight in weights)
                rows.add((), slack, [*weights, (count + 1, slack)])


HEURISTIC_RULES = (required, whole_projects, links, weakest_quality)
"""What the bound holds in its forest instead, or leaves out."""
