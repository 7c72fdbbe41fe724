"""Periods as the dates, times of day and working minutes that MS Project counts in."""

from datetime import date, datetime, timedelta

from planfolio.errors import Fault, InputError
from planfolio.formats.schedules.export.elements import Fields
from planfolio.formats.schedules.msproject_values import FIRST_DAY, LAST_DAY
from planfolio.formats.schedules.worktime import DAY, Shifts, WorkTime, length, shifts_of
from planfolio.portfolio.calendar import Clock
from planfolio.portfolio.schema import Calendar
from planfolio.portfolio.values import WEEKDAYS, shift_minutes

CALENDAR_UID = 1


class Dates:
    """Without a calendar a period is a working day, counted from next Monday."""

    def __init__(self, calendar: Calendar | None) -> None:
        today = date.today()
        calendar = calendar or Calendar(start=today + timedelta(7 - today.weekday()))
        self.period, self._clock = calendar.period, Clock(calendar)
        self.hours = shifts_of(map(shift_minutes, calendar.hours))
        week = [self.hours if name in calendar.workdays else () for name in WEEKDAYS]
        exceptions: dict[int, Shifts] = {day.toordinal(): () for day in calendar.holidays}
        exceptions |= {day.toordinal(): self.hours for day in calendar.extra_workdays}
        self._time = WorkTime("Standard", week, exceptions)
        self.minutes_a_day, self.minutes_a_week = length(self.hours), self._time.minutes_a_week
        self._minutes: dict[int, int] = {}
        self._moments: dict[tuple[int, bool], datetime] = {}

    @property
    def unit(self) -> int:
        """MS Project's code for showing lengths in hours, or in days."""
        return 5 if self.period == "hour" else 7

    @property
    def hours_a_period(self) -> float:
        """On average, where periods differ in length."""
        minutes = {"hour": 60, "day": self.minutes_a_day}.get(self.period)
        return (minutes or self.minutes_a_week * 365.25 / 7 / self._clock.periods_a_year) / 60

    def minutes(self, begin: int, end: int) -> int:
        return self._minute(end) - self._minute(begin)

    def holds(self, instant: int) -> bool:
        """Whether MS Project can show that time."""
        return FIRST_DAY < self._moment(instant, False).date() < LAST_DAY

    def start(self, instant: int) -> datetime:
        return self._checked(instant, False)

    def finish(self, instant: int) -> datetime:
        return self._checked(instant, True)

    def calendar(self) -> Fields:
        week = [{"DayType": day, **_day(self._time.week[(day - 2) % 7])} for day in range(1, 8)]  # 1 is Sunday
        days = (day for day in sorted(self._time.exceptions) if FIRST_DAY < date.fromordinal(day) < LAST_DAY)
        exceptions = [_exception(datetime.fromordinal(day), self._time.exceptions[day]) for day in days]
        return {
            "UID": CALENDAR_UID,
            "Name": self._time.name,
            "IsBaseCalendar": True,
            "BaseCalendarUID": -1,
            "WeekDays": {"WeekDay": week},
            "Exceptions": {"Exception": exceptions} if exceptions else None,
        }

    def _checked(self, instant: int, as_finish: bool) -> datetime:
        if not self.holds(instant):
            message = (
                f"MS Project holds dates from {FIRST_DAY.year} to {LAST_DAY.year}, and period {instant:,} lies outside "
                "them. Change the calendar's start or period, or write another format."
            )
            raise InputError(Fault("calendar", message))
        return self._moment(instant, as_finish)

    def _moment(self, instant: int, as_finish: bool) -> datetime:
        if (instant, as_finish) not in self._moments:
            self._moments[instant, as_finish] = self._time.moment(self._minute(instant), as_finish)
        return self._moments[instant, as_finish]

    def _minute(self, instant: int) -> int:
        if instant not in self._minutes:
            when = self._clock.start_date(instant)
            self._minutes[instant] = (
                self._time.minutes_until(when)
                if isinstance(when, datetime)
                else self._time.minutes_before(when.toordinal())
            )
        return self._minutes[instant]


def time_of_day(minute: int) -> str:
    return f"{minute % DAY // 60:02}:{minute % 60:02}:00"


def _day(shifts: Shifts) -> Fields:
    times = [{"FromTime": time_of_day(begin), "ToTime": time_of_day(end)} for begin, end in shifts]
    return {"DayWorking": bool(shifts), "WorkingTimes": {"WorkingTime": times} if times else None}


def _exception(midnight: datetime, shifts: Shifts) -> Fields:
    return {
        "EnteredByOccurrences": False,
        "TimePeriod": {"FromDate": midnight, "ToDate": midnight + timedelta(minutes=DAY - 1)},
        "Occurrences": 1,
        "Name": "Extra workday" if shifts else "Holiday",
        "Type": 1,
        **_day(shifts),
    }
