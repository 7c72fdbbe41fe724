"""When tasks and projects start and finish. Only open work has these events; done work has dates."""

from collections.abc import Iterable

from planfolio.engines.milp.events import Event, earliest, latest
from planfolio.engines.milp.linear import Linear, add
from planfolio.engines.milp.logic import all_of, any_of, at_least
from planfolio.engines.milp.model import Model, once
from planfolio.problem.project_ends import inner_tasks


@once
def task_start(model: Model, task: int) -> Event:
    return Event.either(run.start for run in model.runs[task])


@once
def task_finish(model: Model, task: int) -> Event:
    return Event.either(run.finish for run in model.runs[task])


@once
def task_active(model: Model, task: int) -> Linear:
    return add(run.active for run in model.runs[task])


def open_tasks(model: Model, project: int) -> list[int]:
    return [index for index in model.problem.projects[project].tasks if model.runs[index]]


def done_finish(model: Model, tasks: Iterable[int]) -> int:
    """The last finish of those that are done, or 0."""
    return max((time for k in tasks if (time := model.problem.tasks[k].actual_finish) is not None), default=0)


@once
def working(model: Model, project: int) -> Linear:
    """1 if the plan schedules any of its open tasks."""
    if model.problem.projects[project].actual_start is None:
        return model.selected[project]
    return any_of(model.program, [model.scheduled[index] for index in open_tasks(model, project)])


@once
def completing(model: Model, project: int) -> Linear:
    """1 if it is working and ends up complete."""
    tasks = [model.problem.tasks[index] for index in model.problem.projects[project].tasks]
    needed = [model.scheduled[task.index] for task in tasks if task.droppable and not task.optional]
    return all_of(model.program, [working(model, project), *needed])


@once
def project_start(model: Model, project: int) -> Event:
    """When the first of its open tasks starts."""
    never_first = inner_tasks(model.problem).never_first
    starts = [task_start(model, index) for index in open_tasks(model, project) if index not in never_first]
    return earliest(model.program, starts, working(model, project))


@once
def project_finish(model: Model, project: int) -> Event:
    """When it finishes, if it is working."""
    last = [k for k in open_tasks(model, project) if k not in inner_tasks(model.problem).never_last]
    sure = [task_finish(model, index).first for index in last if not model.problem.tasks[index].droppable]
    finishes = [task_finish(model, index) for index in last]
    past = done_finish(model, model.problem.projects[project].tasks)
    return latest(model.program, finishes, working(model, project), max([past, *sure]))


@once
def project_active(model: Model, project: int) -> Linear:
    tasks = [task_active(model, index) for index in open_tasks(model, project)]
    return at_least(model.program, 1, tasks, add(tasks).span)


def closing_task(model: Model, project: int) -> int | None:
    """The one task, if there is one, whose finish completes the project. It gives a far tighter relaxation."""
    tasks = [model.problem.tasks[index] for index in model.problem.projects[project].tasks]
    last = [task for task in tasks if task.index not in inner_tasks(model.problem).followed]
    return last[0].index if len(last) == 1 and not any(task.started or task.optional for task in tasks) else None
