"""The rules on resources and staff."""

import math
from collections.abc import Sequence

import numpy as np

from planfolio.engines.cpsat.arithmetic import FINE, Term, round_units
from planfolio.engines.cpsat.periods import Booking, Load
from planfolio.engines.cpsat.profiles import drawn_for_good, keep_within, lump_length
from planfolio.engines.cpsat.work import Work
from planfolio.problem.features import money_matters
from planfolio.problem.limits import funds_received
from planfolio.problem.model import Range, Resource
from planfolio.problem.series import Series
from planfolio.problem.skills import candidate_groups


def renewables(work: Work) -> None:
    for resource in work.problem.resources:
        if resource.capacity is not None and (ways := work.users(resource.index)):
            loads = [booking for way in ways for booking in way.bookings(resource.index, resource.held)]
            limit = resource.ceiling(0) or resource.capacity
            if resource.overtime and resource.overtime.cost and money_matters(work.problem):
                limit, unused = _paid_overtime(work, resource, loads)
                loads += unused
            _within_capacity(work, resource, loads, limit, resource.hire.shortfall if resource.hire else None)


def _within_capacity(
    work: Work, resource: Resource, loads: Sequence[Load | Booking], limit: Series, shortfall: Series | None
) -> None:
    """Hires add to the limit, but first fill what the reserve lacks."""
    calc, now, hired = work.calc, work.problem.now, work.hired.get(resource.index)
    loads = list(loads)
    for begin, end, short in shortfall.stretches(now, work.end) if shortfall else ():
        if short and hired is not None:
            whole, first = math.floor(short), calc.integer(begin, begin)
            loads.append(Load(Term(calc.excess(hired, 0, whole)), first, 0, end - begin))
            loads.append(Load(Term(calc.excess(hired, whole, 1), short - whole), first, 0, end - begin))
    keep_within(calc, loads, limit, now, work.end, hired)


def _paid_overtime(work: Work, resource: Resource, loads: Sequence[Load | Booking]) -> tuple[Series, list[Load]]:
    """The limit with all overtime, and as loads what each period leaves of it. It can be more than is worked."""
    assert resource.capacity and resource.overtime
    calc, now, most = work.calc, work.problem.now, resource.overtime.max
    amounts = {1.0, *(load.amount.unit for load in loads), *resource.capacity.values, *most.values}
    amounts.update(resource.hire.shortfall.values if resource.hire else ())
    _, scale, error, size = round_units([calc.constant(amount) for amount in sorted(amounts)], FINE)
    exact = error <= 1e-15 * size
    rounded = round if exact else math.floor if calc.cautious else math.ceil
    worked = work.overtime[resource.index] = []
    unused = []
    for period, allowed in enumerate(most.over(now, work.end).tolist(), now):
        if steps := rounded(allowed * scale):
            worked.append((period, Term(extra := calc.integer(0, steps), 1 / scale, 0.0 if exact else 1 / scale)))
            unused.append(Load(Term(calc.shortfall(extra, steps), 1 / scale), calc.integer(period, period)))
    return resource.capacity.combined(most, lambda own, more: own + rounded(more * scale) / scale), unused


def room_for_handovers(work: Work) -> None:
    """Under risk, tasks that overlap must fit the highest capacity, unaided by overtime or pauses."""
    for resource in work.problem.resources if work.problem.risks else ():
        index = resource.index
        ways = [way for way in work.users(index) if isinstance(way.mode.uses.get(index, 0.0), float | int)]
        ways = [way for way in ways if not way.owner.task.splittable]
        if resource.capacity is not None and (resource.overtime or not all(way.solid for way in ways)):
            loads = [Booking(amount, way.owner.interval) for way in ways for amount in way.steady(index)]
            shortfall = Series.of(min(resource.hire.shortfall.values)) if resource.hire else None
            _within_capacity(work, resource, loads, Series.of(max(resource.capacity.values)), shortfall)


def seats_of_a_resource(work: Work) -> None:
    """Without hires, the variables' ranges see to this."""
    for index, hired in work.hired.items():
        for way in work.users(index):
            if index in way.seated:
                work.sat.add(way.seated[index] <= work.problem.resources[index].seats(0) + hired)


def work_content(work: Work) -> None:
    """Implied: hires must cover the work that the capacity leaves over."""
    now = work.problem.now
    for index, hired in work.hired.items():
        if ceiling := work.problem.resources[index].ceiling(0):
            own = sum((amount + 1e-6) * (end - begin) for begin, end, amount in ceiling.stretches(now, work.end))
            work.calc.note(
                [*work.total_use(index, [None]), Term(hired, now - work.end), work.calc.constant(-own)], work.calc.one
            )


def skills(work: Work) -> None:
    """Implied: the seats that only some resources can fill fit their capacities together (Young et al. 2017)."""
    ways = [way for task in work.open_tasks for way in task.ways if way.seats and way.mode.timing.rule != "apart"]
    for group in candidate_groups(need for way in ways for need in way.mode.needs):
        resources = [work.problem.resources[index] for index in sorted(group)]
        capacity = sum(max(ceiling.values) if (ceiling := r.ceiling()) else math.inf for r in resources)
        held, loads = all(resource.held for resource in resources), list[Load | Booking]()
        for way in ways if len(group) > 1 and capacity < math.inf else ():
            amount = sum(need.seats * need.share for need in way.mode.needs if group.issuperset(need.candidates))
            if amount and (held or way.solid or way.listed):
                loads += way.periods.bookings(Term(way.chosen, amount), held)
        if loads:
            keep_within(work.calc, loads, Series.of(capacity + 1e-6 * len(group)), work.problem.now, work.end)


def consumables(work: Work) -> None:
    for resource in work.problem.resources:
        if resource.kind == "consumable" and resource.stock is not None:
            work.calc.require(work.total_use(resource.index, [None]), Range(max=resource.stock))


def funds(work: Work) -> None:
    now, horizon = work.problem.now, work.problem.horizon
    for resource, arrived in funds_received(work.problem, horizon) if now < horizon else ():
        firsts = np.arange(0, len(arrived), lump_length(len(arrived)))
        levels = (np.minimum if work.calc.cautious else np.maximum).reduceat(arrived, firsts)
        limit = Series.from_steps(list(zip((now + firsts).tolist(), levels.tolist(), strict=True)))
        loads = [load for way in work.users(resource.index) for load in way.use(resource.index)]
        keep_within(work.calc, drawn_for_good(work.calc, loads), limit, now, horizon)


def max_use(work: Work) -> None:
    for project in work.problem.projects:
        for resource, limit in project.max_use.items():  # a milestone may consume at the very end
            loads = [load for way in work.users(resource, project.index) for load in way.bookings(resource, False)]
            keep_within(work.calc, loads, limit, work.problem.now, work.end + 1)


def project_allocation(work: Work) -> None:
    for project in work.projects:
        for resource, bounds in project.project.allocation.items():
            work.calc.require(work.total_use(resource, [project.project.index]), bounds, project.selected)


def area_allocation(work: Work) -> None:
    for area in work.problem.areas:
        for resource, bounds in area.allocation.items():
            work.calc.require(work.total_use(resource, area.projects), bounds)


RULES = (
    renewables,
    room_for_handovers,
    seats_of_a_resource,
    work_content,
    skills,
    consumables,
    funds,
    max_use,
    project_allocation,
    area_allocation,
)
