"""Which tasks follow, need and rule out which. What can't be said of single tasks becomes a constraint."""

from collections.abc import Sequence

from planfolio.engines.annealing.encoding.constraints import Loads, Term, TooLargeError
from planfolio.engines.annealing.encoding.limits import Limits
from planfolio.engines.annealing.parameters import SIZES
from planfolio.engines.annealing.state import DATE
from planfolio.problem.arrays import NO_LINK, arrays
from planfolio.problem.calendars import ALWAYS
from planfolio.problem.model import Project, Rule
from planfolio.problem.network import network
from planfolio.problem.project_ends import inner_tasks
from planfolio.problem.series import Series

Arc = tuple[int, int, int, int, int]  # as `state.ARC`


class Relations:
    """Each attribute has one list a task, but `on_activity`, which has one a synergy."""

    def __init__(self, limits: Limits) -> None:
        self._problem, self._constraints, self._on_selection = limits.problem, limits.constraints, limits.on_selection
        problem, work = self._problem, network(self._problem)
        self.before: list[list[Arc]] = [[] for _ in problem.tasks]
        self.after: list[list[Arc]] = [[] for _ in problem.tasks]
        self.needs: list[list[int]] = [[] for _ in problem.tasks]
        self.dependants: list[list[int]] = [[] for _ in problem.tasks]
        self.rivals: list[list[int]] = [[] for _ in problem.tasks]
        self.on_activity: list[list[Term]] = [[] for _ in problem.synergies]
        self.rank = [0] * len(problem.tasks)
        for rank, task in enumerate(work.order):
            self.rank[task] = rank
        self._arcs = 0
        self._anchors = [self._anchor(project) for project in problem.projects]
        self._links()
        for task, predecessor in work.needs:
            self._need(task, predecessor)
        for project in problem.projects:
            self._whole_scope(project)
            self._required(project)
            self._requires(project)
            self._excludes(project)
        self._projects_after()
        for rule in problem.rules:
            self._rule(rule)

    def _anchor(self, project: Project) -> int | None:
        """A task that is scheduled exactly when its project is selected."""
        tasks = self._problem.tasks
        return next((k for k in project.tasks if not tasks[k].droppable or len(project.tasks) == 1), None)

    def _links(self) -> None:
        shared, links = arrays(self._problem), network(self._problem).links
        for arcs in (shared.links.where(shared.links.link != NO_LINK), shared.max_lags):
            for tail, head, lag, link in zip(*(column.tolist() for column in arcs), strict=True):
                # A minimum lag of 0 only puts two instants in order, whatever its calendar.
                counted = links[link].calendar is not ALWAYS and (lag or arcs is shared.max_lags)
                self._arc(tail, head, lag, link if counted else NO_LINK)

    def _whole_scope(self, project: Project) -> None:
        if (anchor := self._anchors[project.index]) is None:
            return
        for index in project.tasks:
            self._need(index, anchor)
            if not self._problem.tasks[index].droppable:
                self._need(anchor, index)

    def _required(self, project: Project) -> None:
        if project.required and self._anchors[project.index] is None:
            self._count(-1, [(project.index, -1)])

    def _requires(self, project: Project) -> None:
        for other in project.requires:
            self._need_project(project, project.tasks, other)
        if project.requires_any:
            self._count(0, [(project.index, 1), *((other, -1) for other in project.requires_any)])

    def _excludes(self, project: Project) -> None:
        for other in project.excludes:
            own, rival = self._anchors[project.index], self._anchors[other]
            if own is None or rival is None:
                self._count(1, [(project.index, 1), (other, 1)])
            else:
                self.rivals[own].append(rival)
                self.rivals[rival].append(own)

    def _projects_after(self) -> None:
        """Link a project's first tasks to the last ones of those that it follows; the other pairs are implied."""
        tasks, projects = self._problem.tasks, self._problem.projects
        for project in projects:
            for other in project.after:
                inner = inner_tasks(self._problem)
                firsts = [k for k in project.tasks if not tasks[k].started and k not in inner.never_first]
                self._need_project(project, firsts, other)
                for last in (k for k in projects[other].tasks if not tasks[k].done and k not in inner.never_last):
                    for first_task in firsts:
                        self._arc(2 * last + 1, 2 * first_task, 0, NO_LINK)

    def _rule(self, rule: Rule) -> None:
        for sign, series in ((1, rule.max), (-1, rule.min)):
            if series is not None and any(self._problem.synergies[k].running for k in rule.synergies):
                self._rule_by_period(rule, sign, series)
            elif series is not None:
                bounds = series.values_within(self._problem.now, self._problem.horizon)
                index = self._count(min(sign * bound for bound in bounds), [(p, sign) for p in rule.projects])
                for synergy in rule.synergies:
                    self.on_activity[synergy].append((index, Loads(sign)))

    def _rule_by_period(self, rule: Rule, sign: int, bounds: Series) -> None:
        caps = sign * bounds.over(self._problem.now, self._problem.horizon)
        index, throughout = self._constraints.per_period(caps), Loads(sign, DATE, length=len(caps))
        for project in rule.projects:
            self._on_selection[project].append((index, throughout))
        for synergy in (self._problem.synergies[k] for k in rule.synergies):
            self.on_activity[synergy.index].append((index, Loads(sign) if synergy.running else throughout))

    def _need_project(self, project: Project, tasks: Sequence[int], other: int) -> None:
        if (anchor := self._anchors[other]) is not None:
            for task in tasks:
                self._need(task, anchor)
        elif tasks:
            self._count(0, [(project.index, 1), (other, -1)])

    def _count(self, most: float, weights: list[tuple[int, int]]) -> int:
        """Bound a weighted count of selected projects."""
        index = self._constraints.total(most)
        for project, weight in weights:
            self._on_selection[project].append((index, Loads(weight)))
        return index

    def _need(self, task: int, other: int) -> None:
        if task != other:
            self.needs[task].append(other)
            self.dependants[other].append(task)

    def _arc(self, tail: int, head: int, lag: int, link: int) -> None:
        self._arcs += 1
        if self._arcs > SIZES.most_arcs:
            raise TooLargeError
        self.after[tail >> 1].append((head >> 1, tail & 1, head & 1, lag, link))
        self.before[head >> 1].append((tail >> 1, head & 1, tail & 1, lag, link))
