"""One step of breaking ties exactly: the MILP with a preference as its objective, and the earlier ones as rows."""

import time
from collections.abc import Callable, Sequence

from planfolio.engines.common import highs
from planfolio.engines.common.windows import windows
from planfolio.engines.milp.build import build
from planfolio.engines.milp.dates import task_finish, task_start
from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.milp.metrics import metric
from planfolio.engines.milp.model import Model
from planfolio.engines.milp.resources import overtime
from planfolio.engines.milp.size import slow_to_probe
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Problem
from planfolio.problem.preferences import Preference


def minimise(
    problem: Problem, bounds: Sequence[tuple[Preference, float]], deadline: float, go_on: Callable[[], bool]
) -> Decisions | None:
    """The plan that is lowest in the last preference, with none above its bound. None if there is none, or no time."""
    model = build(problem, work := windows(problem))
    for preference, most in bounds:
        model.program.limit(goal := _figure(model, preference), upper=most)
    options = {**highs.LEAN, **highs.STRICT, "mip_rel_gap": 0.0, **(highs.NO_PROBING if slow_to_probe(work) else {})}
    while go_on():
        watch = highs.Watch(go_on, deadline - time.monotonic())
        solution = highs.solve(model.program.matrix(goal), watch, options)[0].solution
        if solution is None or not model.refine(solution):
            return None if solution is None else model.decisions(solution)
    return None


def _figure(model: Model, preference: Preference) -> Linear:
    kind, tasks = preference.kind, preference.tasks
    if kind == "moved":
        staying = (
            run.start.pulses.within(range(old.start, old.start + 1)).total()
            for index, old in preference.places.items()
            for run in model.runs[index]
            if run.mode_index == old.mode
        )
        return ONE * len(preference.places) - add(staying)
    if kind == "hires":
        return add(model.hired.values())
    if kind == "overtime":
        return add(overtime(model, resource.index).total() for resource in model.problem.resources)
    if kind == "scheduled":
        return add(model.scheduled[index] for index in tasks)
    if kind == "finishes":
        left_out = add(ONE - model.scheduled[index] for index in tasks) * (model.problem.horizon + 1)
        return add(task_finish(model, index).time() for index in tasks) + left_out
    if kind == "dates":
        return add(end(model, index).time() for index in tasks for end in (task_start, task_finish))
    return metric(model, kind)
