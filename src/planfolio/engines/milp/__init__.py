"""A time-indexed MILP on HiGHS. It takes every key, and every metric but the worst cases.

`build` writes the model: `model` and `runs` hold its columns, and each rule is one function. `exact` solves it whole,
for a proof. `search` solves parts of it, for plans, and its relaxation, for a bound.
"""

from planfolio.engines.milp.size import MOST_TO_PROVE, MOST_TO_SEARCH, terms, windows
from planfolio.engines.race import Entry, Seat
from planfolio.portfolio.metrics import WHOLE
from planfolio.problem.features import binding_features
from planfolio.problem.model import Problem

TINY = 5_000  # terms
MOST_TASKS = 5_000  # writing the model takes a second for every few thousand
MOST_PERIODS = 200_000
# For dates under these rules alone, task lists and intervals are far better.
SEQUENCING = frozenset({"consumables", "varying_capacity", "max_lag", "link_loops", "project_after", "one_at_a_time"})


def entries(problem: Problem, workers: int) -> list[Entry]:
    if problem.robust or len(problem.tasks) > MOST_TASKS:
        return []
    size = terms(problem, windows(problem))
    if size > TINY and problem.aims <= WHOLE and binding_features(problem) <= SEQUENCING:
        return []
    if size > MOST_TO_SEARCH:
        return (
            [Entry("milp search", _search, share=0.15, delay=3.0)]
            if problem.horizon - problem.now <= MOST_PERIODS
            else []
        )
    found = [Entry("milp search", _search, share=0.7, delay=0.7)]
    if size <= MOST_TO_PROVE or problem.objective[0] == "makespan":
        found.append(Entry("milp", _prove, share=2.0 if size < 60_000 else 0.4))
    return found


def _prove(seat: Seat) -> None:
    from planfolio.engines.milp.exact import prove

    prove(seat)


def _search(seat: Seat) -> None:
    from planfolio.engines.milp.search import search

    search(seat)
