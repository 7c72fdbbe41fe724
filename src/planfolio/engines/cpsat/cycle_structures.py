"""A first plan under maximum lags, by the contraction method (Franck, Neumann and Schwindt 2001).

Tasks that maximum lags tie to each other form a *cycle structure*. Each is scheduled alone, and then placed as one
block. If one has no schedule, neither has the portfolio.
"""

from collections.abc import Mapping
from dataclasses import replace

from planfolio.engines.cpsat.model import Model
from planfolio.engines.cpsat.parameters import PARAMETERS
from planfolio.engines.cpsat.search import RESTARTS, plan_wanted
from planfolio.engines.cpsat.size import pieces
from planfolio.engines.cpsat.solving import Run
from planfolio.engines.runner.context import Context
from planfolio.engines.runner.support import PEOPLE
from planfolio.portfolio.graph import components
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.features import binding_features
from planfolio.problem.misfits import misfit
from planfolio.problem.model import Problem
from planfolio.problem.network import network
from planfolio.problem.parts import part_of
from planfolio.problem.profile import ResourceProfile
from planfolio.problem.serial import earliest

# Rules that can't become harder to keep when other tasks are left out.
MONOTONE = PEOPLE | {
    "max_lag", "link_loops", "selection", "project_after", "splittable", "one_at_a_time", "varying_capacity",
    "consumables", "amounts_along_task", "amounts_by_period", "max_use",
}  # fmt: skip


def contract(context: Context) -> None:
    problem, blocks, hired = context.problem, list[dict[int, Placement]](), dict[int, int]()
    timing = replace(problem, objective=("makespan",), limits={}, finance=replace(problem.finance, capital=None))
    structures = cycle_structures(problem)
    for tasks in structures if len(structures) > 1 else ():
        if len(tasks) == 1:
            modes = enumerate(problem.tasks[tasks[0]].modes)
            blocks.append({tasks[0]: Placement(next((k for k, mode in modes if not misfit(problem, mode)), 0), 0)})
            continue
        part = part_of(timing, sorted({problem.tasks[index].project for index in tasks}), set(tasks))
        if not (context.go_on() and plan_wanted(context)) or pieces(part.problem) > PARAMETERS.most_pieces:
            return
        run = _solved(context, model := Model(part.problem))
        if run.infeasible and binding_features(timing) <= MONOTONE:
            context.prove_infeasible()
        if run.solution is None:
            return
        plan = model.decisions(run.solution)
        blocks.append({part.tasks[index]: placed for index, placed in plan.tasks.items()})
        hired |= {resource: max(count, hired.get(resource, 0)) for resource, count in plan.hired.items()}
    profile = ResourceProfile(problem, hired, overtime=True)
    if blocks and all(_place(context, profile, block) for block in blocks):
        context.offer(Decisions(profile.placed, hired=hired))


def cycle_structures(problem: Problem) -> list[list[int]]:
    """Of the open work that must be done, each after those that it waits for. Most are single tasks."""
    work, count = network(problem), len(problem.tasks)
    waits = [[count + other for other in problem.projects[task.project].after] for task in problem.tasks]
    waits += [list(project.tasks) for project in problem.projects]
    for link in work.links:
        waits[link.successor].append(link.predecessor)
        if link.max_lag is not None:
            waits[link.predecessor].append(link.successor)
    wanted = {task.index for task in problem.tasks if work.certain[task.index] and not task.done}
    return [own for group in components(waits) if (own := sorted(wanted.intersection(group)))]


def _solved(context: Context, model: Model) -> Run:
    """Up to its first schedule and a little longer, unless another search finds a plan meanwhile."""
    counted = context.iterations is not None
    run = Run(model.work.sat, **RESTARTS, stop_after_first_solution=counted)

    def go_on(elapsed: float) -> bool:
        return plan_wanted(context) and (run.solution is None or elapsed < PARAMETERS.structure_seconds[0])

    run.solve(go_on, PARAMETERS.structure_seconds[1], counted)
    return run


def _place(context: Context, profile: ResourceProfile, block: Mapping[int, Placement]) -> bool:
    """Shift the block to the first time at which all its tasks fit."""
    tasks, order = profile.problem.tasks, sorted(block, key=lambda index: block[index].start)
    shift = max(profile.opens(tasks[index])[0] - block[index].start for index in order)
    while plan_wanted(context) and (context.iterations is not None or context.go_on()):
        for position, index in enumerate(order):
            if (found := earliest(profile, tasks[index], block[index], block[index].start + shift)) is None:
                return False
            if position and found.start > block[index].start + shift:
                for placed in order[:position]:
                    profile.lift(tasks[placed])
                shift = found.start - block[index].start
                break
            profile.place(tasks[index], found)
            shift = found.start - block[index].start
        else:
            return True
    return False
