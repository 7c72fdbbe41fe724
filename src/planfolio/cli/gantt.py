"""A Gantt chart in text: tasks if they fit a screen, else projects."""

import sys
from typing import NamedTuple

from planfolio.cli.terminal import aligned
from planfolio.portfolio.words import date_text
from planfolio.results.assembly import task_dates
from planfolio.scoring.schedule import Schedule

MOST_ROWS = 36
LONGEST_LABEL = 30


class Marks(NamedTuple):
    task: str
    project: str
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
    for label, tasks, is_project in rows:
        if schedule.problem.clock:
            ends = [date_text(pick(day for k in tasks for day in dates[k] if day)) for pick in (min, max)]
        else:
            ends = [str(min(schedule.began[k] for k in tasks)), str(max(schedule.finish[k] for k in tasks))]
        several = not is_project and len(schedule.problem.tasks[tasks[0]].modes) > 1
        texts.append([_cut(label, LONGEST_LABEL), *ends, _cut(schedule.mode[tasks[0]].id, 14) if several else ""])
    heading = ["", "start", "finish", "mode" if any(row[3] for row in texts) else ""]
    room = max(16, width - 2 - sum(max(len(row[k]) for row in (heading, *texts)) + 2 for k in range(4)))
    length = (end - origin) * min(4, room // (end - origin)) or room
    bars = [
        _bar(schedule, tasks, marks, is_project, origin, (end - origin) / length, length)
        for _, tasks, is_project in rows
    ]
    axis = str(origin).ljust(length - len(str(end))) + str(end)
    table = [[row[0], bar, *row[1:]] for row, bar in zip([heading, *texts], [axis, *bars], strict=True)]
    more = [f"... and {left_out:,} more projects. For all of them, add -o plan.html"] if left_out else []
    return aligned(table, [False, False, True, True, False]) + more


def _rows(schedule: Schedule) -> tuple[list[tuple[str, list[int], bool]], int]:
    """(label, tasks, whether it sums up a project), and how many projects are left out."""
    projects = sorted(schedule.selected, key=lambda project: schedule.project_start[project.index])
    written, tasks = schedule.problem.portfolio.projects, schedule.problem.tasks
    detailed = len(schedule.finish) + sum(written[p.index].tasks is not None for p in projects) <= MOST_ROWS
    rows = []
    for project in projects[:MOST_ROWS]:
        members, alone = schedule.members[project.index], written[project.index].tasks is None
        rows.append((project.name or project.id, members, not alone))
        if detailed and not alone:
            rows += [
                (f"  {tasks[k].name or tasks[k].id}", [k], False)
                for k in sorted(members, key=schedule.began.__getitem__)
            ]
    return rows, max(0, len(projects) - MOST_ROWS)


def _bar(
    schedule: Schedule, tasks: list[int], marks: Marks, is_project: bool, origin: int, scale: float, length: int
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
        elif began == finish and not is_project:
            draw(began, finish, marks.milestone)
    for begin, end in (run for index in tasks for run in schedule.runs(index)):
        draw(begin, end, marks.project if is_project else marks.task)
    return "".join(cells)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."
