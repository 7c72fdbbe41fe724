"""A scenario's NPV. Each flow is its worth at the planned date times the discount for how far it slips.

A slip is some whole periods and a fraction that comes from the delays. Each value of either gets a flag. Where there
are too many, neighbours share a cell and count at whichever end favours the plan, so bounds stay valid.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.milp.money import present_value
from planfolio.engines.milp.ranged import Ranged
from planfolio.engines.robust.master.scenario_block import ScenarioBlock
from planfolio.engines.robust.master.time_indexed import TimeIndexed, Worth
from planfolio.engines.robust.scope import SIZES
from planfolio.problem.flows import overhead
from planfolio.problem.model import Project
from planfolio.problem.series import Floats
from planfolio.scoring.risk.money import annuity


class Cells(NamedTuple):
    """The first holds only 0, which is the usual one."""

    flags: Linear
    lows: Floats
    highs: Floats


class Discounting:
    def __init__(self, plan: TimeIndexed, block: ScenarioBlock, delays: Iterable[float]) -> None:
        self._plan, self._block, self._program, self._resolution = plan, block, plan.program, plan.resolution
        self._discount, self._fractions = plan.problem.finance.discount, fractions(delays)
        self.coarse = False  # whether a finer resolution would make it more exact

    def npv(self) -> Linear:
        tasks = [self._task(index) for index in self._plan.tasks]
        unmoved = present_value(self._plan.problem, self._plan.unmoved_flows())
        return add([unmoved, *tasks, *map(self._project, self._block.projects)])

    def _task(self, index: int) -> Linear:
        plan, block = self._plan, self._block
        shift = (block.start[index] - plan.tasks[index].start).within(0, block.most_shift[index])
        at_finish = [plan.revenue_worth(index), plan.at_task_finish(index, block.task_charges(index) * -1)]
        if not block.delay(index).most:
            return self._deferred([plan.start_worth(index), *at_finish], shift)
        return self._deferred([plan.start_worth(index)], shift) + self._deferred(at_finish, shift + block.delay(index))

    def _project(self, project: Project) -> Linear:
        plan, block, index = self._plan, self._block, project.index
        outline, finish = plan.project(index), block.project_finish(index)
        most = max(block.most_shift[task] + block.delay(task).most for task in outline.tasks)
        charges = plan.at_project_finish(index, (block.project_charges(project) + plan.quality_charge(index)) * -1)
        worth = self._deferred([plan.project_revenue(index), charges], (finish - outline.finish).within(0, most))
        return worth + self._overhead(project) if overhead(project) else worth

    def _overhead(self, project: Project) -> Linear:
        plan, block = self._plan, self._block
        start, finish = block.project_start(project), block.project_finish(project.index)
        paid = self._annuity((finish - start).within(0, finish.most - plan.problem.now)) * -overhead(project)
        if project.actual_start is not None:
            return paid.value
        most = max(block.most_shift[task] for task in plan.open_tasks(project.index))
        shift = (start - plan.project_start(project.index)).within(0, most)
        return self._deferred([plan.at_project_start(project.index, paid)], shift)

    def _annuity(self, length: Ranged) -> Ranged:
        whole, part = self._whole_periods(length.most), Ranged.new(self._program, 0, 1)
        self._add_up([whole], length.value - part.value)
        full = whole.flags.weighted(annuity(self._discount, whole.lows)).total()
        last = self._shared_out(Worth(part * -1), whole).amount.value
        return Ranged(full - last, 0, annuity(self._discount, math.ceil(length.most)))

    def _deferred(self, flows: Sequence[Worth], slip: Ranged) -> Linear:
        """At least the worth of these flows when they come so many periods later."""
        flows = [flow for flow in flows if flow.amount.least or flow.amount.most]
        if slip.most > 0 and flows:
            parts = [self._whole_periods(slip.most), self._fraction()]
            self._add_up(parts, slip.value)
            for cells in (part for part in parts if len(part.lows) > 1):
                flows = [self._shared_out(flow, cells) for flow in flows]
        return add(flow.amount.value for flow in flows)

    def _shared_out(self, flow: Worth, cells: Cells) -> Worth:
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
        later = Ranged(add(worth).total(), min(0.0, amount.least), max(0.0, amount.most))
        return Worth(later, flow.assured * self._discount ** cells.highs[-1])

    def _add_up(self, parts: Sequence[Cells], periods: Linear) -> None:
        self._program.at_most(add(cells.flags.weighted(cells.lows) for cells in parts).total(), periods)
        self._program.at_most(periods, add(cells.flags.weighted(cells.highs) for cells in parts).total())

    def _whole_periods(self, most: float) -> Cells:
        return self._cells_of(np.arange(math.floor(most + 1e-7) + 1.0))

    def _fraction(self) -> Cells:
        if self._fractions is not None:
            return self._cells_of(self._fractions)
        self.coarse, edges = True, np.linspace(0, 1, self._resolution.cells)
        return self._cells(np.r_[0, edges[:-1]], edges)

    def _cells_of(self, values: Floats) -> Cells:
        self.coarse |= len(values) > self._resolution.cells
        groups = [
            values[:1],
            *(group for group in np.array_split(values[1:], self._resolution.cells - 1) if len(group)),
        ]
        return self._cells(np.array([group[0] for group in groups]), np.array([group[-1] for group in groups]))

    def _cells(self, lows: Floats, highs: Floats) -> Cells:
        """The columns say "in this cell or a later one", so that branching on one halves the range."""
        beyond = Linear.of(self._program.columns(len(lows) - 1, whole=self._resolution.whole), 1)
        flags = ONE + beyond - beyond.shifted(-1)
        self._program.require(flags, range(len(lows)), lower=0)
        self.coarse |= not self._resolution.whole
        return Cells(flags, lows, highs)


def fractions(delays: Iterable[float]) -> Floats | None:
    """What can stand after the point in a sum of some of these delays; None if that is too many."""
    found = np.zeros(1)
    for delay in delays:
        found = np.unique(np.round(np.r_[found, found + delay] % 1, 9) % 1)
        if len(found) > SIZES.fractions:
            return None
    return found
