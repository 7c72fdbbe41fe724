"""The rules on what is in the plan."""

from planfolio.engines.milp.linear import ONE, add
from planfolio.engines.milp.model import Model
from planfolio.problem.limits import count_bounds


def one_mode_each(model: Model) -> None:
    for task, runs, scheduled in zip(model.problem.tasks, model.runs, model.scheduled, strict=True):
        if not task.done:
            chosen = add(run.chosen for run in runs)
            if task.droppable and scheduled is not ONE:
                model.program.at_most(chosen, model.selected[task.project])
            else:
                model.program.equal(chosen, scheduled)


def selected_means_scheduled(model: Model) -> None:
    for project, selected in zip(model.problem.projects, model.selected, strict=True):
        if all(model.problem.tasks[index].droppable for index in project.tasks):
            model.program.at_most(selected, add(model.scheduled[index] for index in project.tasks))
        if project.excluded:
            model.program.require(selected, upper=0)


def predecessors_scheduled(model: Model) -> None:
    for task, predecessor in model.work.needs:
        if model.scheduled[task] is not model.scheduled[predecessor]:
            model.program.at_most(model.scheduled[task], model.scheduled[predecessor])


def project_relations(model: Model) -> None:
    program = model.program
    for project, selected in zip(model.problem.projects, model.selected, strict=True):
        for other in project.requires:
            program.at_most(selected, model.selected[other])
        if project.requires_any:
            program.at_most(selected, add(model.selected[other] for other in project.requires_any))
        for other in project.excludes:
            program.require(selected + model.selected[other], upper=1)


def project_counts(model: Model) -> None:
    now = model.problem.now
    for rule in model.problem.rules:
        if rule.projects:
            least, most = count_bounds(rule, now, now + 1)
            model.program.require(add(model.selected[index] for index in rule.projects), lower=least, upper=most)
