"""The portfolio's one calendar, and the file's dates and lengths measured on it."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Any, NamedTuple

from planfolio.formats.schedules.model import Activity
from planfolio.formats.schedules.worktime import DAY, WorkTime, length, worked_by
from planfolio.portfolio.calendar import MONTHS, Clock
from planfolio.portfolio.schema import Calendar, Period
from planfolio.portfolio.values import WEEKDAYS


class Span(NamedTuple):
    """In working minutes of the portfolio's calendar."""

    start: float
    length: float


def nearest(value: float) -> int:
    return math.floor(value + 0.5)


def busiest_calendar(tasks: list[Activity]) -> WorkTime:
    """The one that most of the open work uses. Elapsed time is a unit, and counts only if there is nothing else."""
    working = [task for task in tasks if not task.elapsed] or tasks
    work: dict[WorkTime, float] = {}
    for task in [task for task in working if not task.done] or working:
        work[task.calendar] = work.get(task.calendar, 0) + task.minutes + 1
    alike: dict[object, float] = {}
    for calendar, minutes in work.items():
        alike[calendar.pattern] = alike.get(calendar.pattern, 0) + minutes
    return max(work, key=lambda calendar: (alike[calendar.pattern], work[calendar]))


class Ruler:
    """A calendar evened out to the same hours on every working day, which counts minutes from `start`."""

    def __init__(self, main: WorkTime, start: date) -> None:
        self.main, self.start = main, start
        self.hours = Counter(filter(None, main.week)).most_common(1)[0][0]
        self.minutes_a_day = length(self.hours)
        week = [shifts and self.hours for shifts in main.week]
        self.even = WorkTime(main.name, week, {day: shifts and self.hours for day, shifts in main.exceptions.items()})
        self._origin = self.even.minutes_before(start.toordinal())
        self._alike: dict[WorkTime, bool] = {}
        self._known: dict[tuple[datetime, WorkTime], float] = {}

    def fits(self, calendar: WorkTime) -> bool:
        """Whether lengths on that calendar are the same on this one, from the start on."""
        if calendar not in self._alike:
            (week, changes), (own_week, own_changes) = calendar.pattern, self.even.pattern
            first = self.start.toordinal()
            self._alike[calendar] = week == own_week and all(day < first for day, _ in changes ^ own_changes)
        return self._alike[calendar]

    def minute(self, when: datetime, calendar: WorkTime) -> float:
        """The end of a day's work on any daytime calendar is the end of the day here too."""
        if (when, calendar) not in self._known:
            day = when.toordinal()
            minute: float = self.even.minutes_before(day) - self._origin
            if self.even.shifts(day):
                shifts = calendar.shifts(day)
                if not shifts or shifts[0][0] == 0 or shifts[-1][1] == DAY:
                    shifts = self.main.shifts(day)
                minute += worked_by(shifts, when) * self.minutes_a_day / length(shifts)
            self._known[when, calendar] = minute
        return self._known[when, calendar]

    def span(self, start: datetime | None, minutes: float, calendar: WorkTime) -> Span:
        """The time that so much work on that calendar takes from `start`, or on average if that isn't known."""
        begin = self.minute(start, calendar) if start else 0
        if not minutes or self.fits(calendar):
            return Span(begin, minutes)
        if start is None:
            return Span(0, minutes * self.even.minutes_a_week / calendar.minutes_a_week)
        return Span(begin, self.minute(calendar.after(start, minutes), calendar) - begin)

    def natural_period(self, spans: Iterable[Span]) -> Period:
        day = self.minutes_a_day
        return "day" if all(abs(span.length - nearest(span.length / day) * day) < 1 for span in spans) else "hour"


class Timeline:
    """A ruler cut into periods."""

    def __init__(self, ruler: Ruler, period: Period) -> None:
        self.ruler, self.period = ruler, period
        self.calendar = _written(ruler, period)
        self.clock = Clock(Calendar(**self.calendar))
        week = ruler.even.minutes_a_week
        lengths = {"hour": 60, "day": ruler.minutes_a_day, "week": week}
        self.minutes_a_period: float = lengths.get(period) or week * MONTHS[period] * 365.25 / 12 / 7

    def instant(self, when: datetime, calendar: WorkTime, rounding: Callable[[float], int] = nearest) -> int:
        return rounding(self.position(when, calendar))

    def position(self, when: datetime, calendar: WorkTime) -> float:
        """In periods, with a fraction."""
        minute = self.ruler.minute(when, calendar)
        if self.period in ("hour", "day"):
            return round(minute / self.minutes_a_period, 6)
        period = self.clock.start_period(when)
        days = (datetime.fromordinal(self.clock.start_date(each).toordinal()) for each in (period, period + 1))
        begin, end = (self.ruler.minute(day, self.ruler.even) for day in days)
        return period + (minute - begin) / max(1, end - begin)

    def periods(self, span: Span) -> int:
        """To the nearest. Halves go the way that keeps to the file's dates, so that they don't add up."""
        start, periods = span.start / self.minutes_a_period, span.length / self.minutes_a_period
        return nearest(start + periods) - nearest(start) if periods % 1 == 0.5 else nearest(periods)

    def is_whole(self, span: Span) -> bool:
        return abs(span.length - self.periods(span) * self.minutes_a_period) < 1

    def start(self, instant: int) -> str:
        return _spelt(self.clock.start_date(instant))

    def finish(self, instant: int) -> str:
        return _spelt(self.clock.finish_date(instant))


def _spelt(when: date) -> str:
    return when.isoformat(timespec="minutes") if isinstance(when, datetime) else when.isoformat()


def _written(ruler: Ruler, period: Period) -> dict[str, Any]:
    days = range(ruler.start.toordinal(), date(2200, 1, 1).toordinal())
    exceptions = sorted(item for item in ruler.even.exceptions.items() if item[0] in days)
    calendar = {
        "start": ruler.start.isoformat(),
        "period": period,
        "workdays": [name for name, shifts in zip(WEEKDAYS, ruler.even.week, strict=True) if shifts],
        "hours": [f"{begin // 60:02}:{begin % 60:02}-{end // 60:02}:{end % 60:02}" for begin, end in ruler.hours],
        "holidays": [date.fromordinal(day).isoformat() for day, shifts in exceptions if not shifts],
        "extra_workdays": [date.fromordinal(day).isoformat() for day, shifts in exceptions if shifts],
    }
    return {key: value for key, value in calendar.items() if value}
