"""A scenario's NPV. Each flow is an amount times the discount for a date, and the master chooses both.

A date in a scenario is a whole number plus some of the delays, so it has few possible values, each of which gets a flag.
Where there are too many, neighbours share a flag and count at whichever end flatters the plan, so bounds stay valid.
"""

import math
from collections.abc import Iterable

import numpy as np

from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.robust.layer import Layer
from planfolio.engines.robust.ranged import Ranged
from planfolio.engines.robust.timed import Timed
from planfolio.problem.model import Project
from planfolio.problem.series import Floats
from planfolio.scoring.risk.playing import annuity

MOST_FRACTIONS = 2000


class Discounting:
    def __init__(self, frame: Timed, layer: Layer, delays: Iterable[float], cells: int) -> None:
        self._frame, self._layer, self._program, self._cells = frame, layer, frame.program, cells
        self._discount, self._fractions = frame.problem.finance.discount, _fractions(delays)
        self.coarse = False  # whether more cells would make it more exact

    def npv(self) -> Linear:
        tasks = [self._task(index) for index in self._frame.tasks]
        return add([self._frame.unmoved_worth(), *tasks, *map(self._project, self._layer.projects)])

    def _task(self, index: int) -> Linear:
        frame, layer, planned = self._frame, self._layer, self._frame.tasks[index]
        shift = (layer.start[index] - planned.start).within(0, layer.most_shift[index])
        return (
            self._deferred(frame.start_worth(index), shift)
            + self._deferred(frame.finish_worth(index), shift + layer.delay(index))
            + self._deferred(layer.task_charges(index) * -1, self._from_now(layer.finish[index], planned.scheduled))
        )

    def _project(self, project: Project) -> Linear:
        frame, layer, outline = self._frame, self._layer, self._frame.outline(project.index)
        finish = layer.project_finish(project.index)
        slip = (finish - outline.finish).within(
            0, max(layer.most_shift[k] + layer.delay(k).most for k in outline.tasks)
        )
        charges = layer.project_charges(project) + frame.quality_charge(project.index)
        worth = self._deferred(frame.project_worth(project.index), slip)
        worth += self._deferred(charges * -1, self._from_now(finish, outline.working))
        if project.overhead:
            start = layer.project_start(project)
            paid = self._annuity((finish - start).within(0, finish.most - frame.problem.now)) * -project.overhead
            worth += self._deferred(paid, self._from_now(start, outline.working))
        return worth

    def _from_now(self, date: Ranged, occurs: Linear) -> Ranged:
        now = self._frame.problem.now
        return Ranged(date.value - occurs * now, max(0, date.least - now), max(0, date.most - now))

    def _annuity(self, length: Ranged) -> Ranged:
        if self._discount == 1:
            return length
        flags, shortest, _ = self._split(length)
        worth = annuity(self._discount, shortest)
        return Ranged(flags.weighted(worth).total(), worth.min(), worth.max())

    def _deferred(self, amount: Ranged, periods: Ranged) -> Linear:
        """At least the worth of an income that comes so many periods later."""
        if self._discount == 1 or periods.most <= 0 or amount.least == amount.most == 0:
            return amount.value
        flags, soonest, latest = self._split(periods)
        span, parts, worth = range(len(soonest)), [], []
        for sign, most, wait in ((1, amount.most, soonest), (-1, -amount.least, latest)):
            if most > 0:
                shares = self._program.amounts(span, upper=most)
                self._program.at_most(shares, flags * most, span)
                parts.append(shares * sign)
                worth.append(shares.weighted(sign * self._discount**wait))
        self._program.equal(add(parts).total(), amount.value)
        return add(worth).total()

    def _split(self, periods: Ranged) -> tuple[Linear, Floats, Floats]:
        """A flag for each cell of its values, and the cells' ends. The least value, the usual one, has its own."""
        lows, highs = self._cells_between(periods.least, periods.most)
        flags = self._program.flags(range(len(lows)))
        self._program.equal(flags.total(), ONE)
        self._program.at_most(flags.weighted(lows).total(), periods.value)
        self._program.at_most(periods.value, flags.weighted(highs).total())
        return flags, lows, highs

    def _cells_between(self, least: float, most: float) -> tuple[Floats, Floats]:
        if self._fractions is None or (most - least) * len(self._fractions) > 100 * self._cells:
            self.coarse = True
            edges = np.linspace(least, most, self._cells)
            return np.r_[least, edges[:-1]], edges
        values = (np.arange(math.floor(least), math.floor(most) + 2)[:, None] + self._fractions).ravel()
        values = np.r_[least, values[(values > least + 1e-7) & (values < most + 1e-7)]]
        self.coarse |= len(values) > self._cells
        cells = [values[:1], *(cell for cell in np.array_split(values[1:], self._cells - 1) if len(cell))]
        return np.array([cell[0] for cell in cells]), np.array([cell[-1] for cell in cells])


def _fractions(delays: Iterable[float]) -> Floats | None:
    """What can stand after the point in a sum or difference of these delays; None if that is too many."""
    fractions = np.zeros(1)
    for delay in delays:
        fractions = np.unique(np.round(np.r_[fractions, fractions + delay, fractions - delay] % 1, 9) % 1)
        if len(fractions) > MOST_FRACTIONS:
            return None
    return fractions
