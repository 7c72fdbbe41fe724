"""A first plan without a solver or a compiler: the serial scheme with the latest start first (Kolisch 1996).

Only the work that must be done is scheduled.
"""

from typing import NamedTuple

from planfolio.engines.runner.context import Context, Entry
from planfolio.engines.runner.support import BASIC, PEOPLE, Support
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.features import features
from planfolio.problem.model import Problem, Task
from planfolio.problem.network import network
from planfolio.problem.profile import ResourceProfile
from planfolio.problem.serial import MOST_TEAMS, activity_list, earliest

SUPPORT = Support(restricts=BASIC | PEOPLE)


class Parameters(NamedTuple):
    many_tasks: int = 2000  # from here on, only the likeliest team is tried


PARAMETERS = Parameters()


def entries(problem: Problem, workers: int) -> list[Entry]:
    # Staffing thousands of tasks holds the interpreter for seconds, and so does preparing any other search for them.
    leads = len(problem.tasks) > PARAMETERS.many_tasks and "staff" in features(problem)
    return [Entry("first", _run, share=4.0, leads=leads)]


def _run(context: Context) -> None:
    """The quickest modes, then those that spare the stocks, and then both with every hire and all overtime."""
    stretchable = any(resource.hire or resource.overtime for resource in context.problem.resources)
    for stretched in (False, True)[: 1 + stretchable]:
        for thrifty in (False, True):
            wanted = context.best is None or not (thrifty or stretched)  # a plan that was handed in may be poor
            if wanted and (decisions := _serial_plan(context, thrifty, stretched)):
                context.offer(decisions)


def _serial_plan(context: Context, thrifty: bool, stretched: bool) -> Decisions | None:
    problem, work = context.problem, network(context.problem)
    hired = {resource.index: resource.most_hires for resource in problem.resources if resource.hire and stretched}
    profile = ResourceProfile(problem, hired, stretched)
    most_teams = 1 if len(work.order) > PARAMETERS.many_tasks else MOST_TEAMS
    # Candidates for a seat are ranked by when they are free for good, which misleads unless tasks come in time order.
    keys = work.latest_start + work.earliest_start * ("staff" in features(problem))
    urgency = {index: float(keys[index]) for index in _least_work(problem)}
    for count, task in enumerate(problem.tasks[index] for index in activity_list(problem, urgency)):
        modes = [Placement(mode, 0) for mode in range(len(task.modes))]
        options = [
            x for how in modes if (x := earliest(profile, task, how, 0, most_teams) or earliest(profile, task, how))
        ]
        if not options or (count % 100 == 99 and not context.go_on()):
            return None
        if len(options) > 1:
            options.sort(key=lambda o: (_outlay(problem, task, o.mode) if thrifty else 0.0, o.finish(task)))
        profile.place(task, options[0])
    return Decisions(profile.placed, hired=hired)


def _least_work(problem: Problem) -> list[int]:
    """The certain tasks and, for a project that needs one more, the soonest done of those that need no other."""
    work, tasks = network(problem), set[int]()
    needing = {task for task, predecessor in work.needs if not work.certain[predecessor]}
    for project in map(problem.projects.__getitem__, work.undecided):
        free = (index for index in project.tasks if work.possible[index] and index not in needing)
        tasks.update(sorted(free, key=work.earliest_finish.__getitem__)[:1])
    return [index for index in work.order if work.certain[index] or index in tasks]


def _outlay(problem: Problem, task: Task, index: int) -> float:
    """The share of the stocks that a mode takes, with its cost to break ties."""
    mode = task.modes[index]
    stocks = [(amount, problem.resources[resource].stock) for resource, amount in mode.uses.items()]
    return 1e-12 * mode.cost + sum(amount / stock for amount, stock in stocks if stock and isinstance(amount, float))
