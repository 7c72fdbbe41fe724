"""Some of a problem's projects as a problem of their own."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from planfolio.portfolio.graph import components
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Link, Problem


class Part(NamedTuple):
    problem: Problem
    tasks: tuple[int, ...]  # the index in the whole of each of its tasks

    def own(self, decisions: Decisions) -> Decisions:
        """Its share of a plan of the whole."""
        tasks = {own: decisions.tasks[index] for own, index in enumerate(self.tasks) if index in decisions.tasks}
        return Decisions(tasks, hired=decisions.hired)


def part_of(problem: Problem, chosen: Sequence[int], only: Collection[int] | None = None) -> Part:
    """Without the risks, and the links, relations, rules and synergies that name any other project.

    With `only`, of just those tasks, which must then all be done. Each chosen project must have one of them.
    """
    project_at = {index: position for position, index in enumerate(chosen)}
    members = {k: [index for index in problem.projects[k].tasks if only is None or index in only] for k in chosen}
    tasks = tuple(index for own in members.values() for index in own)
    task_at = {index: position for position, index in enumerate(tasks)}

    def among(indices: Iterable[int]) -> tuple[int, ...]:
        return tuple(project_at[index] for index in indices if index in project_at)

    projects = tuple(
        replace(
            project,
            index=position,
            tasks=range(first := task_at[members[project.index][0]], first + len(members[project.index])),
            required=project.required or only is not None,
            after=among(project.after),
            requires=among(project.requires),
            requires_any=among(project.requires_any) if project_at.keys() >= {*project.requires_any} else (),
            excludes=among(project.excludes),
        )
        for position, project in enumerate(map(problem.projects.__getitem__, chosen))
    )
    inner = (s for s in problem.synergies if project_at.keys() >= {*s.projects} and task_at.keys() >= {*s.tasks})
    written = {
        "projects": tuple(map(problem.portfolio.projects.__getitem__, chosen)),
        "rules": (),
        "synergies": (),
        "risks": (),
    }
    own = replace(
        problem,
        portfolio=problem.portfolio.model_copy(update=written),  # so that a job doesn't carry all the others
        projects=projects,
        tasks=tuple(
            replace(t, index=task_at[t.index], project=project_at[t.project], droppable=t.droppable and only is None)
            for t in map(problem.tasks.__getitem__, tasks)
        ),
        links=tuple(
            replace(link, predecessor=task_at[link.predecessor], successor=task_at[link.successor])
            for project in chosen
            for link in problem.derived(_links_into)[project]
            if link.predecessor in task_at and link.successor in task_at
        ),
        areas=tuple(replace(area, projects=among(area.projects)) for area in problem.areas),
        rules=tuple(
            replace(rule, projects=among(rule.projects))
            for rule in problem.rules
            if rule.projects and project_at.keys() >= {*rule.projects}
        ),
        synergies=tuple(
            replace(s, index=index, projects=among(s.projects), tasks=tuple(map(task_at.__getitem__, s.tasks)))
            for index, s in enumerate(inner)
        ),
        risks=(),
    )
    return Part(own, tasks)


def _links_into(problem: Problem) -> list[list[Link]]:
    links: list[list[Link]] = [[] for _ in problem.projects]
    for link in problem.links:
        links[problem.tasks[link.successor].project].append(link)
    return links


def interacting(problem: Problem) -> list[list[int]]:
    """The projects in groups that share no link, relation, rule, synergy or limited resource."""
    tasks, count = problem.tasks, len(problem.projects)
    groups: list[Collection[int]] = [(tasks[k.predecessor].project, tasks[k.successor].project) for k in problem.links]
    groups += [(p.index, *p.after, *p.requires, *p.requires_any, *p.excludes) for p in problem.projects]
    groups += [rule.projects for rule in problem.rules]
    limited = {resource.index for resource in problem.resources if resource.limited}
    for synergy in problem.synergies:
        members = (*synergy.projects, *(tasks[index].project for index in synergy.tasks))
        groups.append((*members, *(count + resource for resource in limited.intersection(synergy.uses))))
    needs = {(task.project, need.candidates) for task in tasks for mode in task.modes for need in mode.needs}
    needs |= {(task.project, tuple(mode.uses)) for task in tasks for mode in task.modes}
    groups += [(project, *(count + resource for resource in limited.intersection(used))) for project, used in needs]
    neighbours: list[list[int]] = [[] for _ in range(count + len(problem.resources))]
    for first, *others in filter(None, groups):
        neighbours[first] += others
        for other in others:
            neighbours[other].append(first)
    return [own for group in components(neighbours) if (own := sorted(node for node in group if node < count))]
