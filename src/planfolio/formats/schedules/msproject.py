"""MS Project's XML (MSPDI) as a schedule."""

import re
from collections import defaultdict
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal

from planfolio.errors import Fault, InputError
from planfolio.formats.schedules.calendars import Calendars
from planfolio.formats.schedules.model import (
    DEEPEST_OUTLINE, Activity, Assignment, Constraint, Project, Relation, Resource, Schedule,
)  # fmt: skip
from planfolio.formats.schedules.msproject_calendar import read_calendar
from planfolio.formats.schedules.notes import AS_LATE_AS_POSSIBLE, OWN_DAYS_OFF, UNEVEN_WORK, Notes
from planfolio.formats.schedules.rows import Row, first_given
from planfolio.formats.schedules.worktime import DAY, ELAPSED
from planfolio.formats.schedules.xml_rows import read_rows

LINK_TYPES = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
CONSTRAINTS = {
    "0": None, "1": None, "2": Constraint.MUST_START, "3": Constraint.MUST_FINISH, "4": Constraint.START_NO_EARLIER,
    "5": Constraint.START_NO_LATER, "6": Constraint.FINISH_NO_EARLIER, "7": Constraint.FINISH_NO_LATER,
}  # fmt: skip
CENTS = 100  # costs are written in hundredths, though rates are not

_WANTED = {
    "Project": "Name Title StartDate FinishDate StatusDate ScheduleFromStart CalendarUID CurrencyCode CurrencySymbol "
    "MinutesPerDay WeekStartDay",
    "Calendar": "*",
    "Task": "UID ID Name Notes IsNull Active Manual ExternalTask IsSubproject OutlineLevel OutlineNumber Start Finish "
    "Duration DurationFormat CalendarUID IgnoreResourceCalendar ConstraintType ConstraintDate Deadline FixedCost Cost "
    "PercentComplete ActualStart ActualFinish RemainingDuration Resume LevelingDelay PredecessorLink",
    "Resource": "UID Name Type IsNull IsCostResource IsBudget MaxUnits AvailableFrom AvailableTo AvailabilityPeriods "
    "StandardRate Rates CostPerUse CalendarUID",
    "Assignment": "TaskUID ResourceUID Units Work RemainingWork Cost RemainingCost WorkContour Delay LevelingDelay",
}
_ELAPSED_UNITS = frozenset(str(unit + estimated) for unit in (4, 6, 8, 10, 12, 20) for estimated in (0, 32))
_PERCENT_UNITS = ("19", "20", "51", "52")
_NO_DATE = ("1984-01-01T00:00:00", "2049-12-31T23:59:00", "2149-12-31T23:59:00")
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+\.?\d*)H)?(?:(\d+\.?\d*)M)?(?:(\d+\.?\d*)S)?)?")


def schedule(content: bytes, name: str, notes: Notes) -> Schedule:
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    for path, row in read_rows(content, _WANTED):
        if path.count("Project") == 1 and len(path) <= 3:  # an inserted project nests a whole file in its task
            rows[path[0]].append(row)
    reader = _Reader(rows, name, notes)
    activities = reader.read_tasks()
    reader.read_assignments()
    header = reader.header
    currency = header["CurrencyCode"] or header["CurrencySymbol"]
    return Schedule(header["Title"] or name, currency, [reader.project], activities, reader.relations())


class _Reader:
    def __init__(self, rows: defaultdict[str, list[Row]], name: str, notes: Notes) -> None:
        self.rows, self.notes = rows, notes
        self.header = header = rows["Project"][0] if rows["Project"] else Row({}, None)
        self.no_date = {*_NO_DATE, *filter(None, map(_placeholder, rows["Task"]))}
        self.minutes_a_day = header.number("MinutesPerDay") or 480
        self.calendars = Calendars(notes)
        week_start = int(first_given(header.number("WeekStartDay"), 1) or 0) % 7
        for row in rows["Calendar"]:
            self.calendars.definitions[row["UID"]] = read_calendar(row, self.calendars, week_start)
        first = self.calendars.get(next(iter(self.calendars.definitions), ""))
        self.calendar = self.calendars.get(header["CalendarUID"], first)
        self.project = Project(name, header["Title"], header.moment("StartDate"), self.date(header, "StatusDate"))
        if not header.flag("ScheduleFromStart", default=True):
            self.project.due = header.moment("FinishDate")
        self.tasks: dict[Activity, Row] = {}
        self.by_uid: dict[str, Activity] = {}

    def date(self, row: Row, name: str) -> datetime | None:
        return None if row[name] in self.no_date else row.moment(name)

    def duration(self, row: Row, name: str, elapsed: bool = False) -> float | None:
        if not row[name]:
            return None
        if (parts := _days_and_minutes(row[name])) is None:
            row.refuse(name, "a length such as PT8H0M0S")
        return max(0, parts[0] * (DAY if elapsed else self.minutes_a_day) + parts[1])

    def read_tasks(self) -> list[Activity]:
        rows = [row for row in self.rows["Task"] if not row.flag("IsNull") and not row.flag("ExternalTask")]
        if all(row["ID"] for row in rows):
            rows.sort(key=lambda row: row.number("ID") or 0)
        above: list[tuple[float, Activity]] = []
        for row in rows:
            if not (row["Name"] or row["Duration"] or row["Start"] or row["OutlineLevel"]):
                continue  # a blank row that isn't marked as one
            activity = self.activity(row)
            level = first_given(row.number("OutlineLevel"), row["OutlineNumber"].count(".") + 1) or 0
            if row["UID"] == "0" and (row["OutlineLevel"] == "0" or row["OutlineNumber"] == "0"):
                activity.kind, activity.name, level = "summary", "", -1  # the row of the project itself
            while above and above[-1][0] >= level:
                above.pop()
            if above:
                activity.parent = above[-1][1]
                activity.parent.kind = "summary"
            above.append((level, activity))
            if len(above) > DEEPEST_OUTLINE:
                raise InputError(Fault("", f"The outline is over {DEEPEST_OUTLINE} levels deep. Flatten it.", row.line))
            self.tasks[activity] = row
            if row["UID"] and self.by_uid.setdefault(row["UID"], activity) is not activity:
                row.refuse("UID", "a number that no other task has")
        for activity, row in self.tasks.items():
            if activity.kind == "task":
                self.read_progress(activity, row)
            if not activity.done and row.flag("Active", default=True):
                self.read_constraints(activity, row)
        return list(self.tasks)

    def activity(self, row: Row) -> Activity:
        elapsed = row["DurationFormat"] in _ELAPSED_UNITS
        calendar = ELAPSED if elapsed else self.calendars.get(row["CalendarUID"], self.calendar)
        activity = Activity(row["ID"] or row["UID"], row["Name"], self.project, calendar, row.line, notes=row["Notes"])
        activity.start, activity.finish = row.moment("Start"), row.moment("Finish")
        minutes = self.duration(row, "Duration", elapsed)
        if minutes is None and activity.start and activity.finish:
            minutes = max(0, calendar.minutes_until(activity.finish) - calendar.minutes_until(activity.start))
        activity.minutes = row.within_reason("Duration", minutes or 0)
        activity.fixed_cost = (row.number("FixedCost") or 0) / CENTS
        if not row.flag("Active", default=True):
            activity.kind = "inactive"
        return activity

    def read_progress(self, activity: Activity, row: Row) -> None:
        percent = min(100, row.number("PercentComplete") or 0)
        began, ended = self.date(row, "ActualStart"), self.date(row, "ActualFinish")
        if not (began or ended or percent > 0) or not (began := began or activity.start or ended or self.project.start):
            return
        activity.actual_start = began
        if ended or percent == 100:
            activity.actual_finish = ended or activity.finish or activity.calendar.after(began, activity.minutes)
            return
        remaining = self.duration(row, "RemainingDuration", activity.elapsed)
        activity.remaining = row.within_reason("RemainingDuration", remaining or activity.minutes * (1 - percent / 100))
        activity.resume = self.date(row, "Resume")
        if activity.resume is None and self.project.status_date is None:
            activity.resume = activity.calendar.after(began, max(0, activity.minutes - activity.remaining))
        activity.overrides_links = True

    def read_constraints(self, activity: Activity, row: Row) -> None:
        activity.due = self.date(row, "Deadline")
        if row.flag("Manual") and activity.start:  # MS Project ignores such a task's constraint
            activity.constraints.append((Constraint.START_NO_EARLIER, activity.start))
            activity.overrides_links = True
            if activity.kind == "task" and not activity.actual_start:
                self.notes.add("Manually scheduled tasks start no earlier than in the file, but may start later", activity.label)
        elif (constraint := row.choice("ConstraintType", CONSTRAINTS, None)) and (when := self.date(row, "ConstraintDate")):
            activity.constraints.append((constraint, when))
        elif row["ConstraintType"] == "1" and activity.kind == "task":
            self.notes.add(AS_LATE_AS_POSSIBLE, activity.label)
        if row.number("LevelingDelay"):
            self.notes.add("Delays from MS Project's levelling were dropped, as the plan levels anew", activity.label)
        if row.flag("IsSubproject") and activity.kind == "task":
            self.notes.add("Inserted projects stand as one task each; give their own files for the detail", activity.label)

    def relations(self) -> list[Relation]:
        relations = [self.relation(link, task) for task, row in self.tasks.items() for link in row.rows("PredecessorLink")]
        for row in self.rows["Task"]:
            if row.flag("ExternalTask"):
                known = (self.by_uid.get(link["PredecessorUID"]) for link in row.rows("PredecessorLink"))
                relations += [Relation(task, None, "FS", 0, self.calendar) for task in known if task]
        return relations

    def relation(self, link: Row, successor: Activity) -> Relation:
        predecessor = self.by_uid.get(link["PredecessorUID"])
        if link.flag("CrossProject") and predecessor and not self.tasks[predecessor].flag("IsSubproject"):
            predecessor = None  # the number is that of another file
        unit = link["LagFormat"]
        calendar = self.calendars.get(self.tasks[successor]["CalendarUID"], self.calendar)
        minutes_a_unit = 0.1
        if unit in _PERCENT_UNITS and predecessor:
            minutes_a_unit = predecessor.minutes / 100
            if predecessor.elapsed:
                calendar = ELAPSED
            elif unit in _ELAPSED_UNITS:  # 50% of four days is then two elapsed days
                minutes_a_unit *= DAY / self.minutes_a_day
        lag = link.minutes("LinkLag", minutes_a_unit) or 0
        if lag and unit in _PERCENT_UNITS:
            self.notes.add("Lags in percent became fixed lengths, in the links to", successor.label)
        kind = link.choice("Type", LINK_TYPES, "FS")
        return Relation(predecessor, successor, kind, lag, ELAPSED if unit in _ELAPSED_UNITS else calendar)

    def read_assignments(self) -> None:
        rows = {row["UID"]: row for row in self.rows["Resource"] if row["UID"] != "0" or row["Name"]}
        resources = {uid: self.resource(row) for uid, row in rows.items() if not row.flag("IsNull")}
        for row in self.rows["Assignment"]:
            if not (activity := self.by_uid.get(row["TaskUID"])):
                continue
            uid = row["ResourceUID"]
            delayed = row.number("Delay") or row.number("LevelingDelay")
            if row["WorkContour"] == "8":  # edited by hand, or split
                activity.keeps_span = True
            if uid not in resources:
                if uid not in ("", "0") and not uid.startswith("-"):  # those stand for nobody
                    self.notes.add("Assignments of a resource that isn't in the file were left out", activity.label)
            elif rows[uid].flag("IsBudget"):
                self.notes.add("Budget resources are targets, not work, and were left out", rows[uid]["Name"], once=True)
            else:
                activity.assignments.append(self.assignment(row, resources[uid], rows[uid]))
                if resources[uid].kind == "work" and activity.kind == "task" and not activity.done:
                    self.follow_calendar(activity, rows[uid])
                    if delayed or row["WorkContour"] not in ("", "0"):
                        self.notes.add(UNEVEN_WORK, activity.label, once=True)
        for activity, row in self.tasks.items():
            if activity.kind == "task" and not activity.assignments and not activity.fixed_cost:
                activity.fixed_cost = (row.number("Cost") or 0) / CENTS  # other programs write only the total

    def follow_calendar(self, activity: Activity, resource: Row) -> None:
        calendar = self.calendars.get(resource["CalendarUID"], self.calendar)
        ignored = self.tasks[activity].flag("IgnoreResourceCalendar") or activity.elapsed
        if calendar.pattern != activity.calendar.pattern and not ignored:
            activity.keeps_span = True
            if calendar.pattern != self.calendar.pattern:
                self.notes.add(OWN_DAYS_OFF, resource["Name"], once=True)

    def assignment(self, row: Row, resource: Resource, definition: Row) -> Assignment:
        work, remaining = self.duration(row, "Work"), self.duration(row, "RemainingWork")
        cost, remaining_cost = row.number("Cost"), row.number("RemainingCost")
        units = first_given(row.number("Units"), 1.0) or 0
        assignment = Assignment(resource, units, work and work / 60, remaining and remaining / 60)
        assignment.cost, assignment.remaining_cost = cost and cost / CENTS, remaining_cost and remaining_cost / CENTS
        if cost is None and (per_use := definition.number("CostPerUse")):
            assignment.extra_cost = per_use / CENTS * (units if resource.kind == "work" else 1)
        return assignment

    def resource(self, row: Row) -> Resource:
        kind: Literal["work", "material", "cost"] = "material" if row["Type"] == "0" else "work"
        if row.flag("IsCostResource") or row["Type"] == "2":
            kind = "cost"
        rates = [
            (self.date(rate, "RatesFrom") or datetime.min, rate.number("StandardRate") or 0)
            for rate in row.rows("Rates", "Rate")
            if rate["RateTable"] in ("", "0")
        ]
        rates = sorted(rates) or [(datetime.min, row.number("StandardRate") or 0)]
        return Resource(row["Name"] or f"Resource {row['UID']}", kind, self.limits(row), rates)

    def limits(self, resource: Row) -> list[tuple[datetime, float]]:
        periods = []
        for row in resource.rows("AvailabilityPeriods", "AvailabilityPeriod") or [resource]:
            units = first_given(row.number("AvailableUnits"), resource.number("MaxUnits"), 1.0) or 0
            periods.append((self.date(row, "AvailableFrom") or datetime.min, self.date(row, "AvailableTo"), units))
        limits: dict[datetime, float] = {}
        for since, until, units in sorted(periods, key=lambda period: period[0]):
            limits = {when: limit for when, limit in limits.items() if when < since} | {since: max(0, units)}
            if until and until >= since:  # the last day counts whole
                limits[datetime.fromordinal(until.toordinal()) + timedelta(days=1)] = 0
        return list(limits.items())


def _placeholder(task: Row) -> str | None:
    """Some programs write one date wherever they have none. It shows as work that was done at 0%."""
    began = task["ActualStart"]
    never_worked = began == task["ActualFinish"] != task["Start"] and task["PercentComplete"] == "0"
    return began if never_worked else None


@lru_cache(maxsize=4096)
def _days_and_minutes(text: str) -> tuple[float, float] | None:
    if len(text) > 60 or not (match := _DURATION.fullmatch(text.replace(",", "."))):
        return None
    days, hours, minutes, seconds = (float(part or 0) * (-1 if match[1] else 1) for part in match.groups()[1:])
    return days, hours * 60 + minutes + seconds / 60
