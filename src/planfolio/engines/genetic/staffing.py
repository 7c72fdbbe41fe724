"""Filling a task's seats: a bipartite matching of least weight between its needs and the candidates.

A *unit* is one seat's worth of a candidate: a person has one, and a pool of people several. The sets of units that can
be seated form a transversal matroid, so taking them greedily by key, each along an augmenting path, gives both the
least sum of keys and the least largest key (Edmonds 1971).
"""

import math
from typing import NamedTuple

import numpy as np

from planfolio.compiled import fused, inner
from planfolio.engines.common.rng import Rng, uniform
from planfolio.engines.genetic.instance import Instance
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.engines.genetic.supply import EVERY_PROJECT, TOLERANCE
from planfolio.problem.arrays import Records, blank, firsts, floats, ints, owners, record, records
from planfolio.problem.bits import lowest_bit, out_of_line
from planfolio.problem.flows import price
from planfolio.problem.model import Need
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats

# `needs` has a bit for each. `rank` counts a resource's units from 1; with so many seats the task takes `amount`.
UNIT = record(floats="amount bias key", ints="resource rank needs start finish")
NEED = record(floats="share", ints="first_seat seats filled from_seat from_need")
# What a unit's key holds beside its finish: see `draw_preference`.
PREFERENCE = record(floats="change scarcity money noise")


class Staffing(NamedTuple):
    units: Records  # rows with the same needs share theirs
    needs: Records
    scarcity: Floats  # by resource, from 0 to 1: how much it is sought after
    rate: Floats  # its unit cost
    most_seats: Ints  # that it can fill, with the hires
    money_weight: float  # periods that a unit of money is worth at most; 0 if it doesn't matter
    # The rest is written as the search goes.
    preference: Records  # one
    seated: Ints  # by seat: a unit
    taken: Ints  # by resource; all 0 between uses


def staffing_for(instance: Instance) -> tuple[Staffing, list[tuple[int, int, int, int]]]:
    """With the range of each row's units and of its needs."""
    resources, supply = instance.problem.resources, instance.supply
    units, needs, ranges = list[tuple[float, ...]](), list[tuple[float, ...]](), []
    known: dict[object, tuple[int, int, int, int]] = {}
    work: dict[tuple[int, ...], float] = {}
    for row in supply.rows:
        asked = row.mode.needs
        used = {k: x for (j, k), x in row.uses.items() if j == EVERY_PROJECT and any(k in n.candidates for n in asked)}
        if (key := (asked, *used.items())) not in known:
            first = len(units), len(needs)
            units += _units(instance, asked, used)
            needs += [
                (need.share, sum(n.seats for n in asked[:k]), need.seats, 0, 0, 0) for k, need in enumerate(asked)
            ]
            known[key] = first[0], len(units), first[1], len(needs)
        ranges.append(known[key])
        for need in asked:
            work[need.candidates] = work.get(need.candidates, 0) + need.seats * need.share * row.mode.duration
    rate = floats(map(price, resources))
    spread = (
        np.ptp(rate[[k for who in work for k in who]])
        if any(work) and len(instance.activities.objective.payments)
        else 0
    )
    staffing = Staffing(
        records(units, UNIT),
        records(needs, NEED),
        _scarcity(instance, work),
        rate,
        ints(resource.seats(0) for resource in resources),
        float(30 / spread) if spread else 0.0,
        blank(1, PREFERENCE),
        np.zeros(max(sum(need.seats for need in row.mode.needs) for row in supply.rows), dtype=np.int64),
        np.zeros(len(resources), dtype=np.int64),
    )
    return staffing, ranges


def _scarcity(instance: Instance, work: dict[tuple[int, ...], float]) -> Floats:
    """Prices by multiplicative weights: each need's work goes more to the cheap, and the busy grow dearer."""
    count, pools = len(instance.problem.resources), instance.supply.pools
    busy = np.bincount(instance.loads.group, instance.loads.periods, len(pools))
    capacity, fixed, prices = np.full(count, np.inf), np.zeros(count), np.zeros(count)
    for index, (project, resource) in enumerate(pools):
        if project == EVERY_PROJECT:
            capacity[resource], fixed[resource] = max(TOLERANCE, pools[project, resource].most[-1]), busy[index]
    need, who = owners(firsts(work)), ints(resource for candidates in work for resource in candidates)
    amount = floats(work.values())[need]
    for _ in range(PARAMETERS.scarcity_rounds):
        weight = np.exp(-prices[who])
        load = fixed + np.bincount(who, amount * weight / np.bincount(need, weight)[need], count) / capacity
        prices += load / max(TOLERANCE, load[who].max(initial=0))
    return (prices - prices[who].min()) / max(TOLERANCE, np.ptp(prices[who])) if len(who) else prices


def _units(instance: Instance, needs: tuple[Need, ...], used: dict[int, float]) -> list[tuple[float, ...]]:
    """`used` is what the task takes of some candidates apart from its seats."""
    units: list[tuple[float, ...]] = []
    for index in sorted({index for need in needs for index in need.candidates}):
        resource, pool = instance.problem.resources[index], instance.supply.pools.get((EVERY_PROJECT, index))
        room = (pool.most[-1] if pool else math.inf) - used.get(index, 0) + TOLERANCE
        able = {k: need for k, need in enumerate(needs) if index in need.candidates and need.share <= room}
        share, mask = min((need.share for need in able.values()), default=0), sum(1 << k for k in able)
        most = min(sum(need.seats for need in able.values()), resource.seats())
        ranks = (rank for rank in range(1, most + 1) if rank * share <= room)
        units += [(used.get(index, 0) + rank * share, 0, 0, index, rank, mask, 0, 0) for rank in ranks]
    return units


@fused
def draw_preference(s: Staffing, rng: Rng, plain: bool) -> None:
    """A unit's key is its finish, plus terms that each child weighs differently. Those below 1 only break ties."""
    own = s.preference[0]
    own.change = 0.5 * (plain or uniform(rng) < 0.5)  # the price of one that didn't have the seat
    own.scarcity = 0.0 if plain or uniform(rng) < 0.5 else uniform(rng) ** 2  # in durations
    own.money = s.money_weight * (0.01 if plain else uniform(rng) ** 4)
    own.noise = 0.0 if plain else uniform(rng) ** 2  # the share of chance in the scarcity


@fused
def weigh(s: Staffing, units: Records, staff: Ints, duration: int, rng: Rng) -> None:
    """Set each unit's bias, and forget its times. `staff` had the seats before, as far as it isn't negative."""
    own = s.preference[0]
    for resource in staff:
        s.taken[resource] += resource >= 0
    for unit in units:
        scarcity = s.scarcity[unit.resource] + own.noise * (uniform(rng) - s.scarcity[unit.resource])
        unit.bias = (0.49 + own.scarcity * duration) * scarcity + own.money * s.rate[unit.resource] * duration
        unit.bias += own.change * (unit.rank > s.taken[unit.resource]) + 1e-6 * unit.rank
        unit.bias = np.inf if unit.rank > s.most_seats[unit.resource] else unit.bias
        unit.start = -1
    for resource in staff:
        s.taken[resource] = 0


@fused
def may_keep(s: Staffing, staff: Ints) -> bool:
    """Whether every seat is filled, and by no more of a resource than the hires allow."""
    kept = True
    for resource in staff:
        s.taken[resource] += 1
        kept &= resource >= 0 and s.taken[resource] <= s.most_seats[resource]
    for resource in staff:
        s.taken[resource] = 0
    return kept


@inner
def match(units: Records, needs: Records, seated: Ints) -> bool:
    """Fill `seated` with the units of the least keys, and spoil the keys. False if there are too few."""
    out_of_line()
    for need in needs:
        need.filled = 0
    vacant, closed = len(seated), 0
    while vacant:
        best, least = -1, np.inf
        for k in range(len(units)):
            if units[k].key < least and units[k].needs & ~closed:
                best, least = k, units[k].key
        if best < 0:
            return False
        units[best].key = np.inf
        full = _augment(units, needs, seated, best, closed)
        vacant, closed = vacant - (not full), closed | full
    return True


@fused
def _augment(units: Records, needs: Records, seated: Ints, unit: int, closed: int) -> int:
    """Seat the unit, moving others on to make room, and give 0. If that can't be, give the needs that it reached."""
    reached = waiting = direct = units[unit].needs & ~closed
    while waiting:
        at = lowest_bit(waiting)
        waiting &= waiting - 1
        need = needs[at]
        if need.filled < need.seats:
            seat = need.first_seat + need.filled
            need.filled += 1
            while not direct >> at & 1:
                seated[seat] = seated[needs[at].from_seat]
                seat, at = needs[at].from_seat, needs[at].from_need
            seated[seat] = unit
            return 0
        for seat in range(need.first_seat, need.first_seat + need.seats):
            new = units[seated[seat]].needs & ~(reached | closed)
            reached, waiting = reached | new, waiting | new
            while new:
                needs[lowest_bit(new)].from_seat, needs[lowest_bit(new)].from_need = seat, at
                new &= new - 1
    return int(reached)
