"""The separation oracle: it scores a plan exactly, and gives the cuts that a model which overrates it lacks."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

from planfolio.engines.robust.cuts import Cut, cut_from
from planfolio.engines.robust.scope import worst_aims
from planfolio.engines.runner.context import Context
from planfolio.engines.runner.incumbent import Scored
from planfolio.portfolio.metrics import sign
from planfolio.problem.decisions import Decisions
from planfolio.problem.limits import ceiling
from planfolio.scoring.judge import Score, score
from planfolio.scoring.risk.adversary import settle_method
from planfolio.scoring.risk.handovers import without_implied


class OracleParameters(NamedTuple):
    search_share: float = 0.05  # of the time left, for the worst case of one plan
    most_pruned: int = 60  # handovers; from more, none is dropped that no chain implies
    pruning_effort: int = 3000  # tasks scored in all, about a quarter of a second


PARAMETERS = OracleParameters()


class Oracle:
    """Values have the sign that makes lower better."""

    def __init__(self, context: Context) -> None:
        self.context, self._metric = context, context.problem.objective[0]
        self.sign = sign(self._metric)
        self._known: Scored | None = None
        if context.iterations is not None:
            settle_method(context.problem)

    @property
    def upper_bound(self) -> float:
        return math.inf if (best := self.context.best) is None else self.sign * best.value

    def value(self, result: Score) -> float:
        return self.sign * result.metrics[self._metric] if result.valid else math.inf

    def score(self, decisions: Decisions) -> Score:
        return score(
            self.context.problem,
            decisions,
            deadline=time.monotonic() + PARAMETERS.search_share * self.context.seconds_left,
        )

    def try_plan(self, decisions: Decisions) -> Score:
        """Score a plan just as it is, and offer it if it is the best."""
        result = self.score(decisions)
        if self.value(result) < self.upper_bound:
            self._known = self.context.offer(self._fewest_handovers(decisions, result))
        elif decisions.handovers is not None and {found.path for found in result.violations} == {"handovers"}:
            self.try_plan(replace(decisions, handovers=None))
        return result

    def _fewest_handovers(self, decisions: Decisions, result: Score) -> Decisions:
        """A solver sets whichever handovers cost nothing, and a planner shouldn't have to read those."""
        if not decisions.handovers:
            return decisions
        needed = without_implied(result.schedule, decisions.handovers)
        decisions, value = replace(decisions, handovers=needed), self.value(result) + 1e-12 * abs(self.value(result))
        if len(needed) > PARAMETERS.most_pruned:
            return decisions
        if self.value(self.score(derived := replace(decisions, handovers=None))) <= value:
            return derived
        for handover in needed[: PARAMETERS.pruning_effort // (15 + len(decisions.tasks))]:
            if self.context.over:
                break
            fewer = replace(decisions, handovers=tuple(pair for pair in decisions.handovers or () if pair != handover))
            if self.value(self.score(fewer)) <= value:
                decisions = fewer
        return decisions

    def cuts(self, result: Score, promised: float = math.inf, *, every: bool = False) -> list[Cut]:
        """Those that show a model that this plan breaks a limit, or is worse than the value it promised."""
        problem, found = self.context.problem, []
        for metric in worst_aims(problem):
            most = min(ceiling(problem, metric), promised if metric == self._metric else math.inf)
            if every or sign(metric) * result.metrics[metric] > most:
                found.append(cut_from(result, metric, PARAMETERS.search_share * self.context.seconds_left))
        return found

    def news(self) -> list[Cut]:
        """The cuts of the best plan, if another entry has found it since the last call."""
        best = self.context.best
        if best is None or best is self._known:
            return []
        self._known = best
        return self.cuts(best.score, every=True)
