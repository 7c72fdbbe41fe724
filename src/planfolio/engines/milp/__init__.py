"""A time-indexed MILP on HiGHS. It takes every key, and every metric but the worst cases."""

from planfolio.engines.milp.size import no_worse_than, terms_by_task, windows
from planfolio.engines.race import Entry, Seat
from planfolio.problem.model import Problem

MOST_TERMS = 1_500_000


def entries(problem: Problem, workers: int) -> list[Entry]:
    if problem.robust or terms_by_task(problem, windows(problem)).sum() > MOST_TERMS:
        return []
    return [Entry("milp", _whole)]


def _whole(seat: Seat) -> None:
    from planfolio.engines.milp.build import build
    from planfolio.engines.milp.exact import Proof

    problem = no_worse_than(seat.problem, seat.best and seat.best.value)
    Proof(seat, build(problem, windows(problem))).run()
