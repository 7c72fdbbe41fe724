"""Incremental evaluation: booking what a draft changes into the cells."""

import math

from planfolio.compiled import fused, inner
from planfolio.engines.annealing import state as layout
from planfolio.engines.annealing.kernels.propagation import copy_placement
from planfolio.engines.annealing.kernels.terms import book_once, book_terms
from planfolio.engines.annealing.kernels.timing import Times, times_of
from planfolio.engines.annealing.state import BOOKED, COST, IMPACT, NEVER, NONE, NPV, OUT, TARDINESS, State
from planfolio.engines.common.indirect import call_at
from planfolio.problem.arrays import Record


@fused
def book_draft(state: State) -> None:
    run = state.run[0]
    for position in range(run.drafted):
        book_task(state, state.drafted[position])
    if run.stale or run.overtime:
        _book_consequences(state)


@inner
def book_by_address(state: State, index: int) -> tuple[int, int]:
    book_task(state, index)
    return 0, 0


@fused
def book_one(state: State, index: int) -> None:
    """As `book_task`, without another copy of it to compile."""
    call_at(state.run[0].book, (state, index))


@fused
def book_task(state: State, index: int) -> None:
    """Take back what was booked for a task, and book it as it now stands."""
    task, booked = state.tasks[index], state.versions[index, BOOKED]
    if not task.unbooked:
        return
    project, dates = state.groups[task.project], state.kept_summaries[task.project]
    inside, task.unbooked = not task.watched, False
    for side in range(2):
        if side:
            copy_placement(state, task, booked)
        if booked.mode != OUT:
            _book_placement(state, task, booked, 1.0 if side else -1.0)
        inside = inside and booked.mode != OUT and booked.finish < dates.finish
        inside = inside and (booked.start > dates.start or not project.overhead)
    if not (inside or task.hiring):
        _mark_stale(state, task.project)


@fused
def _book_placement(state: State, task: Record, placed: Record, sign: float) -> None:
    run, cells, mode = state.run[0], state.cells, state.modes[placed.mode]
    discount, times = state.values[run.discount_at + max(0, placed.start)], Times(0, 0, 0)
    for seat in range(-1, mode.seats):
        row = mode if seat < 0 else state.parts[state.lists[placed.parts_at + seat]]
        if seat < 0 or mode.apart:
            times = times_of(state, placed, placed.start, placed.finish, row.resource)
        book_terms(state, row, times, sign)
        cells[NPV].change += sign * row.npv * discount
        cells[IMPACT].change += sign * row.impact
        cells[COST].change += sign * row.payments
        cells[layout.INVESTMENT].change += sign * row.payments
    cells[layout.MAKESPAN].change += sign * state.values[run.soft_makespan_at + max(0, min(run.periods, placed.finish))]
    if placed.finish > task.due:
        cells[TARDINESS].change += sign * (placed.finish - task.due)
        if task.flows_end > task.flows_at:
            _charge(state, state.groups[task.project], placed.finish, sign * late_penalty(state, task, placed.finish))


@fused
def late_penalty(state: State, task: Record, finish: int) -> float:
    total = 0.0
    for k in range(task.flows_at, task.flows_end):
        total -= flow_amount(state.flows[k], finish, math.nan)
    return total


@fused
def flow_amount(flow: Record, finish: int, quality: float) -> float:
    size = flow.constant + (flow.by_quality * quality if flow.by_quality else flow.by_finish * finish)
    return float(flow.amount * size) if size > 0 else 0.0  # also where there is no quality


@fused
def _receive(state: State, time: int, amount: float) -> None:
    run = state.run[0]
    state.cells[NPV].change += amount * state.values[run.discount_at + time]
    if run.cash != NONE:
        book_once(state, run.cash, time, -amount)


@fused
def _charge(state: State, project: Record, time: int, amount: float) -> None:
    """A cost other than a task payment."""
    _receive(state, time, -amount)
    state.cells[COST].change += amount
    if project.cost_limit != NONE:
        book_once(state, project.cost_limit, time, amount)


@fused
def _mark_stale(state: State, index: int) -> None:
    run, group = state.run[0], state.groups[index]
    if not group.stale:
        group.stale = True
        state.stale[run.stale] = index
        run.stale += 1


@inner
def _book_consequences(state: State) -> None:
    """Book the projects whose selection, dates or quality may have changed, then their synergies, then overtime."""
    run, position = state.run[0], 0
    while position < run.stale:
        index = state.stale[position]
        position += 1
        group, new, old = state.groups[index], state.summaries[index], state.kept_summaries[index]
        if index < run.projects:
            _summarise_project(state, group, new)
            for k in range(group.synergies_at, group.synergies_end):
                _mark_stale(state, state.lists[k])
        elif group.running:
            _book_overlap(state, group)
        else:
            _summarise_synergy(state, group, new)
        for side in range(2):
            summary, sign = (new, 1.0) if side else (old, -1.0)
            if summary.selected:
                _book_group(state, group, summary, sign)
                if index < run.projects:
                    _book_project(state, group, summary, sign)
                    _book_overhead(state, group, summary, old if side else new, sign)
    for position in range(run.touched if run.overtime else 0):
        _book_overtime(state, state.constraints[state.touched[position]])


@fused
def _summarise_project(state: State, project: Record, summary: Record) -> None:
    start, finish, complete, is_open = NEVER, -NEVER, True, False
    graded, total, worst = 0, 0.0, math.inf
    for index in range(project.members_at, project.members_end):
        task = state.tasks[index]
        if task.mode == OUT:
            complete &= task.optional
            continue
        start, finish, is_open = min(start, task.start), max(finish, task.finish), is_open or not task.done
        quality = state.modes[task.mode].quality if project.graded else math.nan
        if not math.isnan(quality):
            graded, total, worst = graded + 1, total + quality, min(worst, quality)
    weakest = state.run[0].weakest_link
    summary.quality = weakest * worst + (1 - weakest) * total / graded if graded else math.nan
    if project.started:
        start = 0
    summary.start, summary.finish = start, finish
    summary.selected, summary.complete, summary.open = start < NEVER, complete, is_open


@fused
def _summarise_synergy(state: State, synergy: Record, summary: Record) -> None:
    count, finish, is_open = 0, 0, False
    for k in range(synergy.members_at, synergy.members_end):
        member = state.lists[k]
        if member < 0:
            project = state.summaries[~member]
            if project.selected:
                count, finish, is_open = count + 1, max(finish, project.finish), is_open or project.open
        else:
            task = state.tasks[member]
            if task.mode != OUT:
                count, finish, is_open = count + 1, max(finish, task.finish), is_open or not task.done
    summary.selected, summary.complete = _enough(synergy, count), True
    summary.finish, summary.open = finish, is_open


@fused
def _book_overlap(state: State, synergy: Record) -> None:
    """Book the periods in which the draft makes a running synergy active, or ends that."""
    begin, end = NEVER, 0
    for k in range(synergy.members_at, synergy.members_end):
        counter = state.constraints[state.lists[k]]
        if counter.touched_end:
            begin, end = min(begin, counter.touched_at - counter.origin), max(end, counter.touched_end - counter.origin)
    for time in range(begin, end):
        old = new = 0
        for k in range(synergy.members_at, synergy.members_end):
            cell = state.cells[state.constraints[state.lists[k]].origin + time]
            old, new = old + int(cell.load > 0), new + int(cell.load + cell.change > 0)
        was_active, active = _enough(synergy, old), _enough(synergy, new)
        if active != was_active:
            book_terms(state, synergy, Times(time, time, 0), 1.0 if active else -1.0)


@fused
def _enough(synergy: Record, count: int) -> bool:
    return bool(synergy.least <= count <= synergy.most)


@fused
def _book_group(state: State, group: Record, summary: Record, sign: float) -> None:
    book_terms(state, group, Times(0, 0, 0), sign)
    state.cells[IMPACT].change += sign * group.impact
    for k in range(group.flows_at, group.flows_end if summary.open else 0):
        flow = state.flows[k]
        amount = sign * flow_amount(flow, summary.finish, summary.quality)
        if amount and (summary.complete or not flow.if_complete):
            if flow.charge:
                _charge(state, group, summary.finish, -amount)
            else:
                _receive(state, summary.finish, amount)


@fused
def _book_project(state: State, project: Record, summary: Record, sign: float) -> None:
    state.cells[layout.SELECTED].change += sign
    state.cells[layout.TOTAL_FINISH].change += sign * (state.run[0].now + summary.finish)
    state.cells[TARDINESS].change += sign * max(0, summary.finish - project.due)
    if project.quality_limit != NONE and not math.isnan(summary.quality):
        book_once(state, project.quality_limit, 0, sign * (project.min_quality - summary.quality))


@fused
def _book_overhead(state: State, project: Record, summary: Record, other: Record, sign: float) -> None:
    """Only for the periods in which it isn't open in the `other` version too."""
    time, shared = summary.start, other.selected and other.open
    while project.overhead and summary.open and time < summary.finish:
        if shared and other.start <= time < other.finish:
            time = other.finish
        else:
            _charge(state, project, time, sign * project.overhead)
            time += 1


@fused
def more_overtime(state: State, constraint: Record, time: int, load: float, change: float) -> float:
    above = load - state.values[constraint.regular_at + time]
    return float(max(0.0, above + change) - max(0.0, above))


@fused
def _book_overtime(state: State, constraint: Record) -> None:
    for k in range(constraint.touched_at, constraint.touched_end if constraint.overtime_cost else 0):
        time, cell = k - constraint.origin, state.cells[k]
        units = more_overtime(state, constraint, time, cell.load, cell.change)
        if units:
            book_terms(state, constraint, Times(time, time, 0), units)
