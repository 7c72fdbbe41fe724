"""Modes that no plan can use, whatever its dates."""

from collections.abc import Iterator
from typing import NamedTuple

from planfolio.portfolio.words import figure, listing
from planfolio.problem.calendars import NEVER
from planfolio.problem.limits import relieved
from planfolio.problem.model import Amount, Funding, Mode, Problem
from planfolio.problem.series import Series


class Misfit(NamedTuple):
    reason: str  # completes a sentence that begins with the task
    cure: str


def misfit(problem: Problem, mode: Mode) -> Misfit | None:
    """Why the mode can never be used, if that is plain."""
    return next((found for test in (_too_large, _too_few, _no_time) for found in test(problem, mode)), None)


def least_peak(amount: Amount) -> float:
    """What it takes in its busiest period, at the least."""
    least = amount.min if isinstance(amount, Funding) else amount
    return min(least.values) if isinstance(least, Series) else max(least) if isinstance(least, tuple) else least


def above(amount: float, limit: float) -> bool:
    """By more than scoring lets pass."""
    return amount > limit + 1e-5 + 1e-9 * abs(limit)


def most_available(problem: Problem) -> dict[int, float]:
    """The most that there ever is of each limited renewable and consumable, unless a synergy frees some."""
    limited = (r for r in problem.resources if r.limited and r.kind != "fund" and r.index not in relieved(problem))
    return {r.index: max(ceiling.values) if (ceiling := r.ceiling()) else r.stock or 0.0 for r in limited}


def _too_large(problem: Problem, mode: Mode) -> Iterator[Misfit]:
    most = problem.derived(most_available)
    for index, amount in mode.uses.items():
        if index in most and above(need := least_peak(amount), most[index]):
            resource = problem.resources[index]
            reason = f"needs {figure(need)} of {resource.id}, and there are never more than {figure(most[index])}"
            yield Misfit(reason, f"Raise {resource.path}.capacity, or use less")


def _too_few(problem: Problem, mode: Mode) -> Iterator[Misfit]:
    seats = problem.derived(_most_seats)
    for need in mode.needs:
        if sum(seats[index] for index in need.candidates) < need.seats:
            names = listing([problem.resources[index].id for index in need.candidates])
            reason = (
                f"needs {need.seats} with {need.skill}, and {f'only {names}' if names else 'nobody'} can fill a seat"
            )
            yield Misfit(reason, "Ask for fewer or a lower level, or give another resource the skill")


def _most_seats(problem: Problem) -> list[int]:
    return [resource.seats() for resource in problem.resources]


def _no_time(problem: Problem, mode: Mode) -> Iterator[Misfit]:
    span = mode.span
    if span.plain or span.finish(span.next_start(problem.now)) < NEVER:
        return
    people = [problem.resources[index].id for index in mode.uses if problem.resources[index].calendar]
    if span.unbroken and span.finish(span.calendar.next_working(problem.now)) < NEVER:
        yield Misfit(
            f"is unbroken, and no stretch of its work is {mode.duration} periods long",
            "Remove `unbroken`, or give it a calendar with longer stretches",
        )
    elif len(people) > 1 and mode.timing.rule == "together":
        yield Misfit(
            f"needs {listing(people)}, who are not there together for long enough",
            "Change a calendar, or let them work on it separately with `resource_calendars: apart`",
        )
    else:
        yield Misfit("has too few working periods left", "Check its calendar and those of its resources")
