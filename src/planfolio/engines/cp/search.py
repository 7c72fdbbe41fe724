"""Solving the whole model in ever longer runs, and in between, parts of the best plan.

CP-SAT can't pause or take in a plan from outside, so it starts afresh from the race's best plan each time.
"""

import random
import time
from typing import Any

from ortools.sat.python.cp_model import CpModel

from planfolio.engines.cp import FEW_TASKS
from planfolio.engines.cp.model import Model
from planfolio.engines.cp.neighbourhoods import few_projects, time_window
from planfolio.engines.cp.solving import Run
from planfolio.engines.race import Seat
from planfolio.portfolio.metrics import WHOLE, sign

GROWTH = 3.0
MOST_NEAR_TIES = 50
NEAR_TIE_SECONDS = 10.0
PART_SECONDS = 0.25
SCORING_SECONDS_A_TASK = 1e-4  # ten times what scoring takes


def search(seat: Seat) -> None:
    _Search(seat).run()


class _Search:
    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self._dice = random.Random(seat.seed)
        self._whole = self._finder = Model(seat.problem)  # the finder turns cautious if a plan is rejected
        self._count = len(self._whole.work.open_tasks)
        self._sign = sign(seat.problem.objective[0])
        self._rejected = False
        self._narrow = self._whole.work.calc.widest < 2**24
        self._sizes = {time_window: 20.0} | ({few_projects: 20.0} if len(seat.problem.projects) > 3 else {})

    def run(self) -> None:
        seat = self._seat
        seconds = (1.5 if self._count <= FEW_TASKS else 0.4) + self._count / 1000
        unsolved = [self._whole]
        while unsolved and seat.go_on():
            unsolved = [model for model in unsolved if seat.go_on() and not self._solve_whole(model, seconds)]
            if self._rejected and not self._finder.cautious and not seat.over:
                self._finder = Model(seat.problem, cautious=True)
                unsolved.append(self._finder)
            elif unsolved and self._count > FEW_TASKS / 2:
                self._solve_parts(seconds if self._count > FEW_TASKS else seconds / 8)
            seconds *= GROWTH
        self._settle_rounding()

    def _settle_rounding(self) -> None:
        """Only plans within a rounding error of the best, or of a rule, are left. Score them one by one."""
        seat, model = self._seat, self._whole
        for _ in range(MOST_NEAR_TIES):
            if not seat.go_on():
                return
            best = seat.best
            sat = model.starting_from(best.decisions, best.value) if best else model.work.sat
            run = Run(sat, **self._parameters(whole=True), stop_after_first_solution=True)
            run.solve(lambda elapsed: not seat.over and elapsed < NEAR_TIE_SECONDS)
            if (values := run.take_solution()) is None:
                if run.infeasible:
                    seat.prove(best.value) if best else seat.prove_infeasible()
                return
            model.forbid(seat.offer(model.decisions(values)).decisions)

    def _solve_whole(self, model: Model, seconds: float) -> bool:
        """Whether nothing more can come of this model."""
        seat, began = self._seat, time.monotonic()
        while not seat.over and (left := seconds - (time.monotonic() - began)) > 0:
            best = seat.best
            sat = model.starting_from(best.decisions, best.value) if best else model.work.sat
            run = self._solve(model, sat, left, whole=True)
            if run.infeasible and not model.cautious and seat.best is None:
                seat.prove_infeasible()
            if run.optimal or run.infeasible or run.refused:
                return True
        return False

    def _solve_parts(self, seconds: float) -> None:
        """Go on until that long has passed without a gain."""
        seat, model, left = self._seat, self._finder, seconds
        while left > 0 and seat.go_on() and (best := seat.best):
            began = time.monotonic()
            neighbourhood = self._dice.choice(list(self._sizes))
            sat = model.starting_from(best.decisions, best.value)
            neighbourhood(model.work, sat, best.decisions, round(self._sizes[neighbourhood]), self._dice)
            run = self._solve(model, sat, PART_SECONDS + self._count / 3000, whole=False)
            size = self._sizes[neighbourhood] * (1.1 if run.optimal or run.infeasible else 0.85)
            self._sizes[neighbourhood] = max(4.0, min(size, self._count))
            left = left - (time.monotonic() - began) if seat.best is best else seconds

    def _solve(self, model: Model, sat: CpModel, seconds: float, whole: bool) -> Run:
        """Pass plans and bounds on as they come. Stop early if another engine finds a better plan to start from."""
        seat, run = self._seat, Run(sat, **self._parameters(whole))
        known = seat.best
        offered = 0.0

        def report() -> None:
            nonlocal known
            if (values := run.take_solution()) is not None:
                scored = seat.offer(model.decisions(values))
                self._rejected |= not scored.score.valid
                if scored.score.valid and (known is None or self._sign * (scored.value - known.value) < 0):
                    known = scored
            if whole and not model.cautious and run.bound is not None:
                seat.prove(model.bound(run.bound))

        def go_on(elapsed: float) -> bool:
            nonlocal offered
            if elapsed - offered >= self._count * SCORING_SECONDS_A_TASK:
                offered = elapsed
                report()
            best = seat.best
            overtaken = best is not None and (known is None or self._sign * (best.value - known.value) < 0)
            return not seat.over and elapsed < seconds and not (overtaken and 0.1 < elapsed / seconds < 0.5)

        run.solve(go_on)
        report()
        return run

    def _parameters(self, whole: bool) -> dict[str, Any]:
        timed = self._seat.problem.objective[0] in WHOLE
        return {
            "random_seed": self._dice.randrange(2**31),
            "cp_model_presolve": not whole and self._narrow,  # a part proves nothing, and shrinks a lot
            "linearization_level": 0 if timed else 1,
        }
