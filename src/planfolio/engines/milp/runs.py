"""The columns of one task in one variant of a mode: by its start, by its active periods, or piece by piece."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from planfolio.engines.common.variants import Variant, Window, variants, working_periods
from planfolio.engines.milp.events import Event, Track, follows
from planfolio.engines.milp.linear import ZERO, Linear, add
from planfolio.engines.milp.program import Program
from planfolio.engines.milp.size import SIZES
from planfolio.problem.model import Task
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats
from planfolio.problem.spans import ApartSpan, Span


class Run(ABC):
    """The columns of its `tracks` decide it."""

    chosen: Linear
    tracks: tuple[Track, ...]
    start: Event
    finish: Event
    active: Linear  # 1 in each period in which it is active

    def __init__(self, task: Task, variant: Variant) -> None:
        self.task, self.variant, self.mode_index, self.mode = task, variant, variant.number, variant.mode

    @cached_property
    def columns(self) -> Ints:
        return np.concatenate([track.columns for track in self.tracks])

    @cached_property
    def running(self) -> Linear:
        """1 in each period from its start to its finish."""
        span = range(self.start.first, self.finish.last)
        return self.start.by(span) - self.finish.by(span)

    @property
    def paused(self) -> Linear:
        return self.running - self.active

    @property
    def spread(self) -> Linear:
        """Equal parts in its active periods that add up to the mode's duration."""
        return self.active

    def part(self, resource: int) -> "Run":
        """The work of one resource."""
        return self

    def along(self, amounts: tuple[float, ...]) -> Linear:
        """The k-th amount in the k-th active period."""
        raise NotImplementedError

    @abstractmethod
    def periods(self, solution: Floats) -> tuple[int, ...]:
        """The times at which its tracks are taken: the start, or each active period."""

    @abstractmethod
    def pattern(self, start: int, periods: Sequence[int]) -> Floats:
        """The values of `columns` that place it so."""


class _ByStart(Run):
    def __init__(self, task: Task, variant: Variant, start: Event) -> None:
        super().__init__(task, variant)
        self.start, self.chosen, self.tracks = start, start.occurs, start.tracks

    def periods(self, solution: Floats) -> tuple[int, ...]:
        return (self.start.time_in(solution),)

    def pattern(self, start: int, periods: Sequence[int]) -> Floats:
        return self.tracks[0].pattern(min(start, self.start.last))  # a dominant window may end before the plan's start


class Block(_ByStart):
    """Active in the first working periods from its start. Counted in those periods, it doesn't pause."""

    def __init__(self, task: Task, variant: Variant, start: Event, span: Span) -> None:
        super().__init__(task, variant, start)
        self._duration, self._pauses = span.duration, not (span.plain or span.unbroken)
        self._working = working_periods(span.calendar, start.first, span.finish(start.last))
        if span.plain:
            self._begin, self.finish = start.delayed(-start.first), start.delayed(span.duration)
        else:
            self._begin = start.mapped(self._working.searchsorted)
            self.start = self._begin.mapped(self._working.take)  # later than the task's, for a part
            self.finish = self._begin.mapped(lambda counts: self._working[counts + span.duration - 1] + 1)

    @cached_property
    def active(self) -> Linear:  # type: ignore[override]
        if not (self._duration and self.tracks[0].cumulative):
            return self.along((1.0,) * self._duration)
        counts = range(len(self._working))
        return self._dated(self._begin.by(counts) - self._begin.delayed(self._duration).by(counts))

    @property
    def paused(self) -> Linear:
        return super().paused if self._pauses else ZERO

    def along(self, amounts: tuple[float, ...]) -> Linear:
        return self._dated(self._begin.pulses.trailed(amounts[: self._duration]))

    def _dated(self, counted: Linear) -> Linear:
        return Linear(self._working[counted.rows], counted.columns, counted.factors)


class Apart(_ByStart):
    """A block for each resource, on the same columns."""

    def __init__(self, task: Task, variant: Variant, start: Event, span: ApartSpan) -> None:
        super().__init__(task, variant, start)
        self._parts: dict[Span, Run] = {part: Block(task, variant, start, part) for part in span.parts.values()}
        self.finish = start.mapped(np.vectorize(span.finish))
        periods = [span.active(time) for time in start.tracks[0].times.tolist()]
        self.active = self._in(periods, np.ones(len(periods)))
        self._spread = self._in(periods, self.mode.duration / np.array(list(map(len, periods))))

    def _in(self, periods: list[Sequence[int]], amounts: Floats) -> Linear:
        """For each start, its amount in each of its periods."""
        pulses = self.start.pulses
        starts = self.tracks[0].times.searchsorted(pulses.rows)
        counts = [len(periods[k]) for k in starts]
        rows = np.concatenate([periods[k] for k in starts])
        return Linear(rows, pulses.columns.repeat(counts), (pulses.factors * amounts[starts]).repeat(counts))

    @property
    def spread(self) -> Linear:
        return self._spread

    def part(self, resource: int) -> Run:
        return self._parts.get(self.variant.part(resource), self)

    def along(self, amounts: tuple[float, ...]) -> Linear:
        return ZERO  # a resource without a part has only zeros


class Split(Run):
    """A flag for each working period. Its start and finish get columns only if a rule asks for them."""

    def __init__(self, program: Program, task: Task, variant: Variant, working: Ints, window: Window) -> None:
        super().__init__(task, variant)
        self._program, self._working, duration = program, working, self.mode.duration
        self.tracks = (Track(working, program.columns(len(working)), False),)
        self.active, self.chosen = self.tracks[0].pulses(), program.flags()
        span = self.active.span
        program.equal(self.active.total(), self.chosen * duration)
        program.at_most(self.active, self.chosen.over(span), span)
        if window.latest_start < working[-duration]:
            program.at_most(self.chosen, self.active.within(range(window.latest_start + 1)).total())
        if window.earliest_finish > working[duration - 1] + 1:
            program.at_most(self.chosen, self.active.within(range(window.earliest_finish - 1, span.stop)).total())

    @cached_property
    def start(self) -> Event:  # type: ignore[override]
        event = self._event(self._working[: len(self._working) - self.mode.duration + 1])
        self._program.at_most(self.active, event.by(event.span), event.span)
        self._program.at_most(event.pulses, self.active, event.span)
        return event

    @cached_property
    def finish(self) -> Event:  # type: ignore[override]
        event = self._event(self._working[self.mode.duration - 1 :] + 1)
        self._program.at_most(self.active, event.pending(event.span), range(event.first, event.last))
        self._program.at_most(event.pulses, self.active.shifted(1), event.span)
        return event

    def _event(self, times: Ints) -> Event:
        event = Event.at(self._program, times)
        self._program.equal(event.occurs, self.chosen)
        return event

    def periods(self, solution: Floats) -> tuple[int, ...]:
        return tuple(self._working[solution[self.columns] > 0.5].tolist())

    def pattern(self, start: int, periods: Sequence[int]) -> Floats:
        return np.isin(self._working, periods).astype(float)


class Pieces(Run):
    """An event for each active period, in place of `Split` where amounts vary along the task."""

    def __init__(self, program: Program, task: Task, variant: Variant, working: Ints, window: Window) -> None:
        super().__init__(task, variant)
        room = len(working) - self.mode.duration + 1
        times = [working[k : k + room] for k in range(self.mode.duration)]
        self._pieces = [Event.at(program, own) for own in times]
        self.start, self.finish = self._pieces[0], self._pieces[-1].delayed(1)
        self.chosen, self.active = self.start.occurs, add(piece.pulses for piece in self._pieces)
        self.tracks = tuple(piece.tracks[0] for piece in self._pieces)
        for piece, following in pairwise(self._pieces):
            follows(program, piece, following.delayed(-1))
            program.equal(following.occurs, self.chosen)
        program.require(self.start.pending(range(window.latest_start, window.latest_start + 1)).total(), upper=0)
        program.require(self.finish.by(range(window.earliest_finish - 1, window.earliest_finish)).total(), upper=0)

    def along(self, amounts: tuple[float, ...]) -> Linear:
        return add(piece.pulses * amount for piece, amount in zip(self._pieces, amounts, strict=True))

    def periods(self, solution: Floats) -> tuple[int, ...]:
        return tuple(piece.time_in(solution) for piece in self._pieces)

    def pattern(self, start: int, periods: Sequence[int]) -> Floats:
        return np.concatenate([track.pattern(time) for track, time in zip(self.tracks, periods, strict=True)])


def runs_of(program: Program, task: Task, window: Window, cumulative: bool) -> list[Run]:
    """One for each variant that fits in the window."""
    runs: list[Run] = []
    for variant in variants(task):
        mode, span = variant.mode, variant.span
        if task.may_split(mode) or not span.exact:
            working = working_periods(span.calendar, window.earliest_start, window.latest_finish)
            if len(working) >= mode.duration and working[0] <= window.latest_start:
                kind = Pieces if any(type(amount) is tuple for amount in mode.uses.values()) else Split
                runs.append(kind(program, task, variant, working, window))
        elif len(starts := window.starts(task, span)):
            start = Event.at(program, starts, cumulative=cumulative or len(starts) > SIZES.short_window)
            runs.append(
                Apart(task, variant, start, span) if type(span) is ApartSpan else Block(task, variant, start, span)
            )
    return runs
