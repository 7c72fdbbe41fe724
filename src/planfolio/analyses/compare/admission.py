"""Which of the wished tasks can be in one plan at all, whatever their dates."""

from collections.abc import Mapping

from planfolio.analyses.compare.alone import Wishes, needed_projects
from planfolio.analyses.compare.thrift import Totals
from planfolio.problem.decisions import Placement
from planfolio.problem.model import Problem, Project
from planfolio.problem.network import network


def admitted(problem: Problem, wishes: Wishes) -> dict[int, Placement]:
    """The needed projects, and then the others in file order while the totals and the rules on selection allow.

    A project brings along those that it depends on.
    """
    wished, totals = supported(problem, wishes.tasks), Totals(problem)
    drawn = {project.index: totals.of_tasks(wished, project.tasks) for project in problem.projects}
    chosen, depends = needed_projects(problem), _dependencies(problem, wished)
    used = totals.of_mitigations(wishes.mitigations) + sum(drawn[index] for index in chosen)
    for first in depends:
        group = [first]
        for index in group:
            group += sorted(depends.get(index, set()) - {*group})
        new = set(group) - chosen
        after = used + sum(drawn[index] for index in new)
        if new and totals.excess(after) <= totals.excess(used) and _allowed(problem, chosen | new, new):
            chosen, used = chosen | new, after
    return supported(problem, {index: wished[index] for index in wished if problem.tasks[index].project in chosen})


def supported(problem: Problem, tasks: Mapping[int, Placement]) -> dict[int, Placement]:
    """Without the tasks that lack a predecessor, and the projects that lack a task or a project that they need."""
    kept, needed, work = dict(tasks), needed_projects(problem), network(problem)
    while True:
        selected = {task.project for task in problem.tasks if task.index in kept or task.started}
        lost = {task for task, before in work.needs if task in kept and before not in kept}
        for project in (problem.projects[index] for index in selected - needed):
            if _lacks(problem, project, kept, selected):
                lost.update(project.tasks)
        if not lost:
            return kept
        kept = {index: placement for index, placement in kept.items() if index not in lost}


def _lacks(problem: Problem, project: Project, tasks: Mapping[int, Placement], selected: set[int]) -> bool:
    return (
        any(index not in tasks and not problem.tasks[index].droppable for index in project.tasks)
        or not selected.issuperset((*project.requires, *project.after))
        or bool(project.requires_any and selected.isdisjoint(project.requires_any))
    )


def _dependencies(problem: Problem, tasks: Mapping[int, Placement]) -> dict[int, set[int]]:
    """For each project that has any of the tasks, in file order."""
    wished = sorted({problem.tasks[index].project for index in tasks})
    depends = {index: {*problem.projects[index].requires, *problem.projects[index].after} for index in wished}
    for index in wished:
        depends[index].update([other for other in problem.projects[index].requires_any if other in depends][:1])
    for task, before in network(problem).needs:
        if task in tasks:
            depends[problem.tasks[task].project].add(problem.tasks[before].project)
    return depends


def _allowed(problem: Problem, selected: set[int], new: set[int]) -> bool:
    if any(not (selected if index in new else new).isdisjoint(problem.projects[index].excludes) for index in selected):
        return False
    counts = ((len(selected.intersection(rule.projects)), rule.max) for rule in problem.rules if new & {*rule.projects})
    return all(most is None or count <= most.at(0) for count, most in counts)
