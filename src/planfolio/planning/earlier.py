"""Making use of an earlier plan that the portfolio may have outgrown."""

from dataclasses import replace
from itertools import chain, pairwise

from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Funding, Problem, Task
from planfolio.problem.room import Room


def refitted(problem: Problem, earlier: Decisions) -> Decisions:
    """With each placement in a form that its task, as it now stands, can take. A valid plan stays as it is."""
    return replace(earlier, tasks={k: _refitted(problem, problem.tasks[k], old) for k, old in earlier.tasks.items()})


def _refitted(problem: Problem, task: Task, old: Placement) -> Placement:
    mode = task.modes[old.mode]
    start = max(problem.now, min(old.start, problem.horizon - mode.duration))
    periods = old.periods or (-1,)
    rising = periods[0] == start and periods[-1] < problem.horizon and all(a < b for a, b in pairwise(periods))
    placement = Placement(old.mode, start, periods if rising and len(periods) == mode.duration else None)
    allocation = {}
    for resource, bounds in mode.uses.items():
        if isinstance(bounds, Funding):
            given = (old.allocation or {}).get(resource, ())
            least = tuple(bounds.min.at(period) for period in placement.active(task))
            allocation[resource] = given if len(given) == mode.duration else least
    return placement._replace(allocation=allocation or None)


def repaired(problem: Problem, earlier: Decisions) -> Decisions:
    """The same choices in the same order, each task delayed until it fits. It may still break a rule on money."""
    room = Room(problem)
    work, into = room.network, dict[int, list[int]]()
    for link in work.links:
        into.setdefault(link.successor, []).append(link.predecessor)
    turn: dict[int, int] = {}
    for index in work.order:
        if work.possible[index] and (index in earlier.tasks or work.certain[index]):
            own = earlier.tasks[index].start if index in earlier.tasks else int(work.earliest_start[index])
            turn[index] = max([own, *(turn.get(other, 0) for other in into.get(index, ()))])
    for task in (problem.tasks[index] for index in sorted(turn, key=turn.__getitem__)):
        old = earlier.tasks.get(task.index) or _refitted(problem, task, Placement(0, problem.now))
        last = int(min(work.latest_start[task.index], work.latest_finish[task.index] - task.modes[old.mode].duration))
        starts = chain(room.starts(task, old, last, first=old.start), room.starts(task, old, last))
        if old.periods and old.start >= room.opens(task)[0] and room.fits(task, old):
            room.place(task, old)
        elif (start := next(starts, None)) is not None:
            room.place(task, old._replace(start=start, periods=None))
    return Decisions(room.placed, earlier.mitigations)
