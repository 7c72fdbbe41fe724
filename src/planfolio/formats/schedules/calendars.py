"""A file's calendars, each laid over the one that it is based on."""

from dataclasses import dataclass, field

from planfolio.errors import InputError
from planfolio.formats.schedules.notes import Notes
from planfolio.formats.schedules.worktime import STANDARD, Shifts, WorkTime

MOST_EXCEPTION_DAYS = 2_000_000
DEEPEST_BASE = 20


@dataclass
class Definition:
    """What a calendar says itself. Weekdays count from Monday as 0, and exceptions go by the date's ordinal."""

    name: str
    base: str = ""
    week: dict[int, Shifts] = field(default_factory=dict)
    exceptions: dict[int, Shifts] = field(default_factory=dict)


class Calendars:
    def __init__(self, notes: Notes) -> None:
        self.definitions: dict[str, Definition] = {}
        self._notes = notes
        self._built: dict[str, WorkTime] = {}
        self._days = 0

    def get(self, key: str, default: WorkTime = STANDARD, depth: int = 0) -> WorkTime:
        if key not in self.definitions or depth > DEEPEST_BASE:
            return default
        if key not in self._built:
            self._built[key] = self._build(self.definitions[key], depth)
        return self._built[key]

    def count_days(self, days: int) -> None:
        """Refuse a file whose few lines would unfold into more dates than memory holds."""
        self._days += days
        if self._days > MOST_EXCEPTION_DAYS:
            raise InputError(
                f"The calendars' exceptions cover more than {MOST_EXCEPTION_DAYS:,} days in all. "
                "Shorten those that run on for years, or delete calendars that aren't used."
            )

    def _build(self, own: Definition, depth: int) -> WorkTime:
        base = self.get(own.base, depth=depth + 1)
        if own.base in self.definitions and not own.week and not own.exceptions:
            return base
        self.count_days(len(base.exceptions))
        week = [own.week.get(weekday, base.week[weekday]) for weekday in range(7)]
        if not any(week):
            self._notes.add("Calendars with no working day in their week were given Monday to Friday", own.name)
            week = list(STANDARD.week)
        holidays = self._all_exceptions(own.base)
        return WorkTime(own.name, week, {**holidays, **own.exceptions})

    def _all_exceptions(self, key: str) -> dict[int, Shifts]:
        """Those on a base's days off too, as the calendar on top may work then."""
        found: dict[int, Shifts] = {}
        for _ in range(DEEPEST_BASE):
            if key in self.definitions:
                found = {**self.definitions[key].exceptions, **found}
                key = self.definitions[key].base
        return found
