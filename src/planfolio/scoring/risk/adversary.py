"""Finding the worst admissible scenario of a plan."""

import math
import threading
import time
from concurrent.futures import Future
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planfolio.problem.model import Range
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats
from planfolio.scoring.risk.exposure import Exposures
from planfolio.scoring.risk.limits import admissible, limit_table
from planfolio.scoring.risk.playing import Exposure, delays, harm, pushed

# Listing scenarios needs no Numba. Work is counted in steps of the network times scenarios: about 4 ns each.
WORK_TO_SPARE_NUMBA = 60_000_000
WORK_TO_BEAT_NUMBA = 1_000_000
MOST_CELLS = 2_000_000  # nodes times scenarios played at once
WORK_BETWEEN_CLOCKS = 3_000_000


class Worst(NamedTuple):
    """Losses count from the plan's own value, and are positive."""

    risks: tuple[int, ...]
    loss: float  # in this scenario
    most: float  # in any; equal to `loss` if the search was complete


class Adversary:
    def __init__(self, exposures: Exposures, metric: str) -> None:
        self.exposure = exposure = exposures.of(metric)
        self.takes, self.room = limit_table(exposures.problem.uncertainty, exposures.threats)
        self._count = self.takes.shape[1]
        hitting = np.unique(exposure.hits.risk[(exposure.hits.delay != 0) | (exposure.hits.cost != 0)])
        self._risks = hitting[(self.takes[:, hitting] <= self.room[:, None]).all(axis=0)]
        self._direct = np.bincount(exposure.hits.risk, exposure.hits.cost, self._count).astype(float)
        self._steps = exposure.nodes + (1 + exposure.delay_can_help) * len(exposure.arcs.source)
        self._steps += len(exposure.hits.node) + 4 * (len(exposure.flows.start_node) + len(exposure.flows.finish_node))

    def losses(self, occurs: NDArray[Any]) -> Floats:
        """The loss in each scenario, given as a column of zeros and ones."""
        columns = np.hstack([np.zeros((self._count, 1), dtype=occurs.dtype), occurs])
        harms = self._harms(columns, columns)
        return harms[1:] - harms[0]

    def _harms(self, sure: Floats, most: Floats) -> Floats:
        if _COMPILER.done:
            from planfolio.scoring.risk.search import harms

            return harms(self.exposure, *(np.ascontiguousarray(part.T, dtype=float) for part in (sure, most)))
        width = max(256, MOST_CELLS // self.exposure.nodes)
        parts = (slice(first, first + width) for first in range(0, sure.shape[1], width))
        return np.concatenate([harm(self.exposure, 1.0 * sure[:, part], 1.0 * most[:, part]) for part in parts])

    def margins(self, risks: tuple[int, ...]) -> Floats:
        """By risk, how much worse this scenario is with it than without."""
        occurs = np.isin(np.arange(self._count), risks)[:, None]
        losses = self.losses(np.hstack([occurs, occurs ^ np.eye(self._count, dtype=bool)]).astype(float))
        return np.where(occurs[:, 0], losses[0] - losses[1:], losses[1:] - losses[0])

    def worst(self, deadline: float | None) -> Worst:
        work = WORK_TO_BEAT_NUMBA if _COMPILER.done else WORK_TO_SPARE_NUMBA
        most = max(64, work // max(self._steps, self._count, 100))
        scenarios = admissible(self.takes, self.room, self._risks.tolist(), most)
        if scenarios is None:
            return self._search(deadline)
        losses = self.losses(scenarios)
        loss = float(losses.max())
        first = np.argmax(losses >= loss - _tolerance(loss))
        return Worst(tuple(np.flatnonzero(scenarios[:, first]).tolist()), loss, loss)

    def _search(self, deadline: float | None) -> Worst:
        """Without the compiled code, or the time for it, a greedy scenario and the crudest bound must do."""
        ready, risks = _COMPILER.wait(deadline), self._risks
        gains = np.maximum(0.0, self.margins(()) + self.margins(tuple(risks))) / 2
        prices = np.array([_price(gains[risks], row[risks], k) for row, k in zip(self.takes, self.room, strict=True)])
        weights = prices @ self.takes
        order = risks[np.argsort(weights[risks] - gains[risks], kind="stable")]
        worst = self._greedy(order[np.argsort(-(gains / (weights + 1e-12))[order])])
        nothing, every = np.zeros(self._count), np.isin(np.arange(self._count), risks)
        base, record, bound = self._harms(np.c_[nothing, worst, nothing], np.c_[nothing, worst, every]).tolist()
        bound += self._direct[risks].sum()
        if record < base:
            worst, record = nothing, base
        if ready and bound > record:
            record, bound = self._explore(
                order, prices, worst, Range(record, bound), _tolerance(bound - base), deadline
            )
        return Worst(self._needed(worst), record - base, float(max(record, bound)) - base)

    def _explore(
        self, order: Ints, prices: Floats, worst: Floats, known: Range, tolerance: float, deadline: float | None
    ) -> Range:
        """Narrow the range of the most harm, and leave the scenario of its lower end in `worst`."""
        from planfolio.scoring.risk.search import Choices, Tree, explore

        choices = Choices(order, self.takes, self.room, prices, self._direct, _steepest(self.exposure, self._count))
        visits, bounds = np.zeros(len(order) + 1, dtype=np.int64), np.full(len(order) + 1, known.max)
        tree = Tree(visits, bounds, np.ones(len(bounds)), np.zeros(self._count), worst, np.array([known.min]))
        depth, steps = 0, 1 + WORK_BETWEEN_CLOCKS // self._steps
        while (depth := explore(self.exposure, choices, tree, depth, steps, tolerance)) >= 0:
            if deadline is not None and time.monotonic() >= deadline:
                break
        record = float(tree.record[0])
        return Range(record, max((bounds[k] for k in range(depth + 1) if visits[k] != 2), default=record))

    def _greedy(self, order: Ints) -> Floats:
        occurs, left = np.zeros(self._count), self.room.copy()
        for risk in order:
            if (self.takes[:, risk] <= left).all():
                occurs[risk], left = 1.0, left - self.takes[:, risk]
        return occurs

    def _needed(self, occurs: Floats) -> tuple[int, ...]:
        """The scenario without the risks that add nothing to it."""
        risks = np.flatnonzero(occurs)
        while idle := [risk for risk, gain in enumerate(self.margins(tuple(risks))) if occurs[risk] and gain == 0]:
            # Two risks can each be idle only thanks to the other, so drop a run of them that changes nothing.
            without = np.repeat(occurs[:, None], len(idle) + 1, axis=1)
            without[idle] = np.tri(len(idle), len(idle) + 1)
            losses = self.losses(without)
            occurs = without[:, max(1, np.flatnonzero(losses == losses[0])[-1])]
            risks = np.flatnonzero(occurs)
        return tuple(risks.tolist())


def _tolerance(loss: float) -> float:
    return 1e-12 * max(1.0, abs(loss))


def _price(gains: Floats, takes: Floats, room: float) -> float:
    """The gain for a unit of a limit from the first risk that a greedy adversary can't afford."""
    counted = takes > 0
    if not counted.any():
        return 0.0
    ratios = np.maximum(gains[counted], 0.01 * gains.mean()) / takes[counted]
    order = np.argsort(-ratios)
    return float(ratios[order[min(len(order) - 1, int(np.searchsorted(np.cumsum(takes[counted][order]), room)))]])


def _steepest(exposure: Exposure, count: int) -> Floats:
    """By risk, the harm that its delays would add if they met no slack and every rate were at its highest."""
    arcs, hits, flows, overheads = exposure.arcs, exposure.hits, exposure.flows, exposure.overheads
    own = delays(hits, exposure.nodes, np.eye(count))
    reach = own + pushed(arcs._replace(slack=0 * arcs.slack), own, np.zeros_like(own), np.zeros_like(own))
    interest, rates = -math.log(exposure.discount), np.zeros(exposure.nodes)
    np.add.at(rates, flows.start_node, interest * np.maximum(0.0, -flows.start_amount))
    np.add.at(rates, flows.finish_node, interest * np.maximum(0.0, -flows.finish_amount))
    np.add.at(rates, np.repeat(flows.finish_node, np.diff(flows.first_bend)), np.maximum(0.0, flows.bend_rate))
    np.add.at(rates, overheads.node, overheads.rate)
    # A task that need only finish after another can be pulled forward by its own delay, which these rates don't cover.
    pulls = own[arcs.target[arcs.to_finish > 0]].any(axis=0)
    return np.where(pulls, math.inf, rates @ reach)


class _Compiler:
    """Loads or compiles the search in a thread of its own, so that waiting for it can end at a deadline."""

    def __init__(self) -> None:
        self._ready: Future[None] = Future()
        self._unstarted = threading.Lock()

    @property
    def done(self) -> bool:
        return self._ready.done()

    def wait(self, deadline: float | None) -> bool:
        if self._unstarted.acquire(blocking=False):
            threading.Thread(target=self._load, name="adversary", daemon=True).start()
        try:
            self._ready.result(None if deadline is None else max(0.0, deadline - time.monotonic()))
        except TimeoutError:
            return False
        return True

    def _load(self) -> None:
        try:
            from planfolio.scoring.risk.search import prepare

            prepare()
            self._ready.set_result(None)
        except Exception as error:
            self._ready.set_exception(error)


_COMPILER = _Compiler()
