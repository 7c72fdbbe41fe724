"""Annealing of a task list, modes and mitigations, compiled.

A list is decoded without a time index: each task takes its resources from tasks earlier in the list, which gives the
handovers, and is dated in all lanes at once. Lane 0 is the plan itself, and each other lane the scenario of one cut.
"""

import math
from typing import NamedTuple

import numpy as np

from planfolio.compiled import compiled
from planfolio.engines.robust.tables import LANES, Aims, Register, Work
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats

STORE = -1  # the holder of what no task has taken yet
DUST = 1e-9
TIE_BREAK = 0.3  # the weight of the mean over the lanes, beside the worst: it smooths the search


class Choice(NamedTuple):
    order: Ints  # the nodes, each after its predecessors
    modes: Ints  # by node, a row of the mode tables
    responses: Ints  # by risk, a threat


class Desk(NamedTuple):
    """What decoding a choice leaves behind."""

    delay: Floats  # by node and lane, like `start` and `finish`
    start: Floats
    finish: Floats
    risk_cost: Floats  # by lane
    holders: Ints  # by resource: those with some of it, the soonest free first
    held: Floats
    free_at: Floats
    holder_count: Ints
    handovers: Ints  # (giver, taker), up to a row of -1
    harms: Floats  # cost, makespan and sum of finishes, by lane
    metrics: Floats  # see `tables.METRICS`


@compiled
def strike(register: Register, responses: Ints, desk: Desk) -> None:
    """Fill in each lane's delays and costs: its cut's present threats, until one doesn't fit."""
    desk.delay.fill(0.0)
    desk.risk_cost.fill(0.0)
    for lane in range(LANES):
        left = register.room.copy()
        for threat in register.orders[lane]:
            if threat < 0:
                break
            if responses[register.risk[threat]] != threat:
                continue
            fits = True
            for limit in range(len(left)):
                left[limit] -= register.takes[limit, threat]
                fits &= left[limit] >= 0
            if not fits:
                break
            for hit in range(register.first_hit[threat], register.first_hit[threat + 1]):
                desk.delay[register.hit_node[hit], lane] += register.hit_delay[hit]
                desk.risk_cost[lane] += register.hit_cost[hit]


@compiled
def decode(work: Work, choice: Choice, desk: Desk) -> None:
    start, finish, delay, handovers = desk.start, desk.finish, desk.delay, desk.handovers
    holders, held, free_at, counts, uses = desk.holders, desk.held, desk.free_at, desk.holder_count, work.uses
    for resource in range(len(counts)):
        holders[resource, 0], held[resource, 0], free_at[resource, 0] = STORE, work.capacity[resource], -math.inf
        counts[resource] = 1
    passed = 0
    for node in choice.order:
        mode = choice.modes[node]
        duration, ready = work.duration[mode], 0.0
        for lane in range(LANES):
            start[node, lane] = max(work.earliest_start[node], work.earliest_finish[node] - duration)
        for link in range(work.first_link[node], work.first_link[node + 1]):
            source, lag, from_finish, to_finish = (
                work.source[link],
                work.lag[link],
                work.from_finish[link],
                work.to_finish[link],
            )
            for lane in range(LANES):
                end = (finish[source, lane] if from_finish else start[source, lane]) + lag
                start[node, lane] = max(start[node, lane], end - to_finish * (duration + delay[node, lane]))
        for lane in range(LANES):
            ready += start[node, lane]
        for use in range(work.first_use[mode], work.first_use[mode + 1]):  # when enough of everything is free
            resource, place = work.resource[use], 0
            missing = uses[use] - held[resource, 0]
            while missing > DUST and place + 1 < counts[resource]:
                place += 1
                missing -= held[resource, place]
            ready = max(ready, free_at[resource, place])
        for use in range(work.first_use[mode], work.first_use[mode + 1]):  # take from the last to be free by then
            resource, missing, kept = work.resource[use], uses[use], 0
            for place in range(counts[resource] - 1, -1, -1):
                if missing > DUST and free_at[resource, place] <= ready:
                    taken, giver = min(missing, held[resource, place]), holders[resource, place]
                    missing, held[resource, place] = missing - taken, held[resource, place] - taken
                    if giver != STORE:
                        handovers[passed, 0], handovers[passed, 1], passed = giver, node, passed + 1
                        for lane in range(LANES):
                            start[node, lane] = max(start[node, lane], finish[giver, lane])
            for place in range(counts[resource]):
                if held[resource, place] > DUST:
                    holders[resource, kept], held[resource, kept] = holders[resource, place], held[resource, place]
                    free_at[resource, kept], kept = free_at[resource, place], kept + 1
            counts[resource] = kept
        planned, done = start[node, 0], 0.0
        for lane in range(LANES):
            start[node, lane] = max(start[node, lane], planned)
            finish[node, lane] = start[node, lane] + duration + delay[node, lane]
            done += finish[node, lane]
        for use in range(work.first_use[mode], work.first_use[mode + 1]):  # queue up as a holder
            resource = work.resource[use]
            place, counts[resource] = counts[resource], counts[resource] + 1
            while place and free_at[resource, place - 1] > done:
                holders[resource, place], held[resource, place] = (
                    holders[resource, place - 1],
                    held[resource, place - 1],
                )
                free_at[resource, place], place = free_at[resource, place - 1], place - 1
            holders[resource, place], held[resource, place], free_at[resource, place] = node, uses[use], done
    handovers[passed, 0] = -1


@compiled
def measure(work: Work, register: Register, aims: Aims, choice: Choice, desk: Desk) -> None:
    investment, harms = 0.0, desk.harms
    for mode in choice.modes:
        investment += work.payments[mode]
    for threat in choice.responses:
        investment += register.price[threat]
    for lane in range(LANES):
        harms[0, lane], harms[1, lane], harms[2, lane] = investment + desk.risk_cost[lane], 0.0, 0.0
    for bend, node in enumerate(work.bend_node):
        for lane in range(LANES):
            harms[0, lane] += work.bend_rate[bend] * max(0.0, desk.finish[node, lane] - work.bend_date[bend])
    for project, node in enumerate(work.project_node):
        for lane in range(LANES):
            finish, start = desk.finish[node, lane], work.paying_since[project]
            for link in range(work.first_link[node], work.first_link[node + 1] if work.overhead[project] else 0):
                start = min(start, desk.start[work.source[link], lane])
            harms[0, lane] += work.overhead[project] * (finish - min(start, finish))
            harms[1, lane], harms[2, lane] = max(harms[1, lane], finish), harms[2, lane] + finish
    desk.metrics[0] = investment + aims.offsets[0]
    for kind in range(3):
        desk.metrics[1 + kind] = harms[kind, 0] + aims.offsets[1 + kind]
        desk.metrics[4 + kind] = harms[kind].max() + aims.offsets[1 + kind]


@compiled
def excess(work: Work, aims: Aims, choice: Choice, desk: Desk) -> float:
    """How far past their bounds the dates, stocks and metrics are, each as a share of the bound."""
    total = 0.0
    for node, mode in enumerate(choice.modes):
        late = max(desk.start[node, 0] - work.latest_start[node], desk.finish[node, 0] - work.latest_finish[node])
        total += max(0.0, late) / (1 + work.latest_finish[node]) + work.too_large[mode]
    for stock, most in enumerate(work.stocks):
        used = 0.0
        for mode in choice.modes:
            used += work.consumes[stock, mode]
        total += max(0.0, used - most - 1e-7) / (1 + most)
    for metric, most in enumerate(aims.ceilings):
        if desk.metrics[metric] > most + 1e-7:
            total += (desk.metrics[metric] - most) / (1 + abs(most))
    return total


@compiled
def _shift(work: Work, order: Ints, places: Ints, random: np.random.Generator) -> None:
    """Move a node along the list, as far as its neighbours allow and mostly not far."""
    place = int(random.random() * len(order))
    node, step = order[place], 1 if random.random() < 0.5 else -1
    places.fill(0)
    for link in range(work.first_link[node], work.first_link[node + 1]):
        places[work.source[link]] = 1
    for follower in work.follower[work.first_follower[node] : work.first_follower[node + 1]]:
        places[follower] = 1
    for _ in range(int(min(len(order), 100.0) ** random.random())):
        if not 0 <= place + step < len(order) or places[order[place + step]]:
            break
        order[place], place = order[place + step], place + step
    order[place] = node


@compiled
def _switch(options: Ints, firsts: Ints, chosen: Ints, random: np.random.Generator) -> None:
    """Give one of the `options` another of its alternatives."""
    item = options[int(random.random() * len(options))]
    count = firsts[item + 1] - firsts[item]
    chosen[item] = firsts[item] + (chosen[item] - firsts[item] + 1 + int(random.random() * (count - 1))) % count


@compiled
def _copy(source: Choice, target: Choice) -> None:
    for node in range(len(source.order)):
        target.order[node], target.modes[node] = source.order[node], source.modes[node]
    for risk in range(len(source.responses)):
        target.responses[risk] = source.responses[risk]


@compiled
def _energy(work: Work, register: Register, aims: Aims, choice: Choice, desk: Desk) -> tuple[float, float]:
    """What the search follows, and the objective if the choice is within all bounds."""
    decode(work, choice, desk)
    measure(work, register, aims, choice, desk)
    value, past = desk.metrics[aims.objective], excess(work, aims, choice, desk)
    smooth = TIE_BREAK * desk.harms[aims.objective - 4].mean() if aims.objective >= 4 else 0.0
    return value + smooth + aims.fine * past, math.inf if past else value


@compiled
def anneal(
    work: Work, register: Register, aims: Aims, choices: tuple[Choice, Choice, Choice], desk: Desk,
    random: np.random.Generator, steps: int, temperature: float,
) -> tuple[float, float]:  # fmt: skip
    """Take steps from the first choice; the second is scratch, and the third gets the best that is within all bounds.

    Returns its objective, and the geometric mean of the steps uphill that were proposed.
    """
    current, trial, best = choices
    strike(register, current.responses, desk)
    energy, lowest = _energy(work, register, aims, current, desk)
    _copy(current, best)
    marks, climbs, climbed, stale = np.zeros_like(current.order), 0, 0.0, False
    lists, modes, risks = len(current.order) * (len(work.resource) > 0), len(work.flexible), len(register.flexible)
    for _ in range(steps if lists + modes + risks else 0):
        _copy(current, trial)
        restrike, kind = False, random.random() * (lists + modes + risks)
        for _ in range(1 + int(random.random() ** 2 * 3)):
            if kind < lists:
                _shift(work, trial.order, marks, random)
            elif risks == 0 or (modes > 0 and random.random() * (modes + risks) < modes):
                _switch(work.flexible, work.first_mode, trial.modes, random)
            else:
                _switch(register.flexible, register.first_threat, trial.responses, random)
                restrike = True
        if restrike or stale:
            strike(register, trial.responses, desk)
        proposed, value = _energy(work, register, aims, trial, desk)
        if value < lowest:
            lowest = value
            _copy(trial, best)
        if proposed > energy + DUST:
            climbs, climbed = climbs + 1, climbed + math.log(proposed - energy)
        stale = restrike
        if proposed - energy <= -temperature * math.log(1 - random.random()):
            energy, stale = proposed, False
            _copy(trial, current)
    return lowest, math.exp(climbed / climbs) if climbs else 0.0
