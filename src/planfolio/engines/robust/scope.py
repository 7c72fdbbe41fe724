"""Which master suits a problem, and what may be assumed in it. Nothing here loads a solver."""

import math
from collections import Counter
from typing import NamedTuple

from planfolio.engines.milp.size import terms_by_task
from planfolio.portfolio.metrics import MONEY, WORST, sign
from planfolio.problem.amounts import total_use
from planfolio.problem.features import FLOWS, features
from planfolio.problem.flows import overhead, price
from planfolio.problem.limits import ceiling
from planfolio.problem.model import Mode, Problem
from planfolio.problem.network import network
from planfolio.scoring.risk.handovers import shared_resources

COSTS = frozenset({"cost", "worst_cost"})
COMPACT_METRICS = COSTS | {"investment", "makespan", "total_finish", "worst_makespan", "worst_total_finish"}
COMPACT_RULES = frozenset({"project_after", "max_lag", "consumables", "budget", "selected_synergies"})


class Sizes(NamedTuple):
    """Up to which each master, or a part of one, is used."""

    terms: int = 400_000  # of the time-indexed model
    tasks: int = 3000  # of the compact one
    pairs: int = 1200  # that a handover could join, for a master that weighs them all
    few_tasks: int = 8  # the exact master is quick enough to start with
    edge_pieces: int = 240  # of a calendar that are followed exactly, for the first and last dates of a project
    cash_rows: int = 100_000  # in one scenario
    fractions: int = 2000  # of a period that a discount tells apart


class Resolution(NamedTuple):
    """How closely a master follows a delay in its discount, and a date in its calendar."""

    cells: int
    whole: bool  # if not, a slip may be a blend of cells, which needs no branching


SIZES = Sizes()
ROUGH, FINE = Resolution(12, whole=False), Resolution(24, whole=True)


class Stage(NamedTuple):
    """A kind of master."""

    timed: bool
    handovers: bool
    resolution: Resolution = ROUGH


def stages(problem: Problem, most: Sizes = SIZES) -> list[Stage]:
    """The masters that bound the problem, from the quickest to the most exact. None if it is too large for any."""
    compact = compact_bounds(problem) and len(problem.tasks) <= most.tasks
    timed = not (compact and compact_suffices(problem)) and terms_by_task(problem, network(problem)).sum() <= most.terms
    pairs, found = sharing_pairs(problem), [Stage(timed=False, handovers=False)] * compact
    if timed:
        found.append(Stage(timed=True, handovers=not pairs))
    if found and pairs <= most.pairs:
        found.append(Stage(bool(timed), handovers=True, resolution=FINE))
    if len(problem.tasks) <= most.few_tasks or not (pairs or timed):
        return found[-1:]
    return found


def compact_bounds(problem: Problem) -> bool:
    """Whether the compact master applies. It may still lack rules and prices, which only lowers its bound."""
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
    return dates_flows(problem, metric) or (metric in MONEY and _overhead_can_shrink(problem))


def pushing_can_pay(problem: Problem) -> bool:
    """Whether a handover that no resource needs can make a plan better, or meet a limit that asks for a bad case."""
    floors = (bounds.min if sign(name) > 0 else -bounds.max for name, bounds in problem.limits.items() if name in WORST)
    return any(delay_can_help(problem, name) for name in worst_aims(problem)) or any(map(math.isfinite, floors))


def dates_flows(problem: Problem, metric: str) -> bool:
    """Whether the metric depends on when each amount falls."""
    return metric == "worst_min_cash" or (metric == "worst_npv" and problem.finance.discount != 1)


def _overhead_can_shrink(problem: Problem) -> bool:
    return any(overhead(project) and project.actual_start is None for project in problem.projects)


def overrun_rate(problem: Problem, mode: Mode) -> float:
    """At most what a period of overrun costs, without open seats: the unit costs of the last active period."""
    if not problem.finance.pay_overruns or not mode.duration or (mode.timing.rule == "apart" and not mode.span.plain):
        return 0.0
    last = {k: x[-1] if type(x) is tuple else total_use(problem, mode, k) / mode.duration for k, x in mode.uses.items()}
    return sum(price(r) * x for k, x in last.items() if (r := problem.resources[k]).kind != "consumable")


def sharing_pairs(problem: Problem) -> int:
    """At most how many ordered pairs of tasks a handover could join."""
    users = Counter[int]()
    for task in problem.tasks:
        staff = {k for mode in task.modes for need in mode.needs for k in need.candidates}
        users.update(staff.union(*(shared_resources(problem, mode) for mode in task.modes)))
    return min(sum(count * (count - 1) for count in users.values()), len(problem.tasks) ** 2)


def worst_aims(problem: Problem) -> list[str]:
    """The `worst_` metrics that a scenario can make unacceptable."""
    return [name for name in WORST if name == problem.objective[0] or ceiling(problem, name) < math.inf]
