"""The rules on staff and hires."""

from collections.abc import Iterable

import numpy as np

from planfolio.engines.milp.linear import ZERO, Linear, add
from planfolio.engines.milp.logic import any_of
from planfolio.engines.milp.model import Model
from planfolio.engines.milp.runs import Run
from planfolio.problem.calendars import Calendar


def seats_filled(model: Model) -> None:
    for run, needs in model.seats.items():
        for need, seats in zip(run.mode.needs, needs, strict=True):
            model.program.equal(add(own.count for own in seats.values()), run.chosen * need.seats)


def seats_of_a_resource(model: Model) -> None:
    for run, needs in model.seats.items():
        for index in sorted({resource for seats in needs for resource in seats}):
            if (most := model.problem.resources[index].seats(0)) < len(run.mode.seats):
                taken = add(seats[index].count for seats in needs if index in seats)
                model.program.at_most(taken, run.chosen * most + model.hired.get(index, ZERO))


def groups_represented(model: Model) -> None:
    for run in model.seats:
        for group in run.variant.groups:
            model.program.at_most(run.chosen, add(_seated(model, run, group)))


def staff_calendars(model: Model) -> None:
    """Where a span isn't exact, the task works only when all its staff do, and pauses for nothing else."""
    program = model.program
    for run in (run for run in model.seats if not run.variant.span.exact):
        task, span = run.task, range(run.task.resume or run.active.span.start, run.active.span.stop)
        binding = {c: any_of(program, _seated(model, run, own)) for c, own in run.variant.calendars().items()}
        unnamed = run.chosen - any_of(program, list(binding.values()))
        off = [
            _days_off(calendar, flag, span) for calendar, flag in (*binding.items(), (run.variant.fallback, unnamed))
        ]
        for days in filter(None, off):
            program.at_most(run.active + days, run.chosen.over(span), span)
        excused = add([*off, _days_off(run.variant.span.calendar, run.chosen, span)])
        if not task.may_split(run.mode):
            program.at_most(run.paused, ZERO if run.mode.timing.unbroken else excused, span)
        if task.resumes_now:
            program.at_most(run.start.pending(span), excused, span)


def _seated(model: Model, run: Run, resources: Iterable[int]) -> list[Linear]:
    """Flags of which one is 1 if any of them has a seat."""
    return [seats[resource].any for resource in resources for seats in model.seats[run] if resource in seats]


def _days_off(calendar: Calendar, flag: Linear, span: range) -> Linear:
    return flag.trailed(~calendar.mask(span.start, span.stop)).shifted(span.start)


def hires_in_bits(model: Model) -> None:
    for resource, bits in model.hire_bits.items():
        model.program.equal(
            Linear.of(bits).weighted(np.exp2(np.arange(len(bits), dtype=float))).total(), model.hired[resource]
        )
