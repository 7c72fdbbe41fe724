"""Windows close to a plan's dates, for a problem whose whole model would be too large."""

from dataclasses import replace

import numpy as np

from planfolio.engines.milp.size import SIZES, terms_by_task
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Problem
from planfolio.problem.network import Ints, Network


def banded(problem: Problem, work: Network, plan: Decisions | None, rng: np.random.Generator) -> Network:
    """Its tasks may move a little, and those of a few projects that it leaves out may come in."""
    start, finish = work.earliest_start.copy(), work.earliest_finish.copy()
    planned = np.zeros(len(problem.tasks), dtype=bool)
    for index, placement in (plan.tasks if plan else {}).items():
        planned[index], start[index], finish[index] = True, placement.start, placement.finish(problem.tasks[index])
    owners = np.array([task.project for task in problem.tasks])
    slack = np.array([max(mode.duration for mode in task.modes) for task in problem.tasks])
    # A project that comes in does so near one date, early more often than late.
    delays = (rng.random(len(problem.projects)) ** 3 * bool(plan))[owners] * _room(work, owners)
    start, finish = (np.where(planned, ends, ends + delays.astype(np.int64)) for ends in (start, finish))
    sampled = rng.random(len(problem.projects)) < max(0.1, 20 / len(problem.projects))
    possible = work.possible & (planned | work.certain | sampled[owners] | (plan is None))
    reach = problem.horizon - problem.now
    while True:
        reach = reach * 2 // 3
        earliest, latest = np.maximum(work.earliest_start, start - reach), np.minimum(work.latest_start, start + reach)
        last = np.minimum(work.latest_finish, np.maximum(finish + reach, latest + slack))
        band = replace(work, earliest_start=earliest, latest_start=latest, latest_finish=last, possible=possible)
        if reach <= 1 or terms_by_task(problem, band).sum() <= SIZES.band:
            return band


def _room(work: Network, owners: Ints) -> Ints:
    """For each task, how far its whole project can be put off."""
    room = np.full(owners.max() + 1, np.iinfo(np.int64).max)
    np.minimum.at(room, owners[work.possible], (work.latest_start - work.earliest_start)[work.possible])
    return np.where(work.possible, room[owners], 0)
