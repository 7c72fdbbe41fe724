"""Values that change over time."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Series:
    """A step function: `values[k]` holds from `times[k]` on. `times` rises from 0, and neighbouring values differ."""

    times: tuple[int, ...]
    values: tuple[float, ...]

    @staticmethod
    def of(value: float) -> "Series":
        return Series((0,), (value,))

    @staticmethod
    def from_steps(steps: list[tuple[int, float]]) -> "Series":
        """From (time, value) pairs in order of time. The value is 0 before the first."""
        latest = {0: 0.0} | {max(0, time): value for time, value in steps}
        pairs = list(latest.items())
        kept = [pair for k, pair in enumerate(pairs) if k == 0 or pair[1] != pairs[k - 1][1]]
        return Series(tuple(time for time, _ in kept), tuple(value for _, value in kept))

    @property
    def constant(self) -> bool:
        return len(self.values) == 1

    def at(self, time: int) -> float:
        return self.values[max(0, bisect_right(self.times, time) - 1)]

    def over(self, begin: int, end: int) -> Floats:
        """The value in each period from `begin` up to but not including `end`."""
        if self.constant:
            return np.full(max(0, end - begin), self.values[0], dtype=float)
        return np.asarray(self.values, dtype=float)[np.searchsorted(self.times[1:], np.arange(begin, end), side="right")]

    def values_within(self, begin: int, end: int) -> tuple[float, ...]:
        """The values that it takes in those periods, or at `begin` if there are none."""
        first = max(0, bisect_right(self.times, begin) - 1)
        return self.values[first : max(first + 1, bisect_right(self.times, end - 1))]


@dataclass(frozen=True, slots=True)
class Penalty:
    """The cost of lateness: each (after, rate) holds from that many periods late until the next. May be empty."""

    steps: tuple[tuple[int, float], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.steps)

    def of(self, late: float) -> float:
        """What finishing that many periods late costs; 0 if it isn't late."""
        total = 0.0
        for after, rate in reversed(self.steps):
            if late > after:
                total, late = total + (late - after) * rate, after
        return total

    @property
    def convex(self) -> bool:
        rates = [rate for _, rate in self.steps]
        return rates == sorted(rates)
