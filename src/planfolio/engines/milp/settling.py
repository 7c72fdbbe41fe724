"""From the solver's answers, which hold only within tolerances, to plans that scoring accepts and to true bounds."""

from typing import NamedTuple

import numpy as np

from planfolio.engines.common import highs
from planfolio.engines.milp.build import matrix_of
from planfolio.engines.milp.matrix import Matrix, Part
from planfolio.engines.milp.model import Model
from planfolio.engines.runner.context import Context
from planfolio.engines.runner.incumbent import Scored
from planfolio.portfolio.metrics import sign
from planfolio.problem.decisions import Decisions
from planfolio.problem.series import Floats

TOLERANCE = 1e-7  # the share by which the optimum of a relaxation may be off


class Parameters(NamedTuple):
    margins: tuple[float, ...] = (0.0, 1e-8, 1e-6, 1e-4)  # kept from the limits in turn, in the units of a scaled row
    most_refinements: int = 40


PARAMETERS = Parameters()


def prove_relaxed(context: Context, matrix: Matrix, seconds: float) -> tuple[Floats, Floats] | None:
    """The bound of a whole problem's LP relaxation. Returns its solution and reduced costs, if it gets that far."""
    if (relaxed := highs.relax(matrix, highs.watching(context, seconds))) is not None and not matrix.delicate:
        value = matrix.value(relaxed[0])
        margin = TOLERANCE * max(abs(value), matrix.unit) + matrix.resolution
        context.prove(sign(context.problem.objective[0]) * (value - margin))
    return relaxed


def settle(context: Context, model: Model, solution: Floats) -> Scored:
    """Offer its plan. Where partial funding leaves room, adjust the amounts until they are valid and exact."""
    scored = context.offer(model.decisions(solution))
    refined = model.refine(solution)
    if model.above_min and (refined or not scored.score.valid):
        pattern = solution[model.deciding].round()
        for margin in PARAMETERS.margins:
            if (funded := _fund(context, model, pattern, margin)) is None:
                break
            if (scored := context.offer(model.decisions(funded))).score.valid:
                break
    return scored


def solution_of(context: Context, model: Model, matrix: Matrix, decisions: Decisions) -> Floats | None:
    """Every column's value in that plan, with its partial funding at its best. None if the model rules it out."""
    part = _decided(model, matrix, model.pattern(decisions))
    answer, _ = highs.solve(
        part.matrix, highs.Watch(lambda: not context.over, context.seconds_left), {**highs.LEAN, **highs.NO_PROBING}
    )
    return None if answer.solution is None else part.expanded(answer.solution)


def _decided(model: Model, matrix: Matrix, pattern: Floats) -> Part:
    """What is left of the matrix once the deciding columns have these values."""
    free, values = np.ones(len(matrix.cost), dtype=bool), np.zeros(len(matrix.cost))
    free[model.deciding], values[model.deciding] = False, pattern
    return matrix.restricted(free, values)


def _fund(context: Context, model: Model, pattern: Floats, margin: float) -> Floats | None:
    solution = None
    for _ in range(PARAMETERS.most_refinements):
        part = _decided(model, matrix_of(model), pattern)
        watch = highs.watching(context)
        answer, _ = highs.solve(part.matrix.tightened(margin), watch, {**highs.STRICT, "mip_rel_gap": 0.0})
        if answer.solution is None:
            return None
        solution = part.expanded(answer.solution)
        if not model.refine(solution):
            break
    return solution
