"""Inserting plain tasks together, by dynamic programming over their modes and starts.

A backward pass finds what each start costs at today's penalties, with the cheapest way on from there, and a forward
pass chooses. That is exact for a chain or a tree whose tasks don't compete with each other. A task that follows several
others counts in equal parts for each.
"""

import math

import numpy as np

from planfolio.compiled import fused, inner
from planfolio.engines.annealing import state as layout
from planfolio.engines.annealing.kernels.estimates import (
    ending_cost,
    finishing_cost,
    load_cost,
    own_costs,
    quality_cost,
    term_cost,
)
from planfolio.engines.annealing.kernels.evaluation import book_one
from planfolio.engines.annealing.kernels.insertion import random_delay
from planfolio.engines.annealing.kernels.penalties import penalty_rise, weights_of
from planfolio.engines.annealing.kernels.propagation import draft
from planfolio.engines.annealing.kernels.terms import cell_at
from planfolio.engines.annealing.kernels.timing import Times, free_window, nearest, own_window, within
from planfolio.engines.annealing.state import DATE, FINISH, HELD, KEPT, METRICS, NEVER, OUT, State
from planfolio.engines.common.rng import below, between
from planfolio.problem.arrays import Record
from planfolio.problem.bits import out_of_line

NO_WAY = 1e30  # for a start that leaves a follower none in its band; less than for one in which no mode fits

# Indices in the inner loops are unsigned, so that there is no test for a negative one.


@inner
def insert_together(state: State, near: int) -> tuple[int, int]:
    """As `insert_greedily`, a project at a time. They must be sorted by project, and in each by rank."""
    run, begin = state.run[0], 0
    for end in range(1, run.gathered + 1):
        if end == run.gathered or _task(state, end).project != _task(state, begin).project:
            _set_bands(state, begin, end, near)
            for position in range(end - 1, begin - 1, -1):
                _tabulate(state, _task(state, position))
            for position in range(begin, end):
                if not _choose(state, draft(state, state.gathered[position])):
                    return position, run.gathered - position
                book_one(state, state.gathered[position])
            begin = end
    return run.gathered, 0


@fused
def _task(state: State, position: int) -> Record:
    return state.tasks[state.gathered[position]]


@fused
def _set_bands(state: State, begin: int, end: int, near: int) -> None:
    """Give each task the starts to try: around its last one or, if it is new, after a delay that all share."""
    width, first, slack = state.parameters[0].band, NEVER, NEVER
    for position in range(begin, end):
        task = _task(state, position)
        first, slack = min(first, task.earliest_start), min(slack, task.latest_start - task.earliest_start)
    if near == NEVER:
        near = first + random_delay(state.rng, slack)
    lead = between(state.rng, 0, width - 1)
    for position in range(begin, end):
        task, kept = _task(state, position), state.versions[state.gathered[position], KEPT]
        free, start = free_window(state, task), task.earliest_start + near - first if kept.mode == OUT else kept.start
        task.band_start = max(free.first_start, min(start - lead, free.last_start + 1 - width))
        task.band_start = min(task.band_start, task.latest_start)
        task.band_size = max(1, min(width, free.last_start + 1 - task.band_start))
        task.band_at, task.leaders = (position - begin) * width, 0
        for k in range(task.before_at, task.after_at):
            task.leaders += int(_follows(task, state.tasks[state.arcs[k].other]))


@fused
def _follows(task: Record, leader: Record) -> bool:
    return bool(task.gathered and leader.gathered and task.project == leader.project and task.rank > leader.rank)


@inner
def _tabulate(state: State, task: Record) -> None:
    """For each start in its band: the cheapest mode and start from then on, with what follows."""
    out_of_line()
    run, costs, free, base = state.run[0], state.costs, free_window(state, task), task.band_start
    noise, at, size = state.parameters[0].noise * run.temperature, task.band_at, task.band_size
    for k in range(size):
        choice = state.table[np.uint64(at + k)]
        choice.cost, choice.mode = math.inf, task.modes_at
    for row in range(task.modes_at, task.modes_end):
        mode = state.modes[row]
        first = max(0, free.first_finish - mode.duration - base)
        end = min(task.band_size, free.last_finish - mode.duration + 1 - base)
        (fixed, discounted), drawn = own_costs(state, mode), below(state.rng, len(state.noise) - size)
        fixed, discounts = fixed + quality_cost(state, mode), run.discount_at + base
        for k in range(first, end):
            cost = fixed + discounted * state.values[np.uint64(discounts + k)]
            costs[np.uint64(k)] = cost + noise * state.noise[np.uint64(drawn + k)]
        for k in range(first, end if task.due < NEVER or run.objective == layout.MAKESPAN else 0):
            costs[k] += finishing_cost(state, task, base + k + mode.duration)
        for k in range(first, end if task.ending or task.opening else 0):
            costs[k] += ending_cost(state, task, base + k, base + k + mode.duration)
        for index in range(mode.terms_at, mode.terms_end if first < end else 0):
            _add_term(state, state.terms[index], base, mode.duration, first, end)
        _add_followers(state, task, mode.duration, first, end)
        for k in range(first, end):
            choice, cost = state.table[np.uint64(at + k)], costs[np.uint64(k)]
            choice.mode, choice.cost = row if cost < choice.cost else choice.mode, min(cost, choice.cost)
    least, cheapest = math.inf, 0
    for k in range(size - 1, -1, -1):
        choice = state.table[np.uint64(at + k)]
        least, cheapest = min(least, choice.cost), k if choice.cost <= least else cheapest
        choice.cost, choice.cheapest = least, cheapest


@fused
def _add_term(state: State, term: Record, base: int, duration: int, first: int, end: int) -> None:
    """To the costs of the starts from `base + first` up to `base + end`."""
    constraint, costs, length = state.constraints[term.constraint], state.costs, term.length
    origin = base + term.offset + duration * (term.anchor == FINISH)
    first, end = (first, end) if term.anchor == DATE else _reaching(constraint, origin, length, first, end)
    if term.step or term.dated or term.anchor in (DATE, HELD) or term.constraint < METRICS:
        for k in range(first, end):
            costs[k] += term_cost(state, term, Times(base + k, base + k + duration, 0))
    elif constraint.stride:  # the same load in each period, so a running sum serves all the starts
        low, high = max(first, constraint.first - origin), min(end + length - 1, constraint.last - origin)
        _sum_loads(state, constraint, term.factor, origin + low, origin + high if first < end else 0)
        for k in range(first, end):
            since, until = max(k, low) - low, min(k + length, high) - low
            costs[np.uint64(k)] += state.sums[np.uint64(until)] - state.sums[np.uint64(since)]
    else:
        cell = state.cells[constraint.origin]
        load, weights = cell.load + cell.change, weights_of(constraint)
        for k in range(first, end if load + max(0.0, term.factor * length) + cell.shift > cell.cap else 0):
            periods = min(origin + k + length, constraint.last) - max(origin + k, constraint.first)
            costs[np.uint64(k)] += penalty_rise(weights, cell, load, term.factor * periods)


@fused
def _sum_loads(state: State, constraint: Record, amount: float, begin: int, end: int) -> None:
    """Fill `sums` with what that load costs in the first k of these periods."""
    total, sums, first_cell = 0.0, state.sums, cell_at(constraint, begin)
    if constraint.cumulative or constraint.level or constraint.overtime_cost:
        for k in range(end - begin):
            sums[k + 1] = total = total + load_cost(state, constraint, begin + k, amount)
        return
    # Most of this search's time goes here, and branches would be mispredicted.
    weights = weights_of(constraint)
    for k in range(end - begin):
        cell = state.cells[np.uint64(first_cell + k)]
        sums[np.uint64(k + 1)] = total = total + penalty_rise(weights, cell, cell.load + cell.change, amount)


@fused
def _reaching(constraint: Record, origin: int, length: int, first: int, end: int) -> tuple[int, int]:
    """Those of the starts at which some load falls on the constraint."""
    return max(first, constraint.first - origin - length + 1), min(end, constraint.last - origin)


@fused
def _add_followers(state: State, task: Record, duration: int, first: int, end: int) -> None:
    for index in range(task.after_at, task.arcs_end):
        arc = state.arcs[index]
        other = state.tasks[arc.other]
        if _follows(other, task):
            lag = arc.lag + arc.own_finish * duration - arc.other_finish * state.modes[other.modes_at].duration
            ahead, share = task.band_start + lag - other.band_start, 1 / other.leaders
            at, size = other.band_at, other.band_size
            for k in range(first, end):
                onward = state.table[np.uint64(at + max(0, k + ahead))].cost if k + ahead < size else NO_WAY
                state.costs[np.uint64(k)] += share * onward


@fused
def _choose(state: State, task: Record) -> bool:
    """Whether it fits its own window. It may push other tasks."""
    free, soonest, task.pause = free_window(state, task), math.inf, 0
    for row in range(task.modes_at, task.modes_end):
        task.mode = row
        soonest = min(soonest, nearest(state, task, 0, free)[0])
    place = state.table[task.band_at + max(0, min(task.band_size - 1, int(soonest) - task.band_start))].cheapest
    task.mode = state.table[task.band_at + place].mode
    start = nearest(state, task, task.band_start + place, free)[0]
    task.start, task.finish = nearest(state, task, start, own_window(task))
    return within(own_window(task), task.start, task.finish)
