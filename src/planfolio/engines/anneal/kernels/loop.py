"""The annealing loop."""

import math

from planfolio.compiled import compiled
from planfolio.engines.anneal.kernels.booking import book_groups, book_task
from planfolio.engines.anneal.kernels.chance import uniform
from planfolio.engines.anneal.kernels.compiling import hot, part
from planfolio.engines.anneal.kernels.draft import put, settle
from planfolio.engines.anneal.kernels.moves import gather_needs, propose
from planfolio.engines.anneal.kernels.penalties import reprice, weigh
from planfolio.engines.anneal.kernels.placing import gather, place_gathered
from planfolio.engines.anneal.kernels.verdict import clear, keep, save_if_best
from planfolio.engines.anneal.state import NEVER, OUT, State


@compiled
def anneal(state: State, moves: int, begin: float, end: float) -> None:
    """Try so many moves while a round's progress, which runs from 0 to 1, goes from `begin` to `end`."""
    run, dials = state.run[0], state.dials
    for move in range(moves):
        if run.until_repricing <= 0:
            progress = begin + (end - begin) * move / moves
            run.temperature = run.stake * dials[0] * (dials[1] / dials[0]) ** progress
            run.until_repricing = max(len(state.tasks), len(state.cells) // 2)
            reprice(state, progress, (end - begin) * run.until_repricing / moves)
        run.until_repricing -= 1
        run.cursor = run.cursor + 1 if run.cursor + 1 < len(state.tasks) else 0
        drafted, near = propose(state, run.cursor) if run.started else (_draft_start(state), 0)
        if drafted and (not run.gathered or place_gathered(state, near)) and settle(state):
            rise = _book(state)
            if rise <= 0 or not run.started or rise < -run.temperature * math.log(uniform(state.random)):
                keep(state)
                run.started = True
                if not run.broken:
                    save_if_best(state)
        if run.drafted or run.gathered:
            clear(state)
        if not run.started:  # another attempt costs as much as a whole sweep, so the caller decides
            return


@hot
def _book(state: State) -> float:
    run = state.run[0]
    for position in range(run.drafted):
        book_task(state, state.tasks[state.drafted[position]])
    if run.stale:
        book_groups(state)
    return weigh(state)


@part
def _draft_start(state: State) -> bool:
    """Draft the plan that the tasks' `mode` and `start` hold, and gather the certain tasks that it lacks."""
    for index in range(len(state.tasks)):
        task = state.tasks[index]
        if task.done:
            put(state, index, task.modes_at, task.earliest_start)
            task.unsettled = False
        elif task.mode != OUT:
            put(state, index, task.mode, task.start)
        elif task.certain:
            gather(state, index)
    return gather_needs(state) if state.run[0].gathered else True
