"""Large-neighbourhood search: solve a small part of the best plan again, and again."""

import logging
import time
from dataclasses import dataclass

import numpy as np

from planfolio.engines.milp import highs
from planfolio.engines.milp.bands import banded
from planfolio.engines.milp.build import build, matrix_of
from planfolio.engines.milp.matrix import Mask
from planfolio.engines.milp.model import Model
from planfolio.engines.milp.neighbourhoods import UNGUIDED, Choices, Neighbourhood, Position, cheap_choices
from planfolio.engines.milp.settling import settle, solution_of
from planfolio.engines.milp.size import MOST_TO_SEARCH, narrowed, terms, windows
from planfolio.engines.race import Seat
from planfolio.engines.standings import Scored
from planfolio.portfolio.metrics import sign
from planfolio.problem.series import Floats

log = logging.getLogger(__name__)

STEP_SECONDS = 0.5  # of work on one neighbourhood; it grows while nothing is gained
FIRST_SIZE = 250  # choices
STEPS_IN_A_BAND = 40
RELAXATION_SHARE = 0.4  # of the time left
STEP_OPTIONS: highs.Options = {**highs.LEAN, "mip_detect_symmetry": False, "mip_rel_gap": 1e-7}


@dataclass
class _Record:
    """How a kind of neighbourhood has fared."""

    size: float = FIRST_SIZE
    success: float = 1.0  # a fading share of its steps that gained


def search(seat: Seat) -> None:
    rng, records = np.random.default_rng(seat.seed), {kind: _Record() for kind in UNGUIDED}
    while seat.go_on():
        problem = narrowed(seat.problem, best := seat.best)
        work = windows(problem)
        if terms(problem, work) <= MOST_TO_SEARCH:
            walk = _Walk(seat, build(problem, work), rng, records)
            walk.relax()
            while seat.go_on() and walk.step():
                pass
            return
        walk = _Walk(seat, build(problem, banded(problem, work, best and best.decisions, rng)), rng, records)
        steps = sum(1 for _ in iter(lambda: seat.go_on() and walk.taken < STEPS_IN_A_BAND and walk.step(), False))
        if not steps and seat.best is best:
            return


class _Walk:
    def __init__(self, seat: Seat, model: Model, rng: np.random.Generator, records: dict[Neighbourhood, _Record]):
        self._seat, self._model, self._rng, self._records = seat, model, rng, records
        self._matrix, self._choices = matrix_of(model), Choices(model)
        self._prices: Floats | None = None
        self._plan: Scored | None = None  # the best plan when it last looked
        self._solution: Floats | None = None  # that plan, or one as good
        self._seconds = STEP_SECONDS
        self.taken = 0

    def relax(self) -> None:
        """Prove the relaxation's bound, and look for a plan among the choices that it takes or prices low."""
        seat = self._seat
        watch = highs.Watch(seat.go_on, RELAXATION_SHARE * seat.seconds_left)
        began = time.thread_time()
        if not len(self._choices.columns) or (relaxed := highs.relax(self._matrix, watch, LP_OPTIONS)) is None:
            return
        value = self._matrix.value(relaxed[0])
        log.debug("relaxation %.8g in %.2f s", value, time.thread_time() - began)
        seat.prove(sign(seat.problem.objective[0]) * (value - 1e-7 * abs(value)))
        taken, prices = self._choices.taken(relaxed[0]), self._choices.prices(relaxed[1])
        ranks = np.lexsort((self._rng.random(len(prices)), np.maximum(0, prices))).argsort() / len(prices)
        self._prices = np.where(taken > 1e-6, -1, ranks)
        self._records[cheap_choices] = _Record()
        offered = self._prices < FIRST_SIZE / len(taken)
        self._solve(np.zeros(len(self._matrix.cost)), offered, 4 * STEP_SECONDS, start=False)

    def step(self) -> bool:
        """False if this model has no more to give."""
        self.taken += 1
        if not len(self._choices.columns):
            return False
        if (best := self._seat.best) is None:
            return self._first_plan()
        if best is not self._plan:
            self._plan, self._solution = best, solution_of(self._seat, self._model, self._matrix, best.decisions)
        if self._solution is None:
            return False
        kinds = list(self._records)
        weights = np.array([0.1 + self._records[kind].success for kind in kinds])
        record = self._records[kind := kinds[self._rng.choice(len(kinds), p=weights / weights.sum())]]
        offered = self._offer(kind, int(record.size), self._solution)
        began = time.thread_time()
        finished = self._solve(self._solution, offered, self._seconds, start=True)
        spent, gained = time.thread_time() - began, self._seat.best is not best
        log.debug(
            "%s of %d in %.2f s: %.8g%s", kind.__name__, offered.sum(), spent, self._seat.best.value, " *" * gained
        )
        record.success = 0.8 * record.success + 0.2 * gained
        record.size *= 0.8 if not finished else 1.25 if spent < self._seconds / 3 else 1.0
        record.size = min(max(record.size, 20), len(offered))
        self._seconds = max(STEP_SECONDS, self._seconds * (0.8 if gained else 1.03))
        return not (finished and offered.all())

    def _offer(self, kind: Neighbourhood, size: int, solution: Floats) -> Mask:
        choices = self._choices
        taken = choices.taken(solution) > 0.5
        starts = np.full(choices.task_count, np.nan)
        np.fmin.at(starts, choices.tasks[taken], choices.times[taken])
        ranks = kind(Position(choices, starts[choices.tasks], self._prices, size, self._rng))
        last = min(size, len(ranks)) - 1
        return ranks <= np.partition(ranks, last)[last]

    def _first_plan(self) -> bool:
        """Ever more of the cheapest choices, or failing prices the earliest, for ever longer."""
        choices = self._choices
        ranks = choices.lateness() if self._prices is None else self._prices
        offered = ranks <= 0.04 * 2.0 ** min(self.taken, 10)
        self._seconds *= 1.5
        finished = self._solve(np.zeros(len(self._matrix.cost)), offered, self._seconds, start=False)
        return self._seat.best is not None or not (finished and offered.all())

    def _solve(self, solution: Floats, offered: Mask, seconds: float, *, start: bool) -> bool:
        """True if it searched the whole neighbourhood."""
        seat, model, until = self._seat, self._model, time.thread_time() + seconds
        part, leaders = self._choices.part(self._matrix, solution, offered)
        watch = highs.Watch(lambda: seat.go_on() and time.thread_time() < until, min(seat.seconds_left, 20 * seconds))
        options = {**(STEP_OPTIONS if start else FIRST_OPTIONS), "random_seed": int(self._rng.integers(2**31 - 1))}
        answer, _ = highs.solve(part.matrix, watch, options, solution[part.free] if start else None)
        if answer.solution is not None:
            found = part.expanded(answer.solution)[leaders]
            found[self._matrix.whole] = found[self._matrix.whole].round()
            if not start or np.abs(found - solution).max() > 1e-6:
                self._take(found)
        return answer.status != "stopped"

    def _take(self, found: Floats) -> None:
        rows = self._model.program.row_count
        scored = settle(self._seat, self._model, found)
        if self._model.program.row_count > rows:
            self._matrix, self._solution, self._plan = matrix_of(self._model), None, None
        elif scored is self._seat.best:
            self._plan, self._solution = scored, found


LP_OPTIONS: highs.Options = {}
FIRST_OPTIONS: highs.Options = {"mip_pscost_minreliable": 0, "mip_detect_symmetry": False}
