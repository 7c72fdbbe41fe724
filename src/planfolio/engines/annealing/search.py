"""One entry's rounds of annealing, fitted to the time that is left."""

import math
from collections.abc import Callable

import numpy as np

from planfolio.engines.annealing.encoding.assembly import Encoding
from planfolio.engines.annealing.kernels.loop import anneal
from planfolio.engines.annealing.parameters import ENTRIES, ROUNDS, Style
from planfolio.engines.common.pace import STEP_SECONDS, Pace
from planfolio.engines.common.rng import seeded
from planfolio.engines.runner.context import Context


class Search:
    def __init__(self, encoding: Encoding, context: Context, style: Style = ENTRIES.styles[0]) -> None:
        self._encoding, self._context = encoding, context
        self._rng, self._pace = np.random.default_rng(context.seed), Pace(context, 200, ROUNDS.moves_an_iteration)
        self._state = encoding.blank.copy()._replace(rng=seeded(context.seed))
        self._run = self._state.run[0]
        self._run.temperature_factor, self._tries, self._try_sweeps, confined, self._focused = style
        self._confined = confined and context.problem.objective[0] == "cost" and not context.problem.horizon_stated
        self._offered, self._next_offer = math.inf, 0.0

    def compile(self) -> None:
        anneal(self._state, 0, 0.0, 0.0)

    def run(self) -> None:
        """Short rounds, so that there is a good plan whenever the race ends, then several tries, then a long round.

        Then it takes turns between reheating the best plan of the race and a restart.
        """
        sweeps, seconds, pace = ROUNDS.first_sweeps, 0.0, self._pace
        self._context.lengthening = True
        while sweeps < self._try_sweeps / 2 and 2 * seconds < pace.left:
            began = pace.now
            self._round(0.0, sweeps)
            sweeps, seconds = ROUNDS.growth * sweeps, ROUNDS.growth * (pace.now - began)
        each = ROUNDS.try_share * pace.left
        for _ in range(min(self._tries, ROUNDS.tried_moves // self._run.sweep // self._try_sweeps)):
            self._round(0.0, self._try_sweeps, seconds=each)
        if not (self._focused and self._run.best < math.inf):
            self._round(0.0, ROUNDS.longest_sweeps)
        self._context.lengthening = False
        while self._run.started and not self._context.over:
            self._adopt_incumbent()
            if self._focused and self._context.best:
                self._while_gaining(self._reheat_window, ROUNDS.focus_patience)
            self._while_gaining(self._reheat, ROUNDS.patience)
            if seconds < pace.left:
                self._run.best = self._offered = math.inf
                self._round(0.0, int(self._draw(*ROUNDS.restart_sweeps)))
                self._while_gaining(self._reheat, ROUNDS.patience)

    def _while_gaining(self, reheat: Callable[[], None], patience: int) -> None:
        failures = 0
        while failures < patience and not self._context.over:
            before = self._run.best
            reheat()
            failures = 0 if self._run.best < before else failures + 1

    def _reheat(self) -> None:
        self._run.temperature_factor = self._draw(*ROUNDS.temperature_factor)
        factor = self._draw(*ROUNDS.weight_factor)
        self._state.parameters["caution"] = self._draw(*ROUNDS.caution)
        for name in ("first_quadratic", "last_quadratic"):
            self._state.constraints[name] = factor * self._encoding.blank.constraints[name]
        self._round(self._rng.uniform(*ROUNDS.reheat_progress), int(self._draw(*ROUNDS.reheat_sweeps)))

    def _reheat_window(self) -> None:
        """A gain in one window is kept, where in a whole round the losses in others would hide it."""
        self._adopt_incumbent()
        sweeps = int(self._draw(*ROUNDS.focus_sweeps))
        self._round(self._rng.uniform(*ROUNDS.focus_progress), sweeps, self._draw(*ROUNDS.focus_share))

    def _draw(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())

    def _round(self, begin: float, sweeps: int, share: float = 1.0, seconds: float = math.inf) -> None:
        """Anneal that share of the tasks from that progress on."""
        if self._confined and (best := self._context.best):
            periods = best.score.metrics["makespan"] - self._context.problem.now
            self._encoding.confine(self._state, 1 + int(ROUNDS.confinement * periods))
        if not self._context.over and self._start(from_best=begin > 0):
            with self._state.focused(share, self._rng):
                self._cool(begin, sweeps, seconds)
            self._offer()

    def _cool(self, begin: float, sweeps: int, seconds: float) -> None:
        """In so many sweeps, so many seconds of its own work or most of the time left, whichever is least."""
        pace, done, made, moves = self._pace, 0.0, 0, sweeps * self._run.sweep
        repairing = ROUNDS.usual_repair * self._run.sweep * STEP_SECONDS / pace.batch
        least, most = (share * pace.left for share in ROUNDS.repair_share)
        began, worked, until = pace.now, pace.worked, max(0.01, pace.left - min(most, max(least, repairing)))
        while done < 1 and self._context.go_on():
            batch = int(min(pace.batch, 1 + moves * (1 - done)))
            timed = max((pace.now - began + STEP_SECONDS) / until, (pace.worked - worked + STEP_SECONDS) / seconds)
            target = min(1.0, max(done + batch / moves, timed))
            self._advance(batch, begin + (1 - begin) * done, begin + (1 - begin) * target)
            done, made = target, made + batch
        batch = min(pace.batch, 10 * self._run.sweep)
        for _ in range(ROUNDS.repair_sweeps * self._run.sweep // batch):
            if not (self._run.violated and self._context.go_on()):
                break
            self._advance(batch, 1.0, 1.0)
        self._quench(int(ROUNDS.quench_share * made))

    def _quench(self, moves: int) -> None:
        """Take the gains that are too small to hold at the last temperature, such as the interest on a late task."""
        parameters = self._state.parameters
        parameters["coldest"] *= ROUNDS.quench_factor
        while moves > 0 and not self._run.violated and self._context.go_on():
            self._advance(batch := min(moves, self._pace.batch), 1.0, 1.0)
            moves -= batch
        parameters["coldest"] = self._encoding.blank.parameters["coldest"]

    def _start(self, from_best: bool) -> bool:
        """Whether dates were found that keep all links and windows, if need be those of the race's best plan."""
        for resumed in (from_best, True):
            self._state.restart(resumed)
            for _ in range(ROUNDS.start_tries):
                if not self._context.go_on():
                    return False
                anneal(self._state, 1, 0.0, 0.0)
                if self._run.started:
                    return True
            self._adopt_incumbent()
        return False

    def _advance(self, moves: int, begin: float, end: float) -> None:
        with self._pace.timing(moves):
            anneal(self._state, moves, begin, end)
        if self._pace.now >= self._next_offer:
            self._offer()

    def _offer(self) -> None:
        """Offer the best plan if it is new. Scoring is kept to a small part of the time."""
        if self._run.best >= self._offered:
            return
        self._offered, began, best = self._run.best, self._pace.worked, self._context.best
        if best is None or self._run.sign * (self._encoding.value(self._state) - best.value) < 0:
            self._context.offer(self._encoding.best_plan(self._state))
            self._next_offer = self._pace.now + 30 * (self._pace.worked - began)

    def _adopt_incumbent(self) -> None:
        """Take over the best plan of the race, if it is better."""
        best = self._context.best
        if best is not None and self._run.sign * (best.value - self._encoding.value(self._state)) < 0:
            self._encoding.adopt(self._state, best.decisions)
            self._encoding.beat(self._state, best.value)
            self._offered = self._run.best
