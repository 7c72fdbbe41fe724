"""How large the model of a problem is, and the windows that keep it small. Nothing here loads the solver."""

from typing import NamedTuple

import numpy as np

from planfolio.engines.common.variants import variant_count
from planfolio.problem.model import Problem
from planfolio.problem.network import Network
from planfolio.problem.series import Floats


class Sizes(NamedTuple):
    """In terms of the matrix as `terms` guesses them, unless stated."""

    tiny: int = 5_000
    handy: int = 30_000  # up to here a proof is likely
    most_to_prove: int = 300_000  # beyond this the solver's first steps, which can't be interrupted, take many seconds
    most_to_search: int = 2_000_000
    most_to_bound: int = 3_000_000
    band: int = 150_000  # of the windows around a plan, where the whole is too large to search
    many_tasks: int = 500
    most_tasks: int = 5_000  # writing the model takes a second for every few thousand
    most_periods: int = 200_000
    long_window: int = 40  # periods
    most_to_probe: int = 10_000  # the sum of the squares of the windows' lengths
    short_window: int = 32  # with columns for "starts at t", each "started by t" is as long as the window
    most_steps: int = 64  # of use on either side of the mean; with more, tangents make the smaller model of a variance
    first_tangents: tuple[float, ...] = (0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1)  # as shares of the greatest deviation


SIZES = Sizes()


def terms(problem: Problem, work: Network) -> float:
    """Roughly how many terms the model has with these windows."""
    if not work.possible.any():
        return 0.0
    end = (
        problem.horizon if "variance" in problem.aims or problem.synergies else work.latest_finish[work.possible].max()
    )
    members = sum(len(synergy.projects) + len(synergy.tasks) for synergy in problem.synergies)
    each_period = 1 + len(problem.resources) + len(problem.synergies) + members / 4 + 40 * ("variance" in problem.aims)
    return float(terms_by_task(problem, work).sum() + max(0, end - problem.now) * each_period)


def terms_by_task(problem: Problem, work: Network) -> Floats:
    each_start, fixed = problem.derived(_weights)
    starts = np.maximum(0, work.latest_start - work.earliest_start) + 1
    return np.where(work.possible, starts * each_start + fixed, 0)


def _room(work: Network) -> Floats:
    return (work.latest_start - work.earliest_start)[work.possible].astype(float)


def long_windows(work: Network) -> bool:
    """Whether tasks have so many possible starts that the model is large for the choices that matter."""
    room = _room(work)
    return bool(len(room) and room.mean() > SIZES.long_window)


def slow_to_probe(work: Network) -> bool:
    """Whether the solver's probing, which can't be interrupted, could take seconds."""
    room = _room(work)
    return bool(room @ room > SIZES.most_to_probe)


def searchable(problem: Problem, work: Network) -> bool:
    """Whether neighbourhoods can be cut from the whole model. If not, it is written for a band of dates at a time."""
    return terms(problem, work) <= (SIZES.most_to_prove if long_windows(work) else SIZES.most_to_search)


def _weights(problem: Problem) -> tuple[Floats, Floats]:
    links = np.bincount([link.successor for link in problem.links], minlength=len(problem.tasks)).tolist()
    each_start, fixed = [0] * len(problem.tasks), [0] * len(problem.tasks)
    priced = any(resource.unit_cost for resource in problem.resources)
    for task in problem.tasks:
        for mode in () if task.done else task.modes:
            varying = sum(type(amount) is tuple for amount in mode.uses.values())
            along = varying * mode.duration * (3 if task.splittable else 1) + len(mode.cashflows)
            periodic = len(mode.uses) * (1 + priced) + problem.finance.spread
            periodic += sum(len(need.candidates) for need in mode.needs) * (3 + priced)
            along += mode.duration * 4 * (mode.timing.rule == "apart" and not mode.span.plain)
            count = min(variant_count(mode), 10**9)
            each_start[task.index] += count * (6 + 2 * links[task.index] + 2 * periodic + along)
            fixed[task.index] += count * (1 + periodic) * mode.duration
    return np.array(each_start, dtype=float), np.array(fixed, dtype=float)
