"""What follows from a plan's decisions: dates, quality, active synergies and the use of resources."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Amount, Funding, Mode, Problem, Project, Synergy, Task
from planfolio.problem.series import Series
from planfolio.scoring.profile import Stretch, profile

NOBODY = -1  # the project and task of what belongs to none


class Use(NamedTuple):
    """An amount of a resource in each period from `begin` up to `end`. A consumable is used in one period."""

    begin: int
    end: int
    amount: float
    project: int
    task: int


class Schedule:
    """The maps hold the scheduled tasks, done ones too, and the selected projects, by index."""

    def __init__(self, problem: Problem, decisions: Decisions) -> None:
        self.problem, self.decisions = problem, decisions
        self.mode: dict[int, Mode] = {}
        self.start: dict[int, int] = {}  # of a task under way, where its rest starts
        self.began: dict[int, int] = {}  # the actual start where there is one, else `start`
        self.finish: dict[int, int] = {}
        self.members: dict[int, list[int]] = {}  # each selected project's scheduled tasks
        self.open: list[tuple[Task, Mode, Placement]] = []  # the scheduled tasks that are not done
        for task in problem.derived(_done_tasks):
            assert task.actual_start is not None and task.actual_finish is not None
            self._add(task, task.modes[0], task.actual_start, task.actual_finish)
        for index, placement in sorted(decisions.tasks.items()):
            if not (task := problem.tasks[index]).done:
                self.open.append((task, task.modes[placement.mode], placement))
                self._add(task, task.modes[placement.mode], placement.start, placement.finish(task))
        self.project_start = {p: min(self.began[k] for k in tasks) for p, tasks in self.members.items()}
        self.project_finish = {p: max(self.finish[k] for k in tasks) for p, tasks in self.members.items()}
        self.selected = [problem.projects[index] for index in sorted(self.members)]

    def _add(self, task: Task, mode: Mode, start: int, finish: int) -> None:
        index = task.index
        self.mode[index], self.start[index], self.finish[index] = mode, start, finish
        self.began[index] = start if task.actual_start is None else task.actual_start
        self.members.setdefault(task.project, []).append(index)

    def complete(self, project: Project) -> bool:
        return all(k in self.finish or self.problem.tasks[k].optional for k in project.tasks)

    def done(self, project: Project) -> bool:
        return all(self.problem.tasks[k].done for k in self.members[project.index])

    def quality(self, tasks: Sequence[int]) -> float | None:
        """The quality of these scheduled tasks together, if any has one."""
        marks = [mark for k in tasks if (mark := self.mode[k].quality) is not None]
        weakest = self.problem.weakest_link
        return weakest * min(marks) + (1 - weakest) * sum(marks) / len(marks) if marks else None

    def runs(self, task: int) -> list[tuple[int, int]]:
        """The spans of periods from now on in which a task is active."""
        if task not in self.finish or self.problem.tasks[task].done:
            return []
        periods = self.decisions.tasks[task].periods
        if not periods:
            return [(self.start[task], self.finish[task])] if self.finish[task] > self.start[task] else []
        spans: list[tuple[int, int]] = []
        for period in periods:
            spans.append((spans.pop()[0] if spans and spans[-1][1] == period else period, period + 1))
        return spans

    def activity(self, tasks: Sequence[int]) -> list[Stretch]:
        """How many of these tasks are active over time."""
        return profile((begin, end, 1.0) for task in tasks for begin, end in self.runs(task))

    @cached_property
    def synergy_periods(self) -> list[list[tuple[int, int]]]:
        """For each synergy, the spans of periods in which it is active. Empty exactly if it never is."""
        return [self._running(s) if s.running else self._selected(s) for s in self.problem.synergies]

    def counting_tasks(self, synergy: Synergy) -> list[int]:
        """The scheduled tasks of a synergy's members."""
        return [k for k in synergy.tasks if k in self.finish] + [
            k for project in synergy.projects for k in self.members.get(project, ())
        ]

    def _selected(self, synergy: Synergy) -> list[tuple[int, int]]:
        count = sum(k in self.finish for k in synergy.tasks) + sum(p in self.members for p in synergy.projects)
        return [(self.problem.now, self.problem.horizon)] if synergy.min <= count <= synergy.max else []

    def _running(self, synergy: Synergy) -> list[tuple[int, int]]:
        spans = [span for task in synergy.tasks for span in self.runs(task)]
        for project in synergy.projects:
            spans += [(begin, end) for begin, end, count in self.activity(self.members.get(project, ())) if count]
        counts = profile((begin, end, 1.0) for begin, end in spans)
        return [(begin, end) for begin, end, count in counts if synergy.min <= count <= synergy.max]

    @cached_property
    def uses(self) -> list[list[Use]]:
        """By resource."""
        resources = self.problem.resources
        uses: list[list[Use]] = [[] for _ in resources]
        for task, mode, placement in self.open:
            start, owner = placement.start, (task.project, task.index)
            for resource, amount in mode.uses.items():
                if not isinstance(amount, float | int) or placement.periods:
                    uses[resource] += [Use(*part, *owner) for part in self._amounts(task, resource, amount)]
                else:
                    once = resources[resource].kind == "consumable"
                    uses[resource].append(Use(start, start + (1 if once else mode.duration), amount, *owner))
        for synergy, spans in zip(self.problem.synergies, self.synergy_periods, strict=True):
            for resource, series in synergy.uses.items():
                uses[resource] += [Use(*part, NOBODY, NOBODY) for span in spans for part in series.stretches(*span)]
        return uses

    def stretches(self, resource: int) -> list[Stretch]:
        """Every use of a resource, without its user."""
        return [use[:3] for use in self.uses[resource]]

    def _amounts(self, task: Task, resource: int, amount: Amount) -> Iterator[Stretch]:
        placement = self.decisions.tasks[task.index]
        if isinstance(amount, Funding | tuple):
            values = self.funding(task, resource, amount) if isinstance(amount, Funding) else amount
            return ((t, t + 1, value) for t, value in zip(placement.active(task), values, strict=False))
        if isinstance(amount, Series):
            return (part for span in self.runs(task.index) for part in amount.stretches(*span))
        if self.problem.resources[resource].kind == "consumable":
            return iter([(placement.start, placement.start + 1, amount)])
        return ((begin, end, amount) for begin, end in self.runs(task.index))

    def funding(self, task: Task, resource: int, bounds: Funding) -> Sequence[float]:
        """What a partly funded task gets in each active period. The most, if the plan fails to say."""
        placement = self.decisions.tasks[task.index]
        chosen = (placement.allocation or {}).get(resource)
        return [bounds.max.at(t) for t in placement.active(task)] if chosen is None else chosen


def _done_tasks(problem: Problem) -> list[Task]:
    return [task for task in problem.tasks if task.done]
