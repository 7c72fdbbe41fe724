"""Durations, lags, progress and constraints in periods."""

import math
from dataclasses import dataclass
from datetime import datetime

from planfolio.formats.document import ReadOptions
from planfolio.formats.schedules.draft import Link, Task
from planfolio.formats.schedules.model import Activity, Constraint, Project, Relation
from planfolio.formats.schedules.notes import Notes
from planfolio.formats.schedules.timeline import Ruler, Span, Timeline, busiest_calendar, nearest


@dataclass
class Timing:
    timeline: Timeline
    tasks: list[Task]
    now: int | None
    releases: dict[Project, int]
    hours: dict[Task, float]  # how long what is left of each takes on the portfolio's calendar, before rounding


def time_tasks(activities: list[Activity], relations: list[Relation], options: ReadOptions, notes: Notes) -> Timing:
    status_date, starts = _status_date(activities, notes), _project_starts(activities)
    actual = (when for activity in activities for when in (activity.actual_start, activity.actual_finish))
    first = min(filter(None, (status_date, *starts.values(), *actual)), default=None)
    if first is None:
        first = datetime.now()
        notes.remarks.append("The file gives no date at all, so the work starts today. Set calendar.start to move it.")
    ruler = Ruler(busiest_calendar(activities), first.date())
    spans = {activity: _span(activity, ruler, status_date, notes) for activity in activities if not activity.done}
    lags = [_lag(relation, ruler, notes) for relation in relations]
    timeline = Timeline(ruler, options.period or ruler.natural_period((*spans.values(), *lags)))

    now = timeline.instant(status_date, ruler.main) if status_date else None
    releases = {project: timeline.instant(start, ruler.main) for project, start in starts.items()}
    tasks = {activity: _task(activity, spans.get(activity), timeline, notes) for activity in activities}
    _link(tasks, relations, lags, timeline, notes)
    hours = {tasks[activity]: span.length / 60 for activity, span in spans.items()}
    for task in tasks.values():
        task.opens = max(now or 0, 0 if task.started else releases.get(task.activity.project, 0))
        if status_date and now is not None:
            waiting = _fit_to_status_date(task, status_date, now, notes)
            hours[task] = hours.get(task, 0) + waiting * timeline.minutes_a_period / 60
        if not task.done:
            _constrain(task, timeline, options.free_dates, notes)
    return Timing(timeline, list(tasks.values()), now, releases, hours)


def _status_date(activities: list[Activity], notes: Notes) -> datetime | None:
    started = [activity for activity in activities if activity.actual_start]
    dates = {activity.project: date for activity in started if (date := activity.project.status_date)}
    if not dates:
        actual = (when for activity in started for when in (activity.actual_start, activity.actual_finish))
        if latest := max(filter(None, actual), default=None):
            notes.remarks.append(f"The file has no status date, so its latest actual date is used: {latest:%Y-%m-%d}.")
        return latest
    latest = max(dates.values())
    for project, date in dates.items():
        if date.date() < latest.date():
            notes.add(f"Projects with an earlier status date go on from the latest, {latest:%Y-%m-%d}", project.code)
    return latest


def _project_starts(activities: list[Activity]) -> dict[Project, datetime]:
    """Neither tool plans work before a project's start, unless a date or a link puts it there."""
    first_work: dict[Project, datetime] = {}
    for activity in activities:
        if activity.start and not activity.actual_start:
            first_work[activity.project] = min(activity.start, first_work.get(activity.project, activity.start))
    starts = {}
    for project in dict.fromkeys(activity.project for activity in activities):
        first = first_work.get(project)
        stated = project.start or project.status_date
        if stated and project.status_date and first and first >= project.status_date:
            stated = max(stated, project.status_date)  # P6 plans nothing before the data date, even without progress
        if start := min(filter(None, (stated, first)), default=None):
            starts[project] = start
    return starts


def _span(activity: Activity, ruler: Ruler, status_date: datetime | None, notes: Notes) -> Span:
    """The time that what is left of it takes."""
    start, minutes = activity.start, activity.minutes
    if activity.under_way:
        start, minutes = activity.resume or activity.project.status_date or status_date, activity.remaining
    span = ruler.span(start, minutes, activity.calendar)
    if activity.keeps_span and minutes and start and activity.finish and activity.finish > start:
        stored = Span(span.start, max(0, ruler.minute(activity.finish, activity.calendar) - span.start))
        if abs(stored.length - span.length) >= 1:
            departure = "Tasks whose dates follow from splits or from their resources take the time between those dates"
            notes.add(departure, activity.label)
            return stored
    if minutes and not ruler.fits(activity.calendar):
        if activity.elapsed:
            notes.add("Elapsed durations became the working time that they span in the file", activity.label)
        elif activity.calendar is not ruler.main:
            departure = f"Tasks with a calendar of their own take the time that they span on '{ruler.main.name}'"
            notes.add(departure, activity.label)
        elif abs(span.length - minutes) >= 1:
            departure = f"Short and long days of '{ruler.main.name}' count as usual ones, which changed durations"
            notes.add(departure, activity.label)
    return span


def _lag(relation: Relation, ruler: Ruler, notes: Notes) -> Span:
    before, after = relation.predecessor, relation.successor
    assert before and after
    origin, calendar = before.finish if relation.type[0] == "F" else before.start, relation.calendar
    span = ruler.span(origin, relation.lag, calendar) if relation.lag else Span(0, 0)
    if relation.lag and not ruler.fits(calendar) and (calendar is not ruler.main or span.length != relation.lag):
        departure = "Lags in elapsed time or on another calendar became the working time that they span in the file"
        notes.add(departure, f"{before.label} to {after.label}")
    if origin and relation.type[1] == "S" and not ruler.fits(after.calendar):
        free = calendar.after(origin, relation.lag)
        free_minute = ruler.minute(free, calendar if relation.lag else before.calendar)
        if wait := _wait_for_calendar(after, free, free_minute, ruler):
            notes.add("The wait for a task's own calendar to open became a lag", f"{before.label} to {after.label}")
            return Span(span.start, span.length + wait)
    return span


def _wait_for_calendar(activity: Activity, free: datetime, free_minute: float, ruler: Ruler) -> float:
    """The portfolio's working time that passes while a task is free to start and only its own days off hold it."""
    start, calendar = activity.start, activity.calendar
    if activity.actual_start or not start or calendar.minutes_until(free) != calendar.minutes_until(start):
        return 0
    return max(0, ruler.minute(start, calendar) - free_minute)


def _task(activity: Activity, span: Span | None, timeline: Timeline, notes: Notes) -> Task:
    task, calendar = Task(activity), activity.calendar
    began, ended = activity.actual_start, activity.actual_finish
    if began and ended and (began >= ended or not activity.minutes):
        task.actual_start = task.actual_finish = timeline.instant(ended, calendar)
    elif began:
        task.actual_start = timeline.instant(began, calendar, math.floor)
        task.actual_finish = timeline.instant(ended, calendar, math.ceil) if ended else None
    if span is not None:
        has_work = (activity.remaining if began else activity.minutes) > 0
        task.left = task.duration = max(int(has_work), timeline.periods(span))
        if has_work and abs(task.left * timeline.minutes_a_period - span.length) >= 1:
            notes.add(f"Durations were rounded to whole {timeline.period}s", activity.label)
    if began:
        planned = timeline.periods(timeline.ruler.span(began, activity.minutes, calendar))
        task.duration = max(task.left, planned, int(activity.minutes > 0))
    if task.actual_start is not None and task.actual_finish is not None:
        task.stored = task.actual_start, task.actual_finish
    elif activity.finish and (activity.start or began):
        finish = timeline.instant(activity.finish, calendar)
        start = finish - task.left if began or not activity.start else timeline.instant(activity.start, calendar)
        task.stored = min(start, finish), finish
    return task


def _link(
    tasks: dict[Activity, Task], relations: list[Relation], lags: list[Span], timeline: Timeline, notes: Notes
) -> None:
    known: dict[tuple[Task, Task, str], Link] = {}
    for relation, span in zip(relations, lags, strict=True):
        assert relation.predecessor and relation.successor
        before, after = tasks[relation.predecessor], tasks[relation.successor]
        lag = timeline.periods(span) if span.length else 0
        if span.length and not timeline.is_whole(span):
            notes.add(f"Lags were rounded to whole {timeline.period}s", f"{before.label} to {after.label}")
        if twin := known.get((before, after, relation.type)):
            twin.lag = max(twin.lag, lag)
        else:
            after.links.append(known.setdefault((before, after, relation.type), Link(before, relation.type, lag)))


def _fit_to_status_date(task: Task, status_date: datetime, now: int, notes: Notes) -> int:
    """Returns the periods by which its rest grew, as that starts at `now` even where the file resumes it later."""
    activity = task.activity
    if task.actual_start is not None and task.actual_finish is not None:
        if activity.actual_finish and activity.actual_finish <= status_date:  # only rounding can put it later
            task.actual_finish = min(task.actual_finish, now)
            task.actual_start = min(task.actual_start, task.actual_finish)
            task.stored = task.actual_start, task.actual_finish
        elif task.actual_finish > now:
            notes.add("Tasks that finished after the status date count as done", task.label)
        return 0
    if task.stored and task.stored[0] < now:
        notes.add("Open work that the file shows before the status date moves to it", task.label)
    if task.actual_start is None:
        return 0
    if task.actual_start > now:
        notes.add("Tasks that started after the status date count as started on it", task.label)
        task.actual_start = now
    later = (activity.resume or activity.actual_start or status_date) > status_date
    if not (later and task.resumes_now and task.left and task.stored and task.stored[0] > now):
        return 0
    notes.add("Tasks under way that resume after the status date include the wait in what remains", task.label)
    waiting = task.stored[0] - now
    task.left += waiting
    task.duration, task.stored = max(task.duration, task.left), (now, task.stored[1])
    return waiting


def _constrain(task: Task, timeline: Timeline, free_dates: bool, notes: Notes) -> None:
    activity = task.activity
    if activity.due:
        task.due = timeline.instant(activity.due, activity.calendar)
    if free_dates:
        if activity.constraints:
            notes.add("--free-dates dropped the date constraints of", task.label)
        return
    if not task.started and activity.project.start and activity.start and activity.start >= activity.project.start:
        # Where other work pulled the project's release forward, this keeps to the stated start.
        stated = timeline.instant(activity.project.start, timeline.ruler.main)
        task.earliest_start = stated if stated > task.opens else None
    for constraint, when in activity.constraints:
        position = timeline.position(when, activity.calendar)
        if position % 1:
            notes.add(f"Constraint dates were rounded to whole {timeline.period}s", task.label, once=True)
        _apply(task, constraint, nearest(position))


def _apply(task: Task, constraint: Constraint, time: int) -> None:
    if constraint is Constraint.FINISH_NO_LATER or (constraint is Constraint.MUST_FINISH and task.started):
        task.deadline = time if task.deadline is None else min(task.deadline, time)
    elif not task.started:
        start = time - task.left if constraint in (Constraint.FINISH_NO_EARLIER, Constraint.MUST_FINISH) else time
        if constraint is not Constraint.START_NO_LATER:
            task.earliest_start = start if task.earliest_start is None else max(task.earliest_start, start)
        if constraint not in (Constraint.START_NO_EARLIER, Constraint.FINISH_NO_EARLIER):
            task.latest_start = start if task.latest_start is None else min(task.latest_start, start)
