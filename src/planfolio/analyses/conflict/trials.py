"""Asking whether a problem has any valid plan, many times within one time limit."""

import math
import time
from collections import deque
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from planfolio.analyses.conflict.obvious import plainly_impossible
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Problem
from planfolio.results.progress import Progress

SHARE = 0.1  # of the time left, for one trial
LEAST = 0.5  # seconds for one trial
PATIENCE = 6.0  # seconds
REMEMBERED = 3  # plans, which often suit the next trial too
NOTE = "no valid plan exists; looking for the rules at fault"


class Answer(NamedTuple):
    """Neither is set if the time was too short."""

    plan: Decisions | None = None
    impossible: bool = False


class Trials:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._deadline = time.monotonic() + settings.time_limit
        self._plans: deque[Decisions] = deque(maxlen=REMEMBERED)
        self._patience = math.inf  # seconds, for trials that end without an answer

    @property
    def seconds_left(self) -> float:
        left = min(self._patience, self._deadline - time.monotonic())
        return 0.0 if self._settings.stop.is_set() else max(0.0, left)

    def part(self, share: float) -> "Trials":
        """The same trials, ending after that part of the time left."""
        shorter = copy(self)
        shorter._deadline = time.monotonic() + share * self.seconds_left
        return shorter

    def impatient(self) -> "Trials":
        """The same trials. Without a stated time limit each is short, and they end once a few gave no answer."""
        shorter = copy(self)
        shorter._patience = PATIENCE if self._settings.may_end_early else math.inf
        return shorter

    def ask(self, problem: Problem, share: float = SHARE) -> Answer:
        if plainly_impossible(problem):
            return Answer(impossible=True)
        if not (left := self.seconds_left):
            return Answer()
        self._report()
        # Any plan is within a gap of 1 of a makespan of 0, so the search ends at the first.
        brief = self._settings.lasting(min(left, max(LEAST, share * left)))
        settings = replace(brief, gap=1.0, progress=self._report)
        outcome = optimise(problem.aimed(("makespan",)), settings, starts=list(self._plans), bound=0.0)
        if outcome.status == "unknown":
            self._patience -= brief.time_limit
        if outcome.best is None:
            return Answer(impossible=outcome.status == "infeasible")
        plan = outcome.best.decisions if problem.robust else replace(outcome.best.decisions, handovers=None)
        if plan not in self._plans:
            self._plans.append(plan)
        return Answer(plan)

    def _report(self, _: Progress | None = None) -> None:
        if self._settings.progress:
            self._settings.progress(Progress(self._deadline - time.monotonic(), note=NOTE))
