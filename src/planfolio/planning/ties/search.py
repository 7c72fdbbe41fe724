"""Lexicographic optimisation of the preferences: each in turn, with the objectives and the earlier ones as limits."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from planfolio.engines import cpsat, milp
from planfolio.engines.common.windows import windows
from planfolio.engines.milp.size import SIZES, long_windows, terms
from planfolio.planning.nominal import nominal
from planfolio.planning.optimise import Outcome, no_worse_than, optimise
from planfolio.planning.settings import Settings
from planfolio.planning.ties.local_search import improve_locally
from planfolio.planning.ties.parameters import PARAMETERS
from planfolio.planning.ties.ranking import Ranking, value_of
from planfolio.portfolio.metrics import WHOLE
from planfolio.problem.decisions import Decisions
from planfolio.problem.features import features
from planfolio.problem.model import Problem
from planfolio.problem.network import network
from planfolio.problem.preferences import METRIC_KINDS, Preference, preferences

DATED_COSTS = frozenset({"overhead", "project_penalties", "task_penalties", "early_bonus", "amounts_by_period"})
CHOSEN_COSTS = frozenset({"selection", "partial_funding", "hire", "overtime", "staff", "running_synergies"})

Minimise = Callable[[Problem, Sequence[tuple[Preference, float]], float, Callable[[], bool]], Decisions | None]


def time_for_ties(problem: Problem, earlier: Decisions | None, seconds: float) -> float:
    """What to keep back from the search for the objectives. Nothing, if only small moves can break its ties."""
    dues = _has_due_dates(problem)
    ranked = any(preference.kind in ("moved", "finishes") for preference in preferences(problem, earlier))
    return (
        PARAMETERS.share * seconds
        if (ranked or (dues and "tardiness" not in problem.objective)) and _has_ties(problem)
        else 0.0
    )


def _has_due_dates(problem: Problem) -> bool:
    return any(p.due is not None for p in problem.projects) or any(t.due is not None for t in problem.tasks)


def _has_ties(problem: Problem) -> bool:
    """Whether plans that differ much can be equal. Under discounting they hardly ever are."""
    return problem.finance.discount == 1 or not {"npv", "worst_npv"} & set(problem.objective)


def break_ties(outcome: Outcome, earlier: Decisions | None, settings: Settings) -> Outcome:
    """`settings` has the time that is left. Little of it is used after a quick proof."""
    problem, began = outcome.problem, time.monotonic()
    if outcome.best is None or settings.stop.is_set():
        return outcome
    count = sum(not task.done for task in problem.tasks)
    if count > PARAMETERS.small and not _has_ties(problem):
        return outcome
    seconds = (
        PARAMETERS.seconds_if_small
        if count <= PARAMETERS.small
        else max(PARAMETERS.least_seconds, PARAMETERS.share_of_proof * outcome.seconds)
    )
    search = _Search(Ranking(problem, outcome.best, earlier), settings, count)
    if seconds := min(seconds, settings.time_limit) if search.open_levels() else 0.0:
        search.ranking.offer(
            improve_locally(problem, outcome.best, earlier, began + seconds / 4).decisions, began + seconds
        )
        search.run(began + seconds)
    return replace(outcome, best=search.ranking.best, seconds=outcome.seconds + time.monotonic() - began)


class _Search:
    def __init__(self, ranking: Ranking, settings: Settings, count: int) -> None:
        self.ranking, self.problem, self.settings, self.count = ranking, ranking.problem, settings, count

    def value(self, preference: Preference) -> float:
        return value_of(preference, self.ranking.best.score)

    def open_levels(self, first: int = 0) -> list[int]:
        """The preferences from that one on in which a search might gain."""
        every = self.ranking.preferences
        return [level for level in range(first, len(every)) if self._may_gain(every[level])]

    def _may_gain(self, preference: Preference) -> bool:
        kind, work = preference.kind, network(self.problem)
        if kind in self.problem.objective or (kind not in METRIC_KINDS and self.count > PARAMETERS.most_for_a_model):
            return False
        if kind == "cost":
            if self.count > PARAMETERS.small and "worst_cost" in self.problem.objective:
                return False  # every scenario bears a cost that gains nothing, so the objective has dropped it
            return self._cost_varies() and bool(self.ranking.best.score.flows)
        if kind == "scheduled":
            return (
                self.count <= PARAMETERS.small and self.value(preference) > work.certain[list(preference.tasks)].sum()
            )
        if kind in ("finishes", "dates"):
            schedule = self.ranking.best.score.schedule
            waiting = any(
                schedule.finish.get(k, 0) != work.earliest_finish[k]
                for k in preference.tasks
                if kind == "finishes" or k in schedule.finish
            )
            return waiting and (kind == "finishes" or self.count <= PARAMETERS.tiny)
        return self.value(preference) > 0

    def _cost_varies(self) -> bool:
        several_modes = any(len(task.modes) > 1 for task in self.problem.tasks)
        mitigated = any(self.ranking.best.decisions.mitigations.values())
        return several_modes or mitigated or not features(self.problem).isdisjoint(DATED_COSTS | CHOSEN_COSTS)

    def run(self, deadline: float) -> None:
        level = 0
        while (levels := self.open_levels(level)) and not self.settings.stop.is_set():
            if (left := deadline - time.monotonic()) <= 0:
                return
            level = levels[0]
            goal = self.ranking.preferences[level]
            seconds = left if len(levels) == 1 else 0.6 * left
            self._improve(level, min(seconds, PARAMETERS.seconds_for_dates) if goal.kind == "dates" else seconds)
            level += 1

    def _improve(self, level: int, seconds: float) -> None:
        *earlier, goal = self.ranking.preferences[: level + 1]
        best, deadline = self.ranking.best, time.monotonic() + seconds
        metrics = [*self.problem.objective, *(p.kind for p in earlier if p.kind in METRIC_KINDS and self._binds(p))]
        stage = self.problem.aimed(limits={m: no_worse_than(m, best.score.metrics[m]) for m in metrics})
        others = [(p, self.value(p) + 1e-6) for p in earlier if p.kind not in METRIC_KINDS and self._binds(p)]
        minimise = self._exact_method(plain := self._without_risks(stage))
        if goal.kind in METRIC_KINDS and not (
            minimise and (others or (self.count <= PARAMETERS.tiny and not stage.robust))
        ):
            settings = replace(self.settings.lasting(seconds), progress=None, gap=min(self.settings.gap, 1e-6))
            if found := optimise(stage.aimed((goal.kind,)), settings, starts=[best.decisions]).best:
                self.ranking.offer(found.decisions, deadline)
        elif minimise:
            value = self.value(goal)
            step = 0.5 if goal.kind not in ("cost", "overtime") else 1e-5 + 1e-7 * abs(value)
            if decisions := minimise(plain, [*others, (goal, value - step)], deadline, lambda: self._go_on(deadline)):
                self.ranking.offer(replace(decisions, mitigations=self._mitigations(decisions)), deadline)

    def _binds(self, preference: Preference) -> bool:
        """Whether plans differ in it at all."""
        problem, kind = self.problem, preference.kind
        if kind == "tardiness":
            return _has_due_dates(problem)
        if kind == "cost":
            return self._cost_varies()
        if kind in ("hires", "overtime"):
            return kind.removesuffix("s") in features(problem)
        return bool(preference.tasks or preference.places)

    def _go_on(self, deadline: float) -> bool:
        return time.monotonic() < deadline and not self.settings.stop.is_set()

    def _without_risks(self, stage: Problem) -> Problem:
        """The models know no worst case. They keep the planned figures, and scoring then judges the worst ones."""
        if not stage.robust:
            return stage
        planned = [metric.removeprefix("worst_") for metric in stage.aims if metric.startswith("worst_")]
        metrics = self.ranking.best.score.metrics
        return nominal(stage, keep_limits=False).aimed(limits={m: no_worse_than(m, metrics[m]) for m in planned})

    def _mitigations(self, found: Decisions) -> dict[int, int]:
        return dict(self.ranking.best.decisions.mitigations if self.problem.robust else found.mitigations)

    def _exact_method(self, stage: Problem) -> Minimise | None:
        if self.count > PARAMETERS.most_for_a_model:
            return None
        size = terms(stage, work := windows(stage))
        handy = size <= SIZES.tiny or (size <= SIZES.handy and not long_windows(work) and not stage.aims <= WHOLE)
        if not handy and cpsat.optimising(stage, 1):
            from planfolio.engines.cpsat.ties import minimise as on_intervals

            return on_intervals
        if size <= SIZES.most_to_prove / 3 and milp.SUPPORT.admits(stage):
            from planfolio.engines.milp.ties import minimise as time_indexed

            return time_indexed
        return None
