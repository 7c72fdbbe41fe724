"""Resources and assignments. A renewable is a work resource; a fund or a consumable is a material."""

from datetime import datetime, timedelta
from typing import NamedTuple

from planfolio.formats.schedules.export.dates import Dates
from planfolio.formats.schedules.export.elements import Fields, length, money, one_line
from planfolio.formats.schedules.export.outline import Row
from planfolio.formats.schedules.msproject_values import EDITED_CONTOUR, FIRST_DAY, LAST_DAY
from planfolio.portfolio.series import Series
from planfolio.portfolio.work import mode_in_use
from planfolio.problem.model import Resource
from planfolio.scoring.profile import Stretch, profile
from planfolio.scoring.schedule import Schedule

_NOBODY = -65535  # MS Project keeps the splits and progress of a task without resources in an assignment to this
_REMAINING_WORK, _ACTUAL_WORK = 1, 2
_HOURS, _DAYS = 1, 2  # units of timephased work
_PER_HOUR, _PER_UNIT = 2, 8


class Assignment(NamedTuple):
    resource: Resource | None
    past: list[Stretch]
    ahead: list[Stretch]


class Staffing:
    def __init__(self, schedule: Schedule, dates: Dates, rows: list[Row]) -> None:
        self.schedule, self.problem, self.dates = schedule, schedule.problem, dates
        self._by_id = {resource.id: resource for resource in self.problem.resources}
        self._ahead: dict[int, dict[int, list[Stretch]]] = {}
        for resource, uses in enumerate(schedule.uses):
            for use in uses:
                self._ahead.setdefault(use.task, {}).setdefault(resource, []).append(use[:3])
        self._assignments = {row: self._assigned(row) for row in rows}

    def pause(self, row: Row) -> int:
        """Where the work that is done ends."""
        if row.task is None or not row.task.started:
            return row.began
        return row.finish if row.task.done else max(row.began, self.problem.now)

    def work(self, row: Row) -> tuple[float, float]:
        """The minutes that its people have worked, and have still to."""
        people = [each for each in self._assignments[row] if each.resource and each.resource.kind == "renewable"]
        worked = sum(self._minutes(each.resource, each.past) for each in people)
        return worked, sum(self._minutes(each.resource, each.ahead) for each in people)

    def resources(self) -> list[Fields]:
        return [self._resource(resource) for resource in self.problem.resources]

    def assignments(self) -> list[Fields]:
        pairs = ((row, each) for row, assignments in self._assignments.items() for each in assignments)
        return [self._assignment(uid, row, each) for uid, (row, each) in enumerate(pairs, 1)]

    def _assigned(self, row: Row) -> list[Assignment]:
        if (task := row.task) is None or row.written is None:
            return []
        pause, past = self.pause(row), dict[int, list[Stretch]]()
        for id, amount in mode_in_use(row.written)[1].uses.items() if task.started else ():
            if isinstance(amount, float) and amount:  # of the past, only steady amounts are known
                resource = self._by_id[id]
                past[resource.index] = [(row.began, pause, amount)]
        ahead = self._ahead.get(task.index, {})
        resources = [self.problem.resources[index] for index in past | ahead]
        found = [Assignment(each, past.get(each.index, []), ahead.get(each.index, [])) for each in resources]
        runs = [(begin, end, 1.0) for begin, end in self.schedule.runs(task.index)]
        if (task.started or len(runs) > 1) and not any(each.kind == "renewable" for each in resources):
            found.append(Assignment(None, [(row.began, pause, 1.0)] * task.started, runs))
        return found

    def _minutes(self, resource: Resource | None, stretches: list[Stretch]) -> float:
        """A material's quantity is written as that many hours."""
        if resource is None or resource.kind == "renewable":
            return sum(amount * self.dates.minutes(begin, end) for begin, end, amount in stretches)
        return 60 * _quantity(resource, stretches)

    def _assignment(self, uid: int, row: Row, assignment: Assignment) -> Fields:
        resource, past, ahead = assignment
        assert row.task
        worked, left = self._minutes(resource, past), self._minutes(resource, ahead)
        paid, to_pay = (resource.unit_cost * _quantity(resource, part) if resource else 0 for part in (past, ahead))
        start, finish = row.start_date, row.finish_date
        material = resource is not None and resource.kind != "renewable"
        pieces = [] if material else self._pieces(row, assignment)
        uneven = len({amount for _, (_, _, amount) in pieces}) > 1
        return {
            "UID": uid,
            "TaskUID": row.uid,
            "ResourceUID": resource.index + 1 if resource else _NOBODY,
            "PercentWorkComplete": 100 if row.task.done else min(99, round(100 * worked / (worked + left or 1))),
            "ActualCost": money(paid),
            "ActualFinish": finish if row.task.done else None,
            "ActualStart": start if row.task.started else None,
            "ActualWork": length(worked),
            "Cost": money(paid + to_pay),
            "Finish": finish,
            "HasFixedRateUnits": True,
            "FixedMaterial": material,
            "RegularWork": length(worked + left),
            "RemainingCost": money(to_pay),
            "RemainingWork": length(left),
            "Start": start,
            "Units": (worked + left) / 60 if material else max(amount for _, _, amount in past + ahead),
            "Work": length(worked + left),
            "WorkContour": EDITED_CONTOUR if uneven else 0,
            "TimephasedData": [self._timephased(uid, *piece) for piece in pieces if uneven],
        }

    def _pieces(self, row: Row, assignment: Assignment) -> list[tuple[int, Stretch]]:
        """The amounts from the task's start to its finish with the gaps between them, each as actual or remaining."""
        pause, pieces = self.pause(row), []
        for kind, stretches, time, last in (
            (_ACTUAL_WORK, assignment.past, row.began, pause),
            (_REMAINING_WORK, assignment.ahead, pause, row.finish),
        ):
            for begin, end, amount in (*stretches, (last, last, 0.0)):
                pieces += [(kind, piece) for piece in ((time, begin, 0.0), (begin, end, amount)) if piece[0] < piece[1]]
                time = end
        return pieces

    def _timephased(self, uid: int, kind: int, stretch: Stretch) -> Fields:
        return {
            "Type": kind,
            "UID": uid,
            "Start": self.dates.start(stretch[0]),
            "Finish": self.dates.finish(stretch[1]),
            "Unit": _HOURS if self.dates.period == "hour" else _DAYS,
            "Value": length(self._minutes(None, [stretch])),
        }

    def _resource(self, resource: Resource) -> Fields:
        works, capacity = resource.kind == "renewable", resource.capacity
        return {
            "UID": resource.index + 1,
            "ID": resource.index + 1,
            "Name": one_line(resource.name or resource.id),
            "Type": int(works),
            "IsNull": False,
            "MaxUnits": self._limit(resource) if works else None,
            "StandardRate": resource.unit_cost / (self.dates.hours_a_period if works else 1),
            "StandardRateFormat": _PER_HOUR if works else _PER_UNIT,
            "Notes": self.problem.portfolio.resources[resource.index].notes,
            "AvailabilityPeriods": self._availability(capacity) if capacity and not capacity.constant else None,
        }

    def _limit(self, resource: Resource) -> float:
        """MS Project knows no resource without a limit, so such a one gets its peak."""
        if resource.capacity:
            return resource.capacity.at(self.problem.now)
        return max([1, *(amount for _, _, amount in profile(self.schedule.stretches(resource.index)))])

    def _availability(self, capacity: Series) -> Fields:
        changes = [self.dates.start(time) for time in capacity.times[1:] if self.dates.holds(time)]
        if self.dates.period != "hour":
            changes = [datetime.fromordinal(when.toordinal()) for when in changes]
        first, after = (datetime.fromordinal(day) for day in (FIRST_DAY.toordinal(), LAST_DAY.toordinal() + 1))
        periods = [
            {"AvailableFrom": since, "AvailableTo": until - timedelta(minutes=1), "AvailableUnits": units}
            for since, until, units in zip([first, *changes], [*changes, after], capacity.values, strict=False)
        ]
        return {"AvailabilityPeriod": periods}


def _quantity(resource: Resource, stretches: list[Stretch]) -> float:
    once = resource.kind == "consumable"
    return sum(amount * (1 if once else end - begin) for begin, end, amount in stretches)
