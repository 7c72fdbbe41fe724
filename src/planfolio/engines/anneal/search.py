"""One entry's rounds of annealing, fitted to the time that is left."""

import time

import numpy as np

from planfolio.engines.anneal.encoding.assembly import Encoding
from planfolio.engines.anneal.kernels.loop import anneal
from planfolio.engines.race import Seat

FIRST_SWEEPS = 30  # a sweep tries one move for each task
GROWTH = 8
MOST_SWEEPS = 20_000
STEP_SECONDS = 0.04
OVERTIME_SWEEPS = 300
REHEAT = 0.45  # the least progress at which a round that goes on from the best plan begins
DIALS = [.1, .002, .5, 1, 100, .05, .003, .5, .02, 1, .3, .3, .1, .1, .5, .15, .15, .6, .3, 0, 100]


class Search:
    def __init__(self, encoding: Encoding, seat: Seat) -> None:
        self._encoding, self._seat = encoding, seat
        self._random = np.random.default_rng(seat.seed)
        self._state = encoding.blank.copy()
        self._state.random[0] = self._random.integers(2**63)
        self._state.dials[: len(DIALS)] = DIALS
        self._run = self._state.run[0]
        self._sweep = max(len(self._state.tasks), len(self._state.cells) // 2)
        self._step = 200  # moves in one call
        self._offered, self._next_offer = np.inf, 0.0

    def compile(self) -> None:
        anneal(self._state, 0, 0.0, 0.0)

    def run(self) -> None:
        """Ever longer rounds, so that there is a good plan whenever the race ends."""
        sweeps, seconds = float(FIRST_SWEEPS), 0.0
        while self._seat.go_on():
            began = time.monotonic()
            last = 2 * seconds > self._seat.seconds_left
            anew = sweeps < MOST_SWEEPS or self._random.random() < 0.5
            self._round(0.0 if anew else self._random.uniform(REHEAT, 0.7), np.inf if last else sweeps)
            growth = 1 if last else min(GROWTH, MOST_SWEEPS / sweeps)
            sweeps, seconds = sweeps * growth, (time.monotonic() - began) * growth
            if last:
                sweeps = MOST_SWEEPS

    def _round(self, begin: float, sweeps: float) -> None:
        """Anneal from that progress to the end, in so many sweeps or in most of the time left."""
        self._catch_up()
        self._state.restart(from_best=begin > 0 and self._offered < np.inf)
        began, seconds = time.monotonic(), max(0.01, 0.9 * self._seat.seconds_left)
        done, moves = 0.0, sweeps * self._sweep
        while done < 1 and self._seat.go_on():
            step = int(min(self._step, 1 + moves * (1 - done)))
            by_time = (time.monotonic() - began + STEP_SECONDS) / seconds
            target = min(1.0, max(done + step / moves, by_time))
            self._advance(step, begin + (1 - begin) * done, begin + (1 - begin) * target)
            done = target
        for _ in range(OVERTIME_SWEEPS * self._sweep // min(self._step, self._sweep)):
            if not (self._run["broken"] and self._seat.go_on()):
                break
            self._advance(min(self._step, self._sweep), 1.0, 1.0)
        self._offer()

    def _advance(self, moves: int, begin: float, end: float) -> None:
        began = time.thread_time()
        anneal(self._state, moves, begin, end)
        if moves == self._step and self._run["started"]:
            self._step = 1 + int(moves * min(4.0, STEP_SECONDS / max(1e-4, time.thread_time() - began)))
        if time.monotonic() >= self._next_offer:
            self._offer()

    def _offer(self) -> None:
        """Offer the best plan if it is new. Scoring is kept to a small part of the time."""
        if self._run["best"] >= self._offered:
            return
        self._offered, began, best = self._run["best"], time.thread_time(), self._seat.best
        if best is None or self._run["sign"] * (self._encoding.value(self._state) - best.value) < 0:
            self._seat.offer(self._encoding.best_plan(self._state))
            self._next_offer = time.monotonic() + 30 * (time.thread_time() - began)

    def _catch_up(self) -> None:
        """Take over another engine's better plan."""
        best = self._seat.best
        if best is not None and self._run["sign"] * (best.value - self._encoding.value(self._state)) < 0:
            self._encoding.adopt(self._state, best.decisions)
            self._encoding.beat(self._state, best.value)
            self._offered = self._run["best"]
