"""The columns and rows of one scenario: its dates, and the metrics that follow from them without discounting."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.milp.ranged import (
    NOTHING,
    Candidate,
    Ranged,
    at_least,
    gates,
    highest,
    hold_highest,
    total,
)
from planfolio.engines.robust.master.first_stage import FirstStage, elapses
from planfolio.problem.flows import Flow, Tie, overhead, project_flows, task_flows
from planfolio.problem.model import Link, Project


class Impact(NamedTuple):
    """What a scenario does to one task."""

    delay: Ranged
    cost: Ranged


class Push(NamedTuple):
    """A link along which a delay travels if `flag` is 1."""

    link: Link
    flag: Linear = ONE


class ScenarioBlock:
    """The dates of the tasks in `exact` are those of the scenario. The others may be later, which mustn't pay.

    With calendars none is exact. With `loose`, handovers that the master doesn't know may push any task too.
    """

    def __init__(
        self,
        plan: FirstStage,
        pushes: Sequence[Push],
        impacts: Mapping[int, Impact],
        exact: Collection[int],
        loose: bool = False,
    ) -> None:
        self.plan, self.problem, self.program = plan, plan.problem, plan.program
        self.impacts, self._exact = impacts, exact
        self._into: defaultdict[int, list[Push]] = defaultdict(list)
        for push in pushes:
            self._into[push.link.successor].append(push)
        self._project_finish: dict[int, Ranged] = {}
        self.most_shift = self._most_shifts(loose)
        if plan.has_calendars:  # the least push can run into days off
            self.most_shift = {
                k: plan.time.latest - plan.tasks[k].start.most if x else 0 for k, x in self.most_shift.items()
            }
        self.start = {index: self._start(index) for index in plan.tasks}
        self.finish = {index: self._finish(index) for index in plan.tasks}
        for index in plan.tasks:
            if self.most_shift[index]:
                hold_highest(self.program, self.start[index], self._waits(index), exact=index in exact)
            if plan.has_calendars and (self.most_shift[index] or self.delay(index).most):
                self._follow_calendars(index, loose)

    def delay(self, index: int) -> Ranged:
        return self.impacts[index].delay if index in self.impacts else NOTHING

    def _most_shifts(self, loose: bool) -> dict[int, float]:
        """The sum of the delays along the longest way to each task, or of all delays if the ways aren't known."""
        plan, every = self.plan, sum(impact.delay.most for impact in self.impacts.values())
        shifts: dict[int, float] = {}
        slips: dict[int, float] = {}
        for index in plan.tasks:
            sources = [push.link.predecessor for push in self._into[index]]
            pushed = [shifts[k] + self.delay(k).most if k in shifts else every for k in sources]
            for project in plan.projects_before(index):
                if project not in slips:
                    slips[project] = max(shifts.get(k, every) + self.delay(k).most for k in plan.open_tasks(project))
                pushed.append(slips[project])
            shifts[index] = every if loose else min(every, max(pushed, default=0.0))
        return shifts

    def _start(self, index: int) -> Ranged:
        planned, shift = self.plan.tasks[index].start, self.most_shift[index]
        return Ranged.new(self.program, planned.least, planned.most + shift) if shift else planned

    def _finish(self, index: int) -> Ranged:
        planned, delay = self.plan.tasks[index], self.delay(index)
        if self._pauses(index):
            moves = self.most_shift[index] or delay.most
            return Ranged.new(self.program, planned.finish.least, self.plan.time.latest) if moves else planned.finish
        finish = self.start[index] + planned.span + delay
        return finish.within(planned.finish.least, planned.finish.most + self.most_shift[index] + delay.most)

    def _waits(self, index: int) -> list[Candidate]:
        """Everything that a task's start may have to wait for."""
        plan, planned = self.plan, self.plan.tasks[index]
        waits = [Candidate(planned.start)] if plan.holds_back or self._ends_late(index) else []
        for link, end, flags in self._pushes(index):
            if elapses(link) and not (link.to_finish and self._pauses(index)):
                length = planned.span + self.delay(index) if link.to_finish else NOTHING
                waits.append(Candidate(end + Ranged.fixed(link.lag) - length, flags))
        for project in plan.projects_before(index):
            waits.append(Candidate(self.project_finish(project), gates(planned.scheduled)))
        return waits

    def _pushes(self, index: int) -> Iterator[tuple[Link, Ranged, tuple[Linear, ...]]]:
        """Each link into a task, the predecessor's end, and the flags that must be 1 for it to push."""
        tasks = self.plan.tasks
        for link, flag in self._into[index]:
            needed = tasks[link.predecessor].scheduled if self.problem.tasks[index].started else ONE
            end = (self.finish if link.from_finish else self.start)[link.predecessor]
            yield link, end, gates(tasks[index].scheduled, needed) if flag is ONE else (flag,)

    def _pauses(self, index: int) -> bool:
        return not all(way.span.plain for way in self.plan.tasks[index].ways)

    def _follow_calendars(self, index: int, loose: bool) -> None:
        planned, start, finish, delay = self.plan.tasks[index], self.start[index], self.finish[index], self.delay(index)
        if self._pauses(index):
            at_least(self.program, finish, start + planned.span + delay)
            at_least(self.program, finish, planned.finish + delay)
            self.plan.hold_work(index, start, finish, delay)
        for link, end, flags in self._pushes(index):
            if link.to_finish and elapses(link):
                at_least(self.program, finish, end + Ranged.fixed(link.lag), flags)
            self.plan.hold_lag(link, end, finish if link.to_finish else start, flags)
        if self.most_shift[index] and not (loose or self.plan.projects_before(index)):  # it moves only if it is pushed
            pushed = add(flag for _, flag in self._into[index])
            self.program.at_most(start.value, planned.start.value + pushed * (start.most - planned.start.least))

    def _ends_late(self, index: int) -> bool:
        """Whether a lag from an actual date holds back its finish."""
        planned = self.plan.tasks[index]
        return planned.finish.least > planned.start.least + planned.span.least and not self._pauses(index)

    def project_finish(self, project: int) -> Ranged:
        """0 if none of its open tasks is scheduled."""
        if project not in self._project_finish:
            outline = self.plan.project(project)
            candidates = [Candidate(self.finish[index]) for index in outline.tasks if index not in self.plan.never_last]
            exact = all(index in self._exact for index in outline.tasks)
            self._project_finish[project] = highest(self.program, outline.finish, candidates, exact=exact)
        return self._project_finish[project]

    def project_start(self, project: Project) -> Ranged:
        """From when it pays overhead, or sooner, which doesn't pay. 0 if none of its open tasks is scheduled."""
        plan, outline = self.plan, self.plan.project(project.index)
        if project.actual_start is not None:
            return Ranged.choice([(self.problem.now, outline.working)], sure=outline.working is ONE)
        openers = [index for index in outline.tasks if index not in plan.never_first] or outline.tasks
        candidates = [Candidate(self.start[index] * -1, gates(plan.tasks[index].scheduled)) for index in openers]
        latest = Ranged.choice(
            [(-max(self.start[k].most for k in openers), outline.working)], sure=outline.working is ONE
        )
        return highest(self.program, latest, candidates, exact=False) * -1

    @property
    def projects(self) -> list[Project]:
        return [project for project in self.problem.projects if self.plan.open_tasks(project.index)]

    def metric(self, name: str) -> Linear:
        return {"makespan": self._makespan, "total_finish": self._total_finish, "cost": self._cost}[name]()

    def _makespan(self) -> Linear:
        past = max((self.plan.done_finish(project.index) for project in self.problem.projects), default=0)
        candidates = [Candidate(self.project_finish(project.index)) for project in self.projects]
        return highest(self.program, Ranged.fixed(past), candidates, exact=False).value

    def _total_finish(self) -> Linear:
        plan = self.plan
        past = sum(plan.done_finish(project.index) for project in self.problem.projects)
        ends = [self.project_finish(project.index).value for project in self.projects]
        superseded = [plan.project(p.index).working * plan.done_finish(p.index) for p in self.projects]
        return add([ONE * past, *ends]) - add(superseded)

    def _cost(self) -> Linear:
        charges = [self.task_charges(index) for index in self.plan.tasks]
        for project in self.projects:
            charges.append(self.project_charges(project))
            if overhead(project):
                charges.append((self.project_finish(project.index) - self.project_start(project)) * overhead(project))
        return self.plan.steady_cost + total(charges).value

    def task_charges(self, index: int) -> Ranged:
        """Its penalty and the risks' costs."""
        cost = self.impacts[index].cost if index in self.impacts else NOTHING
        return cost + self._penalty(task_flows(self.problem.tasks[index]), self.finish[index])

    def project_charges(self, project: Project) -> Ranged:
        """Its penalty for lateness, less its bonus."""
        flows, charges = [flow for flow in project_flows(project) if flow.tie in (Tie.LATE, Tie.EARLY)], NOTHING
        finish = self.project_finish(project.index) if flows else NOTHING
        for bonus in (flow for flow in flows if flow.tie is Tie.EARLY):
            early = Candidate(Ranged.fixed(bonus.time) - finish, gates(self.plan.project(project.index).completing))
            charges -= highest(self.program, NOTHING, [early], exact=True) * bonus.amount
        return charges + self._penalty([flow for flow in flows if flow.tie is Tie.LATE], finish)

    def _penalty(self, flows: Sequence[Flow], finish: Ranged) -> Ranged:
        """Where the rate falls, the periods past that date earn a rebate, so they must be counted exactly."""
        parts = (
            highest(self.program, NOTHING, [Candidate(finish - Ranged.fixed(flow.time))], exact=flow.amount > 0)
            * -flow.amount
            for flow in flows
        )
        return total(parts).within(0, -sum(flow.at_finish(finish.most) for flow in flows))
