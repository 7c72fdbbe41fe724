"""What each mode takes and what there is.

A *row* is a usable mode of a node. A *pool* is a limit on use in each period: a renewable resource, a project's
`max_use` or its `one_at_a_time`. A *consumable* is any limit on a sum over the chosen modes: a consumable resource, all
that arrives in a fund, money that may be spent, or quality that may be lost.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planfolio.engines.genetic.quality import quality_limits
from planfolio.problem.amounts import payments, total_use
from planfolio.problem.arrays import NO_TASK, Arrays, firsts, floats, ints, owners
from planfolio.problem.features import money_matters
from planfolio.problem.limits import most_invested
from planfolio.problem.model import Mode, Problem, Range
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats, Series

TOLERANCE = 1e-7  # well inside what scoring allows
EVERY_PROJECT = EVERY_RESOURCE = -1
REGULAR = -2  # in place of a project: a resource's capacity without its overtime, where that costs
POOLED = -3  # and below: the groups of `pooling`

PoolKey = tuple[int, int]  # project and resource


class Pool(NamedTuple):
    """`least[k]` holds from `times[k]` on, and `most[k]` with all hires. The last step is the highest."""

    times: Ints
    least: Floats
    most: Floats

    def capacity(self, unhired: int) -> Floats:
        return np.maximum(self.least, self.most - unhired)

    def at(self, periods: Ints) -> Floats:
        """With all hires."""
        return self.most[np.searchsorted(self.times, periods, side="right") - 1]


class Row(NamedTuple):
    position: int  # among its task's modes
    mode: Mode
    uses: dict[PoolKey, float]
    overtime: bool = False  # whether it may work overtime that costs


@dataclass(frozen=True)
class Supply:
    rows: list[Row]
    first_row: Ints  # by node
    duration: Ints  # by row
    first_use: Ints
    pool: Ints  # by use: its position in `pools`
    amount: Floats
    pools: dict[PoolKey, Pool]
    consumes: Floats  # by row and consumable, in shares of what modes can save
    stock: Floats


def supply_for(problem: Problem, nodes: Arrays) -> Supply | None:
    """None if a task fits in no mode."""
    limits = dict(_limits(problem))
    peaks = {key: max(most.values_within(problem.now, problem.horizon)) for key, (_, most) in limits.items()}
    choices = _choices(problem, nodes, peaks)
    if not all(choices):
        return None
    booked = _book_pinned(problem, nodes, choices, {key for key, (least, most) in limits.items() if least is most})
    rows, first_row = [row for choice in choices for row in choice], firsts(choices)
    staff = {k for candidates in {need.candidates for row in rows for need in row.mode.needs} for k in candidates}
    used = {key for row in rows for key in row.uses}
    used |= {(REGULAR, resource) for project, resource in used if project == EVERY_PROJECT}
    keys = [key for key in limits if key in used or key[1] in staff]
    pools, durations = {key: _pool(problem, limits[key], booked[key]) for key in keys}, (r.mode.duration for r in rows)
    consumables = _consumables(problem, nodes, rows, first_row)
    return Supply(rows, first_row, ints(durations), *_uses(rows, pools), pools, *consumables)


def with_pools(supply: Supply, rows: list[Row], pools: dict[PoolKey, Pool]) -> Supply:
    """With the same rows, but for their uses."""
    first_use, pool, amount = _uses(rows, pools)
    return replace(supply, rows=rows, first_use=first_use, pool=pool, amount=amount, pools=pools)


def _uses(rows: list[Row], pools: dict[PoolKey, Pool]) -> tuple[Ints, Ints, Floats]:
    number = {key: index for index, key in enumerate(pools)}
    amounts = floats(amount for row in rows for amount in row.uses.values())
    return firsts(row.uses for row in rows), ints(number[key] for row in rows for key in row.uses), amounts


def _limits(problem: Problem) -> Iterator[tuple[PoolKey, tuple[Series, Series]]]:
    """Without hires, and with all."""
    for resource in problem.resources:
        if (least := resource.ceiling(0)) is not None:
            yield (EVERY_PROJECT, resource.index), (least, resource.ceiling() or least)
            if resource.overtime and resource.overtime.cost and resource.capacity and money_matters(problem):
                most = resource.usable(resource.most_hires)
                yield (REGULAR, resource.index), (resource.capacity, most or resource.capacity)
    for project in problem.projects:
        own = {**project.max_use, **({EVERY_RESOURCE: Series.of(1)} if project.one_at_a_time else {})}
        yield from (((project.index, resource), (series, series)) for resource, series in own.items())


def _choices(problem: Problem, nodes: Arrays, peaks: dict[PoolKey, float]) -> list[list[Row]]:
    """Each node's rows. A mode that may work overtime which costs has one with it and one without."""
    uses, first_use = list(zip(nodes.resource.tolist(), nodes.amount.tolist(), strict=True)), nodes.first_use.tolist()
    with_overtime = {resource for project, resource in peaks if project == REGULAR}
    only_time = not (money_matters(problem) or "quality" in problem.aims)
    choices = []
    for project, first, end in zip(nodes.project.tolist(), nodes.first_mode, nodes.first_mode[1:], strict=False):
        rows = []
        for k, mode in enumerate(nodes.modes[first:end], first):
            amounts = (*uses[first_use[k] : first_use[k + 1]], (EVERY_RESOURCE, 1.0)) if mode.duration else ()
            own = {(j, r): x for r, x in amounts for j in (EVERY_PROJECT, project) if (j, r) in peaks and x}
            if all(amount <= peaks[key] + TOLERANCE for key, amount in own.items()):
                if all(amount <= peaks.get((REGULAR, r), math.inf) + TOLERANCE for (_, r), amount in own.items()):
                    rows.append(Row(int(k - first), mode, own))
                if with_overtime and with_overtime & {*mode.uses, *(r for n in mode.needs for r in n.candidates)}:
                    rows.append(Row(int(k - first), mode, own, overtime=True))
        if len(rows) > 1 and only_time:
            rows = [row for row in rows if not any(_dominates(other, row) for other in rows)]
        choices.append(rows)
    return choices


def _dominates(one: Row, other: Row) -> bool:
    """Whether `other` is needless. A longer mode isn't: it can be the only one to keep a lag."""
    first, second = one.mode, other.mode
    return (
        one.position < other.position
        and first.span is second.span
        and not (first.needs or second.needs or first.quality != second.quality)
        and all(
            isinstance(amount, float) and isinstance(more := second.uses.get(resource), float) and amount <= more
            for resource, amount in first.uses.items()
        )
    )


def _book_pinned(
    problem: Problem, nodes: Arrays, choices: list[list[Row]], fixed: set[PoolKey]
) -> dict[PoolKey, list[tuple[int, float]]]:
    """Take the uses of tasks that have no choice at all off their rows, so that no other can take their place."""
    booked = defaultdict[PoolKey, list[tuple[int, float]]](list)
    for node in np.flatnonzero((nodes.early[:, 0] == nodes.late[:, 0]) & (nodes.task != NO_TASK)).tolist():
        (row, *others), start = choices[node], int(nodes.early[node, 0]) + problem.now
        span = row.mode.span
        if others or row.overtime or row.mode.needs or problem.tasks[nodes.task[node]].splittable:
            continue
        for project, resource in [key for key in row.uses if key in fixed]:
            held = project == EVERY_PROJECT and problem.resources[resource].held
            amount = row.uses.pop((project, resource))
            for begin, end in [(start, span.finish(start))] if held else span.of(resource).runs(start):
                booked[project, resource] += [(begin, -amount), (end, amount)]
    return booked


def _pool(problem: Problem, limits: tuple[Series, Series], changes: list[tuple[int, float]]) -> Pool:
    moments = {problem.now, *limits[0].times, *limits[1].times, *(time for time, _ in changes)}
    times = ints(sorted(time for time in moments if problem.now <= time < max(problem.horizon, problem.now + 1)))
    taken = np.zeros(len(times) + 1)
    for time, amount in changes:
        taken[times.searchsorted(time)] += amount
    stated = np.array([np.array(one.values)[np.searchsorted(one.times, times, side="right") - 1] for one in limits])
    values, peaks = np.maximum(stated + taken.cumsum()[:-1], 0), stated.max(axis=1, keepdims=True)
    if (values[:, -1:] < peaks - TOLERANCE / 2).any():
        times, values = np.r_[times, max(problem.horizon, problem.now + 1)], np.hstack([values, peaks])
    return Pool(times - problem.now, *values)


def _consumables(problem: Problem, nodes: Arrays, rows: list[Row], first_row: Ints) -> tuple[Floats, Floats]:
    """Only those that some choice of modes would exhaust."""
    columns, stocks = [], []
    for column, stock in _sums(problem, nodes, [row.mode for row in rows], first_row):
        least, most = np.minimum.reduceat(column, first_row[:-1]), np.maximum.reduceat(column, first_row[:-1])
        if most.sum() > stock + TOLERANCE:
            spread = (most - least).sum() or 1.0
            columns.append(column / spread)
            stocks.append((stock + TOLERANCE) / spread)
    return np.array(columns, dtype=float).reshape(len(stocks), len(rows)).T.copy(), np.array(stocks, dtype=float)


def _sums(problem: Problem, nodes: Arrays, modes: list[Mode], first_row: Ints) -> Iterator[tuple[Floats, float]]:
    """What each row adds to a sum, and the most that the sum may be."""
    for resource in problem.resources:
        if resource.stock is not None:
            arrivals = resource.per_period.stretches(problem.now, problem.horizon) if resource.per_period else ()
            stock = resource.stock + sum((end - begin) * amount for begin, end, amount in arrivals)
            yield floats(total_use(problem, mode, resource.index) for mode in modes), stock
    if money_matters(problem):
        paid, project = payments_of(problem, nodes.task[owners(first_row)], modes), nodes.project[owners(first_row)]
        yield paid, min(most_invested(problem), problem.limits.get("cost", Range()).max)
        yield from ((paid * (project == j.index), j.max_cost) for j in problem.projects if j.max_cost is not None)
    yield from quality_limits(problem, nodes.project, modes, first_row)


def payments_of(problem: Problem, tasks: Ints, modes: list[Mode]) -> Floats:
    """By row, with the cheapest staff."""
    pairs = zip(tasks.tolist(), modes, strict=True)
    return floats(0.0 if task == NO_TASK else payments(problem, problem.tasks[task], mode) for task, mode in pairs)


class Loads(NamedTuple):
    """For how many periods a row would fill a group: a pool, or all who can take some seat."""

    row: Ints
    group: Ints
    periods: Floats


def loads_of(supply: Supply, elapsed: Floats) -> Loads:
    """`elapsed` is how long each row usually takes."""
    peaks = {key: max(float(pool.most[-1]), TOLERANCE) for key, pool in supply.pools.items()}
    needs = [(index, need) for index, row in enumerate(supply.rows) for need in row.mode.needs]
    groups = {who: k for k, who in enumerate(dict.fromkeys(need.candidates for _, need in needs), len(peaks))}
    staff = (sum(peaks.get((EVERY_PROJECT, resource), math.inf) for resource in who) or 1.0 for who in groups)
    row = np.r_[owners(supply.first_use), ints(index for index, _ in needs)]
    group = np.r_[supply.pool, ints(groups[need.candidates] for _, need in needs)]
    amount = np.r_[supply.amount, floats(need.seats * need.share for _, need in needs)]
    return Loads(row, group, amount * elapsed[row] / floats((*peaks.values(), *staff))[group])
