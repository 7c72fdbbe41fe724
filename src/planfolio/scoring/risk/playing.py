"""What delays do to a plan's dates and money.

These functions run in two ways. As they stand, on arrays with one column a scenario. Compiled by `search`, on one
scenario or on a range of them. So they use only operations that mean the same for a number and for a row.
"""

from typing import Any, NamedTuple

import numpy as np

from planfolio.problem.network import Ints
from planfolio.problem.series import Floats


class Arcs(NamedTuple):
    """What pushes what, in an order in which one pass settles every date. See `arcs` for the nodes."""

    source: Ints
    target: Ints
    slack: Floats  # how far the source's end can move before it pushes the target's
    from_finish: Floats  # 1 or 0
    to_finish: Floats


class Hits(NamedTuple):
    risk: Ints
    node: Ints
    delay: Floats
    cost: Floats  # at present value, for the planned finish


class Flows(NamedTuple):
    """Harm that moves with the start or the finish of a node. Amounts are present values for the planned dates."""

    start_node: Ints
    start_amount: Floats
    finish_node: Ints
    finish_amount: Floats
    first_bend: Ints  # finish k grows by the bends from `first_bend[k]` up to `first_bend[k + 1]`
    bend_after: Floats  # from this many periods past the planned finish ...
    bend_rate: Floats  # ... each period adds this much more


class Overheads(NamedTuple):
    """Times count from `now`."""

    node: Ints
    rate: Floats
    finish: Floats
    first_opener: Ints  # as `first_bend`: the project starts with the earliest of its openers
    opener_node: Ints
    opener_start: Floats


class Exposure(NamedTuple):
    """Everything about a plan that a scenario can change in one metric, with the sign that makes more worse."""

    nodes: int
    discount: float
    delay_can_help: bool
    arcs: Arcs
    hits: Hits
    flows: Flows
    overheads: Overheads


def delays(hits: Hits, nodes: int, occurs: Floats) -> Floats:
    """Each node's own delay when each risk occurs to that degree."""
    total = np.zeros((nodes,) + occurs.shape[1:])  # noqa: RUF005  Numba can't unpack into a tuple
    for k in range(len(hits.node)):
        total[hits.node[k]] += hits.delay[k] * occurs[hits.risk[k]]
    return total


def pushed(arcs: Arcs, longest: Floats, shortest: Floats, shift: Floats) -> Floats:
    """Raise `shift`, the periods by which each node starts late, to what the arcs ask for.

    For one scenario, give its delays twice. For a range, this gives the latest starts, and with the delays swapped
    the earliest: a task that must only finish after another starts sooner the longer it takes.
    """
    source, target, slack, from_finish, to_finish = arcs
    for k in range(len(source)):
        before, after = source[k], target[k]
        push = shift[before] + from_finish[k] * longest[before] - to_finish[k] * shortest[after] - slack[k]
        shift[after] = np.maximum(shift[after], push)
    return shift


def harm(exposure: Exposure, sure: Floats, most: Floats) -> Any:
    """The most harm if each risk delays to a degree from `sure` to `most`, and costs as in `sure`.

    It is exact where the two are equal. Only its difference from the harm of no risks means anything.
    """
    longest = delays(exposure.hits, exposure.nodes, most)
    shortest = delays(exposure.hits, exposure.nodes, sure) if exposure.delay_can_help else longest
    late = early = pushed(exposure.arcs, longest, shortest, np.zeros_like(longest))
    if exposure.delay_can_help:
        early = pushed(exposure.arcs, shortest, longest, np.zeros_like(longest))
    least_slip, most_slip = early + shortest, late + longest
    return (
        start_flows(exposure.flows, exposure.discount, early, late)
        + finish_flows(exposure.flows, exposure.discount, least_slip, most_slip)
        + risk_costs(exposure.hits, exposure.discount, sure, least_slip, most_slip)
        + overhead(exposure.overheads, exposure.discount, early, most_slip)
    )


def deferred(amount: Any, discount: float, least: Any, most: Any) -> Any:
    """The highest present value of an amount that is put off by between `least` and `most` periods."""
    if discount == 1.0:
        return amount
    return np.maximum(amount * discount**least, amount * discount**most)


def start_flows(flows: Flows, discount: float, early: Floats, late: Floats) -> Any:
    total = 0.0 * late[0]
    for k, node in enumerate(flows.start_node):
        total += deferred(flows.start_amount[k], discount, early[node], late[node])
    return total


def finish_flows(flows: Flows, discount: float, least_slip: Floats, most_slip: Floats) -> Any:
    total = 0.0 * most_slip[0]
    for k, node in enumerate(flows.finish_node):
        amount = flows.finish_amount[k] + 0.0 * total
        for bend in range(flows.first_bend[k], flows.first_bend[k + 1]):
            amount += flows.bend_rate[bend] * np.maximum(0.0, most_slip[node] - flows.bend_after[bend])
        total += deferred(amount, discount, least_slip[node], most_slip[node])
    return total


def risk_costs(hits: Hits, discount: float, occurs: Floats, least_slip: Floats, most_slip: Floats) -> Any:
    total = 0.0 * most_slip[0]
    for k, node in enumerate(hits.node):
        total += occurs[hits.risk[k]] * deferred(hits.cost[k], discount, least_slip[node], most_slip[node])
    return total


def overhead(overheads: Overheads, discount: float, early: Floats, most_slip: Floats) -> Any:
    total = 0.0 * most_slip[0]
    for k, node in enumerate(overheads.node):
        finish = start = overheads.finish[k] + most_slip[node]
        for opener in range(overheads.first_opener[k], overheads.first_opener[k + 1]):
            start = np.minimum(start, overheads.opener_start[opener] + early[overheads.opener_node[opener]])
        total += overheads.rate[k] * discount**start * annuity(discount, finish - start)
    return total


def annuity(discount: float, length: Any) -> Any:
    """The worth, at its start, of 1 paid at the beginning of each period, the last in proportion."""
    if discount == 1.0:
        return length
    whole = np.floor(length)
    return (1.0 - discount**whole) / (1.0 - discount) + (length - whole) * discount**whole
