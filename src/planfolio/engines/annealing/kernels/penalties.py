"""What a booked draft costs, in the objective and in penalties, and how the penalties are updated.

A cell's quadratic penalty is weak at first, so that loads can move, and its multiplier tends to what the room is
worth (an augmented Lagrangian). Its linear penalty grows while it is violated, and in the end makes the plan valid.
"""

import math

import numpy as np

from planfolio.compiled import fused, inner
from planfolio.engines.annealing.kernels.quality import book_quality
from planfolio.engines.annealing.kernels.terms import book_once
from planfolio.engines.annealing.state import METRICS, VARIANCE, State
from planfolio.engines.common.metropolis import geometric
from planfolio.engines.common.penalties import linear_penalty, next_shift, quadratic_penalty
from planfolio.problem.arrays import Record
from planfolio.problem.bits import out_of_line


@fused
def weights_of(constraint: Record) -> tuple[float, float, float, float]:
    """For a loop to read once."""
    return constraint.tolerance, constraint.least_violation, constraint.linear, constraint.quadratic


@fused
def penalty_rise(weights: tuple[float, float, float, float], cell: Record, load: float, amount: float) -> float:
    """What it costs to add the amount to that load."""
    tolerance, least, shared, quadratic = weights
    old, new, linear = load - cell.cap, load - cell.cap + amount, cell.linear + shared
    rise = quadratic_penalty(new, cell.shift, quadratic) - quadratic_penalty(old, cell.shift, quadratic)
    return rise + (linear_penalty(new, tolerance, least, linear) - linear_penalty(old, tolerance, least, linear))


@fused
def rise_of_draft(state: State) -> float:
    """By how much the draft raises the objective, where lower is better, plus the penalties."""
    run, cells = state.run[0], state.cells
    rise, position, limited = 0.0, 0, False
    book_quality(state)
    while position < run.touched or not limited:
        if position == run.touched:  # the variance is now known, so the limits on metrics can follow
            limited = True
            for index in range(METRICS, run.limits_end):
                limit = state.constraints[index]
                book_once(state, index, 0, limit.sign * cells[limit.source].change)
            continue
        constraint = state.constraints[state.touched[position]]
        position += 1
        if constraint.cumulative:
            _accumulate(state, constraint)
        if constraint.level:
            cells[VARIANCE].change += _variance_change(state, constraint)
        for k in range(constraint.touched_at, constraint.touched_end):
            cell = cells[np.uint64(k)]  # unsigned, so that there is no test for a negative index
            if cell.change and cell.load + max(0.0, cell.change) + cell.shift > cell.cap:
                rise += penalty_rise(weights_of(constraint), cell, cell.load, cell.change)
    return float(rise + (run.sign * cells[run.objective].change if run.objective < METRICS else 0.0))


@fused
def _accumulate(state: State, constraint: Record) -> None:
    """Turn flows into changes of the running sum. Unless they cancel out, that reaches its last cell."""
    running = 0.0
    for k in range(constraint.touched_at, constraint.touched_end):
        running += state.cells[k].change
        state.cells[k].change = running
    if abs(running) > 1e-13 * constraint.unit:
        for k in range(constraint.touched_end, constraint.cells_end):
            state.cells[k].change = running
        constraint.touched_end = constraint.cells_end


@fused
def _variance_change(state: State, constraint: Record) -> float:
    squares = added = 0.0
    for k in range(constraint.touched_at, constraint.touched_end):
        cell = state.cells[k]
        squares += cell.change * (2 * cell.load + cell.change)
        added += cell.change
    periods = constraint.last - constraint.first
    return float(constraint.level * (squares - added * (2 * constraint.total + added) / periods))


@inner
def update_penalties(state: State, progress: float, pace: float) -> None:
    """Raise the quadratic weights, update the multipliers and the linear weights, and count the violated cells.

    `pace` is the progress that a sweep makes: a short round has to learn faster. At progress 1 weights only grow.
    """
    out_of_line()
    run, tuning = state.run[0], state.parameters[0]
    learning = min(tuning.most_learning, tuning.learning * pace)
    growth = min(tuning.most_growth, tuning.least_growth + tuning.growth * pace)
    growth = growth if progress < 1 else tuning.repair_growth
    # A linear weight settles where its cell is violated at this rate.
    linear_progress = max(0.0, progress - tuning.linear_from) / (1 - tuning.linear_from)
    rate = geometric(tuning.first_violation_rate, tuning.last_violation_rate, linear_progress)
    up, down = math.exp(growth), math.exp(-growth * rate / (1 - rate))
    run.violated = 0
    for index in range(METRICS, len(state.constraints)):
        constraint = state.constraints[index]
        quadratic = geometric(constraint.first_quadratic, constraint.last_quadratic, progress)
        rescale, marginal, violated = constraint.quadratic / quadratic, 0.0, 0
        for k in range(constraint.cells_end - 1, constraint.cells_at - 1, -1):
            cell = state.cells[k]
            excess = cell.load - cell.cap
            over = excess > constraint.tolerance
            rated = tuning.caution * excess + tuning.margin * constraint.unit if over else max(excess, -1e100)
            cell.shift = next_shift(cell.shift * rescale, rated, learning)
            if progress > tuning.linear_from:
                cell.linear = _next_linear(tuning, constraint, cell.linear, up if over else down)
            marginal += quadratic * max(0.0, excess + cell.shift) + over * (cell.linear + constraint.linear)
            cell.marginal = marginal
            violated += int(over)
        if progress > tuning.shared_linear_from:
            factor = up**0.5 if violated else up**-0.2 if progress < 1 else 1.0
            constraint.linear = _next_linear(tuning, constraint, constraint.linear, factor)
        constraint.quadratic = quadratic
        run.violated += violated
    _price_metrics(state)


@fused
def _next_linear(tuning: Record, constraint: Record, weight: float, factor: float) -> float:
    worth = float(constraint.worth)
    if factor > 1:
        return min(tuning.most_linear * worth, max(weight, tuning.first_linear * worth) * factor)
    return weight * factor if weight > worth / tuning.most_linear else 0.0


@fused
def _price_metrics(state: State) -> None:
    run = state.run[0]
    for metric in range(METRICS):
        state.cells[metric].marginal = run.sign if metric == run.objective else 0.0
    for index in range(METRICS, run.limits_end):
        limit = state.constraints[index]
        state.cells[limit.source].marginal += limit.sign * state.cells[limit.origin].marginal
