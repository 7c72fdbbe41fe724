"""The variables of a whole problem: its projects, their tasks, and hires."""

from collections.abc import Iterable
from functools import cached_property

from ortools.sat.python.cp_model import IntVar

from planfolio.engines.common.windows import window_of, windows
from planfolio.engines.cpsat.arithmetic import Arithmetic, Term
from planfolio.engines.cpsat.tasks import TaskVars, Way
from planfolio.problem.model import Problem, Project
from planfolio.problem.network import Network


class ProjectVars:
    def __init__(self, calc: Arithmetic, problem: Problem, network: Network, project: Project) -> None:
        self.project, self._calc, self._problem = project, calc, problem
        self.selected = calc.one if network.has_certain(project) else calc.flag()
        self.tasks = []
        for task in (problem.tasks[index] for index in project.tasks):
            scheduled = calc.one if network.certain[task.index] else calc.flag() if task.droppable else self.selected
            window = window_of(network, task.index) if network.possible[task.index] else None
            self.tasks.append(TaskVars(calc, problem, task, window, scheduled))
        self.open_tasks = [task for task in self.tasks if not task.task.done]
        calc.sat.add(self.selected == calc.any_of(task.scheduled for task in self.tasks))

    @cached_property
    def unfinished(self) -> IntVar:
        """Whether any work is planned, so that what falls at its finish is still to come."""
        return self._calc.any_of(task.scheduled for task in self.open_tasks)

    @cached_property
    def completed(self) -> IntVar:
        """Whether the planned work completes it."""
        return self._calc.all_of([self.unfinished, *(task.scheduled for task in self.tasks if not task.task.optional)])

    @cached_property
    def finish(self) -> IntVar:
        """0 if it isn't selected."""
        return self._calc.maximum([self._calc.gated(task.finish, task.scheduled) for task in self.tasks])

    @cached_property
    def start(self) -> IntVar:
        """Not before `now`, and the horizon if it isn't selected."""
        calc, problem = self._calc, self._problem
        if self.project.actual_start is not None:
            return calc.integer(problem.now, problem.now)
        return calc.minimum([calc.gated(task.start, task.scheduled, problem.horizon) for task in self.open_tasks])


class Work:
    def __init__(self, problem: Problem, cautious: bool) -> None:
        self.problem, self.network = problem, windows(problem)
        self.calc = calc = Arithmetic(len(problem.tasks) + len(problem.projects), cautious)
        self.sat = calc.sat
        self.projects = [ProjectVars(calc, problem, self.network, project) for project in problem.projects]
        self.tasks = [task for project in self.projects for task in project.tasks]
        self.open_tasks = [task for task in self.tasks if not task.task.done]
        self.hired = {r.index: calc.integer(0, r.hire.max) for r in problem.resources if r.hire}
        self.overtime: dict[int, list[tuple[int, Term]]] = {}  # by resource and period, where its price matters
        self.end = int(self.network.latest_finish[self.network.possible].max(initial=problem.now))  # of all work
        self._users: dict[tuple[int, int | None], list[Way]] = {}
        for task in self.open_tasks:
            for way in task.ways:
                for key in ((resource, project) for resource in way.resources for project in (None, task.task.project)):
                    self._users.setdefault(key, []).append(way)

    def users(self, resource: int, project: int | None = None) -> list[Way]:
        return self._users.get((resource, project), [])

    def total_use(self, resource: int, projects: Iterable[int | None]) -> list[Term]:
        ways = (way for project in projects for way in self.users(resource, project))
        return [load.total for way in ways for load in way.use(resource, dated=False)]

    @cached_property
    def synergies(self) -> list[IntVar]:
        """Whether each is active."""
        flags = []
        for synergy in self.problem.synergies:
            members = [self.projects[k].selected for k in synergy.projects]
            members += [self.tasks[k].scheduled for k in synergy.tasks]
            flags.append(self.calc.between(self.calc.count(members), synergy.min, synergy.max))
        return flags
