"""When synergies are active, and the rules that count them."""

from itertools import chain

from planfolio.engines.milp.dates import done_finish, project_active, project_finish, task_active, task_finish, working
from planfolio.engines.milp.events import falling_at, latest
from planfolio.engines.milp.linear import ONCE, Linear, add
from planfolio.engines.milp.logic import all_of, any_of, at_least
from planfolio.engines.milp.model import Model, once
from planfolio.engines.milp.ranged import Ranged
from planfolio.problem.limits import count_bounds


@once
def synergy_active(model: Model, index: int) -> Linear:
    """By period for a running synergy, and else a single expression."""
    synergy = model.problem.synergies[index]
    if synergy.running:
        members = [project_active(model, k) for k in synergy.projects] + [task_active(model, k) for k in synergy.tasks]
        span = add(members).span
    else:
        members = [model.selected[k] for k in synergy.projects] + [model.scheduled[k] for k in synergy.tasks]
        span = ONCE
    enough, too_many = (at_least(model.program, count, members, span) for count in (synergy.min, synergy.max + 1))
    if too_many:
        model.program.at_most(too_many, enough, span)
    return enough - too_many


def synergy_finish(model: Model, index: int) -> Linear:
    """1 when the last member of an active `selected` synergy finishes, unless all of them are done."""
    synergy, program = model.problem.synergies[index], model.program
    tasks = [k for k in synergy.tasks if model.runs[k]]
    finishes = [project_finish(model, k) for k in synergy.projects] + [task_finish(model, k) for k in tasks]
    unfinished = any_of(program, [working(model, k) for k in synergy.projects] + [model.scheduled[k] for k in tasks])
    pays = all_of(program, [unfinished, synergy_active(model, index)])
    past = done_finish(model, chain(synergy.tasks, *(model.problem.projects[k].tasks for k in synergy.projects)))
    return falling_at(program, latest(program, finishes, unfinished, past), Ranged(pays, 0, 1))


def synergy_counts(model: Model) -> None:
    periods = model.periods
    for rule in model.problem.rules:
        if rule.synergies:
            flags = [(model.problem.synergies[index].running, synergy_active(model, index)) for index in rule.synergies]
            count = add(active if running else active.over(periods) for running, active in flags)
            model.program.require(count, periods, *count_bounds(rule, periods.start, periods.stop))
