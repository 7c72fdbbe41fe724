"""A Gantt chart in text: tasks if they fit a screen, else groups of them."""

import sys
from typing import NamedTuple

from planfolio.cli.columns import aligned
from planfolio.portfolio.words import date_text
from planfolio.results.assembly import task_dates
from planfolio.scoring.schedule import Schedule

MOST_ROWS = 36
LONGEST_LABEL = 30

Row = tuple[str, list[int], bool]
"""A label, its tasks, and whether it sums up a group."""


class Marks(NamedTuple):
    task: str
    group: str
    done: str
    milestone: str
    idle: str


def gantt_lines(schedule: Schedule, width: int) -> list[str]:
    rows, left_out = _rows(schedule)
    if not rows:
        return []
    fancy = sys.stdout.isatty() and (sys.stdout.encoding or "").lower().startswith("utf")
    marks = Marks(*"█━░◆·") if fancy else Marks(*"#=x*.")
    origin, end = min(0, *schedule.began.values()), max(1, *schedule.finish.values())
    dates, texts = task_dates(schedule), []
    for label, tasks, is_group in rows:
        if schedule.problem.clock:
            ends = [date_text(pick(day for k in tasks for day in dates[k] if day)) for pick in (min, max)]
        else:
            ends = [str(min(schedule.began[k] for k in tasks)), str(max(schedule.finish[k] for k in tasks))]
        several = not is_group and len(schedule.problem.tasks[tasks[0]].modes) > 1
        texts.append([_cut(label, LONGEST_LABEL), *ends, _cut(schedule.mode[tasks[0]].id, 14) if several else ""])
    heading = ["", "start", "finish", "mode" if any(row[3] for row in texts) else ""]
    room = max(16, width - 2 - sum(max(len(row[k]) for row in (heading, *texts)) + 2 for k in range(4)))
    length = (end - origin) * min(4, room // (end - origin)) or room
    bars = [
        _bar(schedule, tasks, marks, is_group, origin, (end - origin) / length, length) for _, tasks, is_group in rows
    ]
    axis = str(origin).ljust(length - len(str(end))) + str(end)
    table = [[row[0], bar, *row[1:]] for row, bar in zip([heading, *texts], [axis, *bars], strict=True)]
    more = [f"{left_out}. For the whole plan, add -o plan.html"] if left_out else []
    return aligned(table, [False, False, True, True, False]) + more


def _rows(schedule: Schedule) -> tuple[list[Row], str | None]:
    """The rows, and words for what they leave out."""
    projects = sorted(schedule.selected, key=lambda project: schedule.project_start[project.index])
    written = schedule.problem.portfolio.projects
    fits = len(schedule.finish) + sum(written[p.index].tasks is not None for p in projects) <= MOST_ROWS
    room = MOST_ROWS if fits else MOST_ROWS // len(projects) - 1
    rows = []
    for project in projects[:MOST_ROWS]:
        members, alone = schedule.members[project.index], written[project.index].tasks is None
        rows.append((project.name or project.id, members, not alone))
        if not alone:
            rows += _parts(schedule, sorted(members, key=schedule.began.__getitem__), room)
    if len(projects) > MOST_ROWS:
        return rows, f"{len(projects) - MOST_ROWS:,} more projects are not shown"
    return rows, None if fits else "Not every task is shown"


def _parts(schedule: Schedule, members: list[int], room: int) -> list[Row]:
    """A project's tasks if they fit, else the finest level of its outline that does, else its first tasks."""
    tasks = schedule.problem.tasks
    for depth in range(max(len(tasks[k].wbs) for k in members), 0, -1) if len(members) > room else ():
        groups: dict[tuple[str, ...], list[int]] = {}
        for index in members:
            groups.setdefault(tasks[index].wbs[:depth] or ("(other tasks)",), []).append(index)
        if 1 < len(groups) <= room:
            return [(f"  {names[-1]}", own, True) for names, own in groups.items()]
    shown = members[:room] if len(members) <= room or len(schedule.selected) == 1 else []
    return [(f"  {tasks[k].name or tasks[k].id}", [k], False) for k in shown]


def _bar(
    schedule: Schedule, tasks: list[int], marks: Marks, is_group: bool, origin: int, scale: float, length: int
) -> str:
    cells = [marks.idle] * length

    def draw(begin: int, end: int, mark: str) -> None:
        first = min(length - 1, round((begin - origin) / scale))
        last = min(length, max(first + 1, round((end - origin) / scale)))
        cells[first:last] = mark * (last - first)

    for index in tasks:
        task, began, finish = schedule.problem.tasks[index], schedule.began[index], schedule.finish[index]
        if task.started:
            draw(began, finish if task.done else schedule.problem.now, marks.done)
        elif began == finish and not is_group:
            draw(began, finish, marks.milestone)
    for begin, end in (run for index in tasks for run in schedule.runs(index)):
        draw(begin, end, marks.group if is_group else marks.task)
    return "".join(cells)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."
