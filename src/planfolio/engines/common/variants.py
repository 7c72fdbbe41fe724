"""A mode's timing where that depends on its staff. Candidates that work in the same periods form a group."""

import math
from collections.abc import Hashable, Iterable
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from planfolio.problem.calendars import ALWAYS, Calendar, Ints
from planfolio.problem.model import Mode, Need, Task
from planfolio.problem.spans import Span

Group = tuple[int, ...]

MOST_VARIANTS = 10  # of one mode; with more, the models make the pauses follow from the staff's variables


class Variant(NamedTuple):
    """A mode whose staff comes from exactly these groups, or without groups, from any candidates."""

    number: int  # of the mode
    mode: Mode
    span: Span  # exact if there are groups
    groups: tuple[Group, ...] = ()

    def candidates(self, need: Need) -> list[int]:
        return [k for k in need.candidates if not self.groups or any(k in group for group in self.groups)]

    def part(self, resource: int) -> Span:
        """The timing of one resource's work."""
        return self.span.of(next((group[0] for group in self.groups if resource in group), resource))

    def admits(self, number: int, staff: Iterable[int]) -> bool:
        """Whether that mode with that staff is this variant."""
        people = set(staff)
        represented = all(people.intersection(group) for group in self.groups)
        return number == self.number and represented and (not self.groups or people <= set(chain(*self.groups)))

    def calendars(self) -> dict[Calendar, list[int]]:
        """If its span isn't exact: the calendars that staff can add, each with the candidates that have it."""
        calendars = self.mode.timing.resources
        return {calendar: list(group) for group in _groups(self.mode) if (calendar := calendars[group[0]])}

    @property
    def fallback(self) -> Calendar:
        """The calendar that holds if its staff adds none."""
        timing = self.mode.timing
        return ALWAYS if timing.own or any(map(timing.resources.get, self.mode.uses)) else timing.default


def variants(task: Task) -> list[Variant]:
    found = []
    for number, mode in enumerate(task.modes):
        if variant_count(mode) == 1 and (mode.span.exact or mode.timing.rule != "apart"):
            found.append(Variant(number, mode, mode.span))
            continue
        for count in range(1, len(mode.seats) + 1):
            for groups in combinations(_groups(mode), count):
                variant = Variant(number, mode, mode.staffed(tuple(group[0] for group in groups)).span, groups)
                if all(map(variant.candidates, mode.needs)):
                    found.append(variant)
    return found


def variant_count(mode: Mode) -> int:
    """At most so many. Resources that work apart always have their variants listed."""
    if mode.span.exact:
        return 1
    groups = len(_groups(mode))
    count = sum(math.comb(groups, chosen) for chosen in range(1, min(groups, len(mode.seats)) + 1))
    return count if count <= MOST_VARIANTS or mode.timing.rule == "apart" else 1


def _groups(mode: Mode) -> list[Group]:
    """Under `apart`, a candidate that the mode uses anyway stands alone: a seat can lengthen its part."""
    groups: dict[Hashable, list[int]] = {}
    for resource in sorted({resource for need in mode.needs for resource in need.candidates}):
        alone = mode.timing.rule == "apart" and resource in mode.uses
        groups.setdefault(resource if alone else mode.timing.resources[resource], []).append(resource)
    return [tuple(group) for group in groups.values()]


def working_periods(calendar: Calendar, begin: int, end: int) -> Ints:
    return np.arange(begin, end) if calendar is ALWAYS else begin + np.flatnonzero(calendar.mask(begin, end))


class Window(NamedTuple):
    earliest_start: int
    latest_start: int
    earliest_finish: int
    latest_finish: int

    def starts(self, task: Task, span: Span) -> Ints:
        """Those with which an exact span fits, if the plan chooses no pauses."""
        first = max(self.earliest_start, span.first_start(self.earliest_finish))
        last = min(self.latest_start, span.last_start(self.latest_finish))
        if (pinned := task.pinned_start(span)) is not None:
            first, last = max(first, pinned), min(last, pinned)
        starts = working_periods(span.calendar, first, last + 1) if first <= last else np.arange(0)
        return starts[[span.next_start(start) == start for start in starts.tolist()]] if span.unbroken else starts
