"""Inserting the gathered tasks: by `dynamic`, or one by one, each in the mode, staff and start that cost least."""

import math
from typing import NamedTuple

from planfolio.compiled import fused, inner
from planfolio.engines.annealing.kernels.calendars import Window
from planfolio.engines.annealing.kernels.estimates import task_cost
from planfolio.engines.annealing.kernels.evaluation import book_one
from planfolio.engines.annealing.kernels.propagation import copy_placement, draft
from planfolio.engines.annealing.kernels.staffing import candidates, fill, set_mode, try_fill
from planfolio.engines.annealing.kernels.timing import free_window, nearest, own_window, within
from planfolio.engines.annealing.state import CHEAPEST, NEVER, State
from planfolio.engines.common.indirect import call_at
from planfolio.engines.common.rng import Rng, below, between, log_uniform, uniform
from planfolio.problem.arrays import Record
from planfolio.problem.bits import out_of_line


class Aim(NamedTuple):
    """A start within `width` periods of `begin`, or of the nearest that the task's links allow."""

    begin: int
    width: int
    finish_by: int
    delay_cost: float  # the cost of finishing a period later
    free: Window


@inner
def insert(state: State, near: int) -> bool:
    """Whether all the gathered tasks, which are out, went in. They begin about `near`, or anywhere if that is NEVER."""
    out_of_line()
    run = state.run[0]
    together = run.started and uniform(state.rng) < state.parameters[0].dynamic
    for position in range(run.drafted):
        book_one(state, state.drafted[position])
    for position in range(run.gathered):
        together &= state.tasks[state.gathered[position]].small
    _sort_gathered(state, together)
    return bool(call_at(run.insert_together if together else run.insert_greedily, (state, near))[0] == run.gathered)


@fused
def _sort_gathered(state: State, by_project: bool) -> None:
    """By rank or, before that, by project from the first one's on. Shell's sort, as NumPy's would allocate."""
    order, run, base = state.gathered, state.run[0], len(state.tasks) + 1
    gap, first = run.gathered, state.tasks[order[0]].project
    for position in range(run.gathered):  # the key goes in front of the index, as further digits
        task = state.tasks[order[position]]
        place = (task.project - first) % run.projects if by_project else 0
        order[position] += (place * base + task.rank) * base
    while gap > 1:
        gap = max(1, gap // 3)
        for position in range(gap, run.gathered):
            key, hole = order[position], position
            while hole >= gap and order[hole - gap] > key:
                order[hole] = order[hole - gap]
                hole -= gap
            order[hole] = key
    for position in range(run.gathered):
        order[position] %= base


@inner
def insert_greedily(state: State, near: int) -> tuple[int, int]:
    """Returns how many went in, and how many didn't."""
    run, rng = state.run[0], state.rng
    first, slack, work = NEVER, NEVER, 0
    for position in range(run.gathered):
        task = state.tasks[state.gathered[position]]
        if not task.hiring:
            first, slack = min(first, task.earliest_start), min(slack, task.latest_start - task.earliest_start)
            work = max(work, task.earliest_finish)
    delay = random_delay(rng, slack) if near == NEVER else max(0, min(slack, near - first))
    alone = run.gathered == 1
    spare = 0 if alone else slack - delay - log_uniform(rng, min(slack - delay, work - first))
    width = log_uniform(rng, slack) if alone else 1 + log_uniform(rng, work - first)
    delay_cost = 0.0 if alone else run.scale * uniform(rng) ** 2 / max(1, 1 + work - first)
    for position in range(run.gathered):
        index = state.gathered[position]
        task = draft(state, index)
        aim = Aim(task.earliest_start + delay, width, task.latest_finish - spare, delay_cost, free_window(state, task))
        if not _insert(state, index, aim):
            return position, run.gathered - position
        book_one(state, index)
    return run.gathered, 0


@fused
def random_delay(rng: Rng, most: int) -> int:
    """Anywhere up to that, and short ones more often."""
    return between(rng, 0, most) if uniform(rng) < 0.5 else log_uniform(rng, most)


@fused
def _insert(state: State, index: int, aim: Aim) -> bool:
    task, cheapest, least = state.tasks[index], state.versions[index, CHEAPEST], math.inf
    for row in range(task.modes_at, task.modes_end):
        set_mode(state, index, row)
        task.pause = 0
        for seat in range(state.modes[row].staff):
            _choose_staff(state, task, seat, aim)
        cost = _choose_start(state, task, aim, state.parameters[0].starts)
        if cost < least:
            least = cost
            copy_placement(state, task, cheapest)
    copy_placement(state, cheapest, task)
    return least < math.inf


@fused
def _choose_staff(state: State, task: Record, seat: int, aim: Aim) -> None:
    """The best of a few candidates, or of all until one fits the task's window."""
    first, end = candidates(state, task, seat)
    best, offset = state.lists[task.parts_at + seat], below(state.rng, end - first)
    least = _choose_start(state, task, aim, state.parameters[0].starts_a_candidate)
    for k in range(end - first):
        if k >= state.parameters[0].candidates and least < math.inf:
            break
        part = first + (offset + k) % (end - first)
        if try_fill(state, task, seat, part):
            cost = _choose_start(state, task, aim, state.parameters[0].starts_a_candidate)
            best, least = (part, cost) if cost < least else (best, least)
    fill(state, task, seat, best)


@inner
def _choose_start(state: State, task: Record, aim: Aim, tries: int) -> float:
    """Put the task at the cheapest of about so many starts, and return its cost. That is infinite if none fits."""
    out_of_line()
    run, window, free = state.run[0], own_window(task), aim.free
    first, finish = nearest(state, task, aim.begin, free)
    last = nearest(state, task, first + aim.width, free)[0]
    last = max(first, min(last, aim.finish_by - (finish - first)))
    least = math.inf
    task.start, step = min(first, window.last_start), 1 + (last - first) // tries
    for wanted in range(first, last + 1, step):
        start, finish = nearest(state, task, wanted, window)
        if not within(window, start, finish):
            break
        cost = task_cost(state, task, start, finish) + run.temperature * uniform(state.rng)
        cost += aim.delay_cost * (finish + state.parameters[0].overshoot * max(0, finish - aim.finish_by))
        if not within(free, start, finish):
            cost += run.scale * (uniform(state.rng) if run.started else state.parameters[0].first_push)
        if cost < least:
            least, task.start, task.finish = cost, start, finish
    return least
