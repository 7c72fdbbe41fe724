"""Every flow of a plan at the dates of each run. Times count from `now`."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planfolio.analyses.simulate.chance import Flags
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats
from planfolio.scoring.ledger import COST, Flow
from planfolio.scoring.risk.arcs import now_node, project_node
from planfolio.scoring.risk.exposure import penalty_bends
from planfolio.scoring.risk.playing import Hits
from planfolio.scoring.schedule import NOBODY, Schedule


class Streams(NamedTuple):
    """Each row receives `amount` at `time` and at each whole period after, `repeats` times in all.

    `time` has a column a run. The others have only one if they are the same in all runs.
    """

    time: Floats
    repeats: Floats
    amount: Floats


class Tied(NamedTuple):
    """Planned flows that move with one end of a node. All but `node` are columns."""

    node: Ints
    time: Floats
    repeats: Floats
    amount: Floats

    def moved(self, by: Floats) -> Streams:
        return Streams(self.time + by[self.node], self.repeats, self.amount)


class Lateness(NamedTuple):
    """From each date of `bends` on, each period of a later finish costs that much more."""

    node: int
    finish: int
    bends: list[tuple[float, float]]

    def extra(self, slip: Floats) -> Floats:
        finish = self.finish + slip
        changes = [rate * (np.maximum(finish, date) - max(self.finish, date)) for date, rate in self.bends]
        return np.sum(changes, axis=0)


class Overhead(NamedTuple):
    node: int
    rate: float
    finish: int
    openers: Ints  # the project starts with the earliest of these nodes
    starts: Floats


@dataclass(frozen=True)
class Money:
    at_start: Tied
    at_finish: Tied
    fixed_cost: float  # of those two
    lateness: list[Lateness]
    overheads: list[Overhead]
    risk_costs: Tied
    risk: Ints  # of each risk cost

    def planned(self, shift: Floats, slip: Floats) -> list[Streams]:
        """The flows whose amounts no run changes."""
        return [self.at_start.moved(shift), self.at_finish.moved(slip)]

    def varying(self, shift: Floats, slip: Floats, occurs: Flags) -> list[Streams]:
        """The others. All of them count as cost."""
        hit = self.risk_costs.moved(slip)
        return [
            hit._replace(amount=hit.amount * occurs[self.risk]),
            self._penalties(slip),
            *self._overhead(shift, slip),
        ]

    def _penalties(self, slip: Floats) -> Streams:
        """What the planned penalties and bonuses must be corrected by."""
        time, amount = np.empty((2, len(self.lateness), slip.shape[1]))
        for row, late in enumerate(self.lateness):
            time[row], amount[row] = late.finish + slip[late.node], -late.extra(slip[late.node])
        return Streams(time, np.ones((len(time), 1)), amount)

    def _overhead(self, shift: Floats, slip: Floats) -> tuple[Streams, Streams]:
        """The whole periods, and the last one in proportion."""
        start, finish = np.empty((2, len(self.overheads), slip.shape[1]))
        for row, overhead in enumerate(self.overheads):
            start[row] = (overhead.starts[:, None] + shift[overhead.openers]).min(axis=0)
            finish[row] = overhead.finish + slip[overhead.node]
        whole, part = np.divmod(np.maximum(0.0, finish - start), 1)
        rate = -np.array([overhead.rate for overhead in self.overheads]).reshape(-1, 1)
        return Streams(start, whole, rate), Streams(start + whole, np.ones_like(rate), rate * part)


def money_of(schedule: Schedule, flows: list[Flow], hits: Hits) -> Money:
    """`flows` are the plan's ledger."""
    now, moving = schedule.problem.now, [flow for flow in flows if flow.kind != "overhead"]
    at_start, at_finish = _by_end(schedule, moving)
    costly = np.flatnonzero(hits.cost)
    risk_costs = [
        (k, schedule.finish[k] - now, 1, -x) for k, x in zip(hits.node[costly], hits.cost[costly], strict=True)
    ]
    return Money(
        at_start=at_start,
        at_finish=at_finish,
        fixed_cost=-sum(flow.amount * (flow.end - flow.begin) for flow in moving if flow.kind in COST),
        lateness=[late for late in _lateness(schedule) if late.bends],
        overheads=list(_overheads(schedule)),
        risk_costs=_tied(risk_costs),
        risk=hits.risk[costly],
    )


def _by_end(schedule: Schedule, flows: list[Flow]) -> tuple[Tied, Tied]:
    problem = schedule.problem
    starts, finishes = (defaultdict[tuple[int, int, int], float](float) for _ in range(2))
    for begin, end, amount, kind, project, task in flows:
        node = now_node(problem) if project == NOBODY else project_node(problem, project) if task == NOBODY else task
        (starts if kind in ("payment", "income") else finishes)[node, begin - problem.now, end - begin] += amount
    for task, time, amount in _started_cashflows(schedule):
        starts[task, time, 1] -= amount
        starts[now_node(problem), time, 1] += amount
    first, second = (_tied([(*key, amount) for key, amount in end.items() if amount]) for end in (starts, finishes))
    return first, second


def _started_cashflows(schedule: Schedule) -> Iterator[tuple[int, int, float]]:
    """They stay with the actual start, even if the rest of the task moves."""
    for task, mode, _ in schedule.open:
        if task.actual_start is not None:
            times = enumerate(mode.cashflows, task.actual_start - schedule.problem.now)
            yield from ((task.index, time, amount) for time, amount in times if time >= 0)


def _lateness(schedule: Schedule) -> Iterator[Lateness]:
    problem = schedule.problem

    def late(node: int, finish: int, bends: list[tuple[float, float]]) -> Lateness:
        return Lateness(node, finish - problem.now, [(date - problem.now, rate) for date, rate in bends])

    for task, _, _ in schedule.open:
        yield late(task.index, schedule.finish[task.index], penalty_bends(task.due, task.late_penalty))
    for project in schedule.selected:
        bends = penalty_bends(project.due, project.late_penalty)
        if project.due is not None and project.early_bonus and schedule.complete(project):
            bends += [(-np.inf, project.early_bonus), (project.due, -project.early_bonus)]
        if not schedule.done(project):
            yield late(project_node(problem, project.index), schedule.project_finish[project.index], bends)


def _overheads(schedule: Schedule) -> Iterator[Overhead]:
    problem = schedule.problem
    for project in schedule.selected:
        if project.overhead and not schedule.done(project):
            openers = {k: schedule.start[k] - problem.now for k in schedule.members[project.index]}
            if project.actual_start is not None:
                openers = {now_node(problem): 0}
            node, finish = project_node(problem, project.index), schedule.project_finish[project.index] - problem.now
            yield Overhead(node, project.overhead, finish, np.array(list(openers)), np.array(list(openers.values())))


def _tied(rows: list[tuple[int, int, int, float]]) -> Tied:
    table = np.array(rows, dtype=float).reshape(-1, 4)
    return Tied(table[:, 0].astype(np.int64), table[:, 1:2], table[:, 2:3], table[:, 3:])


def total(streams: Streams, discount: float = 1.0) -> Floats:
    """By run, at present value."""
    time, repeats, amount = streams
    if discount == 1:
        return np.broadcast_to((repeats * amount).sum(axis=0), time.shape[1])
    log = np.log(discount)
    return (np.exp(log * time) * (amount * np.expm1(log * repeats) / np.expm1(log))).sum(axis=0)
