"""One thread's part: rounds of breeding, with members traded between the threads."""

import math
import time

import numpy as np

from planfolio.engines.order.colony import Colony
from planfolio.engines.order.commons import Commons
from planfolio.engines.order.founders import Founders
from planfolio.engines.order.lanes import lanes_for
from planfolio.engines.order.prices import prices_for
from planfolio.engines.order.steps import steps_for
from planfolio.engines.order.tables import tables_for
from planfolio.engines.order.work import Job
from planfolio.engines.race import Seat
from planfolio.engines.standings import Scored

STEP = 0.06  # seconds between looks at the race
RADIUS = 0.5  # at the start of a round, as a share of the founders' spread
MOST_GENES = 4_000_000  # members times nodes
SCORING = 0.1  # the share of the time that offering plans may take


class Search:
    def __init__(self, seat: Seat, commons: Commons, job: Job) -> None:
        """This compiles, or loads the compiled code."""
        self._seat, self._commons, self._job = seat, commons, job
        self._random = np.random.default_rng(seat.seed)
        price = commons.once("price", lambda: prices_for(job.work, job.supply))
        self._founders = commons.once("founders", lambda: Founders(job.work, job.supply, price))
        tables = tables_for(job.work, job.supply, job.edge, price, seat.seed)
        self._parts = tables, lanes_for(job.supply, job.edge), steps_for(job.supply, job.edge)
        self._colony = Colony(*self._parts, 1)
        self._colony.breed(0, 0.0)
        self._pace = STEP  # seconds for a child
        self._offered, self._next_offer = math.inf, 0.0
        self._adopted: Scored | None = None
        self._useless = False

    def run(self) -> None:
        self._colony.admit(self._founders.draw(1, self._random, noise=0.0), 0.0)
        self._offer()
        for _ in range(2):
            self._breed(0.0, STEP / 10)
        for end in self._commons.rounds(self._seat.seconds_left):
            if time.monotonic() < end and self._go_on():
                self._round(end)
                self._offer()

    def _go_on(self) -> bool:
        if time.monotonic() >= self._next_offer:
            self._offer()
        return not self._useless and self._seat.go_on()

    def _round(self, end: float) -> None:
        began, nodes = time.monotonic(), len(self._job.work.task)
        children = (end - began) / self._pace * self._commons.threads
        size = int(np.clip(0.7 * math.sqrt(children) / nodes**0.3, 2, max(2, min(1000, MOST_GENES // nodes))))
        self._colony, self._adopted = Colony(*self._parts, size), None
        for founded in range(0, size, batch := self._batch(STEP)):
            self._colony.admit(self._founders.draw(min(batch, size - founded), self._random), 0.0)
            if not self._go_on():
                return
        spread = self._colony.spread()
        while (now := time.monotonic()) < end and self._go_on():
            left = (end - now) / (end - began)
            radius = RADIUS * spread * left
            if left < 0.5:
                self._adopt(radius)
            self._trade(end, radius)
            self._breed(radius, min(STEP, (end - began) / 20))

    def _batch(self, seconds: float) -> int:
        return max(1, int(seconds / self._pace))

    def _breed(self, radius: float, seconds: float) -> None:
        began, children = time.perf_counter(), self._batch(seconds)
        self._colony.breed(children, radius)
        self._pace = max(1e-7, (time.perf_counter() - began) / children)

    def _trade(self, end: float, radius: float) -> None:
        emigrants, own = self._commons.emigrants, (end, self._seat.seed)
        others = [members for key, members in list(emigrants.items()) if key != own and key[0] == end]
        emigrants[own] = self._colony.members()[: self._batch(STEP / 40)]
        if others:
            self._colony.admit(others[self._random.integers(len(others))], radius)

    def _adopt(self, radius: float) -> None:
        best = self._seat.best
        if best is not None and best is not self._adopted and self._value(best) < self._colony.cost:
            self._colony.admit(np.array([self._job.schedule(best.decisions)]), radius)
        self._adopted = best

    def _value(self, scored: Scored) -> float:
        """As the colony counts it."""
        return scored.value - self._job.settled

    def _offer(self) -> None:
        colony, best = self._colony, self._seat.best
        if colony.valid and colony.cost < min(self._offered, math.inf if best is None else self._value(best)):
            began, self._offered = time.monotonic(), colony.cost
            # A rule on what to select can refuse the plan, and then it refuses them all.
            self._useless = not self._seat.offer(self._job.decisions(colony.best)).score.valid
            self._next_offer = began + (time.monotonic() - began) / SCORING
