"""The sums that describe a plan, side by side in one vector, and the amounts that are linear in them.

Time counts from `now` here. A *group* is the work of an area, of no area, or of a project with limits of its own.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import product
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from planfolio.engines.lagrangian.packing import packing_bounds
from planfolio.engines.lagrangian.parameters import SIZES
from planfolio.problem.flows import Kind, Tie, mode_flows, resource_flows, synergy_flows, use_flows
from planfolio.problem.limits import quality_floors
from planfolio.problem.model import NOBODY, Problem, Project, Task
from planfolio.problem.network import Ints, network
from planfolio.problem.series import Floats, Series

Matrix: TypeAlias = sparse.csr_array

NOWHERE, IMPACT, LATENESS, FINISHES = range(4)  # nothing depends on the first


class Variables:
    """Each attribute holds positions in the vector, or the first position of a run over time."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.size = problem, 4
        self.periods = periods = problem.horizon - problem.now
        modes = [(task, mode) for task in problem.tasks for mode in task.modes]
        self.instants = periods + 1 + max(len(mode.cashflows) for _, mode in modes)
        self._make_groups()
        self.income = self.claim(self.instants)
        self.charges = [self.claim(self.instants) for _ in self.areas]  # overhead and penalties, less bonuses
        self.paid = [self.claim(self.instants) for _ in self.areas]  # task payments other than unit costs
        self.money = slice(self.income, self.size)
        # The seats that ask for these candidates, and the units that those supply. Their use counts in group 0.
        pools = sorted({need.candidates for _, mode in modes for need in mode.needs})
        self.seats, self.supply = ({pool: self.claim(periods) for pool in pools} for _ in range(2))
        self.staff = {resource for pool in pools for resource in pool}
        used = {(resource, self.group[task.project]) for task, mode in modes for resource in mode.uses}
        self.use: dict[int, dict[int, int]] = defaultdict(dict)  # by resource and group
        for resource, group in sorted(used | {(resource, 0) for resource in self.staff}):
            self.use[resource][group] = self.claim(periods + 1)
        self.packed = {bound: self.claim(periods) for bound in packing_bounds(problem)}
        self.allocated = {(p.index, r): self.claim(1) for p in problem.projects for r in p.allocation}
        self.scheduled, self.selected, self.complete = map(self._flags, (problem.tasks, *[problem.projects] * 2))
        self.running = {task: self.claim(periods) for task in self._watched_tasks()}
        # By project or NOBODY, and quality: how many scheduled tasks have it, and next to that whether any has.
        self.grades = {owner: {level: self.claim(2) for level in levels} for owner, levels in self._levels()}
        first = self.size
        self.active = [self.claim(periods if synergy.running else 1) for synergy in problem.synergies]
        self.synergies = slice(first, self.size)
        self.hired = {r.index: self.claim(1) for r in problem.resources if r.hire}
        self.overtime = {r.index: self.claim(periods) for r in problem.resources if r.overtime}
        self.free = slice(first, self.size)  # no task decides these; each is from 0 to its `free_bounds`
        # Only the heuristic keeps these.
        self.task_count = self._flags(problem.projects)
        self.member_count = [self.claim(periods if synergy.running else 1) for synergy in problem.synergies]
        self.busy = {p: self.claim(periods) for p in sorted(self._watched_projects())}
        self.breach = self.claim(len(network(problem).links) + len(self.project_links))

    def claim(self, count: int) -> int:
        self.size += count
        return self.size - count

    def _flags(self, owners: Collection[object]) -> Ints:
        return self.claim(len(owners)) + np.arange(len(owners))

    def _make_groups(self) -> None:
        problem = self.problem
        self.areas: list[int | None] = [None, *range(len(problem.areas))]  # by group
        self.group = [0 if project.area is None else project.area + 1 for project in problem.projects]
        own = [p for p in problem.projects if p.max_use or p.max_spend is not None or p.max_cost is not None]
        self.limited = own if len(own) * self.instants * (2 + len(problem.resources)) <= SIZES.most_own else []
        for project in self.limited:
            self.group[project.index] = len(self.areas)
            self.areas.append(project.area)

    @cached_property
    def project_links(self) -> list[tuple[int, int]]:
        """Each pair of open tasks that a project's `after` puts in order; none if they are too many."""
        tasks, projects = self.problem.tasks, self.problem.projects
        pairs = [(projects[other].tasks, project.tasks) for project in projects for other in project.after]
        if sum(len(firsts) * len(seconds) for firsts, seconds in pairs) > SIZES.most_own:
            return []
        return [(a, b) for pair in pairs for a, b in product(*pair) if not (tasks[a].done or tasks[b].started)]

    def _levels(self) -> Iterator[tuple[int, list[float]]]:
        for owner, _, tasks in quality_floors(self.problem):
            yield owner, sorted({mode.quality for task in tasks for mode in task.modes if mode.quality is not None})

    def _watched_projects(self) -> set[int]:
        return {project for synergy in self.problem.synergies if synergy.running for project in synergy.projects}

    def _watched_tasks(self) -> list[int]:
        """Those whose active periods matter to a rule."""
        problem = self.problem
        projects = self._watched_projects() | {project.index for project in problem.projects if project.one_at_a_time}
        members = {task for synergy in problem.synergies if synergy.running for task in synergy.tasks}
        return sorted(members.union(*(problem.projects[project].tasks for project in projects)))

    def over(self, series: Series) -> Floats:
        return series.over(self.problem.now, self.problem.horizon)

    def of_kind(self, kind: Kind, project: int) -> tuple[int, int]:
        """The run that such a flow adds to, and the sign with which what is received counts there."""
        if kind is Kind.RECEIPT:
            return self.income, 1
        return (self.paid if kind is Kind.PAYMENT else self.charges)[self.group[project]], -1

    def grade_counts(self, task: Task, quality: float | None) -> list[int]:
        owners = (self.grades[owner] for owner in (task.project, NOBODY) if owner in self.grades)
        return [] if quality is None else [levels[quality] for levels in owners]

    def free_bounds(self) -> Floats:
        bounds = np.ones(self.size)
        for resource in self.problem.resources:
            if resource.hire:
                bounds[self.hired[resource.index]] = resource.hire.max
            if resource.overtime:
                bounds[self.overtime[resource.index] :][: self.periods] = self.over(resource.overtime.max)
        return bounds[self.free]

    def settled(self) -> Floats:
        """What done work adds to every plan."""
        problem, values = self.problem, np.zeros(self.size)
        for project in problem.projects:
            done = [(task, task.actual_finish) for k in project.tasks if (task := problem.tasks[k]).done]
            for task, finish in done:
                values[[self.scheduled[task.index], *self.grade_counts(task, task.modes[0].quality)]] += 1
                values[IMPACT] += project.impact * task.share
                values[LATENESS] += 0 if task.due is None else max(0, (finish or 0) - task.due)
                for flow in mode_flows(problem, task, task.modes[0]):
                    first, sign = self.of_kind(flow.kind, project.index)
                    values[first + flow.time - problem.now] += sign * flow.amount
            if done:
                last = max(finish or 0 for _, finish in done)
                values[self.selected[project.index]] = 1
                values[FINISHES] += last
                values[LATENESS] += 0 if project.due is None else max(0, last - project.due)
        return values

    def runs(self, firsts: Iterable[int], factors: ArrayLike, delay: int = 0) -> Matrix:
        """A row for each instant, like all below, in which the k-th variable of each run counts at k + `delay`."""
        data, origins = np.asarray(factors, dtype=float), np.fromiter(firsts, dtype=np.int64)
        steps = np.flatnonzero(data)
        places = np.tile(steps + delay, len(origins)), np.add.outer(origins, steps).ravel()
        return Matrix((np.tile(data[steps], len(origins)), places), shape=(self.instants, self.size))

    def _sum(self, parts: Iterable[Matrix]) -> Matrix:
        return sum(parts, Matrix((self.instants, self.size)))

    def _groups(self, area: int | None, project: Project | None) -> list[int]:
        if project is not None:
            return [self.group[project.index]]
        return [group for group, own in enumerate(self.areas) if area in (None, own)]

    def use_of(self, resource: int, area: int | None = None, project: Project | None = None) -> Matrix:
        """By all the work, or by that of an area or of a `limited` project."""
        own = self.use[resource]
        parts = [self.runs((own[g] for g in self._groups(area, project) if g in own), np.ones(self.periods + 1))]
        for synergy in self.problem.synergies if project is None else ():
            if resource in synergy.uses and area in (None, synergy.area):
                parts.append(self.runs([self.active[synergy.index]], self.over(synergy.uses[resource])))
        return self._sum(parts)

    def payments(self, area: int | None = None, project: Project | None = None) -> Matrix:
        parts = [self.runs((self.paid[group] for group in self._groups(area, project)), np.ones(self.instants))]
        for resource in self.problem.resources:
            parts += [-flow.amount * self.use_of(resource.index, area, project) for flow in use_flows(resource)]
            for flow in resource_flows(resource) if area is None and project is None else ():
                firsts, count = (self.hired, 1) if flow.tie is Tie.HIRE else (self.overtime, self.periods)
                parts.append(self.runs([firsts[resource.index]], np.full(count, -flow.amount)))
        return self._sum(parts)

    def costs(self, project: Project | None = None) -> Matrix:
        charges = self.runs((self.charges[group] for group in self._groups(None, project)), np.ones(self.instants))
        return self.payments(project=project) + charges

    def net_flows(self) -> Matrix:
        parts = [self.runs([self.income], np.ones(self.instants)), -self.costs()]
        for synergy, active in zip(self.problem.synergies, self.active, strict=True):
            for flow in synergy_flows(self.problem, synergy):
                if flow.scale is not None:
                    parts.append(self.runs([active], flow.amount * self.over(flow.scale), delay=1))
                elif flow.tie is Tie.FINISH:  # its date is no variable, so a gain comes at once and a loss never
                    parts.append(self.runs([active], [max(0.0, flow.amount)]))
        return self._sum(parts)

    def metric(self, name: str) -> Floats:
        """The weight of each variable in it."""
        if name == "npv":
            return self.problem.finance.discount ** np.arange(self.instants) @ self.net_flows()
        if name in ("cost", "investment"):
            return np.ones(self.instants) @ (self.costs() if name == "cost" else self.payments())
        weights = np.zeros(self.size)
        weights[{"impact": IMPACT, "tardiness": LATENESS, "total_finish": FINISHES}.get(name, self.selected)] = 1
        for synergy in self.problem.synergies if name == "impact" else ():
            impacts = self.over(synergy.impact)[: None if synergy.running else 1]
            weights[self.active[synergy.index] :][: len(impacts)] = impacts
        return weights
