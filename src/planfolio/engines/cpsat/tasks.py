"""The variables of a task: whether it runs, in which mode, with whom and when."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby, islice

import numpy as np
from ortools.sat.python.cp_model import IntVar

from planfolio.engines.common.variants import Variant, Window, variants
from planfolio.engines.cpsat.arithmetic import Arithmetic, Term, least, most
from planfolio.engines.cpsat.periods import Binding, Booking, Interval, Load, Periods, days_off, keep_to
from planfolio.problem.calendars import Ints
from planfolio.problem.decisions import Placement
from planfolio.problem.model import Funding, Need, Problem, Task
from planfolio.problem.series import Series
from planfolio.problem.spans import ApartSpan, Span


class TaskVars:
    def __init__(
        self, calc: Arithmetic, problem: Problem, task: Task, window: Window | None, scheduled: IntVar
    ) -> None:
        """There is no window if no plan can schedule it."""
        self.task, self.scheduled = task, scheduled
        self.window = window or Window(*[problem.now] * 4)
        self.start, self.finish = calc.integer(*self.window[:2]), calc.integer(*self.window[2:])
        self._calc, options = calc, variants(task) if window or task.done else []
        flags = [scheduled] if len(options) == 1 else [calc.flag() for _ in options]
        if len(flags) != 1:
            calc.sat.add_exactly_one([*flags, ~scheduled])
        self.ways = [Way(calc, problem, self, variant, flag) for variant, flag in zip(options, flags, strict=True)]
        if self.ways and not task.done:
            lengths = [length for way in self.ways for length in way.lengths]
            self.interval = Interval(self.start, calc.integer(min(lengths), max(lengths)), self.finish)
            sure = all(way.variant.span.plain for way in self.ways)  # the windows then leave room for it
            calc.sat.add(self.start + self.interval.size == self.finish).only_enforce_if(
                calc.one if sure else scheduled
            )
            for way in self.ways:
                way.tie_ends()

    def end(self, finish: bool) -> IntVar:
        return self.finish if finish else self.start

    def dates(self, finish: bool) -> Ints:
        """The values that one of its ends can have."""
        if self.ways and all(way.listed for way in self.ways):
            return np.unique(np.concatenate([way.finishes if finish else way.starts for way in self.ways]))
        return np.arange(least(self.end(finish)), most(self.end(finish)) + 1)

    def placement(self, values: Sequence[int]) -> Placement | None:
        return next((way.placement(values) for way in self.ways if values[way.chosen.index]), None)

    def _way(self, placement: Placement | None) -> "Way | None":
        return next(
            (way for way in self.ways if placement and way.variant.admits(placement.mode, placement.staff)), None
        )

    def choices(self, placement: Placement | None) -> list[tuple[IntVar, int]]:
        """The values of its flags and seats under a placement."""
        taken = self._way(placement)
        flags = [(way.chosen, int(way is taken)) for way in self.ways]
        seats = taken.seat_values(placement.staff) if taken and placement else ()
        return [*flags, *seats, (self.scheduled, int(placement is not None))]

    def times(self, placement: Placement) -> list[tuple[IntVar, int]]:
        """The values of its times under a placement."""
        times = [(self.start, placement.start), (self.finish, placement.finish(self.task))]
        if (way := self._way(placement)) and way.split:
            times += zip((stint.anchor for stint in way.periods.stints), placement.active(self.task), strict=True)
        return times


class Way:
    """One variant of a mode."""

    def __init__(self, calc: Arithmetic, problem: Problem, owner: TaskVars, variant: Variant, chosen: IntVar) -> None:
        self._calc, self._problem, self.owner = calc, problem, owner
        self.variant, self.mode, self.chosen = variant, variant.mode, chosen
        span, self.split = variant.span, owner.task.may_split(self.mode)
        self.listed = span.exact and not (span.plain or self.split)  # it has a table of starts and finishes
        self.solid = (
            not self.split and type(span) is not ApartSpan and (span.plain or span.unbroken or span.duration < 2)
        )
        self.seats = [self._seats(need) for need in self.mode.needs]
        self._parts: dict[Span, Periods] = {}

    def _seats(self, need: Need) -> dict[int, IntVar]:
        """How many of them each candidate fills."""
        resources = [self._problem.resources[index] for index in self.variant.candidates(need)]
        seats = {r.index: self._calc.integer(0, min(need.seats, r.seats())) for r in resources}
        self._calc.sat.add(sum(seats.values()) == need.seats * self.chosen)
        return seats

    @cached_property
    def seated(self) -> Mapping[int, IntVar]:
        """For each candidate, its seats of all needs together."""
        counts: dict[int, list[IntVar]] = {}
        for seats in self.seats:
            for resource, count in seats.items():
                counts.setdefault(resource, []).append(count)
        resources = self._problem.resources
        return {resource: self._calc.count(own, resources[resource].seats()) for resource, own in counts.items()}

    def _any_of(self, resources: Sequence[int]) -> IntVar:
        counts = [self.seated[resource] for resource in resources if resource in self.seated]
        return self._calc.any_of(self._calc.between(count, 1, most(count)) for count in counts)

    @cached_property
    def _calendars(self) -> list[Binding]:
        calendars = [(self.variant.span.calendar, self.chosen)]
        if not self.variant.span.exact:
            named = [(calendar, self._any_of(own)) for calendar, own in self.variant.calendars().items()]
            unnamed = self._calc.shortfall(self._calc.any_of(flag for _, flag in named), 1)
            calendars += [*named, (self.variant.fallback, self._calc.all_of((self.chosen, unnamed)))]
        return calendars

    @cached_property
    def starts(self) -> Ints:
        return self.owner.window.starts(self.owner.task, self.variant.span)

    @cached_property
    def finishes(self) -> Ints:
        return np.fromiter(map(self.variant.span.finish, self.starts.tolist()), np.int64)

    @property
    def lengths(self) -> tuple[int, int]:
        """The least and the most time from its start to its finish."""
        window, duration = self.owner.window, self.mode.duration
        if self.listed and len(lengths := self.finishes - self.starts):
            return int(lengths.min()), int(lengths.max())
        return duration, duration if self.solid else max(duration, window.latest_finish - window.earliest_start)

    def tie_ends(self) -> None:
        """Its length is its work plus its pauses."""
        calc, task, (start, size, _) = self._calc, self.owner.task, self.owner.interval
        for group in self.variant.groups:
            calc.sat.add_implication(self.chosen, self._any_of(group))
        if self.split:
            keep_to(calc, self.periods.stints[0].anchor, self._calendars)
        elif self.listed:
            calc.sat.add(
                size == calc.lookup(start, self.starts, self.finishes - self.starts, self.chosen)
            ).only_enforce_if(self.chosen)
        elif self.variant.span.plain:
            calc.sat.add(size == self.mode.duration).only_enforce_if(self.chosen)
            if (pinned := task.pinned_start(self.variant.span)) is not None:
                calc.sat.add(start == pinned).only_enforce_if(self.chosen)
        else:
            self._pause_with_staff()

    def _pause_with_staff(self) -> None:
        """Its pauses are the days off of its staff that lie between its ends, as in PyJobShop."""
        calc, task, (start, size, finish) = self._calc, self.owner.task, self.owner.interval
        duration, resume = self.mode.duration, task.resume if task.resumes_now else None
        keep_to(calc, finish, self._calendars, -1)
        keep_to(calc, start, [(c.unbroken_starts(duration) if self.solid else c, flag) for c, flag in self._calendars])
        pauses, waits = [], []
        for first, length, off in days_off(
            calc, self._calendars, least(start) if resume is None else resume, most(finish)
        ):
            if not self.solid:
                within = calc.all_of(
                    (off, calc.between(start, least(start), first), calc.between(finish, first + 1, most(finish)))
                )
                pauses.append(length * within)
            if resume is not None:
                waits.append(length * calc.all_of((off, calc.between(start, first + 1, most(start)))))
        calc.sat.add(size == duration + sum(pauses)).only_enforce_if(self.chosen)
        if resume is not None:
            calc.sat.add(start == resume + sum(waits)).only_enforce_if(self.chosen)

    @cached_property
    def periods(self) -> Periods:
        """Not if its resources work apart."""
        periods = Periods(self._calc, self.chosen, self.owner.interval, self.mode.duration, self._calendars)
        periods.solid, periods.calendar = self.solid, self.variant.span.calendar if self.listed else None
        return periods

    def part(self, resource: int) -> Periods:
        """When one resource works."""
        if (span := self.variant.part(resource)) is self.variant.span:
            return self.periods
        if span not in self._parts:
            start, finish = (self._image(end) for end in (span.next_start, span.finish))
            size = self._calc.integer(0, max(0, most(finish) - least(start)))
            part = Periods(
                self._calc, self.chosen, Interval(start, size, finish), span.duration, [(span.calendar, self.chosen)]
            )
            part.calendar, self._parts[span] = span.calendar, part
        return self._parts[span]

    def _image(self, end: Callable[[int], int]) -> IntVar:
        """A time that follows from its start."""
        calc, start = self._calc, self.owner.start
        times = np.fromiter(map(end, self.starts.tolist()), np.int64)
        time = calc.integer(int(times.min()), int(times.max())) if len(times) else start
        calc.sat.add(time == start + calc.lookup(start, self.starts, times - self.starts, self.chosen)).only_enforce_if(
            self.chosen
        )
        return time

    @cached_property
    def resources(self) -> list[int]:
        """Those that it uses, and those that it may be staffed with."""
        return list(dict.fromkeys([*self.mode.uses, *self.seated]))

    def steady(self, resource: int) -> list[Term]:
        """What it uses alike in each active period."""
        amount = self.mode.uses.get(resource)
        staff = [
            Term(seats[resource], need.share)
            for need, seats in zip(self.mode.needs, self.seats, strict=True)
            if resource in seats
        ]
        if len({term.unit for term in staff}) == 1:
            staff = [Term(self.seated[resource], staff[0].unit)]
        return [Term(self.chosen, amount), *staff] if isinstance(amount, int | float) else staff

    def use(self, resource: int, dated: bool = True) -> list[Load]:
        """Unless the loads are `dated`, only their total holds."""
        if self._problem.resources[resource].kind == "consumable":
            return [Load(amount, self.owner.start) for amount in self.steady(resource)]
        steady = [load for amount in self.steady(resource) for load in self.part(resource).loads(amount, dated)]
        amounts = self.mode.uses.get(resource)
        if isinstance(amounts, tuple) and not isinstance(amounts, Funding) and not dated:
            return [*steady, Load(Term(self.chosen, sum(amounts)), self.owner.start)]
        return steady + self._varying(resource)

    def bookings(self, resource: int, held: bool) -> Sequence[Load | Booking]:
        if self._problem.resources[resource].kind == "consumable":
            return self.use(resource)
        part, varying = self.part(resource), self._varying(resource)
        steady = [booking for amount in self.steady(resource) for booking in part.bookings(amount, held)]
        return [*steady, *(part.holding(varying) if held and varying else varying)]

    def _varying(self, resource: int) -> list[Load]:
        amounts = self.mode.uses.get(resource)
        if isinstance(amounts, Series):
            return [load for stint in self.part(resource).stints for load in _by_period(self._calc, stint, amounts)]
        if isinstance(amounts, tuple) and not isinstance(amounts, Funding) and any(amounts):
            return list(_along(self.part(resource).stints, amounts))
        return []

    def placement(self, values: Sequence[int]) -> Placement:
        staff = tuple(k for seats in self.seats for k, count in seats.items() for _ in range(values[count.index]))
        start = values[self.owner.start.index]
        if self.split and values[self.owner.finish.index] > self.mode.staffed(staff).span.finish(start):
            periods = tuple(values[stint.anchor.index] for stint in self.periods.stints)
            return Placement(self.variant.number, start, periods, staff=staff)
        return Placement(self.variant.number, start, staff=staff)

    def seat_values(self, staff: Sequence[int]) -> Iterator[tuple[IntVar, int]]:
        people = iter(staff)
        for need, seats in zip(self.mode.needs, self.seats, strict=True):
            counts = Counter(islice(people, need.seats))
            yield from ((count, counts[resource]) for resource, count in seats.items())


def _by_period(calc: Arithmetic, stint: Load, amounts: Series) -> Iterator[Load]:
    anchor = stint.anchor
    for begin, end, amount in amounts.stretches(least(anchor), most(anchor) + stint.length):
        for k in range(max(0, begin - most(anchor)), min(stint.length, end - least(anchor)) if amount else 0):
            within = calc.all_of((stint.amount.var, calc.between(anchor, begin - k, end - 1 - k)))
            yield Load(Term(within, amount), anchor, k)


def _along(stints: Sequence[Load], amounts: Sequence[float]) -> Iterator[Load]:
    left = iter(amounts)
    for stint in stints:
        offset = 0
        for amount, run in groupby(islice(left, stint.length)):
            length = len(list(run))
            if amount:
                yield Load(stint.amount.times(amount), stint.anchor, offset, length)
            offset += length
