"""Asking the solver only for plans that beat a value."""

import math

from planfolio.engines.milp import highs
from planfolio.engines.milp.matrix import Matrix

OPTIONS: highs.Options = {"mip_heuristic_run_feasibility_jump": False}


def below(value: float, gap: float) -> float:
    """What a plan must beat to improve on the value by that share. A share within rounding counts as none."""
    return value - gap * abs(value) if math.isfinite(value) and gap > 1e-5 else value


def solve(matrix: Matrix, watch: highs.Watch, options: highs.Options, cutoff: float) -> tuple[highs.Answer, float]:
    """As `highs.solve`, where "infeasible" means that nothing is below the cutoff."""
    if matrix.whole.any():
        options = {**options, "objective_bound": cutoff / matrix.unit}
    answer, bound = highs.solve(matrix, watch, options)
    if answer.status == "optimal" and answer.solution is not None and matrix.value(answer.solution) >= cutoff:
        return highs.Answer("infeasible", None), min(bound, cutoff)
    return answer, min(bound, cutoff)
