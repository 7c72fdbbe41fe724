"""Dropping rules for as long as the rest is proved impossible. So whenever it ends, what is left is a conflict."""

from collections.abc import Callable
from typing import NamedTuple

from planfolio.analyses.conflict.catalogue import HORIZON
from planfolio.analyses.conflict.demands import Demand, without
from planfolio.analyses.conflict.obvious import plainly_impossible
from planfolio.analyses.conflict.trials import Answer, Trials
from planfolio.problem.model import Problem


class Narrowed(NamedTuple):
    members: list[Demand]
    doubtful: set[Demand]  # the members that weren't shown to be needed
    spare: list[Demand]  # without which it is still impossible


def narrowed(problem: Problem, demands: list[Demand], trials: Trials) -> Narrowed:
    search = _Search(problem, demands, trials)
    if plainly_impossible(problem):
        search.drop(search.rules, lambda eased: Answer(impossible=plainly_impossible(eased)))
        for demand in search.rules:
            search.drop([demand], trials.ask)
    else:
        search.drop(search.rules, trials.ask)
    for horizon in (demand for demand in demands if demand.path == HORIZON):
        if not _measured_to_the_horizon(search.eased([])):
            search.drop([horizon], trials.ask)
        elif trials.ask(search.eased([horizon])).impossible:
            del search.kept[horizon]  # it stays in force as a part of that rule
        else:
            search.needed.add(horizon)
    for demand in (doubtful := [demand for demand in search.kept if demand not in search.needed]):
        search.drop([demand], lambda eased: trials.ask(eased, 1 / min(4, len(doubtful))))
    return Narrowed(list(search.kept), search.kept.keys() - search.needed, search.dropped)


def _measured_to_the_horizon(problem: Problem) -> bool:
    """Whether a longer horizon would change a rule, instead of only leaving more room."""
    return "variance" in problem.limits or any(rule.synergies and (rule.min or rule.max) for rule in problem.rules)


class _Search:
    def __init__(self, problem: Problem, demands: list[Demand], trials: Trials) -> None:
        self.kept = dict.fromkeys(demands)
        self.needed: set[Demand] = set()
        self._problem, self._trials = problem, trials
        self.dropped: list[Demand] = []

    @property
    def rules(self) -> list[Demand]:
        """Those still kept, without the horizon."""
        return [demand for demand in self.kept if demand.path != HORIZON]

    def eased(self, further: list[Demand]) -> Problem:
        return without(self._problem, [*self.dropped, *further])

    def drop(self, group: list[Demand], ask: Callable[[Problem], Answer]) -> None:
        """All of the group at once if that can be, and otherwise half by half."""
        if not group or not self._trials.seconds_left:
            return
        answer = ask(self.eased(group))
        if answer.impossible:
            self.dropped += group
            for demand in group:
                del self.kept[demand]
        elif len(group) > 1:
            self.drop(group[: len(group) // 2], ask)
            self.drop(group[len(group) // 2 :], ask)
        elif answer.plan is not None:
            self.needed.update(group)
