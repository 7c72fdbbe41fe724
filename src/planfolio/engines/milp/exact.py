"""Solving the whole model, for a proof."""

import math
import time

from planfolio.engines.milp import highs
from planfolio.engines.milp.build import build, matrix_of
from planfolio.engines.milp.matrix import Matrix
from planfolio.engines.milp.model import Model
from planfolio.engines.milp.settling import settle, solution_of
from planfolio.engines.milp.size import MOST_TO_PROVE, long_windows, narrowed, terms, windows
from planfolio.engines.race import Seat
from planfolio.engines.standings import Scored
from planfolio.portfolio.metrics import sign
from planfolio.problem.series import Floats

NOISE = 1e-5  # by which tolerances may set the solver's value of a plan apart from scoring's
SAFE_MARGIN = 1e-2  # in the units of a scaled row: more than any tolerance can bridge
SECOND_OPINION = 1.0  # seconds
SHRINKAGE = 0.6  # start again when a better plan cuts the model to this share
WORTH_RESTARTING = 3000  # terms
SMALL = 30_000  # terms
RELAXATION_SHARE = 0.05  # of the time left; a model whose relaxation needs more won't be solved


def prove(seat: Seat) -> None:
    """Solve the whole problem, and start again whenever a better plan allows a much smaller model."""
    while seat.go_on():
        problem = narrowed(seat.problem, seat.best)
        work = windows(problem)
        if (size := terms(problem, work)) > MOST_TO_PROVE:
            return
        model = build(problem, work)
        if size > SMALL and not _relaxes_quickly(seat, model):
            return
        proof = _Proof(seat, model, size)
        while proof.go_on() and proof.round():
            pass
        if not proof.outgrown:
            return


def _relaxes_quickly(seat: Seat, model: Model) -> bool:
    """The solver begins with the relaxation and gives its core to nobody meanwhile, so try that where it does."""
    until = time.thread_time() + max(1.0, RELAXATION_SHARE * seat.seconds_left)
    highs.relax(matrix_of(model), highs.Watch(lambda: seat.go_on() and time.thread_time() < until, seat.seconds_left))
    return time.thread_time() < until


class _Proof:
    """Where scoring and the solver disagree on a plan, it goes on without that plan."""

    def __init__(self, seat: Seat, model: Model, size: float) -> None:
        self._seat, self._model, self._size = seat, model, size
        self._sign = sign(seat.problem.objective[0])
        self._options = {**highs.LEAN, "mip_rel_gap": 0.9 * seat.gap / (1 + seat.gap), "random_seed": seat.seed}
        if long_windows(model.work):
            self._options |= {"presolve": "off"}
        self._forbidden = math.inf  # a bound on the valid plans that have been ruled out
        self._proved = -math.inf
        self._rejections = 0
        self._shown: Scored | None = None  # the last best plan that the solver was told of, or found
        self._sized = seat.best
        self.outgrown = False

    def go_on(self) -> bool:
        if (best := self._seat.best) is not self._sized and self._size > WORTH_RESTARTING:
            self._sized = best
            if self._seat.problem.objective[0] == "makespan":
                problem = narrowed(self._seat.problem, best)
                self.outgrown = terms(problem, windows(problem)) < SHRINKAGE * self._size
        return self._seat.go_on() and not self.outgrown

    def round(self) -> bool:
        """Solve once. True if another round may help."""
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
        value = self._sign * scored.value if scored.score.valid else math.inf
        error = value - matrix.value(answer.solution)
        agreed = abs(error) <= NOISE * max(1.0, matrix.unit)
        self._prove(bound + error if agreed and answer.status == "optimal" else bound)
        if answer.status == "stopped" or agreed or seat.over:
            return False
        if not highs.STRICT.items() <= self._options.items():
            self._options = {**self._options, **highs.STRICT}
        elif model.program.row_count == rows:
            self._move_on(matrix, answer.solution, bound if model.above_min else value)
        return True

    def _solve(self, matrix: Matrix) -> tuple[highs.Answer, float]:
        self._shown = None
        watch = highs.Watch(self.go_on, self._seat.seconds_left, self._offer, self._prove, lambda: self._news(matrix))
        return highs.solve(matrix, watch, self._options, self._news(matrix))

    def _offer(self, solution: Floats) -> None:
        if (scored := self._seat.offer(self._model.decisions(solution))) is self._seat.best:
            self._shown = scored

    def _news(self, matrix: Matrix) -> Floats | None:
        """The best plan, if the solver doesn't know it yet."""
        if (best := self._seat.best) is None or best is self._shown:
            return None
        self._shown = best
        return solution_of(self._seat, self._model, matrix, best.decisions)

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
        if self._rejections == 1:  # there may be many more like it, so get a plan that is clear of the bounds
            watch = highs.Watch(self.go_on, self._seat.seconds_left, self._offer)
            highs.solve(matrix.tightened(SAFE_MARGIN), watch, self._options)
        self._model.forbid(solution[self._model.deciding].round())
        self._forbidden = min(self._forbidden, bound)

    def _prove(self, bound: float) -> None:
        if (bound := min(bound, self._forbidden)) > self._proved:
            self._proved = bound
            self._seat.prove(self._sign * bound)
