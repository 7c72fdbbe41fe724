"""Branch and cut on the whole model, for a proof."""

import math
import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from planfolio.engines.common import highs
from planfolio.engines.common.windows import dominant_windows, narrowed
from planfolio.engines.milp.build import build, matrix_of
from planfolio.engines.milp.matrix import Matrix
from planfolio.engines.milp.model import Model
from planfolio.engines.milp.settling import prove_relaxed, settle, solution_of
from planfolio.engines.milp.size import SIZES, long_windows, slow_to_probe, terms
from planfolio.engines.milp.totals import solve_by_totals
from planfolio.engines.runner.context import Context
from planfolio.engines.runner.incumbent import Scored
from planfolio.portfolio.metrics import sign
from planfolio.problem.model import Range
from planfolio.problem.series import Floats

NOISE = 1e-5  # by which tolerances may set the solver's value of a plan apart from scoring's
EXACT = 1e-9  # a share of the value that counts as no difference
SAFE_MARGIN = 1e-2  # in the units of a scaled row: more than any tolerance can bridge


class ExactParameters(NamedTuple):
    second_opinion: float = 1.0  # seconds without presolve, before it believes that there is no plan
    shrinkage: float = 0.6  # start again when a better plan cuts the model to this share
    worth_restarting: int = 3000  # terms
    relaxation_share: float = 0.05  # of the time left; a model whose relaxation needs more won't be solved
    concave_share: float = 0.4  # of a limit on the variance, from which the totals are branched on first


PARAMETERS = ExactParameters()


def prove(context: Context) -> None:
    """Solve the whole problem, and start again whenever a better plan allows a much smaller model."""
    while context.go_on():
        problem = narrowed(context.problem, context.best)
        work = dominant_windows(problem)
        if (size := terms(problem, work)) > SIZES.most_to_prove:
            return
        model = build(problem, work)
        if size > SIZES.handy and not _relaxes_quickly(context, model):
            return
        proof = _Proof(context, model, size)
        while proof.go_on() and proof.round():
            pass
        if not proof.outgrown:
            return


def _relaxes_quickly(context: Context, model: Model) -> bool:
    """The solver begins with the relaxation and gives its core to nobody meanwhile, so try that where it does."""
    seconds, began = max(1.0, PARAMETERS.relaxation_share * context.seconds_left), time.thread_time()
    prove_relaxed(context, matrix_of(model), seconds)
    return context.iterations is not None or time.thread_time() - began < seconds


class _Proof:
    """Where scoring and the solver disagree on a plan, it goes on without that plan."""

    def __init__(self, context: Context, model: Model, size: float) -> None:
        self._context, self._model, self._size = context, model, size
        self._sign = sign(context.problem.objective[0])
        self._options = {
            **highs.LEAN,
            "mip_rel_gap": 0.9 * context.gap / (1 + context.gap),
            "random_seed": context.seed,
        }
        if "variance" in context.problem.aims:
            self._options |= highs.FEW_CUTS
        if slow_to_probe(model.work):
            self._options |= highs.NO_PROBING
        if long_windows(model.work):
            self._options |= {"presolve": "off"}
        self._forbidden = math.inf  # a bound on the valid plans that have been ruled out
        self._proved = -math.inf
        self._rejections = 0
        self._shown: Scored | None = None  # the last best plan that the solver was told of, or found
        self._sized = context.best
        self._by_totals = size <= SIZES.handy
        self.outgrown = False

    def go_on(self) -> bool:
        if (best := self._context.best) is not self._sized and self._size > PARAMETERS.worth_restarting:
            self._sized = best
            if self._context.problem.objective[0] == "makespan":
                problem = narrowed(self._context.problem, best)
                self.outgrown = terms(problem, dominant_windows(problem)) < PARAMETERS.shrinkage * self._size
        return self._context.go_on() and not self.outgrown

    def _watch(self) -> highs.Watch:
        watch = highs.watching(self._context)
        return replace(watch, go_on=self.go_on) if self._context.iterations is None else watch

    def round(self) -> bool:
        """Solve once. True if another round may help."""
        context, model = self._context, self._model
        matrix = matrix_of(model)
        answer, bound = self._solve(matrix)
        if answer.solution is None:
            return self.go_on() and self._after_nothing(matrix, answer.status == "infeasible")
        rows = model.program.row_count
        scored = settle(context, model, answer.solution)
        value = self._sign * scored.value if scored.score.valid else math.inf
        error = value - matrix.value(answer.solution)
        if answer.status == "optimal" and abs(error) <= NOISE * max(1.0, matrix.unit):
            self._conclude(matrix, value, bound + error)
            return False
        self._prove_roughly(matrix, bound)
        if answer.status == "stopped" and context.iterations is not None:
            return False  # its nodes are used up
        if not highs.STRICT.items() <= self._options.items():
            self._options |= highs.STRICT
        elif model.program.row_count == rows and answer.status == "optimal":
            self._move_on(matrix, answer.solution, bound if model.above_min else value)
        else:
            return answer.status == "optimal"
        return True

    def _solve(self, matrix: Matrix) -> tuple[highs.Answer, float]:
        self._shown = None
        bounded, news = partial(self._prove_roughly, matrix), partial(self._news, matrix)
        watch = replace(self._watch(), found=self._offer, bounded=bounded, suggest=news)
        model, most = self._model, self._model.problem.limits.get("variance", Range()).max
        if self._by_totals and model.totals and model.concave_part >= PARAMETERS.concave_share * most:
            answer, bound = solve_by_totals(matrix, model.totals, watch, self._options, news())
            if answer.status != "stopped" or not watch.go_on():
                return answer, bound
            self._by_totals, self._shown = False, None
        return highs.solve(matrix, watch, self._options, news())

    def _offer(self, solution: Floats) -> None:
        if (scored := self._context.offer(self._model.decisions(solution))) is self._context.best:
            self._shown = scored

    def _news(self, matrix: Matrix) -> Floats | None:
        """The best plan, if the solver doesn't know it yet."""
        if (best := self._context.best) is None or best is self._shown:
            return None
        self._shown = best
        return solution_of(self._context, self._model, matrix, best.decisions)

    def _after_nothing(self, matrix: Matrix, infeasible: bool) -> bool:
        """Look again without presolve. True if that helps."""
        if self._options.get("presolve") != "off":
            self._options |= {"presolve": "off"}
            if not infeasible or highs.has_solution(self._context, matrix, self._options, PARAMETERS.second_opinion):
                return True
        if matrix.delicate:
            self._look_again(matrix)
            infeasible &= self.go_on()
        if infeasible and self._forbidden == math.inf:
            self._context.prove_infeasible()
        elif infeasible:
            self._prove(math.inf)
        return False

    def _conclude(self, matrix: Matrix, value: float, bound: float) -> None:
        """Where amounts of very different sizes meet, the proof stands only if other views find no better."""
        self._prove_roughly(matrix, bound)
        if not self._context.over and (matrix.delicate or matrix.resolution > EXACT * max(1.0, abs(value))):
            self._look_again(matrix)
            if not self.go_on() or (best := self._context.best) is None:
                return
            bound = min(bound, self._sign * best.value)
        self._prove(bound)

    def _look_again(self, matrix: Matrix) -> None:
        """Offer what the solver finds with other tolerances and in other units."""
        units, watch = self._model.program.units(), self._watch()
        careful = {**self._options, **highs.STRICT, "presolve": "off"}
        plain = {**highs.LEAN, "mip_rel_gap": self._options["mip_rel_gap"]}
        for view, scale, options in ((matrix, 1.0, careful), (matrix.unscaled(units), units, plain)):
            if (found := highs.solve(view, watch, options)[0].solution) is not None:
                self._offer(found / scale)

    def _move_on(self, matrix: Matrix, solution: Floats, bound: float) -> None:
        """Rule out a solution that owes its value to tolerances. No valid plan like it is better than `bound`."""
        self._rejections += 1
        if self._rejections == 1:  # there may be many more like it, so get a plan that is clear of the bounds
            watch = replace(self._watch(), found=self._offer)
            highs.solve(matrix.tightened(SAFE_MARGIN), watch, self._options)
        self._model.program.forbid(solution, self._model.deciding)
        self._forbidden = min(self._forbidden, bound)

    def _prove_roughly(self, matrix: Matrix, bound: float) -> None:
        if not matrix.delicate:
            self._prove(bound - matrix.resolution)

    def _prove(self, bound: float) -> None:
        if (bound := min(bound, self._forbidden)) > self._proved:
            self._proved = bound
            self._context.prove(self._sign * bound)
