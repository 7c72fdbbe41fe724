"""Annealing of an activity list, modes and mitigations, compiled.

A list is decoded by chaining (Policella et al. 2007), without a time index: each task takes its resources from tasks
earlier in the list, which gives a partial order schedule. It is dated in all *lanes* at once: lane 0 is the plan
itself, and each other lane the scenario of one cut.
"""

import math
from typing import NamedTuple

import numpy as np

from planfolio.compiled import compiled, fused, inner
from planfolio.engines.common.metropolis import accepts
from planfolio.engines.common.rng import Rng, below, uniform
from planfolio.engines.robust.tables import LANES, METRICS, Aims, Prices, Register, Work
from planfolio.problem import span_kernels
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats
from planfolio.problem.span_kernels import Spans

SOURCE = -1  # the holder of what no task has taken yet
TOLERANCE = 1e-9


class Choice(NamedTuple):
    order: Ints  # the nodes, each after its predecessors
    modes: Ints  # by node, a row of the mode tables
    responses: Ints  # by risk, a threat


class Decoded(NamedTuple):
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


def decoded_for(work: Work) -> Decoded:
    nodes, resources = len(work.early), len(work.capacity)
    queue = (resources, int(np.bincount(work.resource, minlength=1).max()) + 2)
    return Decoded(
        delay=np.zeros((nodes, LANES)),
        start=np.zeros((nodes, LANES)),
        finish=np.zeros((nodes, LANES)),
        risk_cost=np.zeros(LANES),
        holders=np.zeros(queue, dtype=np.int64),
        held=np.zeros(queue),
        free_at=np.zeros(queue),
        holder_count=np.zeros(resources, dtype=np.int64),
        handovers=np.zeros((2 * len(work.resource) + 1, 2), dtype=np.int64),  # each empties a holder or fills a use
        harms=np.zeros((3, LANES)),
        metrics=np.zeros(len(METRICS)),
    )


@compiled
def apply_cuts(register: Register, responses: Ints, decoded: Decoded) -> None:
    """Fill in each lane's delays and costs: its cut's present threats, until one doesn't fit."""
    decoded.delay.fill(0.0)
    decoded.risk_cost.fill(0.0)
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
                decoded.delay[register.hit_node[hit], lane] += register.hit_delay[hit]
                decoded.risk_cost[lane] += register.hit_cost[hit]


@compiled
def decode(work: Work, spans: Spans | None, choice: Choice, decoded: Decoded) -> None:
    for resource in range(len(work.capacity)):
        decoded.holders[resource, 0], decoded.held[resource, 0] = SOURCE, work.capacity[resource]
        decoded.free_at[resource, 0], decoded.holder_count[resource] = -math.inf, 1
    passed = 0
    for node in choice.order:
        mode = choice.modes[node]
        if spans is not None and work.dated[node]:
            _follow_dated_links(work, spans, decoded, node, mode)
        else:
            _follow_links(work, decoded, node, work.duration[mode])
        ready = _ready(work, decoded, node, mode)
        for use in range(work.first_use[mode], work.first_use[mode + 1]):
            passed = _take(decoded, node, work.resource[use], work.uses[use], ready, passed)
        if spans is not None and work.dated[node]:
            _date_in_working_time(spans, decoded, node, mode)
        else:
            _date(decoded, node, work.duration[mode])
        free_at = _lane_sum(decoded.finish, node)
        for use in range(work.first_use[mode], work.first_use[mode + 1]):
            _hold(decoded, node, work.resource[use], work.uses[use], free_at)
    decoded.handovers[passed, 0] = -1


@fused
def _follow_links(work: Work, decoded: Decoded, node: int, duration: int) -> None:
    start, opens = decoded.start, float(max(work.early[node, 0], work.early[node, 1] - duration))
    for lane in range(LANES):
        start[node, lane] = opens
    for link in range(work.first_link[node], work.first_link[node + 1]):
        tail, lag, to_finish = work.links.tail[link], float(work.links.lag[link]), float(work.links.head[link] & 1)
        for lane in range(LANES):
            end = (decoded.finish[tail >> 1, lane] if tail & 1 else start[tail >> 1, lane]) + lag
            start[node, lane] = max(start[node, lane], end - to_finish * (duration + decoded.delay[node, lane]))


@fused
def _date(decoded: Decoded, node: int, duration: int) -> None:
    """Only for a node without a calendar, whose lanes can then be dated by vector instructions."""
    planned = decoded.start[node, 0]
    for lane in range(LANES):
        decoded.start[node, lane] = max(decoded.start[node, lane], planned)
        decoded.finish[node, lane] = decoded.start[node, lane] + duration + decoded.delay[node, lane]


@inner
def _follow_dated_links(work: Work, spans: Spans, decoded: Decoded, node: int, mode: int) -> None:
    """Exact for the plan. In a scenario a fraction of a period may be misplaced, which the oracle then finds."""
    span, start = span_kernels.span_at(spans, mode), decoded.start
    opens = max(work.early[node, 0], span_kernels.first_start(spans, span, work.early[node, 1]))
    for lane in range(LANES):
        start[node, lane] = opens
    for link in range(work.first_link[node], work.first_link[node + 1]):
        tail, lag = work.links.tail[link], work.links.lag[link]
        for lane in range(LANES):
            end = decoded.finish[tail >> 1, lane] if tail & 1 else start[tail >> 1, lane]
            whole = math.ceil(end - TOLERANCE)
            end += span_kernels.lag_earliest(spans, work.links.link[link], lag, whole) - whole
            if work.links.head[link] & 1:
                end = span_kernels.first_start(spans, span, math.ceil(end - decoded.delay[node, lane] - TOLERANCE))
            start[node, lane] = max(start[node, lane], end)


@inner
def _date_in_working_time(spans: Spans, decoded: Decoded, node: int, mode: int) -> None:
    span = span_kernels.span_at(spans, mode)
    planned = span_kernels.next_start(spans, span, round(decoded.start[node, 0]))
    planned_finish = span_kernels.finish(spans, span, planned)
    for lane in range(LANES):
        start, first, finish = max(decoded.start[node, lane], planned), planned, planned_finish
        if start > planned:
            first = span_kernels.next_working(spans, span, math.floor(start + TOLERANCE))
            start, finish = max(start, first), span_kernels.finish(spans, span, first)
        further = start - first + decoded.delay[node, lane]
        periods = math.ceil(further - TOLERANCE)
        last = (
            span_kernels.working(spans, span, finish, periods - 1) + 1
            if periods and not span.apart
            else finish + periods
        )
        decoded.start[node, lane], decoded.finish[node, lane] = start, last + further - periods


@fused
def _lane_sum(dates: Floats, node: int) -> float:
    """Holders are compared by this."""
    total = 0.0
    for lane in range(LANES):
        total += dates[node, lane]
    return total


@fused
def _ready(work: Work, decoded: Decoded, node: int, mode: int) -> float:
    """When enough of everything is free."""
    ready = _lane_sum(decoded.start, node)
    for use in range(work.first_use[mode], work.first_use[mode + 1]):
        resource, place = work.resource[use], 0
        missing = work.uses[use] - decoded.held[resource, 0]
        while missing > TOLERANCE and place + 1 < decoded.holder_count[resource]:
            place += 1
            missing -= decoded.held[resource, place]
        ready = max(ready, decoded.free_at[resource, place])
    return ready


@fused
def _take(decoded: Decoded, node: int, resource: int, missing: float, ready: float, passed: int) -> int:
    """From the holders that are the last to be free by then. Returns the new number of handovers."""
    holders, held, free_at, kept = decoded.holders, decoded.held, decoded.free_at, 0
    for place in range(decoded.holder_count[resource] - 1, -1, -1):
        if missing > TOLERANCE and free_at[resource, place] <= ready:
            taken, giver = min(missing, held[resource, place]), holders[resource, place]
            missing, held[resource, place] = missing - taken, held[resource, place] - taken
            if giver != SOURCE:
                decoded.handovers[passed, 0], decoded.handovers[passed, 1], passed = giver, node, passed + 1
                for lane in range(LANES):
                    decoded.start[node, lane] = max(decoded.start[node, lane], decoded.finish[giver, lane])
    for place in range(decoded.holder_count[resource]):
        if held[resource, place] > TOLERANCE:
            holders[resource, kept], held[resource, kept] = holders[resource, place], held[resource, place]
            free_at[resource, kept], kept = free_at[resource, place], kept + 1
    decoded.holder_count[resource] = kept
    return passed


@fused
def _hold(decoded: Decoded, node: int, resource: int, amount: float, until: float) -> None:
    holders, held, free_at, place = decoded.holders, decoded.held, decoded.free_at, decoded.holder_count[resource]
    decoded.holder_count[resource] += 1
    while place and free_at[resource, place - 1] > until:
        holders[resource, place], held[resource, place] = holders[resource, place - 1], held[resource, place - 1]
        free_at[resource, place], place = free_at[resource, place - 1], place - 1
    holders[resource, place], held[resource, place], free_at[resource, place] = node, amount, until


@compiled
def measure(work: Work, prices: Prices, register: Register, aims: Aims, choice: Choice, decoded: Decoded) -> None:
    investment, harms = 0.0, decoded.harms
    for mode in choice.modes:
        investment += prices.payments[mode]
    for threat in choice.responses:
        investment += register.price[threat]
    for lane in range(LANES):
        harms[0, lane], harms[1, lane], harms[2, lane] = investment + decoded.risk_cost[lane], 0.0, 0.0
    for node, mode in enumerate(choice.modes):
        for lane in range(LANES if prices.overrun_rate[mode] else 0):
            harms[0, lane] += prices.overrun_rate[mode] * decoded.delay[node, lane]
    for bend, node in enumerate(prices.bend_node):
        for lane in range(LANES):
            harms[0, lane] += prices.bend_rate[bend] * max(0.0, decoded.finish[node, lane] - prices.bend_date[bend])
    for project, node in enumerate(prices.project_node):
        for lane in range(LANES):
            finish, start = decoded.finish[node, lane], prices.paying_since[project]
            for link in range(work.first_link[node], work.first_link[node + 1] if prices.overhead[project] else 0):
                start = min(start, decoded.start[work.links.tail[link] >> 1, lane])
            harms[0, lane] += prices.overhead[project] * (finish - min(start, finish))
            harms[1, lane], harms[2, lane] = max(harms[1, lane], finish), harms[2, lane] + finish
    decoded.metrics[0] = investment + aims.offsets[0]
    for kind in range(3):
        decoded.metrics[1 + kind] = harms[kind, 0] + aims.offsets[1 + kind]
        decoded.metrics[4 + kind] = harms[kind].max() + aims.offsets[1 + kind]


@compiled
def excess(work: Work, aims: Aims, choice: Choice, decoded: Decoded) -> float:
    """How far past their bounds the dates, stocks and metrics are, each as a share of the bound."""
    total = 0.0
    for node, mode in enumerate(choice.modes):
        late = max(decoded.start[node, 0] - work.late[node, 0], decoded.finish[node, 0] - work.late[node, 1])
        total += max(0.0, late) / (1 + abs(work.late[node, 1])) + work.too_large[mode]
    for stock, most in enumerate(work.stocks):
        used = 0.0
        for mode in choice.modes:
            used += work.consumes[stock, mode]
        total += max(0.0, used - most - 1e-7) / (1 + most)
    for metric, most in enumerate(aims.ceilings):
        if decoded.metrics[metric] > most + 1e-7:
            total += (decoded.metrics[metric] - most) / (1 + abs(most))
    return total


@inner
def _shift(work: Work, order: Ints, neighbours: Ints, rng: Rng) -> None:
    """Move a node along the list, as far as its neighbours allow and mostly not far."""
    place = below(rng, len(order))
    node, step = order[place], 1 if uniform(rng) < 0.5 else -1
    for other in range(len(neighbours)):
        neighbours[other] = 0
    for link in range(work.first_link[node], work.first_link[node + 1]):
        neighbours[work.links.tail[link] >> 1] = 1
    for follower in work.follower[work.first_follower[node] : work.first_follower[node + 1]]:
        neighbours[follower] = 1
    for _ in range(int(min(len(order), 100.0) ** uniform(rng))):
        if not 0 <= place + step < len(order) or neighbours[order[place + step]]:
            break
        order[place], place = order[place + step], place + step
    order[place] = node


@inner
def _switch(options: Ints, firsts: Ints, chosen: Ints, rng: Rng) -> None:
    """Give one of the `options` another of its alternatives."""
    item = options[below(rng, len(options))]
    count = firsts[item + 1] - firsts[item]
    chosen[item] = firsts[item] + (chosen[item] - firsts[item] + 1 + below(rng, count - 1)) % count


@inner
def _copy(source: Choice, target: Choice) -> None:
    for node in range(len(source.order)):
        target.order[node], target.modes[node] = source.order[node], source.modes[node]
    for risk in range(len(source.responses)):
        target.responses[risk] = source.responses[risk]


@compiled
def _energy(
    work: Work, spans: Spans | None, prices: Prices, register: Register, aims: Aims, choice: Choice, decoded: Decoded
) -> tuple[float, float]:
    """What the search follows, and the objective if the choice is within all bounds."""
    decode(work, spans, choice, decoded)
    measure(work, prices, register, aims, choice, decoded)
    value, past = decoded.metrics[aims.objective], excess(work, aims, choice, decoded)
    smooth = aims.smoothing * decoded.harms[aims.objective - 4].mean() if aims.objective >= 4 else 0.0
    return value + smooth + aims.penalty * past, math.inf if past else value


@compiled
def anneal(
    work: Work,
    spans: Spans | None,
    prices: Prices,
    register: Register,
    aims: Aims,
    choices: tuple[Choice, Choice, Choice],
    decoded: Decoded,
    rng: Rng,
    steps: int,
    temperature: float,
) -> tuple[float, float]:
    """Take steps from the first choice; the second is scratch, and the third gets the best that is within all bounds.

    Returns its objective, and the geometric mean of the steps uphill that were proposed.
    """
    current, trial, best = choices
    apply_cuts(register, current.responses, decoded)
    energy, lowest = _energy(work, spans, prices, register, aims, current, decoded)
    _copy(current, best)
    marks, rises, log_sum, stale = np.zeros_like(current.order), 0, 0.0, False
    lists, modes, risks = len(current.order) * (len(work.resource) > 0), len(work.flexible), len(register.flexible)
    for _ in range(steps if lists + modes + risks else 0):
        _copy(current, trial)
        responded, kind = False, uniform(rng) * (lists + modes + risks)
        for _ in range(1 + int(uniform(rng) ** 2 * 3)):
            if kind < lists:
                _shift(work, trial.order, marks, rng)
            elif risks == 0 or (modes > 0 and uniform(rng) * (modes + risks) < modes):
                _switch(work.flexible, work.first_mode, trial.modes, rng)
            else:
                _switch(register.flexible, register.first_threat, trial.responses, rng)
                responded = True
        if responded or stale:
            apply_cuts(register, trial.responses, decoded)
        proposed, value = _energy(work, spans, prices, register, aims, trial, decoded)
        if value < lowest:
            lowest = value
            _copy(trial, best)
        if proposed > energy + TOLERANCE:
            rises, log_sum = rises + 1, log_sum + math.log(proposed - energy)
        stale = responded
        if accepts(rng, proposed - energy, temperature):
            energy, stale = proposed, False
            _copy(trial, current)
    return lowest, math.exp(log_sum / rises) if rises else 0.0
