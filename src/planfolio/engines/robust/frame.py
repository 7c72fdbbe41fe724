"""The part of a master problem that describes the plan itself. Scenarios are laid over it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from planfolio.engines.milp.linear import ONE, Linear
from planfolio.engines.milp.program import Program
from planfolio.engines.robust.ranged import Ranged
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Link, Mode, Problem
from planfolio.problem.network import Ints, network
from planfolio.problem.series import Floats
from planfolio.scoring.risk.arcs import Handover


class Planned(NamedTuple):
    """A task that is not done. Its dates are 0 if it is not scheduled."""

    scheduled: Linear
    modes: list[tuple[Mode, Linear]]
    start: Ranged
    span: Ranged
    finish: Ranged
    columns: Ints  # the flags that decide it


class Outline(NamedTuple):
    """A project with tasks that are not done."""

    tasks: list[int]
    working: Linear  # 1 if any of them is scheduled
    completing: Linear  # 1 if it is working and ends up complete
    finish: Ranged  # no later than the last of them; 0 if it isn't working


class Frame(ABC):
    tasks: dict[int, Planned]  # predecessors first
    holds_back: bool  # whether a planned start can be later than what a scenario's own network asks for

    def __init__(self, problem: Problem, program: Program, mitigations: Mapping[int, Ints]) -> None:
        self.problem, self.program, self.mitigations = problem, program, mitigations
        self.work = network(problem)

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

    @cached_property
    def never_first(self) -> set[int]:
        """Tasks that in no scenario start before some other unstarted task of their project."""
        inner = (link for link in self._inner_links() if not self.problem.tasks[link.predecessor].started)
        return {link.successor for link in inner if not link.to_finish}

    @cached_property
    def never_last(self) -> set[int]:
        inner = (link for link in self._inner_links() if not self.problem.tasks[link.successor].droppable)
        return {link.predecessor for link in inner if link.from_finish}

    def _inner_links(self) -> list[Link]:
        tasks = self.problem.tasks
        return [k for k in self.links if k.lag >= 0 and tasks[k.predecessor].project == tasks[k.successor].project]

    def projects_before(self, index: int) -> list[int]:
        """The projects with open work that a task waits for. One that is never first waits for them anyway."""
        task = self.problem.tasks[index]
        if task.started or index in self.never_first:
            return []
        return [project for project in self.problem.projects[task.project].after if self.open_tasks(project)]

    def done_finish(self, project: int) -> int:
        return max(self.problem.tasks[index].actual_finish or 0 for index in self.problem.projects[project].tasks)

    @abstractmethod
    def outline(self, project: int) -> Outline: ...

    @abstractmethod
    def metric(self, name: str) -> Linear:
        """A metric of the plan as planned."""

    @abstractmethod
    def steady_cost(self) -> Linear:
        """The part of `cost` that no date changes."""

    @abstractmethod
    def decisions(self, solution: Floats, handovers: Sequence[Handover]) -> Decisions: ...

    def refine(self, solution: Floats) -> bool:
        """Add rows of its own that were left out until needed. True if there were any."""
        return False
