"""Resources, assignments and costs.

A resource's rate becomes its unit cost. Whatever else the file charges a task (fixed costs, costs per use, overtime,
other rates) becomes the task's own cost, so that it costs in all what it does in the file.
"""

import math
from datetime import datetime

from planfolio.formats.schedules.draft import Pool, Task, unique_ids
from planfolio.formats.schedules.model import Assignment, Resource
from planfolio.formats.schedules.notes import Notes
from planfolio.formats.schedules.timeline import Timeline
from planfolio.formats.schedules.timing import Timing


def staff(timing: Timing, listed: list[Resource], notes: Notes) -> list[Pool]:
    """Fill in what each task uses and costs, and return the resources that any of them is assigned."""
    assigned = (assignment.resource for task in timing.tasks for assignment in task.activity.assignments)
    resources = [resource for resource in dict.fromkeys(assigned) if resource.kind != "cost"]
    pools = {}
    for resource, id in zip(resources, unique_ids((each.name for each in resources), "resource"), strict=True):
        consumable, timeline = resource.kind == "material", timing.timeline
        rate = _rate(resource, timeline, timing.now or 0, notes)
        unit_cost = round(rate if consumable else rate * timeline.minutes_a_period / 60, 6)
        pools[resource] = Pool(id, consumable, unit_cost, None if consumable else _capacity(resource, timeline))
    for resource in listed:
        if resource.kind != "cost" and resource not in pools:
            notes.add("Resources that no task uses were left out", resource.name)
    for task in timing.tasks:
        _charge(task, pools, timing, notes)
    return list(pools.values())


def _steps(changes: list[tuple[datetime, float]], timeline: Timeline) -> dict[int, float]:
    start, main = timeline.ruler.start, timeline.ruler.main
    return {timeline.instant(when, main) if when.date() >= start else 0: value for when, value in changes}


def _rate(resource: Resource, timeline: Timeline, now: int, notes: Notes) -> float:
    steps = _steps(resource.rates, timeline)
    so_far = [rate for time, rate in steps.items() if time <= now]
    ahead = so_far[-1:] + [rate for time, rate in steps.items() if time > now]
    if len(set(ahead)) > 1:
        notes.add("Rates that change over time don't follow a task that moves; it costs as in the file", resource.name)
    return max(0, min(ahead, default=0))  # the lowest, so that what a task costs on top is never negative


def _capacity(resource: Resource, timeline: Timeline) -> dict[int, float] | None:
    return {0: 0.0} | _steps(resource.limits, timeline) if resource.limits else None


def _charge(task: Task, pools: dict[Resource, Pool], timing: Timing, notes: Notes) -> None:
    activity = task.activity
    under_way = activity.under_way
    share_left = min(1, activity.remaining / activity.minutes) if under_way and activity.minutes else 1
    fixed = activity.fixed_cost * share_left
    if under_way and activity.remaining_fixed_cost is not None:
        fixed = activity.remaining_fixed_cost
    periods, beyond_rates = task.duration if task.done else task.left, 0.0
    for assignment in activity.assignments:
        quantity, cost = assignment.quantity, assignment.cost
        if under_way:
            quantity = _left(assignment.remaining_quantity, quantity, share_left)
            cost = _left(assignment.remaining_cost, cost, share_left)
        at_rate = 0.0
        if pool := pools.get(assignment.resource):
            if pool.consumable:
                amount = max(0, assignment.quantity or assignment.units or 0)
                at_rate = 0 if under_way else amount * pool.unit_cost  # what a started task consumes is sunk
            else:
                amount = _units(assignment, quantity, task, timing.hours.get(task, 0)) if periods else 0
                at_rate = amount * pool.unit_cost * periods
                if quantity and not periods and not task.done:
                    notes.add("Work assigned to milestones kept only its cost", task.label, once=True)
            if amount:
                task.uses[pool] = round(task.uses.get(pool, 0) + amount, 6)
        beyond_rates += cost - at_rate if cost else 0 if under_way else assignment.extra_cost
        if cost and at_rate > cost * 1.01 + 0.01 and not task.done:
            notes.add("Assignments cost more at their resource's rate than the file says, in", task.label, once=True)
    to_pay = fixed + (beyond_rates if fixed + beyond_rates >= 0 else 0)
    if under_way and task.left:  # the portfolio states the whole cost, of which the share that remains is paid
        to_pay *= task.duration / task.left
    task.cost = round(to_pay, 2)


def _left(stated: float | None, whole: float | None, share: float) -> float | None:
    return whole and whole * share if stated is None else stated


def _units(assignment: Assignment, work: float | None, task: Task, hours: float) -> float:
    """How many are busy on average. The stated units may hold for only a part of the task, or be out of date."""
    activity, stated = task.activity, max(0, assignment.units or 0)
    own_hours = (activity.remaining if activity.under_way else activity.minutes) / 60
    if not work or not own_hours:
        return 0 if work == 0 and assignment.quantity else stated
    # A task that works more hours than the portfolio's calendar doesn't take more people for that.
    units = min(work / (hours or own_hours), max(stated, work / own_hours))
    if abs(units - stated) <= stated * 0.005:
        return stated
    return max(0, math.floor(units * 1e4 + 1e-6) / 1e4)  # downward, so that three thirds still fit in one
