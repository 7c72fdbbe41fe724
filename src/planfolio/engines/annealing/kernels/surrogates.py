"""The makespan and the lowest cash as objectives.

Few moves change an extreme, so the search follows a smooth surrogate, and the true value is read once a sweep.
"""

import math

from planfolio.compiled import fused
from planfolio.engines.annealing.state import OUT, State
from planfolio.engines.common.metropolis import geometric


@fused
def follow_makespan(state: State, progress: float) -> float:
    """The makespan. A later finish costs the more, the nearer it is to that: a soft maximum that sharpens."""
    run, tasks, tuning = state.run[0], state.tasks, state.parameters[0]
    makespan = -run.now
    for index in range(len(tasks)):
        if tasks[index].mode != OUT and not tasks[index].hiring:
            makespan = max(makespan, tasks[index].finish)
    length = max(1, makespan)
    width = max(0.5, length * geometric(tuning.first_width, tuning.last_width, progress))
    total = 0.0
    for index in range(len(tasks)):
        if tasks[index].mode != OUT:
            total += math.exp(min(0.0, tasks[index].finish - makespan) / width)
    slope, cost = tuning.makespan_weight * len(tasks) / length / max(1.0, total), 0.0
    for finish in range(run.periods + 1):
        cost += slope * math.exp(max(-30.0, min(2.0, (finish - makespan) / width)))
        state.values[run.soft_makespan_at + finish] = cost
    return float(makespan)


@fused
def follow_cash(state: State) -> float:
    """Minus the lowest cash. The floor under the cash is raised until the slopes of its penalties add up to 1."""
    run = state.run[0]
    constraint = state.constraints[run.cash]
    lowest = floor = math.inf
    for time in range(constraint.last):
        cell = state.cells[constraint.origin + time]
        cash = state.values[run.funds_at + time] - cell.load
        lowest, floor = min(lowest, cash), min(floor, cash - cell.shift + 1 / constraint.quadratic)
    for _ in range(state.parameters[0].newton_steps):
        total, count = 0.0, 0
        for time in range(constraint.last):
            cell = state.cells[constraint.origin + time]
            cell.cap = state.values[run.funds_at + time] - floor
            if cell.load + cell.shift > cell.cap:
                total, count = total + cell.load + cell.shift - cell.cap, count + 1
        floor -= (total - 1 / constraint.quadratic) / max(1, count)
    return -lowest if lowest >= run.cash_floor - 5e-7 else math.inf
