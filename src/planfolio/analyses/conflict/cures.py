"""The least change to one rule that gives a valid plan. Each cure is backed by a plan that scoring accepts."""

from planfolio.analyses.conflict.constraints import Constraint, Easing, eased_by, without
from planfolio.analyses.conflict.trials import Trials
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Problem
from planfolio.scoring.judge import score

MOST_STEPS = 10**16
PRECISION = 10**6  # a change is not made smaller by less than one part in this


def cures_for(
    problem: Problem, members: list[Constraint], spare: list[Constraint], trials: Trials
) -> dict[Constraint, str]:
    """Cures for the whole problem. If there are none, then for the conflict alone, which is without `spare`."""
    curable = [constraint for constraint in members if constraint.easing or constraint.cure]
    if cures := _cures(problem, curable, [], trials):
        return cures
    alone = _cures(problem, curable, spare, trials) if spare else {}
    return {constraint: f"{cure} (other rules may conflict too)" for constraint, cure in alone.items()}


def _cures(
    problem: Problem, members: list[Constraint], spare: list[Constraint], trials: Trials
) -> dict[Constraint, str]:
    cures, context = {}, without(problem, spare)
    for position, constraint in enumerate(members):
        own = trials.part(1 / min(3, len(members) - position))
        if not own.seconds_left or (plan := own.ask(without(problem, [*spare, constraint]), 0.5).plan) is None:
            continue
        if (
            cure := _LeastChange(context, constraint, constraint.easing, own.impatient()).least(plan)
            if constraint.easing
            else constraint.cure
        ):
            cures[constraint] = cure
    return cures


class _LeastChange:
    """Changes are counted in the easing's steps."""

    def __init__(self, problem: Problem, constraint: Constraint, easing: Easing, trials: Trials) -> None:
        self._problem, self._demand, self._easing, self._trials = problem, constraint, easing, trials

    def least(self, plan: Decisions) -> str | None:
        """It tries by turns half the change, and the next smaller one, which ends the search if it fails."""
        if (enough := self._enough_for(plan)) is None:
            return None
        short, proved, halving = 0, True, True
        while short < (next_smaller := enough - max(1, enough // PRECISION)) and self._trials.seconds_left:
            steps, halving = (short + enough) // 2 if halving else next_smaller, not halving
            answer = self._trials.ask(self._eased(steps), 0.25)
            if answer.plan is None:
                short, proved = steps, answer.impossible
            else:
                enough = self._least_for(answer.plan, short, steps)
        doubt = "" if proved and short >= next_smaller else " (less may do)"
        return self._easing.words(enough * self._easing.step) + doubt

    def _enough_for(self, plan: Decisions) -> int | None:
        short, steps = 0, 1
        while not self._valid(plan, steps):
            if steps > MOST_STEPS or not self._trials.seconds_left:
                return None
            short, steps = steps, 10 * steps
        return self._least_for(plan, short, steps)

    def _least_for(self, plan: Decisions, short: int, enough: int) -> int:
        while enough - short > 1 and self._trials.seconds_left:
            middle = (short + enough) // 2
            short, enough = (short, middle) if self._valid(plan, middle) else (middle, enough)
        return enough

    def _valid(self, plan: Decisions, steps: int) -> bool:
        return score(self._eased(steps).aimed(("makespan",)), plan).valid

    def _eased(self, steps: int) -> Problem:
        return eased_by(self._problem, self._demand, steps * self._easing.step)
