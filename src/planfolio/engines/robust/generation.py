"""Column-and-constraint generation (Zeng and Zhao 2013): master and oracle in turn, until their bounds meet.

Where a master overrates a plan although it has that plan's worst scenario, a no-good cut rules the plan out.
"""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from planfolio.engines.common import highs
from planfolio.engines.milp.matrix import Matrix
from planfolio.engines.milp.size import slow_to_probe
from planfolio.engines.robust.cuts import Cut
from planfolio.engines.robust.master.problem import Master
from planfolio.engines.robust.master.time_indexed import TimeIndexed
from planfolio.engines.robust.oracle import Oracle
from planfolio.engines.robust.scope import Resolution, Stage
from planfolio.engines.runner.context import Context
from planfolio.problem.decisions import Decisions
from planfolio.problem.series import Floats
from planfolio.scoring.judge import Score

log = logging.getLogger(__name__)

NOISE = 1e-6  # the share by which tolerances may set the solver's value of a plan apart from scoring's
# The solver's own cutting planes cost these models more than they gain.
OPTIONS: highs.Options = {**highs.LEAN, **highs.FEW_CUTS, "mip_pscost_minreliable": 1}


class GenerationParameters(NamedTuple):
    # A master that overrates a plan can't prove anything, so it only gets this many times as long to find a better one.
    patience: float = 2.0
    least_seconds: float = 0.15
    stall: float = 1e-3  # a master that is not the last gives way when a solve raises its bound by less than this share
    poor_gap: float = 0.5  # from which a plan that another entry found first gives no cut
    most_cells: int = 2000  # of its resolution
    second_opinion: float = 2.0  # seconds without presolve, before it believes that there is no plan


PARAMETERS = GenerationParameters()


class Generation:
    def __init__(self, context: Context, stages: Sequence[Stage]) -> None:
        self._context, self._oracle = context, Oracle(context)
        self._stage, *self._later = stages
        self._gap = 0.9 * context.gap / (1 + context.gap)
        self._options = {**OPTIONS, "random_seed": context.seed, "mip_rel_gap": self._gap}
        self._master = Master(context.problem, self._stage)
        self._forbidden = math.inf  # a bound on the valid plans that have been ruled out
        self._proved = -math.inf
        self._judged: tuple[Decisions, Score] | None = None
        self._cuts: list[Cut] = []  # those of the last plan that the present solve overrated
        self._began, self._until = 0.0, math.inf  # of the present solve, in this thread's time

    def run(self) -> None:
        while self._context.go_on() and self._iterate():
            news, best = self._oracle.news(), self._oracle.upper_bound
            # A poor first plan's scenario would only slow every later solve.
            if len(self._master.cuts) != 1 or best - self._proved < PARAMETERS.poor_gap * abs(best):
                self._learn(news)

    def _learn(self, cuts: list[Cut]) -> bool:
        return sum(self._context.go_on() and self._master.add(cut) for cut in cuts) > 0

    def _iterate(self) -> bool:
        """True if another may help."""
        master, oracle, before = self._master, self._oracle, self._proved
        answer, bound = self._solve(matrix := master.matrix())
        if answer.status == "infeasible" and bound == math.inf:
            return self._no_plan(matrix)
        self._prove(bound)
        if answer.status == "stopped":
            return self._learn(self._cuts)
        if answer.solution is None or self._context.over:
            return False
        promised, result = matrix.value(answer.solution), self._judge(matrix, answer.solution)
        if oracle.value(result) <= promised + NOISE * max(1.0, abs(promised)):
            self._prove(bound + max(0.0, oracle.value(result) - promised))
            return False
        if self._later and bound - before < PARAMETERS.stall * abs(bound):
            return self._refine()
        learnt = self._learn(self._cuts) | master.plan.refine(answer.solution)
        return learnt or self._refine() or (result.assessment.exact and self._rule_out(answer.solution, bound))

    def _solve(self, matrix: Matrix) -> tuple[highs.Answer, float]:
        """As `highs.solve`, but "infeasible" means that no plan beats the best by more than the gap."""
        best, limits = self._oracle.upper_bound, highs.watching(self._context)
        cutoff = best - self._gap * abs(best) if self._gap > 10 * NOISE and best < math.inf else best
        self._cuts, self._began, self._until = [], time.thread_time(), math.inf
        watch = replace(
            limits,
            go_on=lambda: limits.go_on() and time.thread_time() < self._until,
            found=partial(self._judge, matrix),
            bounded=lambda bound: self._prove(min(bound, cutoff)),
        )
        unprobed = highs.NO_PROBING if self._stage.timed and slow_to_probe(self._master.plan.work) else {}
        answer, bound = highs.solve(matrix.no_worse_than(cutoff), watch, {**self._options, **unprobed})
        if answer.status == "optimal" and answer.solution is not None and matrix.value(answer.solution) >= cutoff:
            answer = highs.Answer("infeasible", None)
        spent = time.thread_time() - self._began
        log.debug("master with %d cuts: %s at %.8g in %.2f s", len(self._master.cuts), answer.status, bound, spent)
        return answer, min(bound, cutoff)

    def _judge(self, matrix: Matrix, solution: Floats) -> Score:
        decisions, promised = self._master.decisions(solution), matrix.value(solution)
        if self._judged is None or self._judged[0] != decisions:
            self._judged = decisions, self._oracle.try_plan(decisions)
        if promised < self._oracle.upper_bound:
            cuts = self._oracle.cuts(self._judged[1], promised + NOISE * max(1.0, abs(promised)))
            if cuts := [cut for cut in cuts if self._master.lacks(cut)]:
                self._cuts, spent = cuts, time.thread_time() - self._began
                if self._context.iterations is None:
                    self._until = self._began + max(PARAMETERS.least_seconds, PARAMETERS.patience * spent)
        return self._judged[1]

    def _no_plan(self, matrix: Matrix) -> bool:
        if self._options.get("presolve") != "off":
            self._options["presolve"] = "off"
            if highs.has_solution(self._context, matrix, self._options, PARAMETERS.second_opinion):
                return True
        if self._forbidden == math.inf and self._context.best is None:
            self._context.prove_infeasible()
        return False

    def _refine(self) -> bool:
        """Go on to a master that knows more, or tells dates apart more finely, or else numbers."""
        cells = self._stage.resolution.cells
        if not self._later and self._master.coarse and self._stage.handovers and cells < PARAMETERS.most_cells:
            self._later.append(self._stage._replace(resolution=Resolution(3 * cells, whole=True)))
        if self._later:
            cuts, self._stage = self._master.cuts, self._later.pop(0)
            self._master = Master(self._context.problem, self._stage)
            self._learn(cuts)
            return True
        lenient = not highs.STRICT.items() <= self._options.items()
        self._options |= highs.STRICT
        return lenient

    def _rule_out(self, solution: Floats, bound: float) -> bool:
        """Rule out a plan that has been scored, and that the master still overrates or can't tell is invalid."""
        plan, order = self._master.plan, self._master.order
        if not (isinstance(plan, TimeIndexed) and order):
            return False
        if plan.model.above_min:  # the plans that differ from it only in their funding go with it
            self._forbidden = min(self._forbidden, bound)
        plan.program.forbid(solution, plan.model.deciding, order.columns)
        return True

    def _prove(self, bound: float) -> None:
        if (bound := min(bound, self._forbidden, self._oracle.upper_bound)) > self._proved:
            self._proved = bound
            self._context.prove(self._oracle.sign * bound)
