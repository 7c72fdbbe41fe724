"""The optimum of a tiny problem, by scoring every plan. It shares no reasoning with any engine."""

from itertools import combinations, product

from planfolio.portfolio.metrics import sign
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Funding
from planfolio.scoring.judge import score


def best_value(problem):
    """The best value of the first objective, or None if no plan is valid."""
    metric = problem.objective[0]
    values = [result.metrics[metric] for result in valid_scores(problem)]
    return min(values, key=lambda value: sign(metric) * value, default=None)


def valid_scores(problem):
    return (result for decisions in every_plan(problem) if (result := score(problem, decisions)).valid)


def every_plan(problem):
    """Partial funding goes in whole steps from its least, and handovers are left to scoring."""
    for projects in product(*(list(_project_plans(problem, project)) for project in problem.projects)):
        tasks = {index: placement for project in projects for index, placement in project.items()}
        for responses in product(*(range(len(risk.responses)) for risk in problem.risks)):
            yield Decisions(tasks, {risk: response for risk, response in enumerate(responses) if response})


def _project_plans(problem, project):
    tasks = [problem.tasks[index] for index in project.tasks if not problem.tasks[index].done]
    yield {}
    for placements in product(*([*_placements(problem, task), *[None] * task.droppable] for task in tasks)):
        if any(placements):
            yield {task.index: placement for task, placement in zip(tasks, placements, strict=True) if placement}


def _placements(problem, task):
    for index, mode in enumerate(task.modes):
        if task.splittable and mode.duration > 1:
            timings = [
                (periods[0], periods) for periods in combinations(range(problem.now, problem.horizon), mode.duration)
            ]
        else:
            timings = [(start, None) for start in range(problem.now, problem.horizon - mode.duration + 1)]
        for start, periods in timings:
            for allocation in _allocations(mode, periods or range(start, start + mode.duration)):
                yield Placement(index, start, periods, allocation or None)


def _allocations(mode, periods):
    funded = {resource: amount for resource, amount in mode.uses.items() if isinstance(amount, Funding)}
    choices = [product(*(_amounts(funding, period) for period in periods)) for funding in funded.values()]
    return (dict(zip(funded, amounts, strict=True)) for amounts in product(*choices))


def _amounts(funding, period):
    least, most = funding.min.at(period), funding.max.at(period)
    return sorted({most, *(least + step for step in range(int(most - least) + 1))})
