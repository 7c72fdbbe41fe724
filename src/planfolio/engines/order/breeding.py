"""The compiled step of the population search.

A child is crossed from two members, changed a little, and tightened by passes back and forth. No two members may be
closer than a radius, which the caller shrinks as time runs out: without it they would soon all be alike.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planfolio.compiled import compiled
from planfolio.engines.order.lanes import Lanes
from planfolio.engines.order.machine import fused, inner
from planfolio.engines.order.serial import measure, place, sort, turn
from planfolio.engines.order.steps import Steps
from planfolio.engines.order.tables import BACKWARD, FORWARD, Indices, Tables
from planfolio.engines.order.variation import below, chance, copy, cross, restock, shove, slide
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats

MODES, STARTS = 2, 3  # the rows of a member that follow its forward and its backward list
TRIAL, CHILD, BEST = -np.arange(1, 4)  # the places that follow the members'
BROKEN = 1e11  # the cost of breaking a rule by one period


class Population(NamedTuple):
    genes: Indices  # by place, row and node
    cost: Floats  # infinite where a place is vacant
    near: NDArray[np.bool_]


@compiled
def evolve(t: Tables, lanes: Lanes, steps: Steps, p: Population, newcomers: Ints, children: int, radius: float) -> None:
    """Let in the `newcomers`, each a row of modes and a row of keys to sort the tasks by. Then breed."""
    trial = p.genes[TRIAL]
    for count in range(len(newcomers) + children):
        if count < len(newcomers):
            for node in range(len(t.project)):
                trial[FORWARD, node], trial[MODES, node] = node, newcomers[count, 0, node]
                t.key[node] = newcomers[count, 1, node]
            sort(t, FORWARD, trial[FORWARD], np.bool_(False))
            direction = FORWARD
        else:
            direction = _conceive(t, p)
        _tighten(t, lanes, steps, p, direction)
        if p.cost[CHILD] <= p.cost[BEST]:
            _move(p, CHILD, BEST)
        _admit(t, p, radius)


@fused
def _conceive(t: Tables, p: Population) -> int:
    """Fill the trial's modes and one of its lists, and say which."""
    K = t.knobs
    trial, father, mother = p.genes[TRIAL], p.genes[_parent(t, p)], p.genes[_parent(t, p)]
    direction, nodes = below(t, 2), len(t.project)
    order, modes = trial[direction], trial[MODES]
    copy(father[direction], order)
    copy(father[MODES], modes)
    if direction == BACKWARD:
        for node in range(nodes):
            t.times[FORWARD, 2 * node] = father[STARTS, node]
            t.times[FORWARD, 2 * node + 1] = father[STARTS, node] + t.duration[modes[node]]
        measure(t, modes)
    if chance(t) < K[3]:
        length = int(nodes * (K[4] + K[5] * chance(t)))
        begin = below(t, nodes - length + 1)
        cross(t, order, modes, mother[direction], mother[MODES], begin, begin + length)
    if chance(t) < K[6]:
        shove(t, direction, order, chance(t) < K[8])
    for _ in range(int(chance(t) * K[7])):
        slide(t, direction, order, below(t, nodes), int(K[9]))
    if len(t.flexible):
        for _ in range(int(chance(t) * K[14])):
            node = t.flexible[below(t, len(t.flexible))]
            modes[node] = t.modes[node, 0] + below(t, t.modes[node, 1] - t.modes[node, 0])
    return direction


@inner
def _parent(t: Tables, p: Population) -> int:
    member = below(t, len(p.near))
    while p.cost[member] == np.inf:
        member = below(t, len(p.near))
    if chance(t) < t.knobs[0]:
        other = below(t, len(p.near))
        member = other if p.cost[other] < p.cost[member] else member
    return member


@fused
def _tighten(t: Tables, lanes: Lanes, steps: Steps, p: Population, direction: int) -> None:
    """Pass back and forth, ending forward. The best forward schedule becomes the child."""
    K = t.knobs
    trial, haste = p.genes[TRIAL], below(t, len(t.price))
    modes, share = trial[MODES], K[15] * chance(t)
    restock(t, modes, t.price[haste])
    K[20] = K[16] * chance(t)
    K[21] = K[17] * chance(t)
    K[22] = chance(t) < K[19]
    p.cost[CHILD] = np.inf
    passes = 3 - direction
    for count in range(passes):
        for node in t.flexible:
            t.mark[node] = haste + 1 if count and chance(t) < share else 0
        place(t, lanes, steps, direction, trial[direction], modes)
        turn(t, direction, trial[direction], trial[1 - direction])
        if direction == FORWARD:
            broken, value = measure(t, modes)
            p.cost[TRIAL] = value + (BROKEN * (1 + broken) if broken else 0)
            if K[18] and not broken:
                over = 0.0
                for node in range(len(modes)):
                    over += max(0, t.times[FORWARD, 2 * node + 1] - t.dues[0, node] - value + K[10])
                p.cost[TRIAL] += over / (over + 10) 
            if p.cost[TRIAL] <= p.cost[CHILD]:
                for node in range(len(modes)):
                    trial[STARTS, node] = t.times[FORWARD, 2 * node]
                _move(p, TRIAL, CHILD)
        direction = 1 - direction


@fused
def _admit(t: Tables, p: Population, radius: float) -> None:
    """The child replaces the members within the radius if none is better, or else the worst."""
    cost, place = p.cost[CHILD], np.int64(0)
    for member in range(len(p.near)):
        place = member if p.cost[member] > p.cost[place] else place
    if cost > p.cost[place]:
        return
    for member in range(len(p.near)):
        p.near[member] = _distance(p.genes[member, STARTS], p.genes[CHILD, STARTS], t.knobs[11]) <= radius
        if p.near[member] and p.cost[member] < cost:
            return
    for member in range(len(p.near)):
        if p.near[member]:
            p.cost[member], place = np.inf, member
    _move(p, CHILD, place)


@fused
def _distance(starts: Indices, others: Indices, cap) -> int:
    total, cap = np.int32(0), np.int32(cap)
    for node in range(len(starts)):
        total = np.int32(total + np.int32(min(cap, np.int32(abs(np.int32(np.int32(starts[node]) - np.int32(others[node])))))))
    return total


@inner
def _move(p: Population, source: int, target: int) -> None:
    for row in range(p.genes.shape[1]):
        copy(p.genes[source, row], p.genes[target, row])
    p.cost[target] = p.cost[source]
