"""The part of a master problem that describes the plan itself. Scenario blocks refer to it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from planfolio.engines.milp.linear import ONE, Linear
from planfolio.engines.milp.program import Program
from planfolio.engines.milp.ranged import Ranged, at_least
from planfolio.engines.robust.master.working_time import WorkingTime
from planfolio.engines.robust.scope import SIZES, Resolution
from planfolio.problem.calendars import ALWAYS, Calendar
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Link, Mode, Problem
from planfolio.problem.network import Ints, network
from planfolio.problem.project_ends import inner_tasks
from planfolio.problem.series import Floats
from planfolio.problem.spans import ApartSpan, Span
from planfolio.scoring.risk.arcs import Handover
from planfolio.scoring.risk.handovers import room


class Way(NamedTuple):
    """A way to do a task, which the plan takes if the flag is 1."""

    mode: Mode
    span: Span
    flag: Linear
    seats: Sequence[tuple[int, float, Linear]] = ()  # a resource, a share of it, and 1 if it fills such a seat

    @property
    def parts(self) -> list[tuple[Calendar, int]]:
        """So many working periods of each calendar."""
        spans = self.span.parts.values() if isinstance(self.span, ApartSpan) else [self.span]
        return list(dict.fromkeys((span.calendar, span.duration) for span in spans))


class PlannedTask(NamedTuple):
    """A task that is not done. Its dates are 0 if it is not scheduled."""

    scheduled: Linear
    ways: list[Way]
    start: Ranged
    span: Ranged  # from its start to its finish; at least that, if it has a calendar
    finish: Ranged

    @property
    def calendars(self) -> list[Calendar]:
        """Those by which it may pause."""
        return list(dict.fromkeys(calendar for way in self.ways for calendar, _ in way.parts if calendar is not ALWAYS))


class PlannedProject(NamedTuple):
    """A project with tasks that are not done."""

    tasks: list[int]
    working: Linear  # 1 if any of them is scheduled
    completing: Linear  # 1 if it is working and ends up complete
    finish: Ranged  # no later than the last of them; 0 if it isn't working


class FirstStage(ABC):
    tasks: dict[int, PlannedTask]  # predecessors first
    holds_back: bool  # whether a planned start can be later than what a scenario's own network asks for
    steady_cost: Linear  # the part of `cost` that no date changes

    def __init__(
        self, problem: Problem, program: Program, mitigations: Mapping[int, Ints], resolution: Resolution
    ) -> None:
        self.resolution = resolution
        self.problem, self.program, self.mitigations = problem, program, mitigations
        self.work, self.time = network(problem), WorkingTime(problem, program)
        self.never_first, _, self.never_last = inner_tasks(problem)

    def response(self, risk: int, number: int) -> Linear:
        """1 if the plan meets the risk in that way."""
        columns = self.mitigations[risk]
        if number:
            return Linear.of(columns[number - 1 : number])
        return ONE - Linear.of(columns).total() if len(columns) else ONE

    def open_tasks(self, project: int) -> list[int]:
        return [index for index in self.problem.projects[project].tasks if index in self.tasks]

    @cached_property
    def links(self) -> list[Link]:
        return [link for link in self.work.links if link.predecessor in self.tasks and link.successor in self.tasks]

    def projects_before(self, index: int) -> list[int]:
        """The projects with open work that a task waits for. One that is never first waits for them anyway."""
        task = self.problem.tasks[index]
        if task.started or index in self.never_first:
            return []
        return [project for project in self.problem.projects[task.project].after if self.open_tasks(project)]

    def done_finish(self, project: int) -> int:
        return max(self.problem.tasks[index].actual_finish or 0 for index in self.problem.projects[project].tasks)

    @cached_property
    def has_calendars(self) -> bool:
        spans = (way.span for planned in self.tasks.values() for way in planned.ways)
        return not all(span.plain for span in spans) or any(link.calendar is not ALWAYS for link in self.links)

    def worked(self, calendar: Calendar, date: Ranged, at_edge: bool = False) -> Ranged:
        """Between a project's edges the errors of an inexact W cancel, as long as its tasks share a calendar."""
        return self.time.before(calendar, date, max(self.resolution.cells, SIZES.edge_pieces * at_edge))

    def hold_work(self, index: int, start: Ranged, finish: Ranged, delay: Ranged) -> None:
        """Leave a task with a calendar the working time for its duration and that delay."""
        for way in self.tasks[index].ways:
            for calendar, duration in way.parts:
                began = self.worked(calendar, start, index not in self.never_first)
                ended = self.worked(calendar, finish, index not in self.never_last)
                at_least(self.program, ended, began + delay + Ranged.fixed(duration), [way.flag])

    def hold_lag(self, link: Link, earlier: Ranged, later: Ranged, flags: Sequence[Linear] = ()) -> None:
        """What a link asks in working time. In every calendar that both tasks have, the later end is later too."""
        if link.lag and link.calendar is not ALWAYS:
            lags = {link.calendar: link.lag}
        else:
            before, after = self.tasks[link.predecessor].calendars, self.tasks[link.successor].calendars
            lags = {calendar: 0 for calendar in after if calendar in before and link.lag >= 0}
        for calendar, lag in lags.items():
            at_least(
                self.program, self.worked(calendar, later), self.worked(calendar, earlier) + Ranged.fixed(lag), flags
            )

    def room(self, resource: int) -> Ranged:
        """At least what tasks in no order must fit within."""
        own = self.problem.resources[resource]
        return Ranged.fixed(room(own, own.most_hires))

    @abstractmethod
    def project(self, project: int) -> PlannedProject: ...

    @abstractmethod
    def metric(self, name: str) -> Linear:
        """A metric of the plan as planned."""

    @abstractmethod
    def decisions(self, solution: Floats, handovers: Sequence[Handover]) -> Decisions: ...

    def refine(self, solution: Floats) -> bool:
        """Add rows of its own that were left out until needed. True if there were any."""
        return False


def elapses(link: Link) -> bool:
    """Whether its later end is at least `lag` periods after the earlier, days off or not."""
    return link.lag >= 0 or link.calendar is ALWAYS
