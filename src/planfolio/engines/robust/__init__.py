"""Min-max under risk: the plan whose worst admissible scenario is best.

`proof` has a master problem and the adversary take turns, which gives bounds and, in the end, the best plan.
`neighbourhoods` solves parts of such a master, and `tuning` needs none; both only look for plans.
"""

from planfolio.engines.race import Entry, Seat
from planfolio.engines.robust.scope import sharing_pairs, stages
from planfolio.problem.model import Problem


def entries(problem: Problem, workers: int) -> list[Entry]:
    if not problem.robust:
        return []
    masters = stages(problem)
    found = [Entry("robust", _prove, share=2.0), Entry("robust parts", _improve, delay=1.0)] if masters else []
    # Tuning holds the GIL, which slows the solver's callbacks, and a plain compact master needs no help.
    if not masters or masters[-1].timed or not masters[-1].handovers or sharing_pairs(problem):
        found.append(Entry("robust tuning", _tune, delay=0.5))
    return found


def compile_kernels() -> None:
    from planfolio.scoring.risk.search import prepare

    prepare()


def _prove(seat: Seat) -> None:
    from planfolio.engines.robust.proof import Proof

    Proof(seat, stages(seat.problem)).run()


def _improve(seat: Seat) -> None:
    from planfolio.engines.robust.neighbourhoods import Neighbourhoods

    Neighbourhoods(seat, stages(seat.problem)[-1].timed).run()


def _tune(seat: Seat) -> None:
    from planfolio.engines.robust.tuning import Tuning

    Tuning(seat).run()
