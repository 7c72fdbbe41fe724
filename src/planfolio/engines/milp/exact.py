"""Solving the whole model, for a proof."""

import math
import time

import numpy as np

from planfolio.engines.milp import highs
from planfolio.engines.milp.build import matrix_of
from planfolio.engines.milp.matrix import Matrix
from planfolio.engines.milp.model import Model
from planfolio.engines.milp.settling import decided, settle
from planfolio.engines.race import Seat
from planfolio.portfolio.metrics import sign
from planfolio.problem.series import Floats

NOISE = 1e-5  # by which tolerances may set the solver's value of a plan apart from scoring's
SAFE_MARGIN = 1e-2  # in the units of a scaled row: more than any tolerance can bridge
SECOND_OPINION = 2.0  # seconds


class Proof:
    """Solves until the race is decided. Where scoring and the solver disagree on a plan, it goes on without it."""

    def __init__(self, seat: Seat, model: Model) -> None:
        self._seat, self._model, self._sign = seat, model, sign(seat.problem.objective[0])
        self._options = {"mip_rel_gap": 0.9 * seat.gap / (1 + seat.gap), "random_seed": seat.seed % 2**31, **OPTIONS}
        self._forbidden = math.inf  # a bound on the valid plans that have been ruled out
        self._proved = -math.inf
        self._rejections = 0

    def run(self) -> None:
        while self._seat.go_on() and self._round():
            pass

    def _round(self) -> bool:
        """True if another may help."""
        seat, model = self._seat, self._model
        matrix = matrix_of(model)
        answer, bound = self._solve(matrix)
        if answer.status == "infeasible":
            answer, bound = self._second_opinion(matrix)
        if answer.solution is None:
            if answer.status == "infeasible" and self._forbidden == math.inf:
                seat.prove_infeasible()
            self._prove(bound)
            return False
        rows = model.program.row_count
        scored = settle(seat, model, answer.solution)
        value = self._sign * scored.value
        error = value - matrix.value(answer.solution)
        agreed = scored.score.valid and abs(error) <= NOISE * max(1.0, matrix.unit)
        self._prove(bound + error if agreed and answer.status == "optimal" else bound)
        if answer.status == "stopped" or agreed or seat.over:
            return False
        if model.program.row_count == rows:
            self._move_on(
                matrix, answer.solution, bound if model.above_min else value if scored.score.valid else math.inf
            )
        return True

    def _solve(self, matrix: Matrix) -> tuple[highs.Answer, float]:
        seat, model, start = self._seat, self._model, self._start(matrix)
        watch = highs.Watch(
            seat.go_on, seat.seconds_left, lambda found: seat.offer(model.decisions(found)), self._prove
        )
        return highs.solve(matrix, watch, self._options, start)

    def _start(self, matrix: Matrix) -> highs.Start | None:
        """The best plan so far in every column. Left to complete it, HiGHS would report that side solve's bounds."""
        seat, model = self._seat, self._model
        if (best := seat.best) is None:
            return None
        part = decided(model, matrix, model.pattern(best.decisions))
        answer, _ = highs.solve(part.matrix, highs.Watch(seat.go_on, seat.seconds_left), OPTIONS)
        return None if answer.solution is None else (np.arange(len(matrix.cost)), part.expanded(answer.solution))

    def _second_opinion(self, matrix: Matrix) -> tuple[highs.Answer, float]:
        """Presolve is where a solver goes wrong on a tight model, so look again without it."""
        seat, until = self._seat, time.thread_time() + SECOND_OPINION
        watch = highs.Watch(lambda: seat.go_on() and time.thread_time() < until, seat.seconds_left / 2)
        options = {**self._options, "presolve": "off"}
        if highs.solve(matrix, watch, {**options, "mip_max_improving_sols": 1})[0].solution is None:
            return highs.Answer("infeasible", None), math.inf
        self._options = options
        return self._solve(matrix)

    def _move_on(self, matrix: Matrix, solution: Floats, bound: float) -> None:
        """Rule out a solution that owes its value to tolerances. No valid plan like it is better than `bound`."""
        self._rejections += 1
        if self._rejections == 1:
            self._options = {**self._options, **highs.STRICT}
            return
        if self._rejections == 2:  # there may be many more like it, so get a plan that is clear of the bounds
            watch = highs.Watch(self._seat.go_on, self._seat.seconds_left)
            if (safe := highs.solve(matrix.tightened(SAFE_MARGIN), watch, self._options)[0].solution) is not None:
                self._seat.offer(self._model.decisions(safe))
        self._model.forbid(solution[self._model.deciding].round())
        self._forbidden = min(self._forbidden, bound)

    def _prove(self, bound: float) -> None:
        if (bound := min(bound, self._forbidden)) > self._proved:
            self._proved = bound
            self._seat.prove(self._sign * bound)


OPTIONS: highs.Options = {"mip_heuristic_run_feasibility_jump": False}
