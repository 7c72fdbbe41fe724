"""The runs of a sweep, and which lie next to which."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from planfolio.errors import Fault, InputError

MOST_RUNS = 2000


class Axis(NamedTuple):
    paths: tuple[str, ...]
    values: list[tuple[Any, ...]]  # one for each path
    rising: list[int] | None  # the positions by the value of the first path, if such values have an order
    stride: int  # between runs that are one position apart


class Grid:
    """Runs are numbered with the last axis changing fastest."""

    def __init__(self, variations: Mapping[str, Sequence[Any]], together: bool) -> None:
        counts = {path: len(values) for path, values in variations.items()}
        if together and len(set(counts.values())) > 1:
            lengths = ", ".join(f"{path} has {count}" for path, count in counts.items())
            raise InputError(Fault("vary", f"With --zip each path needs as many values as the others: {lengths}."))
        groups = [tuple(variations)] if together else [(path,) for path in variations]
        self.size = stride = math.prod(counts[paths[0]] for paths in groups)
        if self.size > MOST_RUNS:
            raise InputError(
                Fault("vary", f"A sweep has at most {MOST_RUNS:,} runs. Take fewer values or wider steps.")
            )
        self.axes: list[Axis] = []
        for paths in groups:
            values = list(zip(*(variations[path] for path in paths), strict=True))
            stride //= len(values)
            self.axes.append(Axis(paths, values, _rising(variations[paths[0]]), stride))

    def values(self, run: int) -> dict[str, Any]:
        return {
            path: value
            for axis in self.axes
            for path, value in zip(axis.paths, axis.values[_position(axis, run)], strict=True)
        }

    def line(self, run: int, axis: Axis, ordered: bool = True) -> list[int]:
        """The runs that differ from this one only along the axis: by value if `ordered`, or else as given."""
        first = run - _position(axis, run) * axis.stride
        return [first + position * axis.stride for position in (ordered and axis.rising) or range(len(axis.values))]

    def lines(self, axis: Axis) -> Iterator[list[int]]:
        return (self.line(run, axis) for run in range(self.size) if not _position(axis, run))

    def rays(self, run: int) -> Iterator[tuple[Axis, list[int]]]:
        """The other runs in each direction, the nearest first."""
        for axis in self.axes:
            here = (line := self.line(run, axis)).index(run)
            yield from ((axis, line[:here][::-1]), (axis, line[here + 1 :]))

    def earlier(self, run: int) -> Iterator[int]:
        """The earlier runs that differ in one axis: the last axis first, and the nearest first."""
        for axis in reversed(self.axes):
            yield from reversed(self.line(run, axis, ordered=False)[: _position(axis, run)])


def _position(axis: Axis, run: int) -> int:
    return run // axis.stride % len(axis.values)


def _rising(values: Sequence[Any]) -> list[int] | None:
    keys = [_size(value) for value in values]
    sizes = [key for key in keys if key is not None]
    return sorted(range(len(sizes)), key=sizes.__getitem__) if len(sizes) == len(keys) else None


def _size(value: Any) -> float | None:
    if isinstance(value, str | date):
        try:
            return date.fromisoformat(str(value)[:10]).toordinal()
        except ValueError:
            return None
    return value if isinstance(value, int | float) and not isinstance(value, bool) else None
