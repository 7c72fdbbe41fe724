"""From a task list to a schedule: each task in turn takes the first time at which it fits."""

import numpy as np

from planfolio.engines.order import lanes as by_period
from planfolio.engines.order import steps as by_step
from planfolio.engines.order.lanes import Lanes
from planfolio.engines.order.machine import fused, inner
from planfolio.engines.order.steps import Steps
from planfolio.engines.order.tables import BACKWARD, BUNDLE, DIGIT, FORWARD, Indices, Tables
from planfolio.engines.order.work import NEVER
from planfolio.problem.network import Ints

MOST_RETRIES = 12


@inner
def place(t: Tables, lanes: Lanes, steps: Steps, direction: int, order: Indices, modes: Indices) -> None:
    """Fill `t.times[direction]`. Where that breaks a maximum lag, hold the earlier task back and begin again."""
    early = t.early[direction]
    for _ in range(MOST_RETRIES):
        if lanes.words == 1 and not len(t.flexible):  # a copy of its own, which the compiler makes much faster
            _place_once(t, lanes, steps, np.int64(1), np.bool_(False), direction, order, modes, early)
        elif lanes.words == 1:
            _place_once(t, lanes, steps, np.int64(1), np.bool_(True), direction, order, modes, early)
        else:
            _place_once(t, lanes, steps, lanes.words, np.bool_(True), direction, order, modes, early)
        if not t.leashes.shape[1] or not _hold_back(t, direction, early):
            break
        early = t.held


@fused
def _place_once(t: Tables, lanes: Lanes, steps: Steps, words: int, choosing: bool, direction: int, order: Indices, modes: Indices, early: Ints) -> None:
    times, begin, end = t.times[direction], NEVER, 0
    if not words:
        by_step.reset(steps, direction)
    for node in order:
        mode, point = np.int64(modes[node]), np.uint32(2 * node)
        may_start, may_finish = _ready(t, direction, point, early), _ready(t, direction, np.uint32(point + 1), early)
        start = _first_fit(t, lanes, steps, words, direction, mode, may_start, may_finish)
        if choosing and t.mark[node]:
            price, limit = t.price[t.mark[node] - 1], t.edge - t.times[1 - direction, point]
            t.mark[node] = 0
            finish = start + t.duration[mode]
            best = price[mode] + t.knobs[20] * finish + t.knobs[21] * max(0, finish - limit + t.knobs[22])
            missing = missing_after(t, mode, mode)
            for other in range(t.modes[node, 0], t.modes[node, 1]):
                if other != modes[node] and missing_after(t, modes[node], other) <= missing:
                    found = _first_fit(t, lanes, steps, words, direction, other, may_start, may_finish)
                    finish = found + t.duration[other]
                    score = price[other] + t.knobs[20] * finish + t.knobs[21] * max(0, finish - limit + t.knobs[22])
                    if score < best:
                        best, mode, start = score, other, found
            switch(t, modes, node, mode)
        duration = t.duration[mode]
        if words:
            by_period.book(lanes, words, direction, mode, duration, start)
        else:
            by_step.book(steps, mode, duration, start)
        times[point], times[point + 1] = start, start + duration
        begin, end = min(begin, start), max(end, start + duration)
    by_period.clear(lanes, direction, begin, end)


@fused
def _first_fit(t: Tables, lanes: Lanes, steps: Steps, words: int, direction: int, mode: int, may_start: int, may_finish: int) -> int:
    duration = t.duration[mode]
    start = max(may_start, may_finish - duration)
    if words:
        return by_period.first_fit(lanes, words, direction, mode, duration, start)
    return by_step.first_fit(steps, mode, duration, start)


@fused
def missing_after(t: Tables, mode: int, other: int) -> float:
    missing = 0.0
    for consumable in range(len(t.spare)):
        missing += max(0.0, t.consumes[other, consumable] - t.consumes[mode, consumable] - t.spare[consumable])
    return missing


@fused
def switch(t: Tables, modes: Indices, node: int, mode: int) -> None:
    for consumable in range(len(t.spare)):
        t.spare[consumable] -= t.consumes[mode, consumable] - t.consumes[modes[node], consumable]
    modes[node] = mode


@fused
def _ready(t: Tables, direction: int, point: int, early: Ints) -> int:
    time, link, times = early[point], np.int64(t.first_link[direction, point]), t.times[direction]
    while link < t.first_link[direction, point + 1]:
        for k in range(BUNDLE):
            time = max(time, times[t.tail[np.uint64(link + k)]] + t.lag[np.uint64(link + k)])
        link += BUNDLE
    return time


@fused
def _hold_back(t: Tables, direction: int, early: Ints) -> bool:
    for point in range(len(early)):
        t.held[point] = early[point]
    broken, times, leashes = False, t.times[direction], t.leashes[direction]
    for k in range(len(leashes)):
        head, time = leashes[k, 1], times[leashes[k, 0]] + leashes[k, 2]
        if time > times[head]:
            t.held[head], broken = max(t.held[head], time), True
    return broken


@inner
def measure(t: Tables, modes: Indices) -> tuple[float, int]:
    """By how much the forward schedule breaks the rules, and its objective. Also sets where a backward pass begins."""
    times, nodes = t.times[FORWARD], len(modes)
    late, longest = 0, -NEVER
    for point in range(2 * nodes):
        late += max(0, times[point] - t.late[point])
    for k in range(t.leashes.shape[1]):
        late += max(0, times[t.leashes[0, k, 0]] + t.leashes[0, k, 2] - times[t.leashes[0, k, 1]])
    for node in range(nodes):
        t.key[node] = 0
        longest = max(longest, times[2 * node + 1] - t.dues[0, node])
    if t.longest:
        for node in range(nodes):
            t.key[node] = t.dues[0, node] + longest
    else:
        last = 0
        for node in range(nodes):
            last = max(last, times[2 * node + 1])
        for node in range(nodes):
            t.key[node] = last
    broken, value = late + 1000 * overdrawn(t, modes), longest
    for aim in range(1 if t.longest else 0, len(t.allowed)):
        total = 0
        for node in range(nodes):
            total += max(0, times[2 * node + 1] - t.dues[aim, node])
            t.key[node] = min(t.key[node], max(times[2 * node + 1], t.dues[aim, node]))
        broken += max(0, total - t.allowed[aim])
        value = value if aim else total
    for node in range(nodes):
        t.early[BACKWARD, 2 * node] = max(0, t.edge - min(t.key[node], t.late[2 * node + 1]))
        t.early[BACKWARD, 2 * node + 1] = t.edge - t.late[2 * node]
    return broken, value


@inner
def overdrawn(t: Tables, modes: Indices) -> float:
    """Fill `t.spare`, and say how much is missing."""
    missing = 0.0
    for consumable in range(len(t.stock)):
        spare = t.stock[consumable]
        for mode in modes:
            spare -= t.consumes[mode, consumable]
        t.spare[consumable] = spare
        missing += max(0.0, -spare)
    return missing


@inner
def turn(t: Tables, direction: int, order: Indices, turned: Indices) -> None:
    """The list for the opposite direction: the task that `order` finished last goes first."""
    nodes = len(order)
    for node in range(nodes):
        t.key[node] = -t.times[direction, 2 * node + 1]
        turned[node] = order[np.uint64(nodes - 1 - node)]
    sort(t, 1 - direction, turned, t.plain)


@inner
def sort(t: Tables, direction: int, order: Indices, keys_keep_links: bool) -> None:
    """Sort a list by `t.key`, except that no task passes a predecessor. Ties keep their order."""
    key, nodes = t.key, len(order)
    if not keys_keep_links:
        key[nodes] = -NEVER
        for node in order:
            for link in range(t.first_link[direction, 2 * node], t.first_link[direction, 2 * node + 2]):
                key[node] = max(key[node], key[t.tail[link] >> 1])
    lowest, highest = NEVER, -NEVER
    for node in range(nodes):
        lowest, highest = min(lowest, key[node]), max(highest, key[node])
    shift, mask = 0, 2**DIGIT - 1
    while (highest - lowest) >> shift:
        digits = min((highest - lowest) >> shift, mask) + 1
        for digit in range(digits + 1):
            t.counts[digit] = 0
        for at in range(nodes):
            t.buffer[at] = order[at]
            t.counts[((key[at] - lowest) >> shift & mask) + 1] += 1
        total = 0
        for digit in range(digits):
            total += t.counts[digit]
            t.counts[digit] = total
        for at in range(nodes):
            node = t.buffer[at]
            digit = (key[node] - lowest) >> shift & mask
            order[t.counts[digit]] = node
            t.counts[digit] += 1
        shift += DIGIT
