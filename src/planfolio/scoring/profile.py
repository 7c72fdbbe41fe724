"""Adding up amounts over time. The work grows with the number of changes, not with the horizon."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from planfolio.problem.series import Series

Stretch = tuple[int, int, float]
"""An amount in each period, or at each instant, from the first time up to but not including the second."""


def exceeds(value: float, bound: float, size: float = 0.0) -> bool:
    """Whether a value is past its bound by more than rounding. `size` is that of the amounts summed."""
    return value > bound + 1e-6 + 1e-12 * (max(size, abs(value)) + abs(bound))


def profile(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Their sum, as stretches that follow one another without gaps from the first time to the last."""
    changes: defaultdict[int, float] = defaultdict(float)
    overlapping: defaultdict[int, int] = defaultdict(int)
    for begin, end, amount in stretches:
        changes[begin] += amount
        changes[end] -= amount
        overlapping[begin] += 1
        overlapping[end] -= 1
    times, level, count, result = sorted(changes), 0.0, 0, []
    for begin, end in zip(times, times[1:], strict=False):  # noqa: RUF007
        count += overlapping[begin]
        level = level + changes[begin] if count else 0.0  # leaves no rounding behind in the gaps
        result.append((begin, end, level))
    return result


def excesses(stretches: Iterable[Stretch], limit: Series) -> Iterator[tuple[int, int, float, float]]:
    """Where their sum is past the limit: (begin, end, sum, limit)."""
    peak, lowest = 0.0, min(limit.values)
    for begin, end, level in profile(stretches):
        peak = max(peak, abs(level))
        if level > lowest:
            for first, last, most in limit.stretches(begin, end):
                if exceeds(level, most, peak):
                    yield first, last, level, most


def balances(opening: float, now: int, stretches: Iterable[Stretch]) -> list[tuple[int, float]]:
    """A running total after each time's amounts, at the times between which it runs in a straight line."""
    points, total = [], opening
    for begin, end, amount in profile([(now, now + 1, 0.0), *stretches]):
        points.append((begin, total + amount))
        total += amount * (end - begin)
        if end - begin > 1:
            points.append((end - 1, total))
    return points


def total(stretches: Iterable[Stretch]) -> float:
    return sum((end - begin) * amount for begin, end, amount in stretches)


def size(stretches: Iterable[Stretch]) -> float:
    return sum((end - begin) * abs(amount) for begin, end, amount in stretches)
