"""Real schedules break their own rules. Ease those rules until the links and dates can all hold."""

from planfolio.formats.schedules.draft import Link, Task
from planfolio.formats.schedules.notes import Notes
from planfolio.formats.schedules.timeline import Timeline


def relax_links_and_dates(tasks: list[Task], timeline: Timeline, notes: Notes) -> dict[Task, int]:
    """Returns the earliest start of each open task, predecessors first."""
    starts: dict[Task, int] = {}
    held: dict[Task, int] = {}  # where tasks that were done out of sequence would have finished in sequence
    for task in _without_loops(tasks, notes):
        _note_out_of_sequence(task, notes)
        if task.done:
            _hold_for_open_work(task, starts, held)
        else:
            _retain_logic(task, held, notes)
            if task.activity.overrides_links:
                _shorten_broken_links(task, notes)
            starts[task] = first_start(task, starts)
            _move_impossible_dates(task, starts[task], timeline, notes)
    return starts


def first_start(task: Task, starts: dict[Task, int]) -> int:
    start = max(task.opens, task.earliest_start or 0)
    for link in task.binding_links():
        start = max(start, link.allows(task, starts))
    return start


def _without_loops(tasks: list[Task], notes: Notes) -> list[Task]:
    """Drop each link that leads back to a task on the way to it. Returns the tasks with predecessors first."""
    onward: dict[Task, list[tuple[Task, Link]]] = {task: [] for task in tasks}
    for task in tasks:
        for link in task.links:
            onward[link.predecessor].append((task, link))
    on_the_way: dict[Task, bool] = {}
    finished = []
    for root in tasks:
        trail = [] if root in on_the_way else [(root, iter(onward[root]))]
        while trail:
            task, rest = trail[-1]
            on_the_way[task] = True
            for successor, link in rest:
                if successor not in on_the_way:
                    trail.append((successor, iter(onward[successor])))
                    break
                if on_the_way[successor]:
                    successor.links.remove(link)
                    notes.add("The links that closed a loop were dropped", f"{task.label} to {successor.label}")
            else:
                on_the_way[task] = False
                finished.append(trail.pop()[0])
    return finished[::-1]


def _note_out_of_sequence(task: Task, notes: Notes) -> None:
    if task.started and any(link.actual_date is None and (task.done or link.type[1] == "S") for link in task.links):
        notes.add("Work that began out of sequence stands as it is; only what remains of it can wait", task.label)


def _hold_for_open_work(task: Task, starts: dict[Task, int], held: dict[Task, int]) -> None:
    ends = [link.allows(task, starts) for link in task.links if link.actual_date is None]
    ends += [held[link.predecessor] for link in task.links if link.predecessor in held]
    if ends:
        held[task] = max(ends)


def _retain_logic(task: Task, held: dict[Task, int], notes: Notes) -> None:
    """P6 lets open work hold up what follows its finished successor. The file's dates show whether it did."""
    ends = [held[link.predecessor] + max(0, link.lag) for link in task.links if link.predecessor in held]
    if ends and task.stored and not task.started:
        start = min(max(ends), task.stored[0])
        if start > max(task.opens, task.earliest_start or 0):
            task.earliest_start = start
            notes.add("Tasks that wait for open work behind a finished task got an earliest start", task.label)


def _shorten_broken_links(task: Task, notes: Notes) -> None:
    for link in task.binding_links():
        if task.stored and link.predecessor.stored:
            early_by = link.allows(task, {link.predecessor: link.predecessor.stored[0]}) - task.stored[0]
            if early_by > 0:
                link.lag -= early_by
                departure = "The links that the file's own dates break were relaxed to the lag that those dates have"
                notes.add(departure, f"{link.predecessor.label} to {task.label}")


def _move_impossible_dates(task: Task, start: int, timeline: Timeline, notes: Notes) -> None:
    departure = "Constraints that links or the status date make impossible were relaxed to the first date that works"
    if task.latest_start is not None and task.latest_start < start:
        notes.add(departure, f"{task.label}, from {timeline.start(task.latest_start)} to {timeline.start(start)}")
        task.latest_start = start
    if task.deadline is not None and task.deadline < (finish := start + task.left):
        notes.add(departure, f"{task.label}, from {timeline.finish(task.deadline)} to {timeline.finish(finish)}")
        task.due = task.deadline if task.due is None else min(task.due, task.deadline)  # the lateness still shows
        task.deadline = finish
