"""A compiled search over the order and the modes of tasks, for objectives of time. It states no bounds."""

import functools

from planfolio.engines.order.commons import Commons
from planfolio.engines.race import Entry, Seat
from planfolio.portfolio.metrics import WHOLE
from planfolio.problem.features import binding_features
from planfolio.problem.model import Problem

# Split tasks stay whole, varying amounts are booked at their peak, and what may be left out is left out.
FEATURES = frozenset({
    "selection", "relations", "project_after", "project_rules", "max_lag", "link_loops", "splittable", "one_at_a_time",
    "varying_capacity", "consumables", "amounts_along_task", "amounts_by_period", "max_use", "selected_synergies",
    "synergy_rules",
})  # fmt: skip
FEW_TASKS = 64  # up to here the exact engines get a head start, and a core


def entries(problem: Problem, workers: int) -> list[Entry]:
    count = sum(not task.done for task in problem.tasks)
    if not (count and _handles(problem)):
        return []
    small = count <= FEW_TASKS
    threads = max(1, workers - 1) if small else workers
    run = functools.partial(_run, Commons(problem, threads))
    return [Entry("order", run, share=0.5 if small else 1.0, delay=0.7 if small else 0.05)] * threads


def _handles(problem: Problem) -> bool:
    floors = any(bounds.min > 0 for bounds in problem.limits.values())
    return problem.aims <= WHOLE and not floors and binding_features(problem) <= FEATURES


def _run(commons: Commons, seat: Seat) -> None:
    with seat.aside():
        from planfolio.engines.order.search import Search

        if (job := commons.job) is None:
            return
        search = Search(seat, commons, job)
    search.run()
