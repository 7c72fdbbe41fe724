"""A schedule in the portfolio format."""

from itertools import pairwise
from typing import Any

from planfolio.formats.document import Document, Location, Place, ReadOptions
from planfolio.formats.schedules.draft import Link, Pool, Task, unique_ids
from planfolio.formats.schedules.model import Project, Schedule
from planfolio.formats.schedules.notes import Notes
from planfolio.formats.schedules.outline import flatten
from planfolio.formats.schedules.overloads import relax_overloads
from planfolio.formats.schedules.relaxing import relax_links_and_dates
from planfolio.formats.schedules.staffing import staff
from planfolio.formats.schedules.timeline import Timeline
from planfolio.formats.schedules.timing import Timing, time_tasks


def convert(schedule: Schedule, options: ReadOptions, notes: Notes) -> Document:
    timing = time_tasks(*flatten(schedule, notes), options, notes)
    pools = staff(timing, schedule.resources, notes)
    earliest = relax_links_and_dates(timing.tasks, timing.timeline, notes)
    trial = relax_overloads(earliest, timing.now or 0, notes)
    if not options.free_dates:
        _compare_finish(earliest, timing.timeline, notes)

    writer = _Writer(schedule.projects, timing, notes)
    data = {
        "name": schedule.name,
        "currency": schedule.currency,
        "calendar": timing.timeline.calendar,
        "now": None if timing.now is None else timing.timeline.start(timing.now),
        "objective": "makespan",
        "finance": {"costs_paid": "spread"} if any(task.cost for task in timing.tasks) else None,
        "resources": [writer.resource(pool) for pool in pools],
        "projects": [writer.project(project) for project in writer.tasks],
    }
    stored = {writer.ids[task]: task.stored for task in timing.tasks if task.stored}
    starts = {writer.ids[task]: start for task, start in trial.items()}
    return Document(_given(data), writer.locate, notes.warnings(), stored, starts)


def _compare_finish(earliest: dict[Task, int], timeline: Timeline, notes: Notes) -> None:
    """Say so if the file's links, durations and calendar don't lead to its own finish."""
    stored = {task: task.stored[1] for task in earliest if task.stored}
    if not stored or len(stored) < len(earliest):
        return
    ours = timeline.finish(max(earliest[task] + task.left for task in stored))
    theirs = timeline.finish(max(stored.values()))
    if ours[:10] != theirs[:10]:
        departure = (
            f"Without resource limits the work ends on {ours[:10]}, not on {theirs[:10]} as in the file. "
            "The file may be levelled or not recalculated, or another warning tells why. Tasks whose finish differs"
        )
        for task in sorted(stored, key=stored.__getitem__):
            if earliest[task] + task.left != stored[task]:
                notes.add(departure, task.label)


def _given(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value or (value == 0 and key == "duration")}


class _Writer:
    """Times are written as dates, which stay right when files with other calendars are merged."""

    def __init__(self, projects: list[Project], timing: Timing, notes: Notes) -> None:
        self.timing, self.timeline = timing, timing.timeline
        self.tasks: dict[Project, list[Task]] = {project: [] for project in projects}
        for task in timing.tasks:
            self.tasks[task.activity.project].append(task)
        for project in projects:
            if not self.tasks[project]:
                notes.add("Projects without tasks were left out", project.code)
                del self.tasks[project]
        codes = unique_ids((project.code for project in self.tasks), "project")
        self.project_ids = dict(zip(self.tasks, codes, strict=True))
        self.ids: dict[Task, tuple[str, str]] = {}
        for project, tasks in self.tasks.items():
            ids = unique_ids((task.activity.code for task in tasks), "task")
            self.ids |= {task: (self.project_ids[project], id) for task, id in zip(tasks, ids, strict=True)}

    def locate(self, location: Location) -> Place:
        match location:
            case ("projects", int(project), "tasks", int(task), *_):
                projects = list(self.tasks.values())
                if project < len(projects) and task < len(projects[project]):
                    return Place(projects[project][task].activity.line)
        return Place()

    def resource(self, pool: Pool) -> dict[str, Any]:
        entry = _given({"id": pool.id, "kind": pool.consumable and "consumable", "unit_cost": pool.unit_cost})
        if pool.capacity:
            steps = list(pool.capacity.items())
            changes = [steps[0], *(step for before, step in pairwise(steps) if step[1] != before[1])]
            series = {self.timeline.start(time): units for time, units in changes}
            entry["capacity"] = series if len(changes) > 1 else changes[0][1]
        return entry

    def project(self, project: Project) -> dict[str, Any]:
        timeline, release = self.timeline, self.timing.releases.get(project, 0)
        id = self.project_ids[project]
        entry = {
            "id": id,
            "name": project.name != id and project.name,
            "release": release > (self.timing.now or -1) and timeline.start(release),
            "due": project.due and timeline.finish(timeline.instant(project.due, timeline.ruler.main)),
            "tasks": [self.task(task) for task in self.tasks[project]],
        }
        return _given(entry)

    def task(self, task: Task) -> dict[str, Any]:
        activity, start, finish = task.activity, self.timeline.start, self.timeline.finish
        project, id = self.ids[task]
        entry: dict[str, Any] = {
            "id": id,
            "name": activity.name,
            "notes": activity.notes,
            "wbs": [summary.name for summary in activity.outline() if summary.name],
            "duration": task.duration,
            "cost": task.cost,
            "uses": {pool.id: amount for pool, amount in task.uses.items()},
            "after": [self.link(link, project) for link in task.links],
            "earliest_start": task.earliest_start is not None and start(task.earliest_start),
            "latest_start": task.latest_start is not None and start(task.latest_start),
            "deadline": task.deadline is not None and finish(task.deadline),
            "due": task.due is not None and finish(task.due),
        }
        if task.actual_start is not None:
            end = {"remaining": task.left} if task.actual_finish is None else {"finish": finish(task.actual_finish)}
            entry["progress"] = {"start": start(task.actual_start), **end}
        return _given(entry)

    def link(self, link: Link, project: str) -> str | dict[str, Any]:
        home, id = self.ids[link.predecessor]
        reference = id if home == project else f"{home}/{id}"
        if link.type == "FS" and not link.lag:
            return reference
        return _given({"task": reference, "type": link.type != "FS" and link.type, "lag": link.lag})
