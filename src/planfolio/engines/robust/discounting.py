"""A scenario's NPV. Each flow is its worth at the planned date times the discount for how far it slips.

A slip is a whole number plus some of the delays, so it has few possible values, each of which gets a flag. Where there
are too many, neighbours share a flag and count at whichever end flatters the plan, so bounds stay valid.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.robust.layer import Layer
from planfolio.engines.robust.ranged import Ranged
from planfolio.engines.robust.scope import Grain
from planfolio.engines.robust.timed import Timed, Worth
from planfolio.problem.model import Project
from planfolio.problem.series import Floats
from planfolio.scoring.risk.playing import annuity

MOST_FRACTIONS = 2000


class Cells(NamedTuple):
    """The first holds only the least value, which is the usual one."""

    flags: Linear
    lows: Floats
    highs: Floats


class Discounting:
    def __init__(self, frame: Timed, layer: Layer, delays: Iterable[float], grain: Grain) -> None:
        self._frame, self._layer, self._program, self._grain = frame, layer, frame.program, grain
        self._discount, self._fractions = frame.problem.finance.discount, _fractions(delays)
        self.coarse = False  # whether a finer grain would make it more exact

    def npv(self) -> Linear:
        tasks = [self._task(index) for index in self._frame.tasks]
        return add([self._frame.unmoved_worth(), *tasks, *map(self._project, self._layer.projects)])

    def _task(self, index: int) -> Linear:
        frame, layer = self._frame, self._layer
        shift = (layer.start[index] - frame.tasks[index].start).within(0, layer.most_shift[index])
        at_finish = [frame.revenue(index), frame.at_task_finish(index, layer.task_charges(index) * -1)]
        if not layer.delay(index).most:
            return self._deferred([frame.start_flows(index), *at_finish], shift)
        return self._deferred([frame.start_flows(index)], shift) + self._deferred(at_finish, shift + layer.delay(index))

    def _project(self, project: Project) -> Linear:
        frame, layer, index = self._frame, self._layer, project.index
        outline, finish = frame.outline(index), layer.project_finish(index)
        most = max(layer.most_shift[task] + layer.delay(task).most for task in outline.tasks)
        charges = frame.at_project_finish(index, (layer.project_charges(project) + frame.quality_charge(index)) * -1)
        worth = self._deferred([frame.project_revenue(index), charges], (finish - outline.finish).within(0, most))
        return worth + self._overhead(project) if project.overhead else worth

    def _overhead(self, project: Project) -> Linear:
        frame, layer = self._frame, self._layer
        start, finish = layer.project_start(project), layer.project_finish(project.index)
        paid = self._annuity((finish - start).within(0, finish.most - frame.problem.now)) * -project.overhead
        if project.actual_start is not None:
            return paid.value
        most = max(layer.most_shift[task] for task in frame.open_tasks(project.index))
        shift = (start - frame.project_start(project.index)).within(0, most)
        return self._deferred([frame.at_project_start(project.index, paid)], shift)

    def _annuity(self, length: Ranged) -> Ranged:
        if self._discount == 1:
            return length
        cells = self._split(length)
        worth = annuity(self._discount, cells.lows)
        return Ranged(cells.flags.weighted(worth).total(), worth.min(), worth.max())

    def _deferred(self, flows: Sequence[Worth], slip: Ranged) -> Linear:
        """At least the worth of these flows when they come so many periods later."""
        flows = [flow for flow in flows if flow.amount.least or flow.amount.most]
        if self._discount == 1 or slip.most <= 0 or not flows:
            return add(flow.amount.value for flow in flows)
        cells = self._split(slip)
        return add(self._shared_out(flow, cells) for flow in flows)

    def _shared_out(self, flow: Worth, cells: Cells) -> Linear:
        """Only the cell whose flag is 1 gets a share of the amount."""
        program, amount, span = self._program, flow.amount, range(len(cells.lows))
        parts, worth = [], []
        for sign, most, wait in ((1, amount.most, cells.lows), (-1, -amount.least, cells.highs)):
            if most > 0:
                shares = program.amounts(span, upper=most)
                program.at_most(shares, cells.flags * most, span)
                if sign > 0 and flow.assured > 0:  # what slips is scheduled; without this, a relaxation loses nothing
                    program.at_most(cells.flags * flow.assured, shares, span[1:])
                parts.append(shares * sign)
                worth.append(shares.weighted(sign * self._discount**wait))
        program.equal(add(parts).total(), amount.value)
        return add(worth).total()

    def _split(self, periods: Ranged) -> Cells:
        lows, highs = self._cells_between(periods.least, periods.most)
        flags = Linear.of(self._program.columns(len(lows), whole=self._grain.whole))
        self.coarse |= not self._grain.whole
        self._program.equal(flags.total(), ONE)
        self._program.at_most(flags.weighted(lows).total(), periods.value)
        self._program.at_most(periods.value, flags.weighted(highs).total())
        return Cells(flags, lows, highs)

    def _cells_between(self, least: float, most: float) -> tuple[Floats, Floats]:
        count = self._grain.cells
        if self._fractions is None or (most - least) * len(self._fractions) > 100 * count:
            self.coarse = True
            edges = np.linspace(least, most, count)
            return np.r_[least, edges[:-1]], edges
        values = (np.arange(math.floor(least), math.floor(most) + 2)[:, None] + self._fractions).ravel()
        values = np.r_[least, values[(values > least + 1e-7) & (values < most + 1e-7)]]
        self.coarse |= len(values) > count
        cells = [values[:1], *(cell for cell in np.array_split(values[1:], count - 1) if len(cell))]
        return np.array([cell[0] for cell in cells]), np.array([cell[-1] for cell in cells])


def _fractions(delays: Iterable[float]) -> Floats | None:
    """What can stand after the point in a sum or difference of these delays; None if that is too many."""
    fractions = np.zeros(1)
    for delay in delays:
        fractions = np.unique(np.round(np.r_[fractions, fractions + delay, fractions - delay] % 1, 9) % 1)
        if len(fractions) > MOST_FRACTIONS:
            return None
    return fractions
