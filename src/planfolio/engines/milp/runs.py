"""The columns of one task in one mode: in one block, in any periods, or piece by piece."""

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planfolio.engines.milp.events import Event, Track, follows
from planfolio.engines.milp.linear import ZERO, Linear, add
from planfolio.engines.milp.program import Program
from planfolio.problem.model import Task
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats

SHORT_WINDOW = 32  # with columns for "starts at t", each "started by t" is as long as the window


class Window(NamedTuple):
    earliest_start: int
    latest_start: int
    earliest_finish: int
    latest_finish: int


class Run(ABC):
    """The columns of its `tracks` decide it."""

    chosen: Linear
    tracks: tuple[Track, ...]

    def __init__(self, task: Task, mode_index: int) -> None:
        self.task, self.mode_index, self.mode = task, mode_index, task.modes[mode_index]

    @cached_property
    def columns(self) -> Ints:
        return np.concatenate([track.columns for track in self.tracks])

    @property
    @abstractmethod
    def start(self) -> Event: ...

    @property
    @abstractmethod
    def finish(self) -> Event: ...

    @property
    @abstractmethod
    def active(self) -> Linear:
        """1 in each period in which it is active."""

    def along(self, amounts: tuple[float, ...]) -> Linear:
        """The k-th amount in the k-th active period."""
        return self.start.pulses.trailed(amounts)

    @abstractmethod
    def periods(self, solution: Floats) -> tuple[int, ...] | range:
        """The active periods. A milestone has an empty range at its time."""

    @abstractmethod
    def pattern(self, start: int, periods: tuple[int, ...] | range) -> Floats:
        """The values of `columns` that place it so."""


class Block(Run):
    def __init__(self, program: Program, task: Task, mode_index: int, starts: range, cumulative: bool) -> None:
        super().__init__(task, mode_index)
        self._start = Event.new(program, starts[0], starts[-1], cumulative=cumulative or len(starts) > SHORT_WINDOW)
        self.chosen, self.tracks = self._start.occurs, self._start.tracks

    @property
    def start(self) -> Event:
        return self._start

    @cached_property
    def finish(self) -> Event:
        return self.start.delayed(self.mode.duration)

    @cached_property
    def active(self) -> Linear:
        if not self.mode.duration:
            return ZERO
        if not self.tracks[0].cumulative:
            return self.start.pulses.trailed(np.ones(self.mode.duration))
        span = range(self.start.first, self.finish.last)
        return self.start.by(span) - self.finish.by(span)

    def periods(self, solution: Floats) -> range:
        start = self.start.time_in(solution)
        return range(start, start + self.mode.duration)

    def pattern(self, start: int, periods: tuple[int, ...] | range) -> Floats:
        return self.tracks[0].pattern(start)


class Split(Run):
    """A flag for each period. Its start and finish get columns only if a rule asks for them."""

    def __init__(self, program: Program, task: Task, mode_index: int, window: Window) -> None:
        super().__init__(task, mode_index)
        self._program, self._span = program, range(window.earliest_start, window.latest_finish)
        self.tracks = (Track(self._span.start, program.columns(len(self._span)), False),)
        self.chosen = program.flags()
        duration = self.mode.duration
        program.equal(self.active.total(), self.chosen * duration)
        program.at_most(self.active, self.chosen.over(self._span), self._span)
        if window.latest_start < window.latest_finish - duration:
            program.at_most(self.chosen, self.active.within(range(window.latest_start + 1)).total())
        if window.earliest_finish > window.earliest_start + duration:
            program.at_most(self.chosen, self.active.within(range(window.earliest_finish - 1, self._span.stop)).total())

    @cached_property
    def active(self) -> Linear:
        return Linear.of(self.columns, self._span.start)

    @cached_property
    def start(self) -> Event:
        event = self._event(self._span.start, self._span.stop - self.mode.duration)
        self._program.at_most(self.active, event.by(event.span), event.span)
        self._program.at_most(event.pulses, self.active, event.span)
        return event

    @cached_property
    def finish(self) -> Event:
        event = self._event(self._span.start + self.mode.duration, self._span.stop)
        self._program.at_most(self.active, event.pending(event.span), range(event.first, event.last))
        self._program.at_most(event.pulses, self.active.shifted(1), event.span)
        return event

    def _event(self, first: int, last: int) -> Event:
        event = Event.new(self._program, first, last)
        self._program.equal(event.occurs, self.chosen)
        return event

    def periods(self, solution: Floats) -> tuple[int, ...]:
        return tuple(self.tracks[0].times[solution[self.columns] > 0.5].tolist())

    def pattern(self, start: int, periods: tuple[int, ...] | range) -> Floats:
        return np.isin(self.tracks[0].times, periods).astype(float)


class Pieces(Run):
    """An event for each active period, for a splittable task whose amounts vary along it."""

    def __init__(self, program: Program, task: Task, mode_index: int, window: Window) -> None:
        super().__init__(task, mode_index)
        duration = self.mode.duration
        spans = [[window.earliest_start + k, window.latest_finish - duration + k] for k in range(duration)]
        spans[0][1] = min(spans[0][1], window.latest_start)
        spans[-1][0] = max(spans[-1][0], window.earliest_finish - 1)
        self._pieces = [Event.new(program, first, last) for first, last in spans]
        self.chosen = self.start.occurs
        for piece, following in pairwise(self._pieces):
            follows(program, piece, following, 1)
            program.equal(following.occurs, self.chosen)
        self.tracks = tuple(piece.tracks[0] for piece in self._pieces)

    @property
    def start(self) -> Event:
        return self._pieces[0]

    @cached_property
    def finish(self) -> Event:
        return self._pieces[-1].delayed(1)

    @cached_property
    def active(self) -> Linear:
        return add(piece.pulses for piece in self._pieces)

    def along(self, amounts: tuple[float, ...]) -> Linear:
        return add(piece.pulses * amount for piece, amount in zip(self._pieces, amounts, strict=True))

    def periods(self, solution: Floats) -> tuple[int, ...]:
        return tuple(piece.time_in(solution) for piece in self._pieces)

    def pattern(self, start: int, periods: tuple[int, ...] | range) -> Floats:
        return np.concatenate([track.pattern(time) for track, time in zip(self.tracks, periods, strict=True)])


def runs_of(program: Program, task: Task, window: Window, cumulative: bool) -> list[Run]:
    """One for each mode that fits in the window."""
    runs: list[Run] = []
    for index, mode in enumerate(task.modes):
        latest = min(window.latest_start, window.latest_finish - mode.duration)
        if not task.splittable or mode.duration < 2:
            if starts := range(max(window.earliest_start, window.earliest_finish - mode.duration), latest + 1):
                runs.append(Block(program, task, index, starts, cumulative))
        elif window.earliest_start <= latest:
            kind = Pieces if any(type(amount) is tuple for amount in mode.uses.values()) else Split
            runs.append(kind(program, task, index, window))
    return runs
