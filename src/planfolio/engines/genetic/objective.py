"""The objective and the limits: what a forward schedule costs, and how late its tasks could finish at no more."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planfolio.compiled import inner
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.engines.genetic.supply import Supply, payments_of
from planfolio.problem.arrays import NO_TASK, Arrays, Records, floats, owners, record, records
from planfolio.problem.calendars import NEVER
from planfolio.problem.features import money_matters
from planfolio.problem.flows import COST, Flow, Tie, mode_flows, project_flows, task_flows
from planfolio.problem.limits import most_invested
from planfolio.problem.model import Problem, Range
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats

METRICS = ("makespan", "total_finish", "tardiness", "investment", "cost")
MAKESPAN, TOTAL_FINISH, TARDINESS, INVESTMENT, TOTAL_COST = range(len(METRICS))

HINGE = record(floats="rate", ints="metric node due")  # adds `rate` for each period that the node finishes after `due`


class Objective(NamedTuple):
    metric: int
    offset: Ints  # by node: what is taken off its finish for the makespan
    hinges: Records
    free_until: Ints  # by node: its first hinge
    overhead: Floats  # by project: what it saves by starting a period later; empty if none does
    payments: Floats  # by row; empty if money doesn't matter
    settled: Floats  # by metric: what no decision changes
    allowed: Floats
    infeasible: float  # more than any value, and the cost of breaking a rule by one period


def objective_for(problem: Problem, nodes: Arrays, supply: Supply) -> Objective:
    priced, settled = money_matters(problem), _settled(problem, set(nodes.project.tolist()))
    hinges, overhead = list(_time_hinges(problem, nodes)), np.zeros(len(problem.projects))
    for node, flow in charges(problem, nodes) if "cost" in problem.aims else ():
        due = flow.time - problem.now
        if flow.tie is Tie.OPEN:
            hinges.append((-flow.amount, TOTAL_COST, node, 0))
            overhead[nodes.project[node]] = -flow.amount * (problem.projects[nodes.project[node]].actual_start is None)
        elif flow.tie is Tie.LATE:
            hinges.append((-flow.amount, TOTAL_COST, node, due))
        elif flow.tie is Tie.EARLY and due > 0:  # all of the bonus, less what each period up to `due` loses of it
            hinges += [(flow.amount, TOTAL_COST, node, 0), (-flow.amount, TOTAL_COST, node, due)]
            settled[TOTAL_COST] -= flow.amount * due
    table, free_until = records(hinges, HINGE), np.full(len(nodes.task), NEVER)
    np.minimum.at(free_until, table["node"], table["due"])
    tasks = nodes.task[owners(supply.first_row)]
    paid = payments_of(problem, tasks, [row.mode for row in supply.rows]) if priced else np.zeros(0)
    allowed = floats(problem.limits.get(metric, Range()).max for metric in METRICS)
    allowed[INVESTMENT] = most_invested(problem)
    overhead = overhead if overhead.any() else overhead[:0]
    metric, largest = METRICS.index(problem.objective[0]), paid.sum() + np.abs(table["rate"]).sum() * problem.horizon
    infeasible = max(1e11, 1e3 * float(largest) * (metric >= INVESTMENT))
    return Objective(metric, np.zeros_like(free_until), table, free_until, overhead, paid, settled, allowed, infeasible)


def charges(problem: Problem, nodes: Arrays) -> Iterator[tuple[int, Flow]]:
    """(node, flow) for the flows that belong to a task or a project in whichever modes."""
    scheduled = set(nodes.task.tolist())
    for node, (task, index) in enumerate(zip(nodes.task.tolist(), nodes.project.tolist(), strict=True)):
        if task != NO_TASK:
            yield from ((node, flow) for flow in task_flows(problem.tasks[task]))
        else:
            members = (problem.tasks[k] for k in problem.projects[index].tasks)
            complete = all(member.optional or member.done or member.index in scheduled for member in members)
            yield from ((node, flow) for flow in project_flows(problem.projects[index], complete))


def _time_hinges(problem: Problem, nodes: Arrays) -> Iterator[tuple[float, int, int, int]]:
    aims = problem.aims
    for node, (task, project) in enumerate(zip(nodes.task.tolist(), nodes.project.tolist(), strict=True)):
        due = (problem.projects[project] if task == NO_TASK else problem.tasks[task]).due
        if "tardiness" in aims and due is not None:
            yield 1.0, TARDINESS, node, due - problem.now
        if "total_finish" in aims and task == NO_TASK:
            yield 1.0, TOTAL_FINISH, node, -problem.now


def _settled(problem: Problem, open_projects: set[int]) -> Floats:
    """What the work that is done adds to each metric."""
    done = [(task, task.actual_finish) for task in problem.tasks if task.actual_finish is not None]
    finishes: dict[int, int] = {}
    for task, finish in done:
        if task.project not in open_projects:
            finishes[task.project] = max(finishes.get(task.project, finish), finish)
    ends = [(task.due, finish) for task, finish in done]
    ends += [(problem.projects[index].due, finish) for index, finish in finishes.items()]
    late = sum(max(0, finish - due) for due, finish in ends if due is not None)
    flows = (flow for task, _ in done for flow in mode_flows(problem, task, task.modes[0]))
    paid = -sum(flow.amount for flow in flows if flow.tie is Tie.DATE and flow.kind in COST)
    return floats((problem.now, sum(finishes.values()), late, paid, paid))


@inner
def evaluate(o: Objective, times: Ints, paid: float, saved: float, violation: float) -> float:
    """`paid` adds to the investment and the cost, and `saved` comes off the cost. `violation` is in periods."""
    value = 0.0
    for metric in range(TOTAL_FINISH, len(o.allowed)):
        if metric == o.metric or o.allowed[metric] < np.inf:
            total = o.settled[metric] + paid * (metric >= INVESTMENT) - saved * (metric == TOTAL_COST)
            for hinge in o.hinges:
                if hinge.metric == metric:
                    total += hinge.rate * max(0, times[2 * hinge.node + 1] - hinge.due)
            excess = total - o.allowed[metric]
            if excess > 1e-7 + 1e-13 * abs(total):
                violation += excess if metric < INVESTMENT else 1000 * excess / max(excess, abs(total))
            value = total if metric == o.metric else value
    if o.metric == MAKESPAN:
        longest, last_work = _longest(o, times), 0
        for node in range(len(o.offset)):
            last_work += max(0, times[2 * node + 1] - o.offset[node] - (longest - PARAMETERS.last_periods))
        value = o.settled[MAKESPAN] + longest + last_work / (last_work + 10)  # the fraction breaks ties
    return value + o.infeasible * (2 + violation) if violation else value


@inner
def _longest(o: Objective, times: Ints) -> int:
    longest = -NEVER
    for node in range(len(o.offset)):
        longest = max(longest, times[2 * node + 1] - o.offset[node])
    return longest


@inner
def anchor(o: Objective, times: Ints, late: Ints, edge: int, early_backward: Ints) -> None:
    """Let a backward pass put each task as late as its window and the metrics allow."""
    longest = _longest(o, times) if o.metric == MAKESPAN else NEVER
    for node in range(len(o.offset)):
        finish = min(longest + o.offset[node], late[2 * node + 1], max(times[2 * node + 1], o.free_until[node]))
        early_backward[2 * node] = max(0, edge - finish)
        early_backward[2 * node + 1] = edge - late[2 * node]
