"""A scenario's cash after each whole instant. A flow between two instants counts at the later one.

So the lowest of these levels is the lowest cash if all delays are whole periods, and otherwise no lower.
"""

import math
from collections.abc import Iterable

import numpy as np

from planfolio.engines.milp.events import Event
from planfolio.engines.milp.linear import ONE, ZERO, Linear, add
from planfolio.engines.milp.money import outside_money
from planfolio.engines.milp.ranged import Ranged
from planfolio.engines.robust.master.discounting import fractions
from planfolio.engines.robust.master.scenario_block import ScenarioBlock
from planfolio.engines.robust.master.time_indexed import TimeIndexed
from planfolio.engines.robust.scope import SIZES
from planfolio.problem.flows import Tie, overhead, project_flows, tied
from planfolio.problem.model import Project


class Cash:
    def __init__(self, plan: TimeIndexed, block: ScenarioBlock, delays: Iterable[float]) -> None:
        self._plan, self._block, self._program = plan, block, plan.program
        parts = fractions(delays)
        self._rounding = 1.0 if parts is None else 1 - parts[1] if parts[1:].any() else 0.0  # the most, upward
        self._flows = {index: plan.start_flows(index) for index in plan.tasks}
        self._unmoved = add([plan.unmoved_flows(), outside_money(plan.problem)])
        ends = [self._flows[k].span.stop + block.most_shift[k] for k in plan.tasks]
        ends += [finish.most + 1 for finish in block.finish.values()]
        self.instants = range(plan.problem.now, math.ceil(max([self._unmoved.span.stop, *ends])))

    @property
    def fits(self) -> bool:
        return sum(3 + shift for shift in self._block.most_shift.values()) * len(self.instants) <= SIZES.cash_rows

    def levels(self) -> Linear:
        plan, block = self._plan, self._block
        still = [flows for index, flows in self._flows.items() if not block.most_shift[index]]
        parts = [self._so_far(add([self._unmoved, *still]))]
        for index in plan.tasks:
            if block.most_shift[index] and self._flows[index]:
                parts.append(self._shifted(index))
            parts.append(self._falling(plan.task_revenue(index) - block.task_charges(index), block.finish[index]))
        return add([*parts, *map(self._project, block.projects)])

    def _project(self, project: Project) -> Linear:
        block, finish = self._block, self._block.project_finish(project.index)
        completing = self._plan.project(project.index).completing
        revenue = Ranged.choice([(tied(project_flows(project), Tie.FINISH), completing)])
        level = self._falling(
            revenue - block.project_charges(project) - self._plan.quality_charge(project.index), finish
        )
        if not overhead(project):
            return level
        begun, ended = (self._event(date).by(self.instants) for date in (block.project_start(project), finish))
        # Of a length that isn't whole, the last period is paid only in part.
        last = ONE.over(self.instants) * (overhead(project) if self._rounding else 0)
        return level + self._so_far(ended - begun) * overhead(project) + last

    def _shifted(self, index: int) -> Linear:
        """At most the sum so far of the flows that move with a task's start."""
        plan, span = self._plan, self.instants
        shift = (self._block.start[index] - plan.tasks[index].start).within(0, self._block.most_shift[index])
        periods, planned, (paid, received) = (
            self._event(shift),
            self._so_far(self._flows[index]),
            plan.start_range(index),
        )
        level = self._program.amounts(span, paid, received)
        for count in periods.span:
            other = ONE - periods.pulses.within(range(count, count + 1)).total()
            self._program.at_most(level, planned.shifted(count) + other.over(span) * (received - paid), span)
        return level

    def _falling(self, amount: Ranged, date: Ranged) -> Linear:
        """At most the amount from that date on, and 0 before it."""
        least, most, span = min(0.0, amount.least), max(0.0, amount.most), self.instants
        if least == most:
            return ZERO
        fallen, level = self._event(date).by(span), self._program.amounts(span, least, most)
        self._program.at_most(level, fallen * most, span)
        self._program.at_most(level, amount.value.over(span) - (ONE.over(span) - fallen) * least, span)
        return level

    def _event(self, date: Ranged) -> Event:
        """At the first whole instant from that date on."""
        event = Event.new(self._program, math.floor(date.least), math.ceil(date.most))
        self._program.equal(event.occurs, ONE)
        self._program.require(event.time() - date.value, lower=0, upper=self._rounding)
        return event

    def _so_far(self, flows: Linear) -> Linear:
        total = self._program.amounts(self.instants, -math.inf, math.inf, np.abs(flows.factors).max(initial=1))
        self._program.equal(total - total.shifted(1), flows, self.instants)
        return total
