"""MS Project's resources and assignments."""

from datetime import datetime, timedelta
from typing import Literal

from planfolio.formats.schedules.calendars import Calendars
from planfolio.formats.schedules.model import Activity, Assignment, Resource
from planfolio.formats.schedules.msproject_values import CENTS, EDITED_CONTOUR, Values
from planfolio.formats.schedules.notes import OWN_DAYS_OFF, UNEVEN_WORK, UNKNOWN_RESOURCE, Notes
from planfolio.formats.schedules.rows import Row, first_given
from planfolio.formats.schedules.worktime import WorkTime


class Staff:
    def __init__(self, rows: list[Row], values: Values, calendars: Calendars, main: WorkTime, notes: Notes) -> None:
        self._values, self._calendars, self._main, self._notes = values, calendars, main, notes
        self._rows = {row["UID"]: row for row in rows if (row["UID"] != "0" or row["Name"]) and not row.flag("IsNull")}
        self.resources: dict[str, Resource] = {}
        for uid, row in self._rows.items():
            if row.flag("IsBudget"):
                notes.add("Budget resources are targets, not work, and were left out", row["Name"])
            else:
                self.resources[uid] = self._resource(row)

    def assign(self, row: Row, activity: Activity, task: Row) -> None:
        uid = row["ResourceUID"]
        if row["WorkContour"] == EDITED_CONTOUR:
            activity.keeps_span = True
        if resource := self.resources.get(uid):
            activity.assignments.append(self._assignment(row, resource, self._rows[uid]))
            if resource.kind == "work" and activity.kind == "task" and not activity.done:
                if not task.flag("IgnoreResourceCalendar") and not activity.elapsed:
                    self._follow_calendar(activity, self._rows[uid])
                if row.number("Delay") or row.number("LevelingDelay") or row["WorkContour"] not in ("", "0"):
                    self._notes.add(UNEVEN_WORK, activity.label, once=True)
        elif uid not in self._rows and uid not in ("", "0") and not uid.startswith("-"):  # those stand for nobody
            self._notes.add(UNKNOWN_RESOURCE, activity.label)
            activity.assignments.append(self._assignment(row, Resource("", "cost"), Row({}, None)))

    def _follow_calendar(self, activity: Activity, resource: Row) -> None:
        calendar = self._calendars.get(resource["CalendarUID"], self._main)
        if calendar.pattern != activity.calendar.pattern:
            activity.keeps_span = True
            if calendar.pattern != self._main.pattern:
                self._notes.add(OWN_DAYS_OFF, resource["Name"], once=True)

    def _assignment(self, row: Row, resource: Resource, definition: Row) -> Assignment:
        work, remaining = self._values.duration(row, "Work"), self._values.duration(row, "RemainingWork")
        cost, remaining_cost = row.number("Cost"), row.number("RemainingCost")
        units = first_given(row.number("Units"), 1.0) or 0
        assignment = Assignment(resource, units, work and work / 60, remaining and remaining / 60)
        assignment.cost, assignment.remaining_cost = cost and cost / CENTS, remaining_cost and remaining_cost / CENTS
        if cost is None and (per_use := definition.number("CostPerUse")):
            assignment.extra_cost = per_use / CENTS * (units if resource.kind == "work" else 1)
        return assignment

    def _resource(self, row: Row) -> Resource:
        kind: Literal["work", "material", "cost"] = "material" if row["Type"] == "0" else "work"
        if row.flag("IsCostResource") or row["Type"] == "2":
            kind = "cost"
        rates = [
            (self._values.date(rate, "RatesFrom") or datetime.min, rate.number("StandardRate") or 0)
            for rate in row.rows("Rates", "Rate")
            if rate["RateTable"] in ("", "0")
        ]
        rates = sorted(rates) or [(datetime.min, row.number("StandardRate") or 0)]
        return Resource(row["Name"] or f"Resource {row['UID']}", kind, self._limits(row), rates)

    def _limits(self, resource: Row) -> list[tuple[datetime, float]]:
        periods = []
        for row in resource.rows("AvailabilityPeriods", "AvailabilityPeriod") or [resource]:
            units = first_given(row.number("AvailableUnits"), resource.number("MaxUnits"), 1.0) or 0
            since, until = self._values.date(row, "AvailableFrom"), self._values.date(row, "AvailableTo")
            periods.append((since or datetime.min, until, units))
        limits: list[tuple[datetime, float]] = []
        for since, until, units in sorted(periods, key=lambda period: period[0]):
            while limits and limits[-1][0] >= since:
                limits.pop()
            limits.append((since, max(0, units)))
            if until and until >= since:  # the last day counts whole
                limits.append((datetime.fromordinal(until.toordinal()) + timedelta(days=1), 0))
        return limits
