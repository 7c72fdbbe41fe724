"""Dates to periods and back."""

from bisect import bisect_left
from calendar import monthrange
from datetime import date, datetime, timedelta

from planfolio.portfolio.schema import Calendar
from planfolio.portfolio.values import WEEKDAYS, shift_minutes

MONTHS = {"month": 1, "quarter": 3, "year": 12}
LAST_DAY = date(9998, 12, 31).toordinal()


class Clock:
    """A calendar made ready for counting. Days are handled as ordinals."""

    def __init__(self, calendar: Calendar) -> None:
        self.period, self.start = calendar.period, calendar.start
        self._week = [name in calendar.workdays for name in WEEKDAYS]
        self._week_before = [sum(self._week[:weekday]) for weekday in range(8)]
        extra = set(calendar.extra_workdays)
        self._added = sorted(day.toordinal() for day in extra if not self._week[day.weekday()])
        self._removed = sorted(day.toordinal() for day in set(calendar.holidays) - extra if self._week[day.weekday()])
        self._shifts = sorted(map(shift_minutes, calendar.hours))
        self.minutes_a_day = sum(end - begin for begin, end in self._shifts)
        self._days_before_start = self._workdays_before(self.start.toordinal())
        self._known_workdays: dict[int, date] = {}

    def start_period(self, when: date) -> int:
        """The instant that a date means as a start: the beginning of its period, or of the next working one."""
        if self.period == "hour":
            return self._minutes_until(when, whole_day=False) // 60
        return self._workday_number(when) if self.period == "day" else self._long_period(when)

    def finish_period(self, when: date) -> int:
        """The instant that a date means as a finish: the end of its period, or of the last working one before it."""
        if self.period == "hour":
            return -(-self._minutes_until(when, whole_day=True) // 60)
        if self.period == "day":
            return self._workday_number(when) + self.is_workday(when)
        return self._long_period(when) + 1

    def start_date(self, instant: int) -> date:
        """When work that starts at this instant begins. A datetime with hourly periods."""
        if self.period == "hour":
            return self._moment(instant * 60)
        if self.period == "day":
            return self._workday(instant)
        first, last = self._first_day(instant), self._first_day(instant + 1) - timedelta(1)
        return day if (day := self._workday(self._workday_number(first))) <= last else first

    def finish_date(self, instant: int) -> date:
        """When work that finishes at this instant ends: the last day worked. A datetime with hourly periods."""
        if self.period == "hour":
            return self._moment(instant * 60 - 1) + timedelta(minutes=1)
        if self.period == "day":
            return self._workday(instant - 1)
        first, after = self._first_day(instant - 1), self._first_day(instant)
        return day if (day := self._workday(self._workday_number(after) - 1)) >= first else after - timedelta(1)

    def is_workday(self, day: date) -> bool:
        return self._workdays_before(day.toordinal() + 1) > self._workdays_before(day.toordinal())

    @property
    def periods_a_year(self) -> float:
        """Working days and hours are counted in the calendar's first year."""
        if self.period in MONTHS:
            return 12 / MONTHS[self.period]
        if self.period == "week":
            return 365.25 / 7
        days = max(1, self._workday_number(_months_later(self.start, 12)))
        return days if self.period == "day" else days * self.minutes_a_day / 60

    def _workdays_before(self, ordinal: int) -> int:
        weeks, weekday = divmod(ordinal - 1, 7)  # ordinal 1 is a Monday
        exceptions = bisect_left(self._added, ordinal) - bisect_left(self._removed, ordinal)
        return weeks * self._week_before[7] + self._week_before[weekday] + exceptions

    def _workday_number(self, day: date) -> int:
        return self._workdays_before(day.toordinal()) - self._days_before_start

    def _workday(self, number: int) -> date:
        if number not in self._known_workdays:
            after = bisect_left(range(LAST_DAY), number + self._days_before_start + 1, lo=2, key=self._workdays_before)
            self._known_workdays[number] = date.fromordinal(after - 1)
        return self._known_workdays[number]

    def _minutes_until(self, when: date, whole_day: bool) -> int:
        minute = when.hour * 60 + when.minute if isinstance(when, datetime) else 1440 * whole_day
        today = sum(max(0, min(minute, end) - begin) for begin, end in self._shifts) if self.is_workday(when) else 0
        return self._workday_number(when) * self.minutes_a_day + today

    def _moment(self, working_minute: int) -> datetime:
        days, minute = divmod(working_minute, self.minutes_a_day)
        for begin, end in self._shifts:
            if minute < end - begin:
                break
            minute -= end - begin
        return datetime.combine(self._workday(days), datetime.min.time()) + timedelta(minutes=begin + minute)

    def _first_day(self, period: int) -> date:
        if self.period == "week":
            return date.fromordinal(max(1, min(LAST_DAY, self.start.toordinal() + 7 * period)))
        return _months_later(self.start, period * MONTHS[self.period])

    def _long_period(self, when: date) -> int:
        if self.period == "week":
            return (when.toordinal() - self.start.toordinal()) // 7
        period = ((when.year - self.start.year) * 12 + when.month - self.start.month) // MONTHS[self.period]
        return period - (when.toordinal() < self._first_day(period).toordinal())


def _months_later(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    year = max(2, min(9998, year))
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def as_start(clock: Clock | None, time: int | date) -> int:
    """The instant that a written time means as a start. A valid portfolio has no date without a calendar."""
    if isinstance(time, int):
        return time
    assert clock is not None
    return clock.start_period(time)


def as_finish(clock: Clock | None, time: int | date) -> int:
    if isinstance(time, int):
        return time
    assert clock is not None
    return clock.finish_period(time)
