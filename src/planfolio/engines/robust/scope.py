"""Which master suits a problem, and what may be assumed in it. Nothing here loads a solver."""

import math
from collections import Counter
from typing import NamedTuple

from planfolio.engines.milp.size import terms_by_task
from planfolio.portfolio.metrics import WORST, sign
from planfolio.problem.features import FLOWS, features
from planfolio.problem.model import Problem, Range
from planfolio.problem.network import network
from planfolio.scoring.risk.handovers import shared_resources

COSTS = frozenset({"cost", "worst_cost"})
COMPACT_METRICS = COSTS | {"investment", "makespan", "total_finish", "worst_makespan", "worst_total_finish"}
COMPACT_RULES = frozenset({"project_after", "max_lag", "consumables", "budget", "selected_synergies"})


MOST_TERMS = 400_000  # of the time-indexed model
MOST_TASKS = 3000  # of the compact one
MOST_PAIRS = 1200  # that a handover could join, for a master that weighs them all
FEW_TASKS = 8  # the exact master is quick enough to start with


class Grain(NamedTuple):
    """How closely `discounting` follows a delay."""

    cells: int
    whole: bool  # if not, a slip may be a blend of cells, which needs no branching


ROUGH, FINE = Grain(12, whole=False), Grain(24, whole=True)


class Stage(NamedTuple):
    """A kind of master."""

    timed: bool
    handovers: bool
    grain: Grain = ROUGH


def stages(problem: Problem) -> list[Stage]:
    """The masters that bound the problem, from the quickest to the most exact. None if it is too large for any."""
    compact = compact_bounds(problem) and len(problem.tasks) <= MOST_TASKS
    timed = not (compact and compact_suffices(problem)) and terms_by_task(problem, network(problem)).sum() <= MOST_TERMS
    pairs, found = sharing_pairs(problem), [Stage(timed=False, handovers=False)] * compact
    if timed:
        found.append(Stage(timed=True, handovers=not pairs))
    if found and pairs <= MOST_PAIRS:
        found.append(Stage(bool(timed), handovers=True, grain=FINE))
    if len(problem.tasks) <= FEW_TASKS or not (pairs or timed):
        return found[-1:]
    return found


def compact_bounds(problem: Problem) -> bool:
    """Whether the compact master values every plan rightly. It may still lack rules, which only lowers its bound."""
    used, work = features(problem), network(problem)
    if problem.objective[0] not in COMPACT_METRICS or used & {"selection", "splittable", "link_loops"}:
        return False
    dated = "unit_costs" in used and used & {"amounts_by_period", "partial_funding", "running_synergies"}
    rated = "quality_target" in used and problem.aims & COSTS
    return not (dated or rated) and bool((work.possible == work.certain).all())


def compact_suffices(problem: Problem) -> bool:
    """Whether it also has every rule."""
    plain = all(name in COMPACT_METRICS and bounds.min == -math.inf for name, bounds in problem.limits.items())
    return compact_bounds(problem) and plain and features(problem) - FLOWS.keys() <= COMPACT_RULES


def waiting_can_pay(problem: Problem) -> bool:
    """Whether a project that starts later can cost less."""
    return bool(problem.aims & COSTS) and _overhead_can_shrink(problem)


def delay_can_help(problem: Problem, metric: str) -> bool:
    """Whether a later start in a scenario can make that metric better."""
    if metric == "worst_npv" and problem.finance.discount != 1:
        return True
    return metric in ("worst_cost", "worst_npv") and _overhead_can_shrink(problem)


def _overhead_can_shrink(problem: Problem) -> bool:
    return any(project.overhead and project.actual_start is None for project in problem.projects)


def sharing_pairs(problem: Problem) -> int:
    """At most how many ordered pairs of tasks a handover could join."""
    users = Counter(
        k for task in problem.tasks for k in {k for mode in task.modes for k in shared_resources(problem, mode)}
    )
    return min(sum(count * (count - 1) for count in users.values()), len(problem.tasks) ** 2)


def worst_aims(problem: Problem) -> list[str]:
    """The `worst_` metrics that a scenario can make unacceptable."""
    return [name for name in WORST if name == problem.objective[0] or ceiling(problem, name) < math.inf]


def ceiling(problem: Problem, metric: str) -> float:
    """The limit on a metric, with the sign that makes lower better."""
    bounds = problem.limits.get(metric, Range())
    return bounds.max if sign(metric) > 0 else -bounds.min
