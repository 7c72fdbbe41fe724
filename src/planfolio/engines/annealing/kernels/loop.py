"""The annealing loop."""

from planfolio.compiled import compiled, fused, inner
from planfolio.engines.annealing.kernels.calendars import link_calendars
from planfolio.engines.annealing.kernels.commit import commit, roll_back, save_if_best
from planfolio.engines.annealing.kernels.dynamic import insert_together
from planfolio.engines.annealing.kernels.evaluation import book_by_address, book_draft
from planfolio.engines.annealing.kernels.insertion import insert, insert_greedily
from planfolio.engines.annealing.kernels.moves import propose
from planfolio.engines.annealing.kernels.penalties import rise_of_draft, update_penalties
from planfolio.engines.annealing.kernels.propagation import copy_placement, draft, gather, gather_needs, propagate
from planfolio.engines.annealing.kernels.surrogates import follow_cash, follow_makespan
from planfolio.engines.annealing.kernels.timing import nearest, own_window, within
from planfolio.engines.annealing.state import BEST, MAKESPAN, OUT, State
from planfolio.engines.common.indirect import address_of, call_at
from planfolio.engines.common.metropolis import accepts, geometric
from planfolio.engines.common.rng import uniform
from planfolio.problem.arrays import NO_LINK
from planfolio.problem.bits import out_of_line


def link(state: State) -> None:
    """Compile the functions that are called by address, or load them, and note where they are."""
    run = state.run[0]
    run.try_moves, run.draft_start = address_of(_try_moves, state, 0), address_of(_draft_start, state)
    run.book, run.insert_greedily = address_of(book_by_address, state, 0), address_of(insert_greedily, state, 0)
    if state.tasks["small"].any():
        run.insert_together = address_of(insert_together, state, 0)
    if (state.modes["splittable"] | ~state.modes["plain"]).any() or (state.arcs["link"] != NO_LINK).any():
        link_calendars(state)


@compiled
def anneal(state: State, moves: int, begin: float, end: float) -> None:
    """Try so many moves while a round's progress, which runs from 0 to 1, goes from `begin` to `end`."""
    run, made = state.run[0], 0
    while made < moves:
        if run.until_update <= 0:
            _begin_sweep(state, begin + (end - begin) * made / moves, (end - begin) * run.sweep / moves)
        made += call_at(run.try_moves, (state, moves - made))[0]
        if not run.started:  # another attempt costs as much as a whole sweep, so the caller decides
            return
    _follow_surrogate(state, end)


@fused
def _begin_sweep(state: State, progress: float, pace: float) -> None:
    run, tuning = state.run[0], state.parameters[0]
    run.temperature = run.scale * geometric(run.temperature_factor * tuning.hottest, tuning.coldest, progress)
    run.until_update = run.sweep
    update_penalties(state, progress, pace)
    _follow_surrogate(state, progress)


@inner
def _follow_surrogate(state: State, progress: float) -> None:
    out_of_line()
    run = state.run[0]
    if run.started and run.objective >= MAKESPAN:
        value = follow_makespan(state, progress) if run.objective == MAKESPAN else follow_cash(state)
        if not run.violated:
            save_if_best(state, value)


@inner
def _try_moves(state: State, most: int) -> tuple[int, int]:
    """Up to the end of the sweep. Returns how many it tried, and how many are left."""
    run, made = state.run[0], 0
    while made < most and run.until_update > 0 and (run.started or not made):
        made, run.until_update = made + 1, run.until_update - 1
        run.cursor = run.cursor + 1 if run.cursor + 1 < len(state.tasks) else 0
        if run.started:
            drafted, near = propose(state, run.cursor)
        else:
            fits, near = call_at(run.draft_start, (state,))
            drafted = fits > 0
        if drafted and (not run.gathered or insert(state, near)):
            own = run.drafted
            if propagate(state) and _worth_judging(state, own):
                _judge(state)
        if drafted or run.drafted or run.gathered:
            roll_back(state)
    return made, most - made


@fused
def _worth_judging(state: State, own: int) -> bool:
    """A move that pushes many tasks besides its own is dear to judge and seldom accepted, so most are passed over."""
    run, usual = state.run[0], own * state.parameters[0].pushes
    return bool(run.drafted - own <= usual or not run.started or (run.drafted - own) * uniform(state.rng) < usual)


@fused
def _judge(state: State) -> None:
    run = state.run[0]
    book_draft(state)
    if not accepts(state.rng, rise_of_draft(state), run.temperature) and run.started:
        return
    commit(state)
    if not run.started:
        run.started, run.until_update = True, 0
    if not run.violated and run.objective < MAKESPAN:
        save_if_best(state, run.sign * state.cells[run.objective].load)


@inner
def _draft_start(state: State) -> tuple[int, int]:
    """Draft the best plan's placement for each task that has a mode, and gather the certain tasks that have none.

    Returns what `propose` does.
    """
    fits = True
    for index in range(len(state.tasks)):
        task = state.tasks[index]
        if task.done:
            draft(state, index).unsettled = False
            task.mode, task.start, task.finish = task.modes_at, task.earliest_start, task.earliest_finish
        elif task.mode != OUT:
            copy_placement(state, state.versions[index, BEST], draft(state, index))
            task.start, task.finish = nearest(state, task, task.start, own_window(task))
            fits &= within(own_window(task), task.start, task.finish)
        elif task.certain:
            gather(state, index)
    return int(fits and (not state.run[0].gathered or gather_needs(state))), 0
