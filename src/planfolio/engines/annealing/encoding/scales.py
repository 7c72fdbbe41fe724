"""The typical sizes of a problem's numbers, from which temperatures and penalties follow."""

import numpy as np

from planfolio.engines.annealing.parameters import SIZES, Parameters
from planfolio.engines.annealing.state import HELD, MIN_CASH, NONE, SUMS, VARIANCE, State
from planfolio.problem.arrays import Records
from planfolio.problem.model import Problem
from planfolio.problem.series import Floats


def set_scales(problem: Problem, state: State, parameters: Parameters) -> None:
    """Set `run.scale`, what one task means to the objective, and each constraint's sizes.

    Its `unit` is a typical load on a cell, `room` a typical cap, and `worth` the scale for each unit loaded.
    """
    constraints, run = state.constraints, state.run[0]
    unit, mass, owners = _typical_loads(state, len(problem.tasks))
    scales = _metric_scales(problem, state, _extra_capacity(problem, state, unit, mass))
    scales[VARIANCE] = (constraints["level"] * unit * mass).sum()
    scales = np.append(scales, [1.0, unit[run["cash"]] / 4])  # the makespan's surrogate is made to that scale
    scales[scales <= 0] = 1.0
    run["scale"] = scales[run["objective"]]
    set_sweep(state)
    following = constraints["source"] != NONE
    unit[following] = mass[following] = scales[constraints["source"][following]]
    # A load on a running sum stays for a good part of the plan.
    mass = np.where(constraints["cumulative"], mass * max(1, state.tasks["earliest_finish"].max() / 8), mass)
    caps = np.abs(np.nan_to_num(state.cells["cap"], posinf=0.0, neginf=0.0))
    room = np.array([caps[a:b].sum() / max(1, b - a) for a, b in constraints[["cells_at", "cells_end"]].tolist()])
    worth = run["scale"] * owners / mass
    constraints["unit"], constraints["room"], constraints["worth"] = unit, np.maximum(unit, room), worth
    constraints["least_violation"] = parameters.least_violation * unit
    constraints["tolerance"] = 5e-7 + 5e-13 * room
    if run["objective"] == MIN_CASH:
        constraints["tolerance"][run["cash"]] = np.inf
    worth *= np.where(constraints["source"] == VARIANCE, 0.02, 1.0)  # it is a sum of squares already
    constraints["first_quadratic"] = parameters.first_quadratic * worth / constraints["room"]
    constraints["last_quadratic"] = parameters.last_quadratic * worth / unit


def set_sweep(state: State) -> None:
    """A move for each task, or more where the penalties of very many cells are updated after each sweep."""
    cells = (state.constraints["cells_end"] - state.constraints["cells_at"]).sum()
    state.run["sweep"] = max(len(state.tasks), cells // SIZES.cells_a_move)


def _typical_loads(state: State, tasks: int) -> tuple[Floats, Floats, Floats]:
    """By constraint: the mean load on a cell, the mean sum of a term's loads, and how many tasks a term stands for."""
    count, own = len(state.constraints), state.modes[: state.tasks[tasks - 1].modes_end]
    terms = state.terms[: own["terms_end"].max()]  # those of the hires come last
    terms = terms[terms["anchor"] != HELD]
    sums = np.concatenate(([0.0], np.cumsum(np.abs(state.values))))
    listed = sums[np.minimum(terms["at"] + terms["length"], len(sums) - 1)] - sums[terms["at"]]
    masses = np.abs(terms["factor"]) * np.where(terms["step"] | terms["dated"], listed, terms["length"])
    masses /= np.where(terms["spread"], terms["length"], 1)
    cells = np.where(state.constraints["stride"][terms["constraint"]], terms["length"], 1)
    mass, uses, loaded = (np.bincount(terms["constraint"], weights, count) for weights in (masses, None, cells))
    owners, groups = np.ones(count), state.groups
    of_groups = state.terms["constraint"][groups[0].terms_at : groups[-1].terms_end]
    owners[of_groups] = tasks / state.run[0].projects
    used = mass > 0
    return np.where(used, mass / np.maximum(1, loaded), 1.0), np.where(used, mass / np.maximum(1, uses), 1.0), owners


def _extra_capacity(problem: Problem, state: State, unit: Floats, mass: Floats) -> float:
    """About how much money hangs on hires and overtime: what it costs to give a typical task its resource so."""
    hires = state.tasks[len(problem.tasks) :]
    rows = state.modes[hires["modes_at"][hires["modes_end"] - hires["modes_at"] > 1] + 1]
    rows = rows[rows["terms_end"] > rows["terms_at"]]
    hiring = rows["payments"] @ unit[state.terms["constraint"][rows["terms_at"]]] * np.sqrt(len(problem.tasks))
    overtime = state.constraints["overtime_cost"] * mass
    return float(hiring + len(problem.tasks) * overtime.sum() / max(1, np.count_nonzero(overtime)) / 2)


def _metric_scales(problem: Problem, state: State, extra: float) -> Floats:
    """For each metric, roughly how much the choices of selection, mode, staff and date change it, for each task."""
    tasks, count = state.tasks[: len(problem.tasks)], len(problem.projects)
    modes, groups, synergies = state.modes[: tasks[-1].modes_end], state.groups[:count], state.groups[count:]
    firsts, nothing = groups["members_at"], np.zeros(count)
    spans = np.maximum.reduceat(tasks["earliest_finish"], firsts) - np.minimum.reduceat(tasks["earliest_start"], firsts)
    spans = np.maximum(1, spans)
    lateness = (
        spans @ groups["rate"] + np.maximum(1, tasks["earliest_finish"] - tasks["earliest_start"]) @ tasks["rate"]
    )
    flows = np.add.reduceat(np.abs(modes["value"][tasks["modes_at"]]), firsts) + np.abs(groups["revenue"])
    waiting = flows @ np.minimum(1, spans * abs(1 - problem.finance.discount))
    extra += modes["staff_range"][tasks["modes_at"]].sum()
    payments = _choices(problem, tasks, -modes["payments"], nothing) + extra
    npv = _choices(problem, tasks, modes["value"], groups["revenue"]) + np.abs(synergies["revenue"]).sum() + extra
    grades = modes["quality"][~np.isnan(modes["quality"])]
    scales = {
        "npv": npv + lateness + waiting,
        "impact": _choices(problem, tasks, modes["impact"], nothing) + np.abs(synergies["impact"]).sum(),
        "cost": payments + lateness,
        "investment": payments,
        "tardiness": spans.sum(),
        "total_finish": spans.sum(),
        "quality": grades.std() if len(grades) else 0.0,
        "selected": count,
    }
    return np.array([scales.get(metric, 0.0) for metric in SUMS]) / len(tasks)


def _choices(problem: Problem, tasks: Records, by_mode: Floats, by_project: Floats) -> float:
    """How much hangs on the choice of modes, of single tasks and of projects, given what each is worth."""
    firsts = [project.tasks.start for project in problem.projects]
    best, worst = np.maximum.reduceat(by_mode, tasks["modes_at"]), np.minimum.reduceat(by_mode, tasks["modes_at"])
    droppable = np.array([task.droppable for task in problem.tasks])
    optional = np.array([not project.required for project in problem.projects])
    wholes = np.add.reduceat(np.where(droppable, 0.0, best), firsts) + by_project
    return float((best - worst).sum() + np.abs(best[droppable]).sum() + np.abs(wholes[optional]).sum())
