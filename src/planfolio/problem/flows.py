"""Every flow of money: what it is tied to, how much it is, and which totals and limits it counts toward.

Engines and analyses turn each `Tie` into their own terms, and read no price from the problem. Scoring keeps its own
reading of the rules, so that it can judge them.
"""

import math
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple

from planfolio.portfolio.metrics import MONEY, sign
from planfolio.problem.model import Mode, Need, Problem, Project, Resource, Response, Synergy, Task
from planfolio.problem.series import Penalty, Series


class Kind(Enum):
    """Every kind counts toward `npv` and cash."""

    PAYMENT = auto()  # a task payment, which `budgets` and `max_spend` bind
    MITIGATION = auto()
    CHARGE = auto()  # overhead, a penalty or a bonus
    RECEIPT = auto()  # revenue, a positive one of `cashflows`, or a synergy's cash of either sign


INVESTMENT = frozenset({Kind.PAYMENT, Kind.MITIGATION})  # that metric, and `finance.budget`
COST = INVESTMENT | {Kind.CHARGE}  # that metric, and a project's `max_cost`


class Tie(Enum):
    """When a flow falls and what its amount is for. The owner is a task, a project, a synergy or a resource."""

    DATE = auto()  # once, at the instant `time`
    START = auto()  # once, `time` periods after the start
    # At the beginning of each active period; for a synergy at the end, times its `scale`. Where resources work apart
    # the task may have more active periods than its duration, and they then share the same total.
    ACTIVE = auto()
    USE = auto()  # for each unit of `resource`, at the beginning of the period of use
    FINISH = auto()  # once, at the finish
    LATE = auto()  # at the finish, for each period by which that is after the instant `time`
    EARLY = auto()  # at the finish, for each period by which that is before the instant `time`
    OPEN = auto()  # at the beginning of each period from a project's start, or `now`, to its finish
    BELOW_TARGET = auto()  # at a project's finish, for each point of quality below its target
    ABOVE_TARGET = auto()  # likewise above it
    HIRE = auto()  # for each unit hired, at `now`
    OVERTIME = auto()  # for each unit above the usable capacity, at the beginning of that period


class Flow(NamedTuple):
    kind: Kind
    tie: Tie
    amount: float  # received; what is paid is negative. Never 0
    time: int = 0
    resource: int = -1
    if_complete: bool = False  # only a complete project has it
    scale: Series | None = None  # by period

    def at_finish(self, finish: float) -> float:
        """What a flow tied to `FINISH`, `LATE` or `EARLY` comes to with that finish."""
        if self.tie is Tie.FINISH:
            return self.amount
        return self.amount * max(0, finish - self.time if self.tie is Tie.LATE else self.time - finish)


def mode_flows(problem: Problem, task: Task, mode: Mode) -> list[Flow]:
    """If the task runs in that mode, or was done in it. With a staffed mode, the staff's unit costs are among them."""
    if problem.finance.spread and mode.duration:
        cost = Flow(Kind.PAYMENT, Tie.ACTIVE, -mode.cost / mode.duration)
    else:
        cost = Flow(Kind.PAYMENT, Tie.START, -mode.cost)
    units = [flow for resource in mode.uses for flow in use_flows(problem.resources[resource])]
    return _nonzero(cost, *units, *_cashflows(problem, task, mode), Flow(Kind.RECEIPT, Tie.FINISH, mode.revenue))


def use_flows(resource: Resource) -> list[Flow]:
    """Of whoever uses it: a mode, a seat or a synergy."""
    return _nonzero(Flow(Kind.PAYMENT, Tie.USE, -resource.unit_cost, resource=resource.index))


def resource_flows(resource: Resource) -> list[Flow]:
    """They belong to no project or area."""
    prices = ((Tie.HIRE, resource.hire), (Tie.OVERTIME, resource.overtime))
    return _nonzero(*(Flow(Kind.PAYMENT, tie, -key.cost, resource=resource.index) for tie, key in prices if key))


def task_flows(task: Task) -> list[Flow]:
    """If it is scheduled, in whichever mode. They count toward its project's cost."""
    return [] if task.done else _late_penalty(task.due, task.late_penalty)


def project_flows(project: Project, complete: bool = True) -> list[Flow]:
    """If any of its open tasks is scheduled."""
    flows = [
        Flow(Kind.CHARGE, Tie.OPEN, -project.overhead),
        Flow(Kind.RECEIPT, Tie.FINISH, project.revenue, if_complete=True),
        *_late_penalty(project.due, project.late_penalty),
    ]
    if project.due is not None:
        flows.append(Flow(Kind.CHARGE, Tie.EARLY, project.early_bonus, project.due, if_complete=True))
    if project.quality_target is not None:  # and only if a scheduled task has a quality
        flows.append(Flow(Kind.CHARGE, Tie.BELOW_TARGET, -project.quality_penalty))
        flows.append(Flow(Kind.CHARGE, Tie.ABOVE_TARGET, project.quality_bonus, if_complete=True))
    return _nonzero(*(flow for flow in flows if complete or not flow.if_complete))


def synergy_flows(problem: Problem, synergy: Synergy) -> list[Flow]:
    """While it is active. It finishes with its last counting member, and has no finish if all those are done.

    Its payments belong to no project, and to its `area` if it has one.
    """
    if not synergy.running:
        return _nonzero(Flow(Kind.RECEIPT, Tie.FINISH, synergy.cash.values[0]))
    cash = Flow(Kind.RECEIPT, Tie.ACTIVE, float(any(synergy.cash.values)), scale=synergy.cash)
    return _nonzero(cash, *(flow for resource in synergy.uses for flow in use_flows(problem.resources[resource])))


def response_flows(problem: Problem, response: Response) -> list[Flow]:
    """If the plan takes that mitigation."""
    return _nonzero(Flow(Kind.MITIGATION, Tie.DATE, -response.cost, problem.now))


def tied(flows: Iterable[Flow], tie: Tie) -> float:
    """The sum of the amounts with that tie."""
    return sum(flow.amount for flow in flows if flow.tie is tie)


def price(resource: Resource, tie: Tie = Tie.USE) -> float:
    """What is paid for one unit that is used, hired or worked as overtime."""
    return -tied(use_flows(resource) if tie is Tie.USE else resource_flows(resource), tie)


def least_price(problem: Problem, need: Need) -> float:
    """Of one of its seats for a period."""
    return need.share * min((price(problem.resources[index]) for index in need.candidates), default=0.0)


def hire_cost(problem: Problem, hires: Mapping[int, int]) -> float:
    return sum(count * price(problem.resources[index], Tie.HIRE) for index, count in hires.items())


def overhead(project: Project) -> float:
    return -tied(project_flows(project), Tie.OPEN)


def spending_demanded(problem: Problem) -> bool:
    """Whether a limit can be met by paying more. If not, no best plan pays for what it doesn't need."""
    return any(
        math.isfinite(bounds.min if sign(metric) > 0 else bounds.max)
        for metric, bounds in problem.limits.items()
        if metric in MONEY
    )


def _cashflows(problem: Problem, task: Task, mode: Mode) -> list[Flow]:
    """Those of a started task stay with its actual start."""
    tie, first = (Tie.START, 0) if task.actual_start is None else (Tie.DATE, task.actual_start)
    return [
        Flow(Kind.PAYMENT if amount < 0 else Kind.RECEIPT, tie, amount, time)
        for time, amount in enumerate(mode.cashflows, first)
        if tie is Tie.START or time >= problem.now
    ]


def _late_penalty(due: int | None, penalty: Penalty) -> list[Flow]:
    """One flow for each change of the rate. Where the rate falls, that flow is positive."""
    if due is None:
        return []
    before = (0.0, *(rate for _, rate in penalty.steps))
    changes = zip(penalty.steps, before, strict=False)
    return _nonzero(*(Flow(Kind.CHARGE, Tie.LATE, old - rate, due + after) for (after, rate), old in changes))


def _nonzero(*flows: Flow) -> list[Flow]:
    return [flow for flow in flows if flow.amount]
