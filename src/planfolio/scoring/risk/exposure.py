"""Gathering what a scenario can change in each `worst_` metric."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from planfolio.problem.model import Project, Response
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats, Penalty
from planfolio.scoring.ledger import Flow, ledger
from planfolio.scoring.metrics import npv
from planfolio.scoring.risk.arcs import Handover, binding, end_node, node_count, now_node, project_node, scenario_arcs
from planfolio.scoring.risk.playing import Exposure, Flows, Hits, Overheads, delays
from planfolio.scoring.schedule import NOBODY, Schedule

Bend = tuple[float, float]
"""From so many periods past the planned finish, each period adds this much more."""


def responses(schedule: Schedule) -> list[Response]:
    """Each risk as it stands under the plan's mitigations."""
    return [risk.responses[schedule.decisions.mitigations.get(risk.index, 0)] for risk in schedule.problem.risks]


def hits(schedule: Schedule, threats: Sequence[Response]) -> Hits:
    """The impacts that count, with their costs undiscounted."""
    rows = [
        (risk, *hit)
        for risk, response in enumerate(threats)
        for hit in response.hits
        if hit.task in schedule.start and (hit.delay or hit.cost)
    ]
    risk, node, delay, cost = np.array(rows, dtype=float).reshape(-1, 4).T.copy()
    return Hits(risk.astype(np.int64), node.astype(np.int64), delay, cost)


def longest_delays(schedule: Schedule, threats: Sequence[Response]) -> Floats:
    """By node, its own delay if every risk occurs."""
    return delays(hits(schedule, threats), node_count(schedule.problem), np.ones(len(threats)))


class Exposures:
    """A plan laid open to some threats, as a rule its `responses`. What no scenario can move is left out."""

    def __init__(self, schedule: Schedule, handovers: Iterable[Handover], threats: Sequence[Response]) -> None:
        self.schedule, self.problem, self.threats = schedule, schedule.problem, threats
        self.hits, self._longest = hits(schedule, threats), longest_delays(schedule, threats)
        self.arcs, self.most_slip = binding(scenario_arcs(schedule, handovers), self._longest)

    def of(self, metric: str) -> Exposure:
        problem = self.problem
        discount = problem.finance.discount if metric == "worst_npv" else 1.0
        if metric in ("worst_cost", "worst_npv"):
            flows, overheads = self._money(discount), self._overheads()
            worth = discount ** np.array([self.schedule.finish[k] - problem.now for k in self.hits.node], dtype=float)
        else:
            sums = [project_node(problem, project.index) for project in self.schedule.selected]
            ends = sums if metric == "worst_total_finish" else [end_node(problem)]
            flows = _flows({}, {node: (0.0, [(0.0, 1.0)]) for node in ends if self.most_slip[node]})
            overheads, worth = _overheads([]), np.zeros(len(self.hits.node))
        starts_sooner = (self.arcs.to_finish * self._longest[self.arcs.target]).any()
        pays_later = discount != 1 or self.most_slip[overheads.opener_node].any()
        costs = self.hits._replace(cost=self.hits.cost * worth)
        return Exposure(
            node_count(problem), float(discount), bool(starts_sooner or pays_later), self.arcs, costs, flows, overheads
        )

    @cached_property
    def _moving_flows(self) -> dict[int, list[Flow]]:
        owned: defaultdict[int, list[Flow]] = defaultdict(list)
        for flow in ledger(self.schedule):
            if flow.project != NOBODY and flow.kind != "overhead":
                node = project_node(self.problem, flow.project) if flow.task == NOBODY else flow.task
                if self.most_slip[node]:
                    owned[node].append(flow)
        return owned

    def _money(self, discount: float) -> Flows:
        """Undiscounted, an amount is the same whenever it falls, and only the bends count."""
        starts: dict[int, float] = {}
        finishes: dict[int, tuple[float, list[Bend]]] = {}
        for node, finish, bends in self._finishes():
            flows = self._moving_flows.get(node, []) if discount != 1 else []
            at_start = [flow for flow in flows if flow.kind in ("payment", "income")]
            if at_start:
                starts[node] = self._tied_cashflows(node) - npv(self.schedule, at_start)
            amount = -npv(self.schedule, [flow for flow in flows if flow.kind not in ("payment", "income")])
            if amount or bends:
                worth = discount ** (finish - self.problem.now)
                finishes[node] = amount, [(max(0.0, time - finish), rate * worth) for time, rate in bends]
        return _flows(starts, finishes)

    def _finishes(self) -> Iterator[tuple[int, int, list[Bend]]]:
        """Each node that can move, its planned finish, and the dates from which a later finish costs more or less."""
        schedule = self.schedule
        for task, _, _ in schedule.open:
            if self.most_slip[task.index]:
                yield task.index, schedule.finish[task.index], penalty_bends(task.due, task.late_penalty)
        for project in self._moving_projects():
            finish, bends = schedule.project_finish[project.index], penalty_bends(project.due, project.late_penalty)
            if project.due is not None and project.early_bonus and schedule.complete(project):
                bends += [(-math.inf, project.early_bonus), (project.due, -project.early_bonus)]
            yield project_node(self.problem, project.index), finish, bends

    def _tied_cashflows(self, index: int) -> float:
        """The cashflows of a started task stay with its actual start."""
        began, now, discount = self.problem.tasks[index].actual_start, self.problem.now, self.problem.finance.discount
        flows = () if began is None else enumerate(self.schedule.mode[index].cashflows, began)
        return sum(amount * discount ** (time - now) for time, amount in flows if time >= now)

    def _moving_projects(self) -> list[Project]:
        return [p for p in self.schedule.selected if self.most_slip[project_node(self.problem, p.index)]]

    def _overheads(self) -> Overheads:
        """A project whose finish can't move may still start later."""
        schedule, problem, rows = self.schedule, self.problem, []
        for project in schedule.selected:
            tasks = schedule.members[project.index]
            if project.overhead and self.most_slip[tasks].any():
                openers = [(k, float(schedule.start[k] - problem.now)) for k in tasks]
                fixed = min((start for k, start in openers if not self.most_slip[k]), default=math.inf)
                fixed = fixed if project.actual_start is None else 0
                openers = [(k, start) for k, start in openers if start < fixed] + [(now_node(problem), fixed)]
                finish = schedule.project_finish[project.index] - problem.now
                rows.append((project_node(problem, project.index), project.overhead, finish, openers))
        return _overheads(rows)


def penalty_bends(due: int | None, penalty: Penalty) -> list[Bend]:
    """The dates at which the penalty's rate changes, and by how much."""
    if due is None:
        return []
    rates = [0.0, *(rate for _, rate in penalty.steps)]
    return [(due + after, rate - rates[k]) for k, (after, rate) in enumerate(penalty.steps) if rate != rates[k]]


def _flows(starts: dict[int, float], finishes: dict[int, tuple[float, list[Bend]]]) -> Flows:
    bends = [bend for _, own in finishes.values() for bend in own]
    return Flows(
        _ints(starts),
        _floats(starts.values()),
        _ints(finishes),
        _floats(amount for amount, _ in finishes.values()),
        _firsts([own for _, own in finishes.values()]),
        _floats(after for after, _ in bends),
        _floats(rate for _, rate in bends),
    )


def _overheads(rows: Sequence[tuple[int, float, int, Sequence[tuple[int, float]]]]) -> Overheads:
    openers = [opener for row in rows for opener in row[3]]
    return Overheads(
        _ints(row[0] for row in rows),
        _floats(row[1] for row in rows),
        _floats(row[2] for row in rows),
        _firsts([row[3] for row in rows]),
        _ints(node for node, _ in openers),
        _floats(start for _, start in openers),
    )


def _firsts(groups: Sequence[Sequence[object]]) -> Ints:
    return np.cumsum([0, *map(len, groups)], dtype=np.int64)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=float)
