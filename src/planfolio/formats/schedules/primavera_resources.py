"""Primavera P6's resources, roles, assignments and expenses."""

from collections import defaultdict
from datetime import datetime
from typing import Literal

from planfolio.formats.schedules.calendars import Calendars
from planfolio.formats.schedules.model import Activity, Assignment, Resource
from planfolio.formats.schedules.notes import OWN_DAYS_OFF, UNEVEN_WORK, UNKNOWN_RESOURCE, Notes
from planfolio.formats.schedules.rows import Row


def assign(
    rows: defaultdict[str, list[Row]],
    activities: dict[str, Activity],
    resource_dependent: set[Activity],
    calendars: Calendars,
    notes: Notes,
) -> list[Resource]:
    """Give the activities their assignments, and return all the file's resources and roles."""
    last = max((activity.finish for activity in activities.values() if activity.finish), default=datetime.max)
    people = _resources(rows["RSRC"], "rsrc", rows["RSRCRATE"], last)
    roles = _resources(rows["ROLES"], "role", rows["ROLERATE"] + rows["ROLELIMIT"], last)
    calendar_keys = {row["rsrc_id"]: row["clndr_id"] for row in rows["RSRC"]}
    for row in rows["TASKRSRC"]:
        if not (activity := activities.get(row["task_id"])):
            continue
        if not (resource := people.get(row["rsrc_id"]) or roles.get(row["role_id"])):
            notes.add(UNKNOWN_RESOURCE, activity.label)
            resource = Resource("", "cost")
        activity.assignments.append(_assignment(row, resource, activity))
        if activity.done or resource.kind != "work":
            continue
        if row["curv_id"] or row.number("target_lag_drtn_hr_cnt"):
            notes.add(UNEVEN_WORK, activity.label, once=True)
        activity.keeps_span = activity in resource_dependent  # P6 takes its dates from its assignments
        calendar = calendars.get(calendar_keys.get(row["rsrc_id"], ""), activity.calendar)
        if activity.keeps_span and calendar.pattern != activity.calendar.pattern:
            notes.add(OWN_DAYS_OFF, resource.name, once=True)
    return [*people.values(), *roles.values()]


def read_expenses(rows: list[Row], activities: dict[str, Activity], notes: Notes) -> None:
    for row in rows:
        if activity := activities.get(row["task_id"]):
            planned, remaining = row.number("target_cost"), row.number("remain_cost")
            activity.fixed_cost += planned or remaining or 0
            if remaining is not None:
                activity.remaining_fixed_cost = (activity.remaining_fixed_cost or 0) + remaining
        elif not row["task_id"]:
            notes.add("Expenses that belong to no activity were left out", row["cost_name"])


def _resources(rows: list[Row], prefix: str, changes: list[Row], last_finish: datetime) -> dict[str, Resource]:
    key = f"{prefix}_id"
    resources = {}
    for row in rows:
        kind: Literal["work", "material"] = "material" if row["rsrc_type"] in ("RT_Mat", "Material") else "work"
        resources[row[key]] = Resource(row[f"{prefix}_name"] or row[f"{prefix}_short_name"] or row[key], kind)
    dated = {row[key] for row in changes}
    for row in (*changes, *(row for row in rows if row[key] not in dated)):
        if resource := resources.get(row[key]):
            since = row.moment("start_date") or datetime.min
            if (limit := row.number("max_qty_per_hr")) is not None:
                resource.limits.append((since, max(0, limit)))
            if (rate := row.number("cost_per_qty")) is not None:
                resource.rates.append((since, rate))
    for resource in resources.values():
        resource.limits.sort()
        resource.rates.sort()
        if not any(limit for _, limit in resource.limits):
            resource.limits.clear()  # what P6 holds for a limit that nobody entered
        elif resource.limits[0][0] > last_finish:  # the day on which it was entered, not one of this schedule
            resource.limits[0] = datetime.min, resource.limits[0][1]
    resources.pop("", None)
    return resources


def _assignment(row: Row, resource: Resource, activity: Activity) -> Assignment:
    units = row.number("remain_qty_per_hr") or row.number("target_qty_per_hr")
    quantity, cost = row.number("target_qty"), row.number("target_cost")
    remaining_quantity, remaining_cost = row.number("remain_qty"), row.number("remain_cost")
    if activity.actual_start is None:
        quantity, cost = remaining_quantity or quantity, remaining_cost or cost
    return Assignment(resource, units or 0, quantity, remaining_quantity, cost, remaining_cost)
