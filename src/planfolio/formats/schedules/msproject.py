"""MS Project's XML (MSPDI) as a schedule."""

import re
from collections import defaultdict

from planfolio.errors import Fault, InputError
from planfolio.formats.schedules.calendars import Calendars
from planfolio.formats.schedules.model import DEEPEST_OUTLINE, Activity, Constraint, Project, Relation, Schedule
from planfolio.formats.schedules.msproject_calendar import read_calendar
from planfolio.formats.schedules.msproject_resources import Staff
from planfolio.formats.schedules.msproject_values import CENTS, CONSTRAINTS, LINK_TYPES, Values
from planfolio.formats.schedules.notes import AS_LATE_AS_POSSIBLE, REPEATED_KEY, UNKNOWN_CONSTRAINT, Notes
from planfolio.formats.schedules.rows import Row, first_given
from planfolio.formats.schedules.worktime import DAY, ELAPSED
from planfolio.formats.schedules.xml_rows import read_rows

_WANTED = {
    "Project": "Name Title StartDate FinishDate StatusDate ScheduleFromStart CalendarUID CurrencyCode CurrencySymbol "
    "MinutesPerDay",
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
_UNREAD = {
    "baseline values": b"<Baseline>", "custom fields": rb"</FieldID>\s*<Value", "priorities": b"<Priority>(?!500<)",
}  # fmt: skip


def schedule(content: bytes, name: str, notes: Notes) -> Schedule:
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    for path, row in read_rows(content, _WANTED):
        if path.count("Project") == 1 and len(path) <= 3:  # an inserted project nests a whole file in its task
            rows[path[0]].append(row)
    reader = _Reader(rows, name, notes)
    activities = reader.read_tasks()
    staff = Staff(rows["Resource"], reader.values, reader.calendars, reader.calendar, notes)
    for row in rows["Assignment"]:
        if activity := reader.by_uid.get(row["TaskUID"]):
            staff.assign(row, activity, reader.tasks[activity])
    for activity, row in reader.tasks.items():
        if activity.kind == "task" and not activity.assignments and not activity.fixed_cost:
            activity.fixed_cost = (row.number("Cost") or 0) / CENTS  # other programs write only the total
    notes.add_unread({kind: len(re.findall(mark, content)) for kind, mark in _UNREAD.items()})
    header = reader.header
    currency = header["CurrencyCode"] or header["CurrencySymbol"]
    resources = list(staff.resources.values())
    return Schedule(header["Title"] or name, currency, [reader.project], activities, reader.relations(), resources)


class _Reader:
    def __init__(self, rows: defaultdict[str, list[Row]], name: str, notes: Notes) -> None:
        self.rows, self.notes = rows, notes
        self.header = header = rows["Project"][0] if rows["Project"] else Row({}, None)
        self.values = Values(header, rows["Task"])
        self.calendars = Calendars(notes)
        for row in rows["Calendar"]:
            self.calendars.definitions[row["UID"]] = read_calendar(row, self.calendars)
        first = self.calendars.get(next(iter(self.calendars.definitions), ""))
        self.calendar = self.calendars.get(header["CalendarUID"], first)
        self.project = Project(
            name, header["Title"], header.moment("StartDate"), self.values.date(header, "StatusDate")
        )
        if not header.flag("ScheduleFromStart", default=True):
            self.project.due = header.moment("FinishDate")
        self.tasks: dict[Activity, Row] = {}
        self.by_uid: dict[str, Activity] = {}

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
                self.notes.add(REPEATED_KEY, activity.label)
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
        minutes = self.values.duration(row, "Duration", elapsed)
        if minutes is None and activity.start and activity.finish:
            minutes = max(0, calendar.minutes_until(activity.finish) - calendar.minutes_until(activity.start))
        activity.minutes = row.within_reason("Duration", minutes or 0)
        activity.fixed_cost = (row.number("FixedCost") or 0) / CENTS
        if not row.flag("Active", default=True):
            activity.kind = "inactive"
        return activity

    def read_progress(self, activity: Activity, row: Row) -> None:
        percent = min(100, row.number("PercentComplete") or 0)
        began, ended = self.values.date(row, "ActualStart"), self.values.date(row, "ActualFinish")
        if ended or percent > 0:
            began = began or activity.start or ended or self.project.start
        if not began:
            return
        activity.actual_start = began
        if ended or percent == 100:
            activity.actual_finish = ended or activity.finish or activity.calendar.after(began, activity.minutes)
            return
        remaining = self.values.duration(row, "RemainingDuration", activity.elapsed)
        activity.remaining = row.within_reason("RemainingDuration", remaining or activity.minutes * (1 - percent / 100))
        activity.resume = self.values.date(row, "Resume")
        if activity.resume is None and self.project.status_date is None:
            activity.resume = activity.calendar.after(began, max(0, activity.minutes - activity.remaining))
        activity.overrides_links = True

    def read_constraints(self, activity: Activity, row: Row) -> None:
        activity.due, kind = self.values.date(row, "Deadline"), row["ConstraintType"]
        if row.flag("Manual") and activity.start:  # MS Project ignores such a task's constraint
            activity.constraints.append((Constraint.START_NO_EARLIER, activity.start))
            activity.overrides_links = True
            if activity.kind == "task" and not activity.actual_start:
                self.notes.add("Manually scheduled tasks may start later than in the file, not earlier", activity.label)
        elif kind in CONSTRAINTS:
            if when := self.values.date(row, "ConstraintDate"):
                activity.constraints.append((CONSTRAINTS[kind], when))
        elif kind not in ("", "0") and activity.kind == "task":
            self.notes.add(AS_LATE_AS_POSSIBLE if kind == "1" else UNKNOWN_CONSTRAINT, activity.label)
        if row.number("LevelingDelay"):
            self.notes.add("Delays from MS Project's levelling were dropped, as the plan levels anew", activity.label)
        if row.flag("IsSubproject") and activity.kind == "task":
            self.notes.add("Inserted projects stand as one task each; their own files have the detail", activity.label)

    def relations(self) -> list[Relation]:
        relations = [
            self.relation(link, task) for task, row in self.tasks.items() for link in row.rows("PredecessorLink")
        ]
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
                minutes_a_unit *= DAY / self.values.minutes_a_day
        lag = link.minutes("LinkLag", minutes_a_unit) or 0
        if lag and unit in _PERCENT_UNITS:
            self.notes.add("Lags in percent became fixed lengths, in the links to", successor.label)
        kind = link.choice("Type", LINK_TYPES, "FS")
        return Relation(predecessor, successor, kind, lag, ELAPSED if unit in _ELAPSED_UNITS else calendar)
