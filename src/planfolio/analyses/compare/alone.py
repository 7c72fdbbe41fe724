"""Each project as a portfolio of its own, and what it chooses there."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from planfolio.analyses.solving import Question, decisions_in, finishing_time, search
from planfolio.planning.finish import as_plan
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import sign
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.features import features
from planfolio.problem.horizon import default_horizon
from planfolio.problem.model import Link, Problem, Project, Range, Response, Risk, Synergy, Uncertainty
from planfolio.problem.network import network
from planfolio.scoring.judge import score

# What the portfolio as a whole must reach in these can't be asked of each project.
JOINT_METRICS = frozenset({"npv", "worst_npv", "impact", "variance"})
FEW_PLANS = 200

Wishes = Decisions
"""What all the projects chose alone, by the portfolio's indices. It is seldom a valid plan."""


class Wish(NamedTuple):
    decisions: Decisions | None  # by the indices of the project's own problem
    proved: bool


def needed_projects(problem: Problem) -> set[int]:
    """Those that every valid plan has."""
    certain = network(problem).certain
    return {task.project for task in problem.tasks if certain[task.index] or problem.projects[task.project].required}


def own_problems(problem: Problem) -> dict[int, Problem]:
    """By project, for those that have work to plan."""
    links: dict[int, list[Link]] = {}
    for link in problem.links:
        if (owner := problem.tasks[link.successor].project) == problem.tasks[link.predecessor].project:
            links.setdefault(owner, []).append(link)
    needed = needed_projects(problem)
    return {
        project.index: _alone(problem, project, links.get(project.index, []), project.index in needed)
        for project in problem.projects
        if not project.excluded and not all(problem.tasks[index].done for index in project.tasks)
    }


def wish_of(settings: Settings, problem: Problem) -> Wish:
    """A project that can't keep the portfolio's limits on money alone may count on the others, so it plans without."""
    if (tried := _best_of_few(problem)) is not None:
        return Wish(tried, True)
    deadline = time.monotonic() + settings.time_limit
    outcome = search(settings, Question(problem))
    if outcome.status == "infeasible":
        finance = replace(problem.finance, capital=None, budget=None, budgets=(), max_spend=None)
        outcome = search(
            settings.lasting(deadline - time.monotonic()), Question(replace(problem, finance=finance, limits={}))
        )
    found = decisions_in(as_plan(outcome, finishing_time(settings)))
    return Wish(found[0] if found else None, outcome.status == "optimal")


def _best_of_few(problem: Problem) -> Decisions | None:
    """A lone task has so few plans that scoring them all is quicker than a solver. The earliest of equals wins."""
    task, work = problem.tasks[0], network(problem)
    starts = range(work.earliest_start[0], work.latest_start[0] + 1) if work.possible[0] else range(0)
    further = len(problem.tasks) > 1 or problem.risks or features(problem) & {"splittable", "partial_funding"}
    if further or len(starts) * len(task.modes) > FEW_PLANS:
        return None
    plans = [Decisions({}), *(Decisions({0: Placement(k, start)}) for start in starts for k in range(len(task.modes)))]
    valid = (result for plan in plans if (result := score(problem, plan)).valid)
    best = min(
        valid, key=lambda result: [round(sign(m) * result.metrics[m], 9) for m in problem.objective], default=None
    )
    return None if best is None else best.schedule.decisions


def wishes_from(problem: Problem, found: Mapping[int, Wish]) -> Wishes:
    """Where a risk touches several projects, the first that wants a mitigation gets it for all."""
    tasks, mitigations = dict[int, Placement](), dict[int, int]()
    for index, (decisions, _) in sorted(found.items()):
        assert decisions is not None
        project = problem.projects[index]
        tasks |= {project.tasks[own]: placement for own, placement in decisions.tasks.items()}
        risks = _risks_of(problem, project)
        mitigations = {risks[own].index: way for own, way in decisions.mitigations.items() if way} | mitigations
    return Decisions(tasks, mitigations)


def _alone(problem: Problem, project: Project, links: list[Link], required: bool) -> Problem:
    first, certain, risks = project.tasks.start, network(problem).certain, _risks_of(problem, project)
    tasks = tuple(
        replace(task, index=task.index - first, project=0, droppable=task.droppable and not certain[task.index])
        for task in problem.tasks[first : project.tasks.stop]
    )
    unrelated = replace(project, after=(), requires=(), requires_any=(), excludes=())
    written = {"projects": (problem.portfolio.projects[project.index],), "rules": (), "synergies": (), "risks": ()}
    alone = replace(
        problem,
        portfolio=problem.portfolio.model_copy(update=written),  # so that a job doesn't carry all the others
        projects=(replace(unrelated, index=0, tasks=range(len(tasks)), required=required),),
        tasks=tasks,
        links=tuple(replace(k, predecessor=k.predecessor - first, successor=k.successor - first) for k in links),
        areas=tuple(
            replace(
                area,
                projects=(0,) if index == project.area else (),
                allocation={resource: Range(max=bounds.max) for resource, bounds in area.allocation.items()},
            )
            for index, area in enumerate(problem.areas)
        ),
        rules=(),
        synergies=_synergies(problem, project),
        risks=tuple(_own_part(risk, index, project) for index, risk in enumerate(risks)),
        uncertainty=_share(problem, risks),
        limits=_limits(problem),
    )
    return alone if problem.horizon_stated else replace(alone, horizon=min(problem.horizon, default_horizon(alone)))


def _limits(problem: Problem) -> dict[str, Range]:
    kept = ((metric, bounds) for metric, bounds in problem.limits.items() if metric not in JOINT_METRICS)
    sides = {metric: Range(max=bounds.max) if sign(metric) > 0 else Range(min=bounds.min) for metric, bounds in kept}
    return {metric: bounds for metric, bounds in sides.items() if bounds != Range()}


def _synergies(problem: Problem, project: Project) -> tuple[Synergy, ...]:
    inner = (s for s in problem.synergies if not s.projects and all(task in project.tasks for task in s.tasks))
    return tuple(
        replace(synergy, index=index, tasks=tuple(task - project.tasks.start for task in synergy.tasks))
        for index, synergy in enumerate(inner)
    )


def _risks_of(problem: Problem, project: Project) -> list[Risk]:
    return [r for r in problem.risks if any(hit.task in project.tasks for way in r.responses for hit in way.hits)]


def _own_part(risk: Risk, index: int, project: Project) -> Risk:
    def own(way: Response) -> Response:
        hits = (hit._replace(task=hit.task - project.tasks.start) for hit in way.hits if hit.task in project.tasks)
        return replace(way, hits=tuple(hits))

    return replace(risk, index=index, responses=tuple(map(own, risk.responses)))


def _share(problem: Problem, risks: Sequence[Risk]) -> Uncertainty:
    """Each budget, in proportion to the weight of the project's risks among all that it bounds."""

    def part(counts: Callable[[Response], bool]) -> float:
        own, whole = (
            sum(r.responses[0].weight for r in among if counts(r.responses[0])) for among in (risks, problem.risks)
        )
        return own / whole if whole else 1.0

    def in_category(name: str) -> Callable[[Response], bool]:
        return lambda way: way.category == name

    limits = problem.uncertainty
    budget = None if limits.budget is None else limits.budget * part(lambda _: True)
    by_category = {name: most * part(in_category(name)) for name, most in limits.category_budgets.items()}
    return Uncertainty(budget, limits.categories, by_category)
