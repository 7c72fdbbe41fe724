"""Projects in order of gain for what they take, as in the greedy rule for knapsacks, and then in perturbed orders."""

import math
from collections.abc import Mapping

import numpy as np

from planfolio.engines.insertion.joining import Ranks, join, own_npv
from planfolio.engines.insertion.parameters import PARAMETERS
from planfolio.engines.runner.context import Context
from planfolio.problem.amounts import payments, total_use
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.flows import Kind, mode_flows
from planfolio.problem.model import Mode, Problem, Task
from planfolio.problem.network import network
from planfolio.problem.profile import ResourceProfile
from planfolio.problem.serial import earliest


def search(context: Context) -> None:
    """After a few fixed rules, each round perturbs the best order and delays so far."""
    problem, rng, certain = context.problem, np.random.default_rng(context.seed), network(context.problem).certain
    alone = _alone(context)
    priorities = _densities(problem, alone)
    wanted = {k: placed for k, placed in alone.items() if certain[k] or priorities[problem.tasks[k].project] > 0}
    delays = {
        problem.tasks[k].project: PARAMETERS.rules[0][0] for k in wanted if priorities[problem.tasks[k].project] < 0
    }
    best, behind = -math.inf, 0
    for count in range(PARAMETERS.most_rounds):
        noise = PARAMETERS.noise * bool(count)
        order = {project: priority * rng.lognormal(0, noise) for project, priority in priorities.items()}
        later = {project: min(1.0, max(0.0, rng.normal(share, noise))) for project, share in delays.items()}
        if 0 < count < len(PARAMETERS.rules):
            share, power = PARAMETERS.rules[count]
            order, later = _densities(problem, alone, power), dict.fromkeys(delays, share)
        wishes = {
            k: _put_off(problem, k, placed, later.get(problem.tasks[k].project, 0.0)) for k, placed in wanted.items()
        }
        if count >= len(PARAMETERS.rules) and best == -math.inf and context.best:
            # Another engine has fitted the required work.
            wanted |= {index: placed for index, placed in context.best.decisions.tasks.items() if certain[index]}
            wishes, delays = wanted, {}
        ranks: Ranks = {
            k: (0, x.start) if certain[k] else (1, -order[problem.tasks[k].project]) for k, x in wishes.items()
        }
        found = join(problem, Decisions(wishes), ranks, lambda: not context.over).decisions
        if found and (scored := context.offer(found)).score.valid and scored.value >= best:
            priorities, delays, best = order, {project: later[project] for project in delays}, scored.value
        behind = behind + 1 if context.best and -math.inf < best < context.best.value else 0
        if behind > PARAMETERS.patience or not context.go_on():
            return


def _put_off(problem: Problem, index: int, placement: Placement, share: float) -> Placement:
    """By that share of the way to its latest start."""
    room = int(network(problem).latest_start[index]) - placement.start
    return placement._replace(start=placement.start + round(share * room))


def _alone(context: Context) -> dict[int, Placement]:
    """Each project's tasks as early as they fit without the other projects, each in its most profitable mode."""
    problem, profile = context.problem, ResourceProfile(context.problem)
    work, placed = profile.network, dict[int, Placement]()
    members: dict[int, list[Task]] = {}
    for task in (problem.tasks[index] for index in work.order if work.possible[index]):
        members.setdefault(task.project, []).append(task)
    for tasks in members.values():
        for task in tasks if not context.over else ():
            gains = [_gain(problem, task, mode) for mode in task.modes]
            if task.optional and not work.certain[task.index] and problem.objective[0] == "npv" and max(gains) <= 0:
                continue
            modes = sorted(range(len(gains)), key=gains.__getitem__, reverse=True)
            if found := next(filter(None, (earliest(profile, task, Placement(mode, 0)) for mode in modes)), None):
                profile.place(task, found)
        own = {task.index: profile.lift(task) for task in tasks if task.index in profile.placed}
        whole = (problem.tasks[index] for index in problem.projects[tasks[0].project].tasks)
        if all(task.index in own or task.droppable or task.done for task in whole):
            placed |= own
    return placed


def _gain(problem: Problem, task: Task, mode: Mode) -> float:
    receipts = (flow.amount for flow in mode_flows(problem, task, mode) if flow.kind is Kind.RECEIPT)
    return sum(receipts) - payments(problem, task, mode)


def _densities(problem: Problem, placed: Mapping[int, Placement], power: float = 1.0) -> dict[int, float]:
    """Each project's gain, over the shares that it takes of the limits, weighted by how scarce each is."""
    members: dict[int, dict[int, Placement]] = {}
    for index, placement in placed.items():
        members.setdefault(problem.tasks[index].project, {})[index] = placement
    taken = np.zeros((len(members), len(problem.resources) + 1))
    for row, own in zip(taken, members.values(), strict=True):
        for index, placement in own.items():
            mode = placement.mode_of(task := problem.tasks[index])
            row[-1] += max(0.0, payments(problem, task, mode))
            row[list(mode.uses)] += [total_use(problem, mode, resource) for resource in mode.uses]
    shares = taken / _supplies(problem)
    loads = 1e-9 + shares @ shares.sum(axis=0) ** 2
    return {
        project: _worth(problem, project, own) / load**power
        for (project, own), load in zip(members.items(), loads, strict=True)
    }


def _worth(problem: Problem, project: int, placed: Mapping[int, Placement]) -> float:
    if problem.objective[0] == "npv":
        return own_npv(problem, placed)
    return problem.projects[project].impact if problem.objective[0] == "impact" else 1.0


def _supplies(problem: Problem) -> list[float]:
    """How much there is of each resource over the horizon, and last of money."""
    finance, totals = problem.finance, []
    for resource in problem.resources:
        series = resource.capacity or resource.per_period
        arriving = sum((e - b) * x for b, e, x in series.stretches(problem.now, problem.horizon)) if series else 0.0
        totals.append(arriving + (resource.stock or 0.0) if resource.limited else math.inf)
    money = (finance.budget, finance.capital, sum(budget.max for budget in finance.budgets) or None)
    return [max(1e-9, total) for total in (*totals, min((x for x in money if x is not None), default=math.inf))]
