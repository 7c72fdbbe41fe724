"""Which risks occur under a cut, whatever mitigations the master picks.

A cut is an order of threats, each a risk under one response. A threat is present if the plan picks that response. The
cut's scenario takes the present threats in order until one doesn't fit, so it is admissible for every plan.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.milp.logic import both
from planfolio.engines.milp.ranged import Ranged, total
from planfolio.engines.robust.cuts import Threat
from planfolio.engines.robust.master.first_stage import FirstStage
from planfolio.engines.robust.master.scenario_block import Impact
from planfolio.engines.robust.scope import overrun_rate
from planfolio.problem.flows import least_price, price
from planfolio.problem.series import Floats
from planfolio.scoring.risk.limits import limit_table


def impacts(plan: FirstStage, order: Sequence[Threat]) -> dict[int, Impact]:
    """By task."""
    ways: defaultdict[int, defaultdict[int, list[tuple[float, float, Linear]]]] = defaultdict(lambda: defaultdict(list))
    overruns: defaultdict[int, list[Ranged]] = defaultdict(list)
    for (risk, number), occurs in zip(order, _occurring(plan, order), strict=False):
        for task, delay, cost in plan.problem.risks[risk].responses[number].hits:
            if task in plan.tasks:
                ways[task][risk].append((delay, cost, both(plan.program, occurs, plan.tasks[task].scheduled)))
                for rate, flag in _overrun_rates(plan, task) if delay and plan.problem.finance.pay_overruns else ():
                    overruns[task].append(Ranged.choice([(rate * delay, both(plan.program, occurs, flag))]))
    return {
        task: Impact(
            total(Ranged.choice([(delay, flag) for delay, _, flag in hits]) for hits in risks.values()),
            total(Ranged.choice([(cost, flag) for _, cost, flag in hits]) for hits in risks.values())
            + total(overruns[task]),
        )
        for task, risks in ways.items()
    }


def _overrun_rates(plan: FirstStage, task: int) -> list[tuple[float, Linear]]:
    """At most the unit costs of its last active period: the sum of the rates whose flag is 1."""
    rates = []
    for way in plan.tasks[task].ways:
        rates.append((overrun_rate(plan.problem, way.mode), way.flag))
        for need in () if way.seats else way.mode.needs:
            rates += [(need.seats * least_price(plan.problem, need), way.flag)] * (way.mode.timing.rule != "apart")
        rates += [(price(plan.problem.resources[k]) * x, flag) for k, x, flag in way.seats if len(way.parts) == 1]
    return [(rate, flag) for rate, flag in rates if rate]


def _occurring(plan: FirstStage, order: Sequence[Threat]) -> list[Linear]:
    """1 for each threat that occurs, as far along the order as any can."""
    program, problem = plan.program, plan.problem
    takes, room = limit_table(problem.uncertainty, [problem.risks[risk].responses[k] for risk, k in order])
    present = [plan.response(*threat) for threat in order]
    stops, reach = _possible_stops(plan, order, takes, room)
    if not stops or (len(stops) == 1 and reach < len(order)):
        return present[:reach]
    flags = {stop: program.flags() for stop in stops}
    program.require(add(flags.values()), lower=float(reach < len(order)), upper=1)
    occurs = []
    for place in range(reach):
        stopped = [flag for (where, _), flag in flags.items() if where <= place]
        occurs.append(both(program, present[place], ONE - add(stopped)) if stopped else present[place])
    for limit, row in enumerate(takes):
        if own := {place: flag for (place, which), flag in flags.items() if which == limit}:
            used, too_much = add(flag * row[k] for k, flag in enumerate(occurs)), _too_much(row, room[limit])
            program.require(used, upper=room[limit])
            program.at_most(add(flag * (too_much - row[place]) for place, flag in own.items()), used)
    for (place, _), flag in flags.items():
        program.at_most(flag, present[place])
    return occurs


def _possible_stops(
    plan: FirstStage, order: Sequence[Threat], takes: Floats, room: Floats
) -> tuple[list[tuple[int, int]], int]:
    """The (place, limit) at which the order can first overflow, and how many threats can come before that."""
    stops: list[tuple[int, int]] = []
    places: defaultdict[int, list[int]] = defaultdict(list)
    least, most = np.zeros((len(room), len(plan.problem.risks))), np.zeros((len(room), len(plan.problem.risks)))
    for place, (risk, _) in enumerate(order):
        overflows = (takes[:, place] > 0) & (most.sum(axis=1) - most[:, risk] + takes[:, place] > room)
        stops += [(place, limit) for limit in np.flatnonzero(overflows).tolist()]
        places[risk].append(place)
        most[:, risk] = takes[:, places[risk]].max(axis=1)
        if len(places[risk]) == len(plan.problem.risks[risk].responses):
            least[:, risk] = takes[:, places[risk]].min(axis=1)
        if (least.sum(axis=1) > room).any():
            return stops, place
    return stops, len(order)


def _too_much(takes: Floats, room: float) -> float:
    """The least sum that can be past the room, so that the solver's tolerance can't pass one that fits."""
    for scale in 10.0 ** np.arange(5):
        if np.allclose(takes * scale, np.round(takes * scale), rtol=0, atol=1e-8):
            return float(np.floor(room * scale) + 1) / scale - 1e-8
    return room
