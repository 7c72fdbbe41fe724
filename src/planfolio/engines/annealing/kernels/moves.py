"""The neighbourhood. Each move drafts a change around one task, and says whether it found one to try."""

from planfolio.compiled import fused, inner
from planfolio.engines.annealing.kernels.propagation import draft, drop, gather, gather_needs, put_near
from planfolio.engines.annealing.kernels.staffing import any_candidate, part_for, set_mode, try_fill
from planfolio.engines.annealing.kernels.timing import free_window, nearest
from planfolio.engines.annealing.state import NEVER, NONE, OUT, State
from planfolio.engines.common.rng import below, between, log_uniform, signed_step, uniform
from planfolio.problem.arrays import Record
from planfolio.problem.bits import out_of_line


@fused
def propose(state: State, index: int) -> tuple[bool, int]:
    """Whether there is a move, and about when the tasks that it has gathered for insertion should begin."""
    task, rng, chance = state.tasks[index], state.rng, state.parameters[0]
    draw = uniform(rng)
    if task.done or task.frozen or not task.possible:
        return False, NEVER
    if task.mode == OUT:
        return _add(state, index) if draw < chance.add * task.rarity else (False, NEVER)
    if draw < chance.drop * task.rarity and not task.certain:
        drop(state, index)
        return True, NEVER
    if task.hiring:
        return _change_hires(state, index), NEVER
    if draw > 1 - chance.shift_rest / len(state.tasks):
        _shift_rest(state, task)
        return True, NEVER
    project, mode, draw = state.groups[task.project], state.modes[task.mode], uniform(rng)
    size = project.members_end - project.members_at
    if size > 1 and draw * size < (chance.move_small if task.small else chance.move_project):
        return True, _move_project(state, task)
    if draw > 1 - chance.swap:
        return _swap(state, index), NEVER
    if draw > 1 - chance.swap - chance.change_mode and task.modes_end - task.modes_at > 1:
        _change_mode(state, index)
        return True, NEVER
    if mode.staff and uniform(rng) < chance.restaff:
        return _restaff(state, index)
    if mode.splittable and uniform(rng) < chance.change_pause:
        _change_pause(state, index)
        return True, NEVER
    return _shift(state, index), NEVER


@fused
def _shift(state: State, index: int) -> bool:
    """To another start that its links allow, or one that pushes the linked tasks."""
    task, rng = state.tasks[index], state.rng
    old, (early, late) = task.start, _free_starts(state, task)
    if early < late and uniform(rng) < state.parameters[0].stay_free:
        start = max(early, min(late, old + signed_step(rng, late - early)))
        if start == old:
            start = between(rng, early, late)
    else:
        start = old + signed_step(rng, min(task.latest_start - task.earliest_start, 4 * (task.finish - old) + 4))
    put_near(state, index, start)
    return bool(task.start != old)


@fused
def _free_starts(state: State, task: Record) -> tuple[int, int]:
    window = free_window(state, task)
    return nearest(state, task, window.first_start, window)[0], nearest(state, task, window.last_start, window)[0]


@fused
def _change_mode(state: State, index: int) -> None:
    """From the same start, to about the same finish, or anywhere that its links allow."""
    task, rng = draft(state, index), state.rng
    row, before = between(rng, task.modes_at, task.modes_end - 2), state.modes[task.mode].duration
    set_mode(state, index, row + int(row >= task.mode))
    start, draw = task.start, uniform(rng)
    if 0.25 < draw < 0.75:
        early, late = _free_starts(state, task)
        start = between(rng, early, max(early, late))
    elif draw > 0.5:
        start += before - state.modes[task.mode].duration
    put_near(state, index, start)


@fused
def _change_hires(state: State, index: int) -> bool:
    task = draft(state, index)
    task.mode += signed_step(state.rng, 1 + (task.mode - task.modes_at) // 4)
    return bool(task.modes_at <= task.mode < task.modes_end)


@inner
def _change_pause(state: State, index: int) -> None:
    """End its pause, or give it another, and keep its start or its finish."""
    out_of_line()
    task, rng = draft(state, index), state.rng
    duration, before, draw = state.modes[task.mode].duration, task.pause, uniform(rng)
    if not before or draw < 0.3:
        task.pause_after = between(rng, 1, duration - 1)
    if not before:
        task.pause = 1 + log_uniform(rng, min(4 * duration, task.latest_finish - task.earliest_finish))
    elif draw > 0.3:
        task.pause = 0 if draw > 0.7 else max(0, before + signed_step(rng, before))
    put_near(state, index, task.start if uniform(rng) < 0.5 else task.start + before - task.pause)


@inner
def _restaff(state: State, index: int) -> tuple[bool, int]:
    """Give a seat to another resource, exchange it with a seat of a task nearby, or insert the task anew."""
    out_of_line()
    task, rng, chance = draft(state, index), state.rng, state.parameters[0]
    seat, draw = below(rng, state.modes[task.mode].staff), uniform(rng)
    if draw < chance.reinsert_staffed:
        gather(state, index)
        drop(state, index)
        return True, task.start + signed_step(rng, 4 * (task.finish - task.start))
    if draw < chance.reinsert_staffed + chance.exchange_staff:
        changed = _exchange_staff(state, task, seat)
    else:
        changed = try_fill(state, task, seat, any_candidate(state, task, seat))
    put_near(state, index, task.start)
    return changed, NEVER


@fused
def _exchange_staff(state: State, task: Record, seat: int) -> bool:
    for _ in range(2 * state.parameters[0].partner_tries):
        partner = state.lists[between(state.rng, task.peers_at, task.peers_end - 1)]
        other = state.tasks[partner]
        if other.drafted or other.mode == OUT or other.start >= task.finish or task.start >= other.finish:
            continue
        if not state.modes[other.mode].staff:
            continue
        other_seat = below(state.rng, state.modes[other.mode].staff)
        taken = part_for(state, task, seat, state.lists[other.seats_at + other_seat])
        given = part_for(state, other, other_seat, state.lists[task.seats_at + seat])
        if min(taken, given) != NONE and try_fill(state, task, seat, taken):
            try_fill(state, other, other_seat, given)
            put_near(state, partner, other.start)
            return True
    return False


@fused
def _swap(state: State, index: int) -> bool:
    """Change places with a task nearby that uses one of the same resources."""
    task = state.tasks[index]
    partner = _partner(state, task, task.start, 2 * (task.finish - task.start) + 2, False)
    if partner == NONE:
        return False
    other = state.tasks[partner]
    if other.start < task.start:
        index, partner, task, other = partner, index, other, task
    start, finish = task.start, other.finish
    put_near(state, partner, start)
    put_near(state, index, finish - (task.finish - task.start))
    return True


@fused
def _partner(state: State, task: Record, time: int, distance: int, to_drop: bool) -> int:
    """The best of a few scheduled tasks drawn at random: nearby, and using the same resources or at least one."""
    own = state.modes[task.modes_at if task.mode == OUT else task.mode].footprint
    found, best = NONE, -1
    for attempt in range(state.parameters[0].partner_tries):
        if attempt % 3 == 2:
            index = below(state.rng, len(state.tasks))
        else:
            index = state.lists[between(state.rng, task.peers_at, task.peers_end - 1)]
        other = state.tasks[index]
        if other.mode != OUT and not (other.certain if to_drop else other.done or other.start == time):
            footprint = state.modes[other.mode].footprint
            likeness = int(abs(other.start - time) <= distance) + int(own & footprint != 0) + int(own == footprint)
            if likeness > best:
                found, best = index, likeness
                if likeness == 3:
                    break
    return found


@inner
def _shift_rest(state: State, task: Record) -> None:
    """Open or close a gap in the whole plan, just before this task."""
    out_of_line()
    start, step = task.start, signed_step(state.rng, 1 + task.finish - task.start)
    for index in range(len(state.tasks)):
        other = state.tasks[index]
        if _movable(other) and other.start >= start:
            put_near(state, index, other.start + step)


@fused
def _movable(task: Record) -> bool:
    return task.mode != OUT and not (task.done or task.frozen)


@inner
def _move_project(state: State, task: Record) -> int:
    out_of_line()
    draw, chance = uniform(state.rng), state.parameters[0]
    reinsert = chance.reinsert_small if task.small else chance.reinsert_project
    if draw < reinsert:
        return _remove_project(state, task)
    if draw < reinsert + chance.swap_projects:
        _swap_projects(state, task)
    else:
        _shift_project(state, task)
    return NEVER


@fused
def _shift_project(state: State, task: Record) -> None:
    """Shift a project, its work up to this task or its work from this task on; or shorten it at one end."""
    project, dates = state.groups[task.project], state.summaries[task.project]
    step = signed_step(state.rng, task.latest_start - task.earliest_start)
    kind, start, finish = below(state.rng, 4), task.start, task.finish
    for index in range(project.members_at, project.members_end):
        other = state.tasks[index]
        if kind == 3:
            move = min(0, dates.finish + step - other.finish) if step < 0 else max(0, dates.start + step - other.start)
        else:
            move = step if kind == 0 or (other.start <= start if kind == 1 else other.finish >= finish) else 0
        if move and _movable(other):
            put_near(state, index, other.start + move)


@fused
def _swap_projects(state: State, task: Record) -> None:
    """Let two projects finish when the other does."""
    other = below(state.rng, state.run[0].projects)
    step = state.summaries[other].finish - state.summaries[task.project].finish
    for side in range(2 if state.summaries[other].selected and step else 0):
        project = state.groups[other if side else task.project]
        for index in range(project.members_at, project.members_end):
            if _movable(state.tasks[index]):
                put_near(state, index, state.tasks[index].start + (-step if side else step))


@fused
def _remove_project(state: State, task: Record) -> int:
    """Take a project's tasks out, and perhaps those of one that may be in its way, to be inserted anew."""
    dates = state.summaries[task.project]
    _take_out(state, task.project)
    if task.small and uniform(state.rng) < state.parameters[0].displace:
        time = task.start + signed_step(state.rng, 2 * state.parameters[0].band)
        partner = _partner(state, task, time, task.finish - task.start, False)
        if partner != NONE and state.tasks[partner].small:
            _take_out(state, state.tasks[partner].project)
    return NEVER if uniform(state.rng) < 0.5 else dates.start - log_uniform(state.rng, dates.finish - dates.start)


@fused
def _take_out(state: State, project: int) -> None:
    for index in range(state.groups[project].members_at, state.groups[project].members_end):
        if _movable(state.tasks[index]):
            gather(state, index)
            drop(state, index)


@fused
def _add(state: State, index: int) -> tuple[bool, int]:
    """Gather a task and all that it needs, in place of its rivals and perhaps of other work.

    Where a project may stop early and earns only if complete, no single task pays, so at times all come together.
    """
    near, chance, project = NEVER, state.parameters[0], state.groups[state.tasks[index].project]
    if uniform(state.rng) < chance.exchange:
        near = _make_room(state, state.tasks[index])
    gather(state, index)
    if project.earns_if_complete and uniform(state.rng) * (project.members_end - project.members_at) < chance.complete:
        for member in range(project.members_at, project.members_end):
            if state.tasks[member].mode == OUT and not state.tasks[member].optional:
                gather(state, member)
    return gather_needs(state), near


@fused
def _make_room(state: State, task: Record) -> int:
    """Drop a task, and say when it began. For a new project all of the other's may go, as a rule may count projects."""
    partner = _partner(state, task, 0, NEVER, True)
    if partner == NONE:
        return NEVER
    other = state.tasks[partner]
    project, dates = state.groups[other.project], state.summaries[other.project]
    drop(state, partner)
    if other.rarity < 1 or project.members_end - project.members_at == 1:
        return int(dates.start)  # the rest of a whole project goes with it
    if state.summaries[task.project].selected or uniform(state.rng) > state.parameters[0].exchange_whole:
        return int(other.start)
    for member in range(project.members_at, project.members_end):
        if _movable(state.tasks[member]):
            drop(state, member)
    return int(dates.start)
