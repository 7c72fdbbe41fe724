"""A problem as the arrays that `chaining` works on. Its nodes are the open tasks, then their projects' finishes.

Times count from `now`. `first_x[k]` up to `first_x[k + 1]` are the rows of the x's that belong to k.
"""

import math
from typing import NamedTuple

import numpy as np

from planfolio.engines.robust.cuts import Threat
from planfolio.engines.robust.scope import overrun_rate
from planfolio.problem.amounts import payments, total_use
from planfolio.problem.arrays import NO_LINK, NO_TASK, Arcs, arrays, firsts, floats, ints, owners
from planfolio.problem.calendars import ALWAYS
from planfolio.problem.flows import Tie, overhead, project_flows, task_flows
from planfolio.problem.limits import most_invested
from planfolio.problem.model import Problem, Range
from planfolio.problem.network import Ints, network
from planfolio.problem.series import Floats
from planfolio.problem.span_kernels import spans_for
from planfolio.scoring.risk.handovers import room
from planfolio.scoring.risk.limits import limit_table

LANES = 16
METRICS = ("investment", "cost", "makespan", "total_finish", "worst_cost", "worst_makespan", "worst_total_finish")


class Work(NamedTuple):
    early: Ints  # by node and end
    late: Ints
    first_link: Ints
    links: Arcs
    dated: Ints  # by node: 1 if a calendar bears on it or on a link into it
    first_follower: Ints
    follower: Ints
    flexible: Ints  # the nodes with a choice of mode
    first_mode: Ints
    duration: Ints
    first_use: Ints  # of the renewables that have a capacity
    resource: Ints
    uses: Floats
    capacity: Floats  # by resource
    too_large: Floats  # by mode: 1 if it needs more of a resource than there is
    consumes: Floats  # by stock and mode
    stocks: Floats


class Prices(NamedTuple):
    payments: Floats  # by mode
    overrun_rate: Floats
    bend_node: Ints  # from this date on, each period of this node's finish costs so much more
    bend_date: Floats
    bend_rate: Floats
    project_node: Ints
    overhead: Floats
    paying_since: Floats  # infinite until it has started


class Register(NamedTuple):
    flexible: Ints  # the risks with a mitigation
    first_threat: Ints
    risk: Ints  # by threat
    price: Floats
    first_hit: Ints
    hit_node: Ints
    hit_delay: Floats
    hit_cost: Floats
    takes: Floats  # by limit and threat
    room: Floats
    orders: Ints  # by lane, its cut's threats, and then -1


class Aims(NamedTuple):
    objective: int  # an index in `METRICS`
    ceilings: Floats
    offsets: Floats  # for the first four metrics: what the arrays leave out, as it is the same in every plan
    penalty: float  # for exceeding a bound by the whole of it
    smoothing: float  # the weight of the mean over the lanes, beside the worst


class Tables:
    """Every mode of the problem must have its staff, and `hired` be the hires."""

    def __init__(self, problem: Problem, hired: dict[int, int]) -> None:
        self.problem, self._network = problem, network(problem)
        self.tasks = [index for index in self._network.order if self._network.certain[index]]
        self.node = {task: node for node, task in enumerate(self.tasks)}
        self._projects = [problem.projects[k] for k in dict.fromkeys(problem.tasks[k].project for k in self.tasks)]
        self._arrays = arrays(problem).subset([*self.tasks, *(len(problem.tasks) + p.index for p in self._projects)])
        self.threats: list[Threat] = [(r.index, number) for r in problem.risks for number in range(len(r.responses))]
        self.work, self.prices, self.register = self._work(hired), self._prices(), self._register()
        # Without calendars, the code for them is not compiled.
        periods = 2 * max(1, problem.horizon - problem.now)
        self.spans = spans_for(problem, self._arrays.modes, periods) if self.work.dated.any() else None

    def _work(self, hired: dict[int, int]) -> Work:
        problem, own, nodes = self.problem, self._arrays, len(self._arrays.task)
        (first_link, links), (first_follower, out) = own.links.into(nodes), own.links.out_of(nodes)
        counted = [k != NO_LINK and self._network.links[k].calendar is not ALWAYS for k in links.link.tolist()]
        dated = np.bincount(links.head >> 1, counted, nodes)
        dated += np.bincount(own.node_of_row, [not mode.span.plain for mode in own.modes], nodes)
        capacity = floats(room(r, hired.get(r.index, 0)) if r.capacity else math.inf for r in problem.resources)
        limited = np.isfinite(capacity[own.resource]) & (own.amount > 0)
        row, resource, amount = own.row_of_use[limited], own.resource[limited], own.amount[limited]
        stocks = [r for r in problem.resources if r.kind == "consumable" and r.stock is not None]
        consumes = floats(total_use(problem, mode, stock.index) for stock in stocks for mode in own.modes)
        return Work(
            early=own.early,
            late=np.where(own.task[:, None] == NO_TASK, 2**50, own.late),
            first_link=first_link,
            links=links,
            dated=ints(dated > 0),
            first_follower=first_follower,
            follower=out.head >> 1,
            flexible=np.flatnonzero(np.diff(own.first_mode) > 1),
            first_mode=own.first_mode,
            duration=own.duration,
            first_use=np.searchsorted(row, np.arange(len(own.modes) + 1)),
            resource=resource,
            uses=np.minimum(amount, capacity[resource]),
            capacity=capacity,
            too_large=floats(np.bincount(row, amount > capacity[resource] + 1e-9, len(own.modes)) > 0),
            consumes=consumes.reshape(len(stocks), len(own.modes)),
            stocks=floats(stock.stock or 0.0 for stock in stocks),
        )

    def _prices(self) -> Prices:
        problem, own, now = self.problem, self._arrays, self.problem.now
        flows = [(node, flow) for index, node in self.node.items() for flow in task_flows(problem.tasks[index])]
        for node, project in enumerate(self._projects, len(self.tasks)):
            complete = all(problem.tasks[k].optional or self._network.certain[k] for k in project.tasks)
            flows += [(node, flow) for flow in project_flows(project, complete)]
        bends = [(node, flow.time - now, -flow.amount) for node, flow in flows if flow.tie in (Tie.LATE, Tie.EARLY)]
        bends += [(node, 0, flow.amount) for node, flow in flows if flow.tie is Tie.EARLY]
        owning = own.task[owners(own.first_mode)].tolist()
        return Prices(
            payments=floats(
                payments(problem, problem.tasks[k], mode) for k, mode in zip(owning, own.modes, strict=True)
            ),
            overrun_rate=floats(overrun_rate(problem, mode) for mode in own.modes),
            bend_node=ints(node for node, _, _ in bends),
            bend_date=floats(date for _, date, _ in bends),
            bend_rate=floats(rate for _, _, rate in bends),
            project_node=np.arange(len(self.tasks), len(own.task)),
            overhead=floats(overhead(project) for project in self._projects),
            paying_since=floats(math.inf if project.actual_start is None else 0 for project in self._projects),
        )

    def _register(self) -> Register:
        risks = self.problem.risks
        responses = [response for risk in risks for response in risk.responses]
        hits = [[hit for hit in response.hits if hit.task in self.node] for response in responses]
        return Register(
            ints(risk.index for risk in risks if len(risk.responses) > 1),
            firsts([risk.responses for risk in risks]),
            ints(risk for risk, _ in self.threats),
            floats(response.cost for response in responses),
            firsts(hits),
            ints(self.node[hit.task] for own in hits for hit in own),
            floats(hit.delay for own in hits for hit in own),
            floats(hit.cost for own in hits for hit in own),
            *limit_table(self.problem.uncertainty, responses),
            np.full((LANES, len(responses)), -1, dtype=np.int64),
        )

    def aims(self, smoothing: float) -> Aims:
        problem = self.problem
        ceilings = floats(problem.limits.get(name, Range()).max for name in METRICS)
        ceilings[METRICS.index("investment")] = most_invested(problem)
        return Aims(METRICS.index(problem.objective[0]), ceilings, np.zeros(4), 1.0, smoothing)
