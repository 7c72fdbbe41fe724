"""Min-max under risk: the plan whose worst admissible scenario is best."""

from functools import partial
from typing import TYPE_CHECKING

from planfolio.engines.milp.size import terms_by_task
from planfolio.engines.race import Entry, Seat
from planfolio.problem.model import Problem
from planfolio.problem.network import network

if TYPE_CHECKING:
    from planfolio.engines.robust.cuts import Cut

MOST_TERMS = 400_000  # of the time-indexed model
MOST_TASKS = 3000  # of the compact one
MOST_PAIRS = 1200  # that a handover could join, for a master that weighs them all


def entries(problem: Problem, workers: int) -> list[Entry]:
    if not problem.robust:
        return []
    from planfolio.engines.robust import scope

    compact = scope.compact_bounds(problem) and len(problem.tasks) <= MOST_TASKS
    timed = not (compact and scope.compact_suffices(problem))
    timed = timed and terms_by_task(problem, network(problem)).sum() <= MOST_TERMS
    handovers, hints = scope.sharing_pairs(problem) <= MOST_PAIRS, list["Cut"]()
    found = []
    if timed or compact:
        found.append(Entry("robust", partial(_prove, timed, handovers, hints)))
    return found


def _prove(timed: bool, handovers: bool, hints: list["Cut"], seat: Seat) -> None:
    from planfolio.engines.robust.compact import Compact
    from planfolio.engines.robust.proof import Proof
    from planfolio.engines.robust.timed import Timed

    Proof(seat, Timed if timed else Compact, handovers, hints).run()
