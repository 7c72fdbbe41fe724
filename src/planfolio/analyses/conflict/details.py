"""What makes a rule bite, as the end of its sentence. Each sees the problem with only the conflict's other rules."""

from collections.abc import Sequence

from planfolio.analyses.conflict.obvious import least_payments, least_use
from planfolio.portfolio.words import figure, listing
from planfolio.problem.model import Link, Problem, Resource
from planfolio.problem.network import network

LONGEST_CHAIN = 8  # tasks that are named


def name_of(problem: Problem, task: int) -> str:
    project = problem.projects[problem.tasks[task].project]
    return project.id if problem.tasks[task].path == project.path else problem.tasks[task].ref


def critical_path(tasks: Sequence[int], limit: int, problem: Problem) -> str:
    work = network(problem)
    sure = [index for index in tasks if work.certain[index] and not problem.tasks[index].done]
    last = max(sure, key=lambda index: work.earliest_finish[index], default=None)
    if last is None or work.earliest_finish[last] <= limit:
        return ""
    names = [name_of(problem, index) for index in _chain_to(problem, last)]
    if len(names) > LONGEST_CHAIN:
        names[3:-3] = [f"({len(names) - 6:,} more)"]
    what = f"the chain {' > '.join(names)}" if len(names) > 1 else names[0]
    return f", and {what} can't finish before {problem.by(int(work.earliest_finish[last]))}"


def _chain_to(problem: Problem, last: int) -> list[int]:
    work = network(problem)
    early = work.earliest_start, work.earliest_finish
    binding: dict[int, Link] = {
        link.successor: link
        for link in work.links
        if early[link.from_finish][link.predecessor] + link.lag == early[link.to_finish][link.successor]
    }
    chain = {last: None}
    while last in binding and (last := binding[last].predecessor) not in chain:
        chain[last] = None
    return list(reversed(chain))


def users(resource: Resource, problem: Problem) -> str:
    certain = network(problem).certain
    needs = {task.index: least_use(task, resource.index) for task in problem.tasks if certain[task.index]}
    needs = {index: need for index, need in needs.items() if need}
    most = max(resource.capacity.values) if resource.capacity else resource.stock or 0.0
    if not needs:
        return ""
    if resource.kind != "fund" and needs[largest := max(needs, key=needs.__getitem__)] > most:
        return f", and {name_of(problem, largest)} needs {figure(needs[largest])}"
    names = listing([name_of(problem, index) for index in needs])
    if resource.kind == "consumable" and sum(needs.values()) > most:
        return f", and {names} need {figure(sum(needs.values()))}"
    return f", and it is needed by {names}"


def costs(budget: float, problem: Problem) -> str:
    least = least_payments(problem)
    return f", and the work that must be done costs at least {figure(least)}" if least > budget else ""
