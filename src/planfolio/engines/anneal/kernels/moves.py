"""The moves. Each drafts a change around one task, and says whether it found one to try."""

from planfolio.engines.anneal.kernels.chance import between, distance, stride, uniform
from planfolio.engines.anneal.kernels.compiling import hot, part
from planfolio.engines.anneal.kernels.draft import free_window, put, put_near, settle
from planfolio.engines.anneal.kernels.placing import gather
from planfolio.engines.anneal.state import NEVER, NONE, OUT, Record, State

PARTNER_TRIES = 6


@hot
def propose(state: State, index: int) -> tuple[bool, int]:
    """Whether there is a move, and about when the tasks that it has gathered for placing should begin."""
    run, task, dials = state.run[0], state.tasks[index], state.dials
    draw = uniform(state.random)
    if task.done or not task.possible:
        return False, NEVER
    if task.mode == OUT:
        if run.frozen or draw > dials[10] * task.rarity:
            return False, NEVER
        return add(state, index, uniform(state.random) < dials[11])
    if draw < dials[12] * task.rarity:
        if task.certain or run.frozen:
            return False, NEVER
        put(state, index, OUT, task.start)
        return True, NEVER
    draw = uniform(state.random)
    project = state.groups[task.project]
    size = project.members_end - project.members_at
    if size > 1 and draw * size < dials[13] + dials[14]:
        if draw * size < dials[13]:
            return True, _lift_project(state, task)
        _shift_project(state, task)
    elif draw > 1 - dials[15]:
        return _swap(state, index), NEVER
    elif draw > 1 - dials[15] - dials[16] and task.modes_end - task.modes_at > 1:
        _change_mode(state, index)
    else:
        return _shift(state, index), NEVER
    return True, NEVER


@hot
def _shift(state: State, index: int) -> bool:
    """To another start that its links allow, or one that pushes the linked tasks."""
    task, random = state.tasks[index], state.random
    duration = task.finish - task.start
    early, late = free_window(state, task, duration)
    if early < late and uniform(random) < state.dials[17]:
        start = max(early, min(late, task.start + stride(random, late - early)))
        if start == task.start:
            start = between(random, early, late)
    else:
        start = task.start + stride(random, min(task.latest_start - task.earliest_start, 4 * duration + 4))
    put_near(state, index, task.mode, start)
    return task.start != task.kept_start


@hot
def _change_mode(state: State, index: int) -> None:
    task, random = state.tasks[index], state.random
    mode = between(random, task.modes_at, task.modes_end - 2)
    mode += mode >= task.mode
    duration, draw = state.modes[mode].duration, uniform(random)
    start = task.start if draw < 0.5 else task.finish - duration
    if 0.25 < draw < 0.75:
        early, late = free_window(state, task, duration)
        start = between(random, min(early, late), max(early, late))
    put_near(state, index, mode, start)


@hot
def _swap(state: State, index: int) -> bool:
    """Change places with a task nearby that loads one of the same tracks."""
    task = state.tasks[index]
    partner = _partner(state, task, task.start, 2 * (task.finish - task.start) + 2, False)
    if partner == NONE:
        return False
    other = state.tasks[partner]
    if other.start < task.start:
        index, partner, task, other = partner, index, other, task
    start, finish = task.start, other.finish
    put_near(state, partner, other.mode, start)
    put_near(state, index, task.mode, finish - (task.finish - task.start))
    return True


@hot
def _partner(state: State, task: Record, time: int, reach: int, to_drop: bool) -> int:
    """Among a few scheduled tasks drawn at random, the first good one or else the last."""
    own = state.modes[task.modes_at if task.mode == OUT else task.mode].footprint
    found = NONE
    for _ in range(PARTNER_TRIES):
        index = between(state.random, 0, len(state.tasks) - 1)
        other = state.tasks[index]
        if other.mode != OUT and not (other.certain if to_drop else other.done or other.start == time):
            found = index
            if abs(other.start - time) <= reach and own & state.modes[other.mode].footprint:
                break
    return found


@part
def _shift_project(state: State, task: Record) -> None:
    """Shift a project, its work up to this task or its work from this task on; or press it at one end."""
    project, span, random = state.groups[task.project], state.summaries[task.project], state.random
    step = stride(random, task.latest_start - task.earliest_start)
    kind, start, finish = between(random, 0, 3), task.start, task.finish
    for index in range(project.members_at, project.members_end):
        other = state.tasks[index]
        if other.mode == OUT or other.done:
            continue
        if kind == 0 or (kind == 1 and other.start <= start) or (kind == 2 and other.finish >= finish):
            put_near(state, index, other.mode, other.start + step)
        elif kind == 3 and step < 0 and other.finish > span.finish + step:
            put_near(state, index, other.mode, other.start + span.finish + step - other.finish)
        elif kind == 3 and step > 0 and other.start < span.start + step:
            put_near(state, index, other.mode, span.start + step)


@part
def _lift_project(state: State, task: Record) -> int:
    """Take a project's tasks out, to be placed anew."""
    project, span = state.groups[task.project], state.summaries[task.project]
    for index in range(project.members_at, project.members_end):
        other = state.tasks[index]
        if other.mode != OUT and not other.done:
            gather(state, index)
            put(state, index, OUT, other.start)
    return NEVER if uniform(state.random) < 0.5 else span.start - distance(state.random, span.finish - span.start)


@hot
def add(state: State, index: int, exchange: bool) -> tuple[bool, int]:
    """Gather a task and all that it needs, in place of its rivals and perhaps of one more task."""
    near = NEVER
    if exchange:
        partner = _partner(state, state.tasks[index], 0, NEVER, True)
        if partner != NONE:
            other = state.tasks[partner]
            near = other.start if other.rarity == 1 else state.summaries[other.project].start
            put(state, partner, OUT, other.start)
    gather(state, index)
    return gather_needs(state), near


@part
def gather_needs(state: State) -> bool:
    """Gather what the gathered tasks need, and drop their rivals. False if those clash."""
    run, position = state.run[0], 0
    while position < run.gathered:
        task = state.tasks[state.gathered[position]]
        position += 1
        if not task.possible:
            return False
        for k in range(task.needs_at, task.dependants_at):
            needed = state.tasks[state.lists[k]]
            if needed.mode == OUT and needed.kept_mode == OUT:
                gather(state, state.lists[k])
        for k in range(task.rivals_at, task.rivals_end):
            rival = state.tasks[state.lists[k]]
            if rival.gathered:
                return False
            if rival.mode != OUT:
                put(state, state.lists[k], OUT, rival.start)
    return settle(state)
