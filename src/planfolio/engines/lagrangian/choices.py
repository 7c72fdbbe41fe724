"""What there is to choose, as record arrays for the compiled code. Time counts from `now`.

A *node* is a task, or after all the tasks, a project: a milestone at its finish, with one mode for stopping early and
one for being complete. Where staff will narrow a mode's calendar, or its resources work apart, it may `split`: its true
active periods are then among the choices, which is all that a bound needs.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planfolio.engines.lagrangian.variables import FINISHES, IMPACT, LATENESS, NOWHERE, Variables
from planfolio.problem.amounts import total_use
from planfolio.problem.arrays import Records, arrays, last_finish, record, records, works_apart
from planfolio.problem.calendars import ALWAYS, Calendar
from planfolio.problem.flows import (
    Flow,
    Kind,
    Tie,
    least_price,
    mode_flows,
    price,
    project_flows,
    task_flows,
    tied,
)
from planfolio.problem.model import NOBODY, Amount, Funding, Link, Mode, Project, Task
from planfolio.problem.network import network
from planfolio.problem.project_spans import least_length, shortest_spans
from planfolio.problem.series import Floats, Series
from planfolio.problem.spans import Lags

NONE = -(2**40)  # as an offset into the pool, which may be negative
FAR = 2**30

NODE = record(ints="first_mode end_mode first_start last_start first_finish last_finish certain droppable project")
# The pool has W(t) from `ranks` on, and the working periods from `periods` on; they are NONE if every period works.
# Its `overhead` adds to the run `charges` in the `span` periods before its finish.
MODE = record("overhead", "duration split unbroken ranks periods first_use end_use first_term end_term charges span")
# In active period k at time t it adds `pool[low + k * by_k + t * by_t]` to `variable + t`, and to `allocated`.
USE = record("gain", "mode task resource variable allocated low high by_k by_t once funded")
# It adds to `variable + by_start * start + by_finish * finish`, times `pool[table + finish]` if it has a table.
TERM = record("amount", "variable by_start by_finish table")
# The own end is from the other's plus `low` to the other's plus `high`, or with a calendar from and to what the pool
# has for it from `lows` and `highs` on. Link k stands at 2k for its predecessor, and at 2k + 1 for its successor.
LINK = record(ints="task other follows own_finish other_finish low lows high highs breach needs")

Term = tuple[float, int, int, int, int]


class Choices(NamedTuple):
    nodes: Records
    modes: Records
    uses: Records
    terms: Records
    pool: Floats


def choices(variables: Variables) -> tuple[Choices, Records]:
    """With them the links: those of the network, and then `Variables.project_links`."""
    builder, problem = _Builder(variables), variables.problem
    for task in problem.tasks:
        builder.add_task(task)
    for project in problem.projects:
        builder.add_project(project)
    own = network(problem).links
    links = [*own, *(Link(*pair, True, False, 0, None) for pair in variables.project_links)]
    sides = [side for k, link in enumerate(links) for side in builder.sides(link, variables.breach + k, k < len(own))]
    nodes, modes, uses, terms = map(records, builder.rows, (NODE, MODE, USE, TERM))
    return Choices(nodes, modes, uses, terms, np.array(builder.pool, dtype=float)), records(sides, LINK)


class _Builder:
    def __init__(self, variables: Variables) -> None:
        self.variables, self.problem, self.now = variables, variables.problem, variables.problem.now
        self.rows: tuple[list[tuple[float, ...]], ...] = ([], [], [], [])
        self.nodes, self.modes, self.uses, self.terms = self.rows
        self.pool: list[float] = []
        self._stored: dict[object, int] = {}
        problem, work, shared = self.problem, network(self.problem), arrays(self.problem)
        early, late = shared.early.T, np.minimum(shared.late, last_finish(problem)).T
        self.windows = np.column_stack([early[0], late[0], early[1], late[1]]).tolist()
        self.certain = work.certain.tolist()
        self.open = [
            bool(work.possible[task.index]) and not task.done and window[0] <= window[1] and window[2] <= window[3]
            for task, window in zip(problem.tasks, self.windows, strict=False)
        ]
        self.followed = {other for project in problem.projects for other in project.after}

    def _store(self, values: Iterable[float], first: int = 0) -> int:
        offset = len(self.pool) - first
        self.pool.extend(values)
        return offset

    def _once(self, key: object, values: Callable[[], Iterable[float]]) -> int:
        if key not in self._stored:
            self._stored[key] = self._store(values())
        return self._stored[key]

    def _calendar(self, calendar: Calendar) -> tuple[int, int]:
        """Tables in place of `span_kernels`, because each step asks for every start of every mode."""
        if calendar is ALWAYS:
            return NONE, NONE
        periods = self.now, self.problem.horizon + 1
        ranks = self._once((calendar, "ranks"), lambda: [0, *calendar.mask(*periods).cumsum().tolist()])
        return ranks, self._once(calendar, lambda: np.flatnonzero(calendar.mask(*periods)).tolist())

    def sides(self, link: Link, breach: int, needs: bool) -> list[tuple[float, ...]]:
        lags, most = link.lags, FAR if link.max_lag is None else link.max_lag
        low, high = self._reach(lags, Lags.earliest_before), self._reach(lags, Lags.latest_before)
        lows, highs = self._reach(lags, Lags.earliest), self._reach(lags, Lags.latest)
        first, second, ends = link.predecessor, link.successor, (link.from_finish, link.to_finish)
        return [
            (first, second, 0, *ends, -most, low, -link.lag, high, breach, needs),
            (second, first, 1, *ends[::-1], link.lag, lows, most, highs, breach, needs),
        ]

    def _reach(self, lags: Lags, reach: Callable[[Lags, int], int]) -> int:
        if lags.calendar is ALWAYS or (lags.least, lags.most) == (0, None):
            return NONE
        times = range(self.now, self.problem.horizon + 1)
        return self._once((lags, reach), lambda: (max(-FAR, min(FAR, reach(lags, t) - self.now)) for t in times))

    def add_task(self, task: Task) -> None:
        index, first_mode = task.index, len(self.modes)
        window = self.windows[index] if self.open[index] else [0, 0, 0, 0]
        shared = [(1.0, self.variables.scheduled[index], 0, 0, NONE)]
        shared += self._at_finish(task.project, task.due, 0, task_flows(task), *window[2:])
        for mode in task.modes if self.open[index] else ():
            (self._add_apart if works_apart(mode) else self._add_mode)(task, mode, self._terms(task, mode) + shared)
        certain = self.certain[index] and not task.done
        self.nodes.append((first_mode, len(self.modes), *window, certain, task.droppable, task.project))

    def _terms(self, task: Task, mode: Mode) -> list[Term]:
        """Those that don't depend on its active periods."""
        terms: list[Term] = [(self.problem.projects[task.project].impact * task.share, IMPACT, 0, 0, NONE)]
        terms += [(1.0, count, 0, 0, NONE) for count in self.variables.grade_counts(task, mode.quality)]
        for flow in mode_flows(self.problem, task, mode):
            if flow.tie in (Tie.START, Tie.DATE, Tie.FINISH):
                first, sign = self.variables.of_kind(flow.kind, task.project)
                first += flow.time - self.now * (flow.tie is Tie.DATE)
                terms.append((sign * flow.amount, first, flow.tie is Tie.START, flow.tie is Tie.FINISH, NONE))
        return terms

    def _at_finish(
        self, project: int, due: int | None, settled: int, flows: Sequence[Flow], first: int, last: int
    ) -> list[Term]:
        """The lateness beyond what is `settled`, and the charges that go by the finish."""
        if due is None:
            return []
        finishes = range(self.now + first, self.now + last + 1)
        terms: list[Term] = [(1.0, LATENESS, 0, 0, self._store((max(0, t - due) - settled for t in finishes), first))]
        if hinges := [flow for flow in flows if flow.tie in (Tie.LATE, Tie.EARLY)]:
            amounts = map(sum, zip(*(map(flow.at_finish, finishes) for flow in hinges), strict=True))
            terms.append((-1.0, self.variables.of_kind(Kind.CHARGE, project)[0], 0, 1, self._store(amounts, first)))
        return terms

    def _add_mode(self, task: Task, mode: Mode, terms: list[Term]) -> None:
        variables, span, first_use = self.variables, mode.span, len(self.uses)
        for resource, amount in mode.uses.items():
            self._add_resource(task, mode, resource, amount)
        for need in mode.needs if mode.duration else ():
            self._add_use(task, variables.seats[need.candidates], need.seats * need.share)
        if spread := self._spread_cost(task, mode):
            self._add_use(task, variables.of_kind(Kind.PAYMENT, task.project)[0], spread)
        if task.index in variables.running:
            self._add_use(task, variables.running[task.index], 1.0)
        split = mode.duration > 1 and not span.unbroken and (task.splittable or not span.exact)
        self._append((mode.duration, split, span.unbroken, *self._calendar(span.calendar)), first_use, terms)

    def _add_apart(self, task: Task, mode: Mode, terms: list[Term]) -> None:
        """It uses only its consumables, and pays for the rest at its finish, which is the latest that it can."""
        problem, span, owed = self.problem, mode.span, self._spread_cost(task, mode) * mode.duration
        by_period = [resource for resource in mode.uses if resource in mode.timing.resources]
        owed += sum(price(problem.resources[k]) * total_use(problem, mode, k) for k in by_period)
        owed += sum(least_price(problem, need) * mode.duration for need in mode.seats)
        terms.append((owed, self.variables.of_kind(Kind.CHARGE, task.project)[0], 0, 1, NONE))
        least = least_length(mode)
        for length in range(least, max(2, least) + 1):  # parts of one period may fall in different ones
            first_use = len(self.uses)
            for resource in mode.uses.keys() - by_period:
                self._add_resource(task, mode, resource, mode.uses[resource])
            self._append((length, length > 1, False, *self._calendar(span.calendar)), first_use, terms)

    def _spread_cost(self, task: Task, mode: Mode) -> float:
        return -tied(mode_flows(self.problem, task, mode), Tie.ACTIVE) if self.problem.finance.spread else 0.0

    def _append(
        self, timing: tuple[int, ...], first_use: int, terms: list[Term], overhead: tuple[float, int, int] = (0, 0, 0)
    ) -> None:
        first_term = len(self.terms)
        self.terms += [term for term in terms if term[0]]
        self.modes.append((overhead[0], *timing, first_use, len(self.uses), first_term, len(self.terms), *overhead[1:]))

    def _add_resource(self, task: Task, mode: Mode, resource: int, amount: Amount) -> None:
        variables, gain = self.variables, 0.0
        if isinstance(amount, Funding):
            funded = sum(isinstance(other, Funding) for other in mode.uses.values())
            gain = (
                self.problem.projects[task.project].impact * task.share * (1 - amount.at_min) / (funded * mode.duration)
            )
        first = variables.use[resource][variables.group[task.project]]
        self._add_use(task, first, amount, resource, gain)
        for packing, packed in variables.packed.items():
            if packing.resource == resource and (share := packing.share(amount)):
                self._add_use(task, packed, share)

    def _add_use(self, task: Task, variable: int, amount: Amount, resource: int = NOBODY, gain: float = 0) -> None:
        once = resource != NOBODY and self.problem.resources[resource].kind == "consumable"
        allocated = self.variables.allocated.get((task.project, resource), NOWHERE)
        place = len(self.modes), task.index, resource, variable, allocated
        self.uses.append((gain, *place, *self._amounts(amount), once, isinstance(amount, Funding)))

    def _amounts(self, amount: Amount) -> tuple[int, int, int, int]:
        if isinstance(amount, Funding):
            if amount.min.constant and amount.max.constant:
                return self._store(amount.min.values), self._store(amount.max.values), 0, 0
            return self._over_time(amount.min), self._over_time(amount.max), 0, 1
        if isinstance(amount, Series):
            return self._over_time(amount), self._over_time(amount), 0, 1
        amounts = [amount] if isinstance(amount, int | float) else amount
        offset = self._store(amounts)
        return offset, offset, len(amounts) > 1, 0

    def _over_time(self, series: Series) -> int:
        return self._once(series, lambda: series.over(self.now, self.problem.horizon + 1).tolist())

    def add_project(self, project: Project) -> None:
        """The node is present if any of its work is planned."""
        first_mode, tasks = len(self.modes), [self.problem.tasks[k] for k in project.tasks]
        done = [task.actual_finish for task in tasks if task.actual_finish is not None]
        first, last = self._finish_window(project)
        if any(self.open[k] for k in project.tasks):
            if any(task.droppable and not task.optional for task in tasks):
                self._add_ending(project, done, first, last, complete=False)
            self._add_ending(project, done, first, last, complete=True)
        certain = any(self.certain[task.index] and not task.done for task in tasks) or (project.required and not done)
        self.nodes.append((first_mode, len(self.modes), first, last, first, last, certain, False, project.index))

    def _finish_window(self, project: Project) -> tuple[int, int]:
        tasks = [k for k in project.tasks if self.open[k]]
        last = max((self.windows[k][3] for k in tasks), default=0)
        dated = project_flows(project) or project.due is not None or project.index in self.followed
        if not (dated or "total_finish" in self.problem.aims):
            return last, last
        soonest = min((self.windows[k][2] for k in tasks), default=0)
        return max([soonest, *(self.windows[k][2] for k in tasks if not self.problem.tasks[k].droppable)]), last

    def _add_ending(self, project: Project, done: list[int], first: int, last: int, complete: bool) -> None:
        """Overhead is paid for the shortest span, quality earns the most that it could, and its penalty is waived."""
        variables, index = self.variables, project.index
        flows = project_flows(project, complete)
        settled = max(0, max(done) - project.due) if done and project.due is not None else 0
        terms = self._at_finish(index, project.due, settled, flows, first, last)
        terms += [(complete, variables.complete[index], 0, 0, NONE), (not done, variables.selected[index], 0, 0, NONE)]
        if "total_finish" in self.problem.aims:
            finishes = range(self.now + first - max(done, default=0), self.now + last + 1 - max(done, default=0))
            terms.append((1.0, FINISHES, 0, 0, self._store(finishes, first)))
        best = max(mode.quality or 0.0 for k in project.tasks for mode in self.problem.tasks[k].modes)
        sizes = {Tie.FINISH: 1.0, Tie.ABOVE_TARGET: max(0.0, best - (project.quality_target or 0.0))}
        for flow in flows:
            run, sign = variables.of_kind(flow.kind, index)
            terms.append((sign * flow.amount * sizes.get(flow.tie, 0.0), run, 0, 1, NONE))
        overhead = -tied(flows, Tie.OPEN)
        span = variables.periods if project.actual_start is not None else shortest_spans(self.problem)[index]
        charges = variables.of_kind(Kind.CHARGE, index)[0]
        self._append((0, False, False, NONE, NONE), len(self.uses), terms, (overhead, charges, span if overhead else 0))
