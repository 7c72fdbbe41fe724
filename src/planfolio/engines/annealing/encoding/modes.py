"""What each mode, and each resource in a seat, is worth and which constraints it loads."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from planfolio.engines.annealing.encoding.constraints import Fields, Loads, Term
from planfolio.engines.annealing.encoding.limits import Account, Limits
from planfolio.engines.annealing.encoding.ways import Way, ways_of
from planfolio.engines.annealing.state import ACTIVE, COST, DATE, FINISH, HELD, IMPACT, INVESTMENT, NONE, NPV, START
from planfolio.problem.arrays import MILESTONE, works_apart
from planfolio.problem.flows import Flow, Kind, Tie, mode_flows, price, use_flows
from planfolio.problem.model import Amount, Funding, Mode, Need, Resource, Task
from planfolio.problem.profile import ResourceProfile
from planfolio.problem.serial import teams
from planfolio.problem.series import Series


@dataclass
class _Row:
    account: Account
    duration: int
    pauses: bool
    terms: list[Term] = field(default_factory=list)
    payments: list[Loads] = field(default_factory=list)
    receipts: list[Loads] = field(default_factory=list)


class Modes:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._constraints, self._problem = limits, limits.constraints, limits.problem
        self._discount: list[float] = limits.discount.tolist()
        self._annuity: list[float] = [0.0, *np.cumsum(limits.discount).tolist()]
        self._stored: dict[object, int] = {}  # where series stand in the values
        self._candidates: dict[object, range] = {}
        self._teams: dict[object, tuple[int, ...] | None] = {}
        self._seat_limits: dict[int, list[int]] = defaultdict(list)
        self.rows: list[Fields] = []
        self.ways: list[Way] = []  # by row
        self.parts: list[Fields] = []

    def add_task(self, task: Task) -> Fields:
        at, ways = len(self.ways), ways_of(self._problem, task)
        # Where a task's rest must start depends on its calendar, so then every mode asks that.
        pinned = task.resumes_now and not all(mode.span.plain for mode in task.modes)
        self.rows += [{"plain": way.timed.span.plain and not pinned} | self._mode(task, way) for way in ways]
        self.ways += ways
        return {"modes_at": at, "modes_end": len(self.ways)}

    def add_hires(self, resource: Resource, most: int) -> Fields:
        """After all the tasks. The k-th mode hires k units."""
        assert resource.hire is not None
        at, limits, shortfall = len(self.ways), self._limits, self._limits.over(resource.hire.shortfall)
        cost = price(resource, Tie.HIRE)
        for count in range(most + 1):
            added = self._constraints.listed(np.minimum(0.0, shortfall - count).tolist() or [0.0], DATE)
            terms = [(index, Loads(-count)) for index in self._seat_limits[resource.index]]
            row = _Row(
                limits.shared, 0, False, [(limits.capacity[resource.index], added), *terms], [Loads(count * cost)]
            )
            self.rows.append(self._fields(row) | {"plain": True, "quality": math.nan})
            self.ways.append(Way(count, 1.0, MILESTONE))
        return {"modes_at": at, "modes_end": len(self.ways)}

    def _mode(self, task: Task, way: Way) -> Fields:
        limits, mode = self._limits, task.modes[way.mode]
        apart, account = works_apart(mode), limits.of_project[task.project]
        row = _Row(account, mode.duration, task.may_split(mode) or not mode.span.plain)
        active = Loads(1.0, ACTIVE, length=limits.periods if apart else mode.duration)
        row.terms += [(index, active) for index in limits.counted.get(task.index, ())]
        row.terms += limits.grade_terms(mode.quality)
        self._add_flows(row, mode_flows(self._problem, task, mode), active if apart else None)
        limited = self._limit_seats(mode)
        seats = [self._seat(row, need, limited) for need in mode.seats]
        impact = self._problem.projects[task.project].impact * task.share
        share = impact / max(1, sum(isinstance(amount, Funding) for amount in mode.uses.values()))
        for resource, amount in mode.uses.items():
            own = _Row(account, mode.duration, True) if apart and resource in mode.timing.resources else row
            self._add_use(own, resource, amount, way)
            impact -= self._add_lost_impact(own, amount, share, way) if isinstance(amount, Funding) else 0.0
            if own is not row:
                self.parts.append(self._fields(own) | {"resource": resource})
                seats.append(range(len(self.parts) - 1, len(self.parts)))
        resources = {*mode.uses, *(need.candidates[0] for need in mode.needs if need.candidates)}
        fields = self._fields(row) | {
            "impact": impact,
            "quality": math.nan if mode.quality is None else mode.quality,
            "duration": (task.actual_finish or 0) - (task.actual_start or 0) if task.done else mode.duration,
            "footprint": sum({1 << resource % 31 for resource in resources}),
            "resource": NONE,
            "apart": apart,
            "splittable": task.may_split(mode),
        }
        return self._with_seats(fields, mode, seats) if seats else fields

    def _with_seats(self, fields: Fields, mode: Mode, seats: list[range]) -> Fields:
        if (team := self._team(mode)) is None:
            return fields | {"plain": True, "duration": self._limits.periods + 1}  # which fits no window
        chosen = [need.candidates.index(resource) for need, resource in zip(mode.seats, team, strict=True)]
        defaults = [parts[place] for parts, place in zip(seats, [*chosen, *[0] * len(seats)], strict=False)]
        triples = (
            k for parts, default in zip(seats, defaults, strict=True) for k in (parts.start, parts.stop, default)
        )
        values = [[self.parts[part]["value"] for part in parts] for parts in seats]
        return fields | {
            "seats_at": self._constraints.store_list(triples),
            "seats": len(seats),
            "staff": len(team),
            "value": fields["value"] + sum(map(max, values)),
            "staff_range": sum(max(own) - min(own) for own in values),
        }

    def _team(self, mode: Mode) -> tuple[int, ...] | None:
        """One way to fill the seats, from which the search changes one seat at a time."""
        problem, key = self._problem, (mode.needs, mode.timing.rule)
        if self._teams.get(key) is None:
            profile = ResourceProfile(problem, {r.index: r.hire.max for r in problem.resources if r.hire})
            self._teams[key] = next(teams(profile, mode, problem.now), None) if mode.needs else ()
        return self._teams[key]

    def _limit_seats(self, mode: Mode) -> dict[int, int]:
        """By resource, a constraint where the hires limit how many seats it fills and its capacity doesn't say so."""
        found = {}
        for index in {k for need in mode.needs for k in need.candidates if self._problem.resources[k].hire}:
            resource, needs = self._problem.resources[index], [need for need in mode.seats if index in need.candidates]
            if len(needs) > resource.seats(0) and (resource.overtime or min(need.share for need in needs) < 1):
                found[index] = self._constraints.total(resource.seats(0))
                self._seat_limits[index].append(found[index])
        return found

    def _seat(self, owner: _Row, need: Need, limited: Mapping[int, int]) -> range:
        """The parts of its candidates, which like seats share."""
        key = (need.candidates, need.share, id(owner.account), owner.duration, owner.pauses, *limited.values())
        if key not in self._candidates:
            self._candidates[key] = range(len(self.parts), len(self.parts) + len(need.candidates))
            for resource in map(self._problem.resources.__getitem__, need.candidates):
                row = _Row(owner.account, owner.duration, owner.pauses)
                self._add_use(row, resource.index, need.share, Way(0, 1.0, MILESTONE))
                row.terms += [(limited[resource.index], Loads(1.0))] if resource.index in limited else []
                self.parts.append(self._fields(row) | {"resource": resource.index, "most": resource.seats()})
        return self._candidates[key]

    def _add_flows(self, row: _Row, flows: Iterable[Flow], apart: Loads | None) -> None:
        """`apart` loads each period of a task whose resources work apart. Unit costs come with the uses."""
        timed: dict[tuple[Kind, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for flow in flows:
            found, amount = (row.payments, -flow.amount) if flow.kind is Kind.PAYMENT else (row.receipts, flow.amount)
            if flow.tie is Tie.ACTIVE and apart:
                found.append(apart._replace(factor=amount * row.duration, spread=1))
            elif flow.tie is Tie.ACTIVE:
                found.append(Loads(amount, ACTIVE, length=row.duration))
            elif flow.tie is Tie.FINISH:
                found.append(Loads(amount, FINISH))
            elif flow.tie is Tie.START:
                timed[flow.kind, START][flow.time] += amount
            elif flow.tie is Tie.DATE:
                timed[flow.kind, DATE][flow.time - self._problem.now] += amount
        for (kind, anchor), amounts in timed.items():
            loads = self._constraints.listed([amounts.get(time, 0.0) for time in range(max(amounts) + 1)], anchor)
            (row.payments if kind is Kind.PAYMENT else row.receipts).append(loads)

    def _add_use(self, row: _Row, index: int, amount: Amount, way: Way) -> None:
        resource, loads = self._problem.resources[index], self._amounts(row, index, amount, way)
        row.terms += [(constraint, loads.times(sign)) for constraint, sign in row.account.use[index]]
        row.payments += [loads.times(-flow.amount) for flow in use_flows(resource)]
        if resource.held and row.pauses and index in self._limits.capacity:
            row.terms.append((self._limits.capacity[index], loads._replace(anchor=HELD)))

    def _amounts(self, row: _Row, resource: int, amount: Amount, way: Way) -> Loads:
        if isinstance(amount, Funding) and amount.min.constant and amount.max.constant:
            amount = way.funded(amount, 0)
        if isinstance(amount, float | int):
            once = self._problem.resources[resource].kind == "consumable"
            return Loads(amount) if once else Loads(amount, ACTIVE, length=row.duration)
        if not isinstance(amount, Series | Funding):
            return self._constraints.listed(amount, ACTIVE)
        if (amount, way.level) not in self._stored:
            least, most = map(self._limits.over, (amount, amount) if isinstance(amount, Series) else amount[:2])
            self._stored[amount, way.level] = self._constraints.store((least + way.level * (most - least)).tolist())
        return Loads(1.0, ACTIVE, length=row.duration, at=self._stored[amount, way.level], dated=1)

    def _add_lost_impact(self, row: _Row, funding: Funding, share: float, way: Way) -> float:
        """What less than full funding loses whatever the dates. If that depends on them, it becomes a term."""
        if not (loss := share * (1 - way.level) * (1 - funding.at_min)):
            return 0.0
        short = self._limits.over(funding.min) < self._limits.over(funding.max)  # otherwise the effect is full
        if not short.all():
            loads = self._constraints.dated(short * -loss / row.duration)
            row.terms.append((IMPACT, loads._replace(anchor=ACTIVE, length=row.duration)))
        return loss if short.all() else 0.0

    def _fields(self, row: _Row) -> Fields:
        payments, terms, fields = _merged(row.payments), row.terms, {"npv": 0.0, "value": 0.0, "payments": 0.0}
        terms += [(index, loads) for index in row.account.spend for loads in payments]
        if self._limits.cash != NONE:
            terms += [(self._limits.cash, loads.times(-1)) for loads in row.receipts]
        discounted = self._problem.finance.discount != 1 and "npv" in self._problem.aims
        for found, sign in ((payments, -1), (row.receipts, 1)):
            for loads in found:
                total, value = self._sums(loads, row.duration)
                fields["value"] += sign * value
                if loads.dated:
                    terms += [(COST, loads), (INVESTMENT, loads)]
                elif sign < 0:
                    fields["payments"] += total
                if loads.dated or (discounted and row.pauses and loads.anchor >= FINISH):
                    terms += [(NPV, part.times(sign)) for part in self._discounted(loads)]
                elif loads.anchor == DATE:
                    terms.append((NPV, Loads(sign * value)))
                else:
                    fields["npv"] += sign * value
        return fields | self._constraints.store_terms(terms)

    def _sums(self, loads: Loads, duration: int) -> tuple[float, float]:
        """Plain and discounted, for a start at 0 and no pause. What outlasts the horizon is never used, and is cut."""
        first = loads.offset + duration * (loads.anchor == FINISH)
        factor, length = (loads.factor / duration, duration) if loads.spread else (loads.factor, loads.length)
        if not (loads.step or loads.dated):
            begin, end = (min(time, len(self._discount)) for time in (first, first + length))
            return factor * length, factor * (self._annuity[end] - self._annuity[begin])
        amounts = self._constraints.values[loads.at : loads.at + length]
        pairs = zip(amounts, self._discount[first : first + length], strict=False)
        return factor * sum(amounts), factor * sum(amount * discount for amount, discount in pairs)

    def _discounted(self, loads: Loads) -> list[Loads]:
        """The same loads, each times the discount factor of its period."""
        values = self._constraints.values
        if loads.dated:
            if loads.at not in self._stored:
                pairs = zip(values[loads.at : loads.at + self._limits.periods], self._discount, strict=False)
                self._stored[loads.at] = self._constraints.store([amount * discount for amount, discount in pairs])
            return [loads._replace(at=self._stored[loads.at])]
        each = loads._replace(at=self._limits.discount_at, step=0, dated=1)
        if not loads.step:
            return [each]
        steps = range(loads.length)
        return [each._replace(offset=loads.offset + k, length=1).times(values[loads.at + k]) for k in steps]


def _merged(found: list[Loads]) -> list[Loads]:
    """With those of one shape added up, so that a move books fewer."""
    if len(found) < 2:
        return found
    shapes: dict[Loads, float] = defaultdict(float)
    for loads in found:
        shapes[Loads(1.0, *loads[1:])] += loads.factor
    return [shape.times(factor) for shape, factor in shapes.items()]
