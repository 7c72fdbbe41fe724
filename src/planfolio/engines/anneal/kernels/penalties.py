"""What a booked draft costs, in the objective and in penalties, and how the penalties learn.

A cell's penalty has two parts. A spring sets in `margin` below the cap: it is soft at first, so that loads flow, and
its margin moves until it prices the cell at what the room is worth (an augmented Lagrangian). A `fine` on any excess
grows while the cell is overloaded, and in the end makes the plan valid.
"""

import math

from planfolio.engines.anneal.kernels.booking import book_once
from planfolio.engines.anneal.kernels.compiling import hot, part
from planfolio.engines.anneal.state import MAKESPAN, METRICS, MIN_CASH, VARIANCE, Record, State

ENTRY_FINE = 0.3  # the least excess that is fined, in units of the track


@hot
def penalty(track: Record, cell: Record, load: float) -> float:
    excess = load - cell.cap
    pressed = max(0.0, excess + cell.margin)
    fined = excess + ENTRY_FINE * track.unit if excess > track.tolerance else 0.0
    return 0.5 * track.stiffness * pressed * pressed + cell.fine * fined


@hot
def weigh(state: State) -> float:
    """By how much the draft raises the objective, where lower is better, plus the penalties."""
    run, cells = state.run[0], state.cells
    rise, position, limited = 0.0, 0, False
    while position < run.touched or not limited:
        if position == run.touched:  # the variance is now known, so the limits on metrics can follow
            limited = True
            for index in range(METRICS, run.limits_end):
                book_once(state, index, 0, state.tracks[index].sign * cells[state.tracks[index].source].change)
            continue
        track = state.tracks[state.touched[position]]
        position += 1
        if track.cumulative:
            _accumulate(state, track)
        if track.level:
            cells[VARIANCE].change += _variance_change(state, track)
        for k in range(track.touched_at, track.touched_end):
            cell = cells[k]
            rise += penalty(track, cell, cell.load + cell.change) - penalty(track, cell, cell.load)
    return rise + (run.sign * cells[run.objective].change if run.objective < METRICS else 0.0)


@hot
def _accumulate(state: State, track: Record) -> None:
    """Turn flows into changes of the running sum. Unless they cancel out, that reaches the end of the track."""
    running = 0.0
    for k in range(track.touched_at, track.touched_end):
        running += state.cells[k].change
        state.cells[k].change = running
    if abs(running) > 1e-13 * track.unit:
        for k in range(track.touched_end, track.cells_end):
            state.cells[k].change = running
        track.touched_end = track.cells_end


@hot
def _variance_change(state: State, track: Record) -> float:
    squares = added = 0.0
    for k in range(track.touched_at, track.touched_end):
        cell = state.cells[k]
        squares += cell.change * (2 * cell.load + cell.change)
        added += cell.change
    return track.level * (squares - added * (2 * track.total + added) / (track.last - track.first))


@part
def reprice(state: State, firmness: float, pace: float) -> None:
    """Set the springs for a firmness from 0 to 1, let margins and fines learn, and count the overloaded cells."""
    run, dials = state.run[0], state.dials
    _tighten_goal(state)
    run.broken = 0
    learning = min(dials[18], dials[19] + dials[4] * pace)
    rate = min(0.7, dials[5] + dials[20] * pace) if firmness < 1 else 0.3
    growth = math.exp(rate)
    # Fines settle where a cell is overloaded this often.
    often = 0.5 * (dials[6] / 0.5) ** max(0.0, (firmness - dials[7]) / (1 - dials[7]))
    decay = math.exp(-rate * often / (1 - often)) if firmness > dials[7] else 0.0
    for index in range(METRICS, len(state.tracks)):
        track = state.tracks[index]
        soft, firm = dials[2] * track.worth / track.room, dials[3] * track.worth / track.unit
        stiffness = soft * (firm / soft) ** firmness
        rescale, track.stiffness, marginal = track.stiffness / stiffness, stiffness, 0.0
        for k in range(track.cells_end - 1, track.cells_at - 1, -1):
            cell = state.cells[k]
            excess = cell.load - cell.cap
            cell.margin = max(0.0, cell.margin * rescale + learning * excess)
            if excess > track.tolerance:
                run.broken += 1
                if decay:
                    cell.fine = min(1e6 * track.worth, max(cell.fine, dials[8] * track.worth) * growth)
            elif cell.fine > 1e-9 * track.worth:
                cell.fine *= decay
            marginal += stiffness * max(0.0, excess + cell.margin) + (cell.fine if excess > 0 else 0.0)
            cell.marginal = marginal
    _price_metrics(state)


@hot
def _price_metrics(state: State) -> None:
    run = state.run[0]
    for metric in range(METRICS):
        state.cells[metric].marginal = run.sign if metric == run.objective else 0.0
    for index in range(METRICS, run.limits_end):
        track = state.tracks[index]
        state.cells[track.source].marginal += track.sign * state.cells[track.base].marginal


@hot
def _tighten_goal(state: State) -> None:
    """Ask for a shorter makespan, or more cash, than the best plan has."""
    run = state.run[0]
    if run.objective == MAKESPAN:
        track = state.tracks[run.open_track]
        for time in range(track.last):
            state.cells[track.base + time].cap = 0.0 if time >= run.best - 1 else math.inf
    elif run.objective == MIN_CASH:
        track, floor = state.tracks[run.cash_track], max(run.cash_floor, run.cash_step - run.best)
        for time in range(track.last):
            state.cells[track.base + time].cap = state.values[run.funds_at + time] - floor
