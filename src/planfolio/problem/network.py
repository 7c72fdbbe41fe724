"""The open work as the engines see it: start windows, and the links between tasks that are not done."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planfolio.portfolio.graph import components
from planfolio.problem.calendars import ALWAYS, NEVER
from planfolio.problem.calendars import Ints as Ints
from planfolio.problem.model import Link, Problem, Project, Task

# Narrowing is valid wherever it stops, and a loop of lags could creep on for a whole horizon.
MOST_SWEEPS = 20
MOST_RELAXATIONS = 200_000_000


@dataclass(frozen=True)
class Network:
    """Arrays have one entry a task. A done task's entries are its actual dates.

    The windows hold whenever the task is scheduled. They take in `now`, the horizon, releases, deadlines, start
    windows, resuming at `now`, and every lag from an actual date, so an engine needs only these, `links`, `needs` and
    `Project.after`, and where calendars differ between modes or staff, `Task.pinned_start`. They are also
    narrowed by the critical path, and by nothing that depends on the objective.
    """

    earliest_start: Ints
    latest_start: Ints
    earliest_finish: Ints
    latest_finish: Ints
    possible: NDArray[np.bool_]  # false if no valid plan schedules it; then its windows mean nothing
    certain: NDArray[np.bool_]  # true if every valid plan does, or it is done; with `possible` false, none exists
    undecided: tuple[int, ...]  # projects that every valid plan selects, though none of their tasks is certain
    links: tuple[Link, ...]  # those whose two ends are still open
    needs: tuple[tuple[int, int], ...]  # (task, predecessor), both unstarted: the first needs the second scheduled
    order: tuple[int, ...]  # the tasks that are not done, predecessors and earlier projects first
    cyclic: bool  # whether links form a loop, so that `order` can't respect them all

    def has_certain(self, project: Project) -> bool:
        return bool(self.certain[project.tasks.start : project.tasks.stop].any())


def network(problem: Problem) -> Network:
    return problem.derived(_build)


def _build(problem: Problem) -> Network:
    tasks = problem.tasks
    windows = _Windows(problem)
    links = [link for link in problem.links if not windows.absorb(link)]
    needs = {(k.successor, k.predecessor): None for k in problem.links if not tasks[k.predecessor].started}
    order, cyclic = _order(problem, links)
    certain, selected = _certain(problem, list(needs))
    # Then the earliest times follow only from earlier tasks, and the latest only from later ones.
    one_way = not cyclic and all(link.max_lag is None for link in links) and all(len(t.modes) == 1 for t in tasks)
    for sweep in range(MOST_SWEEPS):
        if not windows.sweep(order, links, certain) or (one_way and not sweep and all(windows.possible)):
            break
        if sweep == 1:
            windows.follow_loops(links, certain)
    return Network(
        earliest_start=np.array(windows.early[0], dtype=np.int64),
        latest_start=np.array(windows.late[0], dtype=np.int64),
        earliest_finish=np.array(windows.early[1], dtype=np.int64),
        latest_finish=np.array(windows.late[1], dtype=np.int64),
        possible=np.array(windows.possible),
        certain=np.array(certain),
        undecided=tuple(k for k in sorted(selected) if not any(certain[task] for task in problem.projects[k].tasks)),
        links=tuple(links),
        needs=tuple(pair for pair in needs if not tasks[pair[0]].started),
        order=tuple(order),
        cyclic=cyclic,
    )


def _order(problem: Problem, links: list[Link]) -> tuple[list[int], bool]:
    count = len(problem.tasks)
    before: list[list[int]] = [[] for _ in range(count)]
    for link in links:
        before[link.successor].append(link.predecessor)
    for project in problem.projects:  # one more node for each project's finish
        before.append([index for index in project.tasks if not problem.tasks[index].done])
        for index in project.tasks:
            if not problem.tasks[index].started:
                before[index] += [count + other for other in project.after]
    groups = components(before)
    order = [node for group in groups for node in sorted(group) if node < count and not problem.tasks[node].done]
    return order, any(len(group) > 1 or group[0] in before[group[0]] for group in groups)


def _certain(problem: Problem, needs: list[tuple[int, int]]) -> tuple[list[bool], set[int]]:
    """The tasks, and the projects, that every valid plan has."""
    predecessors: dict[int, list[int]] = {}
    for successor, predecessor in needs:
        predecessors.setdefault(successor, []).append(predecessor)
    certain, selected = [False] * len(problem.tasks), set[int]()
    tasks = [task.index for task in problem.tasks if task.started]
    projects = [project.index for project in problem.projects if project.required]
    while tasks or projects:
        if projects and (index := projects.pop()) not in selected:
            selected.add(index)
            project = problem.projects[index]
            tasks += [k for k in project.tasks if not problem.tasks[k].droppable or len(project.tasks) == 1]
            projects += project.requires
        if tasks and not certain[index := tasks.pop()]:
            certain[index] = True
            task = problem.tasks[index]
            tasks += predecessors.get(index, ())
            projects += [task.project, *(() if task.started else problem.projects[task.project].after)]
    return certain, selected


def _longest_paths(times: Ints, arcs: Ints) -> Ints:
    """Bellman-Ford, on the arcs from the times that have just risen."""
    tails, heads, lags = arcs.T
    risen = np.ones(len(times), dtype=bool)
    for _ in range(min(len(times), MOST_RELAXATIONS // max(1, len(arcs)))):
        if not (live := risen[tails]).any():
            break
        before = times.copy()
        np.maximum.at(times, heads[live], before[tails[live]] + lags[live])
        risen = times > before
    return times


def _latest_resumption(task: Task) -> int | None:
    spans = [mode.span for mode in task.modes] if task.resumes_now else []
    return max(task.pinned_start(span) or 0 for span in spans) if spans and all(span.exact for span in spans) else None


class _Windows:
    """`early[end][task]` and `late[end][task]`, where end 0 is the start and 1 the finish."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.early: tuple[list[int], list[int]] = ([], [])
        self.late: tuple[list[int], list[int]] = ([], [])
        self.possible = [task.done or not problem.projects[task.project].excluded for task in problem.tasks]
        self.fitted: dict[int, tuple[int, int, int, int]] = {}  # windows that are known to suit the calendars
        self.plain = [all(mode.span.plain for mode in task.modes) for task in problem.tasks]
        self.shortest = [min(mode.duration for mode in task.modes) for task in problem.tasks]
        self.longest = [
            problem.horizon if task.splittable else max(mode.duration for mode in task.modes) for task in problem.tasks
        ]
        for task in problem.tasks:
            project = problem.projects[task.project]
            if task.actual_start is not None and task.actual_finish is not None:
                start, finish = (task.actual_start,) * 2, (task.actual_finish,) * 2
            else:
                opens = (problem.now, task.earliest_start, task.resume if task.started else project.release)
                closes = (problem.horizon, task.latest_start, _latest_resumption(task))
                ends = (problem.horizon, task.deadline, project.deadline)
                start = max(t for t in opens if t is not None), min(t for t in closes if t is not None)
                finish = problem.now, min(t for t in ends if t is not None)
            for end, (early, late) in enumerate((start, finish)):
                self.early[end].append(early)
                self.late[end].append(late)

    def absorb(self, link: Link) -> bool:
        """Turn a link from an actual date into a window, if it is one."""
        predecessor = self.problem.tasks[link.predecessor]
        date = predecessor.actual_finish if link.from_finish else predecessor.actual_start
        if date is None:
            return False
        self._raise(link.to_finish, link.successor, link.lags.earliest(date))
        if link.max_lag is not None:
            self._lower(link.to_finish, link.successor, link.lags.latest(date))
        return True

    def sweep(self, order: list[int], links: list[Link], certain: list[bool]) -> bool:
        """Narrow every window once forward and once backward. True if that changed any."""
        before = ([*self.early[0]], [*self.early[1]], [*self.late[0]], [*self.late[1]], [*self.possible])
        into: dict[int, list[Link]] = {}
        for link in links:
            into.setdefault(link.successor, []).append(link)
        finishes: dict[int, int] = {}
        for index in order:
            self._follow_projects(index, finishes)
            self._follow(index, into.get(index, []))
        for index in reversed(order):
            self._fit_duration(index)
            if self.possible[index]:
                self._precede(index, into.get(index, []), certain[index])
        return before != (*self.early, *self.late, self.possible)

    def follow_loops(self, links: list[Link], certain: list[bool]) -> None:
        """Narrow all at once along the lags that count every period. Sweeps are slow where paths run both ways."""
        early: list[
            tuple[int, int, int]
        ] = []  # (a, b, lag): the time b is at least a plus lag; task k has 2k and 2k + 1
        late: list[tuple[int, int, int]] = []  # the same, where b is sure to be scheduled whenever a is
        for index in (index for index, plain in enumerate(self.plain) if plain and not self.problem.tasks[index].done):
            own = [(2 * index, 2 * index + 1, self.shortest[index]), (2 * index + 1, 2 * index, -self.longest[index])]
            early += own
            late += own
        for link in (link for link in links if link.calendar is ALWAYS):
            ends = 2 * link.predecessor + link.from_finish, 2 * link.successor + link.to_finish
            forward, back = [(*ends, link.lag)], [] if link.max_lag is None else [(ends[1], ends[0], -link.max_lag)]
            binds = self._binds(link, certain[link.successor])
            early += forward + back * binds
            late += forward * binds + back
        for times, arcs, sign in ((self.early, early, 1), (self.late, [(b, a, lag) for a, b, lag in late], -1)):
            narrowed = sign * _longest_paths(
                sign * np.array(times).T.ravel(), np.array(arcs, dtype=np.int64).reshape(-1, 3)
            )
            times[0][:], times[1][:] = narrowed[::2].tolist(), narrowed[1::2].tolist()

    def _binds(self, link: Link, certain: bool) -> bool:
        """A successor binds its predecessor only if it is sure to be scheduled whenever that is."""
        task = self.problem.tasks[link.successor]
        return certain or (not task.droppable and self.problem.tasks[link.predecessor].project == task.project)

    def _follow_projects(self, index: int, finishes: dict[int, int]) -> None:
        tasks, projects = self.problem.tasks, self.problem.projects
        for other in () if tasks[index].started else projects[tasks[index].project].after:
            if other not in finishes:
                ends = [self.early[1][k] for k in projects[other].tasks if not tasks[k].droppable]
                finishes[other] = max(ends, default=0)
            self._raise(0, index, finishes[other])

    def _follow(self, index: int, links: list[Link]) -> None:
        for link in links:
            self.possible[index] &= self.possible[link.predecessor]
            self._raise(link.to_finish, index, link.lags.earliest(self.early[link.from_finish][link.predecessor]))
            if link.max_lag is not None:
                self._lower(link.to_finish, index, link.lags.latest(self.late[link.from_finish][link.predecessor]))
        self._fit_duration(index)

    def _precede(self, index: int, links: list[Link], certain: bool) -> None:
        for link in links:
            if self._binds(link, certain):
                self._lower(
                    link.from_finish, link.predecessor, link.lags.latest_before(self.late[link.to_finish][index])
                )
                if link.max_lag is not None:
                    least = link.lags.earliest_before(self.early[link.to_finish][index])
                    self._raise(link.from_finish, link.predecessor, least)

    def _fit_duration(self, index: int) -> None:
        if not self.plain[index]:
            self._fit_spans(index)
            return
        (early_start, early_finish), (late_start, late_finish) = self.early, self.late
        early_start[index] = max(early_start[index], early_finish[index] - self.longest[index])
        early_finish[index] = max(early_finish[index], early_start[index] + self.shortest[index])
        late_finish[index] = min(late_finish[index], late_start[index] + self.longest[index])
        late_start[index] = min(late_start[index], late_finish[index] - self.shortest[index])
        if early_start[index] > late_start[index] or early_finish[index] > late_finish[index]:
            self.possible[index] = False

    def _fit_spans(self, index: int) -> None:
        """Narrow the windows to the first and last start and finish of any mode that fits them."""
        task, window = self.problem.tasks[index], self._window(index)
        if self.fitted.get(index) == window:
            return
        opens, finish_from, closes, finish_by = window
        first_start = first_finish = NEVER
        last_start = last_finish = -NEVER
        for mode in task.modes:
            span = mode.span
            rigid = span.exact and not (task.splittable and span.duration > 1)  # its start decides its finish
            first = span.next_start(
                max(opens, span.first_start(finish_from)) if rigid and finish_from > opens else opens
            )
            if first <= (last := min(span.previous_start(closes), span.last_start(finish_by))):
                first_start, first_finish = min(first_start, first), min(first_finish, span.finish(first))
                last_start, last_finish = max(last_start, last), max(last_finish, span.finish(last) if rigid else NEVER)
        if first_start > last_start or max(finish_from, first_finish) > min(finish_by, last_finish):
            self.possible[index] = False
        if first_start <= last_start:
            self.early[0][index], self.early[1][index] = first_start, max(finish_from, first_finish)
            self.late[0][index], self.late[1][index] = last_start, min(finish_by, last_finish)
        self.fitted[index] = self._window(index)

    def _window(self, index: int) -> tuple[int, int, int, int]:
        return self.early[0][index], self.early[1][index], self.late[0][index], self.late[1][index]

    def _raise(self, end: int, index: int, time: int) -> None:
        if time > self.early[end][index]:
            self.early[end][index] = time

    def _lower(self, end: int, index: int, time: int) -> None:
        if time < self.late[end][index]:
            self.late[end][index] = time
