"""What adding a task would cost. Metrics and running sums are taken at their marginal prices."""

import math

import numpy as np

from planfolio.compiled import fused
from planfolio.engines.annealing import state as layout
from planfolio.engines.annealing.kernels.evaluation import flow_amount, late_penalty, more_overtime
from planfolio.engines.annealing.kernels.penalties import penalty_rise, weights_of
from planfolio.engines.annealing.kernels.quality import quality_gain
from planfolio.engines.annealing.kernels.terms import cell_at, extent, period
from planfolio.engines.annealing.kernels.timing import Times, times_of
from planfolio.engines.annealing.state import COST, INVESTMENT, NONE, NPV, State
from planfolio.problem.arrays import Record


@fused
def task_cost(state: State, task: Record, start: int, finish: int) -> float:
    """In its mode and with its staff."""
    mode, times = state.modes[task.mode], Times(0, 0, 0)
    cost = finishing_cost(state, task, finish) + quality_cost(state, mode)
    for seat in range(-1, mode.seats):
        row = mode if seat < 0 else state.parts[state.lists[task.parts_at + seat]]
        if seat < 0 or mode.apart:
            times = times_of(state, task, start, finish, row.resource)
        fixed, discounted = own_costs(state, row)
        cost += fixed + discounted * _discount(state, start)
        for k in range(row.terms_at, row.terms_end):
            cost += term_cost(state, state.terms[k], times)
    return float(cost)


@fused
def own_costs(state: State, row: Record) -> tuple[float, float]:
    """Of a mode or a part, without its terms: what is fixed, and what is discounted by its start."""
    cells = state.cells
    paying = cells[COST].marginal + cells[INVESTMENT].marginal
    return cells[layout.IMPACT].marginal * row.impact + paying * row.payments, cells[NPV].marginal * row.npv


@fused
def quality_cost(state: State, mode: Record) -> float:
    return float(state.cells[layout.QUALITY].marginal * quality_gain(state, mode))


@fused
def finishing_cost(state: State, task: Record, finish: int) -> float:
    cost = _charging(state, finish) * late_penalty(state, task, finish)
    cost += state.cells[layout.TARDINESS].marginal * max(0, finish - task.due)
    return float(cost + state.values[state.run[0].soft_makespan_at + finish])


@fused
def ending_cost(state: State, task: Record, start: int, finish: int) -> float:
    """Its share of what hangs on the dates of its project, if it is among those that begin or end it."""
    run, cells, project = state.run[0], state.cells, state.groups[task.project]
    receiving = cells[NPV].marginal * _discount(state, finish)
    receiving -= 0.0 if run.cash == NONE else cells[cell_at(state.constraints[run.cash], finish)].marginal
    cost = cells[layout.TOTAL_FINISH].marginal * finish + cells[layout.TARDINESS].marginal * max(
        0, finish - project.due
    )
    for k in range(project.flows_at, project.flows_end):
        flow = state.flows[k]
        cost += flow_amount(flow, finish, math.nan) * (receiving - cells[COST].marginal * flow.charge)
    overhead = _charging(state, 0) * project.overhead * (task.ending * finish - task.opening * start)
    return float(task.ending * cost + overhead)


@fused
def term_cost(state: State, term: Record, times: Times) -> float:
    constraint, cost, amount = state.constraints[term.constraint], 0.0, 0.0
    listed, origin, first, end = extent(state, term, constraint, times)
    factor = term.factor / times.listed if term.spread else term.factor
    for k in range(first, 0 if term.anchor == layout.HELD else end):
        time = period(state, listed, origin, k)
        amount += factor * state.values[term.at + term.step * k + term.dated * time]
        if term.constraint < layout.METRICS:
            cost, amount = cost + amount * state.cells[term.constraint].marginal, 0.0
        elif constraint.stride or k == end - 1:
            cost, amount = cost + load_cost(state, constraint, time, amount), 0.0
    return cost


@fused
def load_cost(state: State, constraint: Record, time: int, amount: float) -> float:
    cell, cost = state.cells[np.uint64(cell_at(constraint, time))], 0.0
    load = cell.load + cell.change
    if constraint.cumulative:
        return float(amount * cell.marginal)
    if load + max(0.0, amount) + cell.shift > cell.cap:
        cost += penalty_rise(weights_of(constraint), cell, load, amount)
    if constraint.level:
        above = load - constraint.total / (constraint.last - constraint.first)
        cost += state.cells[layout.VARIANCE].marginal * constraint.level * amount * (2 * above + amount)
    if constraint.overtime_cost:
        paying = _charging(state, time) + state.cells[INVESTMENT].marginal
        cost += paying * constraint.overtime_cost * more_overtime(state, constraint, time, load, amount)
    return cost


@fused
def _charging(state: State, time: int) -> float:
    """What it costs to be charged one unit of money then."""
    return float(state.cells[COST].marginal - state.cells[NPV].marginal * _discount(state, time))


@fused
def _discount(state: State, time: int) -> float:
    return float(state.values[np.uint64(state.run[0].discount_at + time)])
