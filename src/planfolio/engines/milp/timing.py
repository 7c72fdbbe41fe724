"""The rules on when tasks run. Windows need none: a task has no columns outside its own."""

from collections.abc import Callable

import numpy as np

from planfolio.engines.milp.dates import open_tasks, project_finish, task_active, task_finish, task_start
from planfolio.engines.milp.events import Event, follows
from planfolio.engines.milp.linear import add
from planfolio.engines.milp.model import Model
from planfolio.problem.calendars import ALWAYS
from planfolio.problem.model import Link
from planfolio.problem.project_ends import inner_tasks


def _ends(model: Model, link: Link, reach: Callable[[int], int]) -> tuple[Event, Event]:
    """When a lag from its earlier end runs out, and its later end."""
    earlier = (task_finish if link.from_finish else task_start)(model, link.predecessor)
    later = (task_finish if link.to_finish else task_start)(model, link.successor)
    if link.calendar is ALWAYS:
        return earlier.delayed(reach(0)), later
    return earlier.mapped(lambda times: np.vectorize(reach)(times).clip(later.first - 1, later.last + 1)), later


def least_lags(model: Model) -> None:
    for link in model.work.links:
        follows(model.program, *_ends(model, link, link.lags.earliest))


def most_lags(model: Model) -> None:
    """Once the lag has run out, a successor that is scheduled at all is no longer pending."""
    for link in model.work.links:
        if link.max_lag is not None:
            expiry, later = _ends(model, link, link.lags.latest)
            span = range(expiry.first, min(expiry.last + 1, later.last))
            model.program.at_most(later.pending(span), expiry.pending(span), span)


def projects_in_order(model: Model) -> None:
    for project in model.problem.projects:
        for index in open_tasks(model, project.index) if project.after else ():
            if not model.problem.tasks[index].started and index not in inner_tasks(model.problem).never_first:
                for other in project.after:
                    _after_project(model, other, task_start(model, index))


def _after_project(model: Model, project: int, start: Event) -> None:
    finish = project_finish(model, project)
    if model.problem.projects[project].actual_start is None:
        follows(model.program, finish, start)
    else:  # it is selected already, and may have no work left to wait for
        model.program.require(start.by(start.span) + finish.pending(start.span), start.span, upper=1)


def one_at_a_time(model: Model) -> None:
    for project, selected in zip(model.problem.projects, model.selected, strict=True):
        if project.one_at_a_time:
            active = add(task_active(model, index) for index in project.tasks)
            model.program.at_most(active, selected.over(active.span), active.span)
