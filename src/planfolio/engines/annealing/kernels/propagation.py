"""Drafting changes to the plan so that links, windows and needs still hold."""

from planfolio.compiled import fused, inner
from planfolio.engines.annealing.kernels.timing import end_of, narrowed, nearest, own_window, reach, within
from planfolio.engines.annealing.state import OUT, State
from planfolio.problem.arrays import Record
from planfolio.problem.bits import out_of_line


@fused
def draft(state: State, index: int) -> Record:
    """The task, noted as changed. Call this before changing it."""
    run, task = state.run[0], state.tasks[index]
    if not task.drafted:
        task.drafted = True
        state.drafted[run.drafted] = index
        run.drafted += 1
    task.unsettled = task.unbooked = True
    return task


@fused
def drop(state: State, index: int) -> None:
    draft(state, index).mode = OUT


@fused
def put_near(state: State, index: int, start: int) -> None:
    """Put a task as close to that start as its window allows."""
    task = draft(state, index)
    task.start, task.finish = nearest(state, task, start, own_window(task))


@fused
def copy_placement(state: State, source: Record, target: Record) -> None:
    target.mode, target.start, target.finish = source.mode, source.start, source.finish
    target.pause_after, target.pause = source.pause_after, source.pause
    for k in range(2 * (source.parts_at - source.seats_at)):
        state.lists[target.seats_at + k] = state.lists[source.seats_at + k]


@fused
def gather(state: State, index: int) -> None:
    """Note a task that is out as one to insert."""
    run, task = state.run[0], state.tasks[index]
    if not task.gathered:
        task.gathered = True
        state.gathered[run.gathered] = index
        run.gathered += 1


@inner
def propagate(state: State) -> bool:
    """Push what the drafted tasks are linked to, and drop what needs a dropped one. False if that can't be done."""
    run = state.run[0]
    for _ in range(state.parameters[0].most_passes):
        position, settled = 0, True
        while position < run.drafted:
            task = state.tasks[state.drafted[position]]
            position += 1
            if task.unsettled:
                task.unsettled = settled = False
                if not (_drop_dependants(state, task) if task.mode == OUT else _push_linked(state, task)):
                    return False
        if settled:
            return True
    return False


@fused
def _drop_dependants(state: State, task: Record) -> bool:
    if task.certain:
        return False
    for k in range(task.dependants_at, task.rivals_at):
        other = state.tasks[state.lists[k]]
        if other.gathered:
            return False
        if other.mode != OUT:
            drop(state, state.lists[k])
    return True


@fused
def _push_linked(state: State, task: Record) -> bool:
    if not within(own_window(task), task.start, task.finish):
        return False
    for k in range(task.before_at, task.arcs_end):
        arc = state.arcs[k]
        other, later = state.tasks[arc.other], k >= task.after_at
        if other.mode == OUT:
            continue
        time, end = reach(state, arc, end_of(task, arc.own_finish), later), end_of(other, arc.other_finish)
        if end < time if later else end > time:
            window = narrowed(own_window(draft(state, arc.other)), arc.other_finish, time, later)
            other.start, other.finish = nearest(state, other, other.start, window)
            if not within(window, other.start, other.finish):
                return False
    return True


@inner
def gather_needs(state: State) -> bool:
    """Gather what the gathered tasks need, and drop their rivals. False if those clash."""
    out_of_line()
    run, position = state.run[0], 0
    while position < run.gathered:
        task = state.tasks[state.gathered[position]]
        position += 1
        if not task.possible:
            return False
        for k in range(task.needs_at, task.dependants_at):
            needed = state.tasks[state.lists[k]]
            if needed.mode == OUT and not needed.drafted:
                gather(state, state.lists[k])
        for k in range(task.rivals_at, task.rivals_end):
            rival = state.tasks[state.lists[k]]
            if rival.gathered:
                return False
            if rival.mode != OUT:
                drop(state, state.lists[k])
    return propagate(state)
