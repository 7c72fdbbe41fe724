"""Making a new task list from old ones. Every list keeps predecessors first."""

import numpy as np

from planfolio.engines.order.machine import fused, inner
from planfolio.engines.order.tables import Indices, Tables
from planfolio.engines.order.serial import missing_after, overdrawn, sort, switch
from planfolio.problem.series import Floats


@fused
def chance(t: Tables) -> float:
    """Uniform from 0 to 1, by a linear congruential generator, whose high bits are good enough here."""
    t.dice[0] = t.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(t.dice[0] >> np.uint64(11)) / 2.0**53


@fused
def below(t: Tables, count: int) -> int:
    return int(chance(t) * count)


@fused
def copy(source: Indices, target: Indices) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inner
def cross(t: Tables, order: Indices, modes: Indices, other: Indices, other_modes: Indices, begin: int, end: int) -> None:
    """Keep the list up to `begin`, follow the other list up to `end`, and then the first again."""
    nodes = len(order)
    for at in range(begin, nodes):
        t.buffer[at] = order[at]
        t.mark[order[at]] = 1
    filled, at = begin, 0
    while filled < end:
        node = other[np.uint64(at)]
        order[np.uint64(filled)] = node
        filled += t.mark[node]
        t.mark[node] = 0
        at += 1
    if len(t.flexible):
        for at in range(begin, end):
            modes[order[at]] = other_modes[order[at]]
    at = begin
    while filled < nodes:
        node = t.buffer[np.uint64(at)]
        order[np.uint64(filled)] = node
        filled += t.mark[node]
        t.mark[node] = 0
        at += 1


@inner
def slide(t: Tables, direction: int, order: Indices, at: int, reach: int) -> None:
    """Move a task up or down the list, as far as its links let it at most."""
    node, step = order[at], 2 * below(t, 2) - 1
    side = direction if step < 0 else 1 - direction
    begin, end = t.first_link[side, 2 * node], t.first_link[side, 2 * node + 2]
    for link in range(begin, end):
        t.mark[t.tail[link] >> 1] = 1
    room = 0
    while room < reach and 0 <= at + step * (room + 1) < len(order) and not t.mark[order[at + step * (room + 1)]]:
        room += 1
    for link in range(begin, end):
        t.mark[t.tail[link] >> 1] = 0
    for _ in range(min(room, 1 + below(t, room))):
        order[at] = order[at + step]
        at += step
    order[at] = node


@inner
def restock(t: Tables, modes: Indices, price: Floats) -> None:
    """Change modes until the consumables suffice, each time the best of a few changes."""
    missing = overdrawn(t, modes)
    for _ in range(len(t.flexible)):
        if not missing:
            break
        best, best_node, best_mode = np.inf, np.uint32(0), np.int64(0)
        for _ in range(int(t.knobs[13])):
            node = t.flexible[below(t, len(t.flexible))]
            for mode in range(t.modes[node, 0], t.modes[node, 1]):
                saved = missing - missing_after(t, modes[node], mode)
                rate = (price[mode] - price[modes[node]]) / saved
                if saved > 1e-12 and rate < best:
                    best, best_node, best_mode = rate, node, mode
        if best < np.inf:
            missing = missing_after(t, modes[best_node], best_mode)
            switch(t, modes, best_node, best_mode)


@inner
def shove(t: Tables, direction: int, order: Indices, whole_project: bool) -> None:
    """Move a task or its project down the list, and with it what must follow. Going backward, that is to hurry it."""
    nodes = len(order)
    chosen, distance = below(t, nodes), 1 + int(nodes * chance(t) ** 2)
    for at in range(nodes):
        node = order[at]
        moves = node == chosen or (whole_project and t.project[node] == t.project[chosen])
        t.key[node] = at + distance * moves
    sort(t, direction, order, np.bool_(False))
