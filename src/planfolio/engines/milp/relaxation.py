"""The bound from the model without its demand for whole numbers."""

import time

from planfolio.engines.milp import highs
from planfolio.engines.milp.matrix import Matrix
from planfolio.engines.race import Seat
from planfolio.portfolio.metrics import sign
from planfolio.problem.series import Floats

TOLERANCE = 1e-7  # the share by which the solver's optimum may be off


def working_for(seat: Seat, seconds: float) -> highs.Watch:
    """Stops after that much work, however long it waits for a core in between."""
    until = time.thread_time() + seconds
    return highs.Watch(lambda: seat.go_on() and time.thread_time() < until, seat.seconds_left)


def prove_relaxed(seat: Seat, matrix: Matrix, seconds: float) -> tuple[Floats, Floats] | None:
    """For a matrix of the whole problem. Returns the solution and its reduced costs, if it gets that far."""
    if (relaxed := highs.relax(matrix, working_for(seat, seconds))) is not None and not matrix.delicate:
        value = matrix.value(relaxed[0])
        seat.prove(
            sign(seat.problem.objective[0]) * (value - TOLERANCE * max(abs(value), matrix.unit) - matrix.resolution)
        )
    return relaxed
