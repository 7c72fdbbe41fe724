"""Putting the search's state together, and reading plans out of it and into it."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from planfolio.engines.annealing import state as layout
from planfolio.engines.annealing.encoding.constraints import Constraints, Fields
from planfolio.engines.annealing.encoding.groups import Groups
from planfolio.engines.annealing.encoding.limits import Limits
from planfolio.engines.annealing.encoding.modes import Modes
from planfolio.engines.annealing.encoding.relations import Relations
from planfolio.engines.annealing.encoding.scales import set_scales, set_sweep
from planfolio.engines.annealing.encoding.ways import Way
from planfolio.engines.annealing.kernels.loop import link
from planfolio.engines.annealing.parameters import BY_OBJECTIVE, PARAMETERS, Parameters
from planfolio.engines.annealing.state import BEST, CHEAPEST, NEVER, NONE, OUT, SUMS, State
from planfolio.engines.common.rng import seeded
from planfolio.portfolio.metrics import sign
from planfolio.problem.arrays import Records, arrays, as_record, blank, last_finish, records
from planfolio.problem.decisions import Decisions
from planfolio.problem.flows import task_flows
from planfolio.problem.model import Problem, Resource, Task, peak
from planfolio.problem.network import network
from planfolio.problem.span_kernels import spans_for


@dataclass(frozen=True)
class Encoding:
    problem: Problem
    blank: State  # with nothing scheduled; each search works on a copy
    ways: list[Way]  # for each of the state's modes
    hiring: list[int]  # the resources that the tasks after the problem's own stand for

    def best_plan(self, state: State) -> Decisions:
        problem, best, placements = self.problem, state.versions[:, BEST].tolist(), {}
        for task, (row, start, _, pause_after, pause, seats_at, parts_at) in zip(problem.tasks, best, strict=False):
            if row != OUT and not task.done:
                way, seats = self.ways[row], parts_at > seats_at and state.modes[row].staff
                staff = tuple(state.lists[seats_at : seats_at + seats].tolist()) if seats else ()
                placements[task.index] = way.placement(task, problem.now + start, pause_after, pause, staff)
        hired = {k: self.ways[row].mode for k, (row, *_) in zip(self.hiring, best[len(problem.tasks) :], strict=True)}
        return Decisions(placements, hired={resource: count for resource, count in hired.items() if count})

    def adopt(self, state: State, decisions: Decisions) -> None:
        """Make a plan the one to go on from. A task's pauses are joined, and partial funding is set to the least."""
        first_rows, best = state.tasks["modes_at"].tolist(), state.versions[:, BEST].view(np.ndarray)
        best["mode"] = np.where(state.tasks["done"], first_rows, OUT)
        for index, placement in decisions.tasks.items():
            row = first_rows[index]
            while self.ways[row].mode != placement.mode:
                row += 1
            seats_at, parts_at = best[index].item()[-2:]
            start, pause = placement.start - self.problem.now, self.ways[row].pause_of(placement)
            best[index] = (row, start, start, *pause, seats_at, parts_at)
            for seat in range(state.modes[row].seats if parts_at > seats_at else 0):
                first, end, part = state.lists[state.modes[row].seats_at + 3 * seat :][:3]
                if seat < len(placement.staff):
                    part = first + state.parts["resource"][first:end].tolist().index(placement.staff[seat])
                state.lists[seats_at + seat], state.lists[parts_at + seat] = state.parts[part].resource, part
        for index, resource in enumerate(self.hiring, len(self.problem.tasks)):
            last_row = state.tasks[index].modes_end - 1
            best["mode"][index] = min(first_rows[index] + decisions.hired.get(resource, 0), last_row)

    def confine(self, state: State, periods: int) -> None:
        """Keep all work within so many periods, as a move costs time for each later period of the cash.

        The state must be restarted.
        """
        tasks, constraints, run = self.blank.tasks, self.blank.constraints, self.blank.run[0]
        periods = min(run.periods, max(periods, tasks["earliest_finish"][tasks["possible"]].max(initial=0)))
        for name in ("latest_start", "latest_finish"):
            state.tasks[name] = np.minimum(tasks[name], periods)
        throughout = (constraints["stride"] > 0) & (constraints["first"] == 0) & (constraints["last"] >= run.periods)
        cut = (run.periods - periods) * throughout * (run.grades == NONE)  # grades have cells by level
        for name in ("last", "cells_end"):
            state.constraints[name] = constraints[name] - cut
        set_sweep(state)

    def value(self, state: State) -> float:
        """The objective of the best plan."""
        return float(state.run["sign"][0] * state.run["best"][0]) + self._origin

    def beat(self, state: State, value: float) -> None:
        """Count only plans that are better than this value."""
        state.run["best"] = state.run["sign"] * (value - self._origin)

    @property
    def _origin(self) -> int:
        return self.problem.now if self.problem.objective[0] == "makespan" else 0


def encode(problem: Problem, parameters: Parameters | None = None, dynamic: bool = True) -> Encoding:
    """Raises `TooLargeError` if the arrays would take too much memory. Unless `dynamic`, all insertion is greedy."""
    parameters = parameters or BY_OBJECTIVE.get(problem.objective[0], PARAMETERS)
    return _Assembly(problem).encoding(parameters if dynamic else parameters._replace(most_small=0))


class _Assembly:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.constraints = problem, Constraints()
        self.limits = Limits(problem, self.constraints)
        self.relations = Relations(self.limits)
        self.groups, self.modes = Groups(self.limits, self.relations.on_activity), Modes(self.limits)
        self.arcs: list[tuple[int, ...]] = []
        self.hiring = [resource for resource in problem.resources if resource.hire]

    def encoding(self, parameters: Parameters) -> Encoding:
        problem, tasks, count = self.problem, self._tasks(), len(self.groups.rows)
        versions = self._versions(tasks)
        self._mark_small_projects(tasks, parameters.most_small)
        run = records([self._run()], layout.RUN)
        constraints, cells, terms = self.constraints.arrays()
        state = State(
            run=run,
            rng=seeded(0),
            parameters=as_record(parameters),
            tasks=tasks,
            versions=versions,
            modes=records(self.modes.rows, layout.MODE),
            parts=records(self.modes.parts, layout.MODE),
            terms=terms,
            flows=records(self.groups.flows, layout.FLOW),
            arcs=records(self.arcs, layout.ARC),
            groups=records(self.groups.rows, layout.GROUP),
            summaries=blank(count, layout.SUMMARY),
            kept_summaries=blank(count, layout.SUMMARY),
            constraints=constraints,
            cells=cells,
            values=np.array(self.constraints.values, float),
            lists=np.array(self.constraints.lists, np.int64),
            drafted=np.zeros(len(tasks), np.int64),
            touched=np.zeros(len(constraints), np.int64),
            stale=np.zeros(count, np.int64),
            gathered=np.zeros(len(tasks), np.int64),
            unsaved=np.zeros(len(tasks), np.int64),
            table=blank(parameters.most_small * parameters.band, layout.CHOICE),
            costs=np.zeros(parameters.band),
            sums=np.zeros(parameters.band + self.limits.instants + 1),
            noise=np.random.default_rng(0).random(16 * parameters.band),
            spans=spans_for(problem, [way.timed for way in self.modes.ways], self.limits.periods),
        )
        set_scales(problem, state, parameters)
        link(state)
        return Encoding(problem, state, self.modes.ways, [resource.index for resource in self.hiring])

    def _tasks(self) -> Records:
        problem, work, own = self.problem, network(self.problem), slice(len(self.problem.tasks))
        rows = [self._task(task) | peers for task, peers in zip(problem.tasks, self._peers(), strict=True)]
        tasks, shared = records([*rows, *map(self._hires, self.hiring)], layout.TASK), arrays(problem)
        early, late = shared.early[own].clip(-NEVER, NEVER), shared.late[own].clip(-NEVER, last_finish(problem))
        tasks["earliest_start"][own], tasks["earliest_finish"][own] = early.T
        tasks["latest_start"][own], tasks["latest_finish"][own] = late.T
        tasks["possible"][own], tasks["certain"][own], tasks["rank"][own] = (
            work.possible,
            work.certain,
            self.relations.rank,
        )
        return tasks

    def _task(self, task: Task) -> Fields:
        relations, index, project = self.relations, task.index, self.problem.projects[task.project]
        before_at, group, store = len(self.arcs), self.groups.rows[task.project], self.constraints.store_list
        self.arcs += relations.before[index] + relations.after[index]
        return {
            **self.modes.add_task(task),
            **self.groups.lateness(task.due, task_flows(task)),
            "rarity": 1 / (1 if task.droppable else len(project.tasks)),
            "project": task.project,
            "resume": task.resume - self.problem.now if task.resumes_now and task.resume is not None else NONE,
            "before_at": before_at,
            "after_at": before_at + len(relations.before[index]),
            "arcs_end": len(self.arcs),
            "needs_at": store(relations.needs[index]),
            "dependants_at": store(relations.dependants[index]),
            "rivals_at": store(relations.rivals[index]),
            "rivals_end": len(self.constraints.lists),
            "optional": task.optional,
            "done": task.done,
            "watched": group["graded"] or group["synergies_end"] > group["synergies_at"],
        }

    def _mark_small_projects(self, tasks: Records, most: int) -> None:
        """Those whose tasks `kernels.dynamic` can insert together."""
        for own in (project.tasks for project in self.problem.projects if len(project.tasks) <= most):
            members = tasks[own.start : own.stop]
            modes = self.modes.rows[members[0].modes_at : members[-1].modes_end]
            members["small"] = all(mode["plain"] and not mode.get("seats") for mode in modes)
            for name, arcs in (("opening", self.relations.before), ("ending", self.relations.after)):
                outermost = np.array([all(other not in own for other, *_ in arcs[index]) for index in own])
                members[name] = outermost / max(1, outermost.sum())

    def _peers(self) -> list[Fields]:
        """For each task, those that ask for the least common of its resources and skills; all if it asks for none."""
        tasks, users = self.problem.tasks, defaultdict[object, list[int]](list)
        asked = [[*{k: 0 for m in task.modes for k in (*m.uses, *(need.skill for need in m.needs))}] for task in tasks]
        for index, keys in enumerate(asked):
            for key in (*keys, NONE):
                users[key].append(index)
        first = {key: self.constraints.store_list(found) for key, found in users.items()}
        rarest = (min(keys, key=lambda key: len(users[key]), default=NONE) for keys in asked)
        return [{"peers_at": first[key], "peers_end": first[key] + len(users[key])} for key in rarest]

    def _hires(self, resource: Resource) -> Fields:
        """More than every use at once, and a seat for each, is of no use."""
        assert resource.hire is not None
        problem, peaks = self.problem, Counter[int]()
        for task in problem.tasks:
            for mode in task.modes:
                seats = sum(max(1, need.share) for need in mode.seats if resource.index in need.candidates)
                peaks[task.index] = max(peaks[task.index], math.ceil(peak(mode.uses.get(resource.index, 0)) + seats))
        more = sum(max(0, *s.uses[resource.index].values) for s in problem.synergies if resource.index in s.uses)
        most = min(resource.hire.max, math.ceil(peaks.total() + more + max(resource.hire.shortfall.values)))
        flags = {"hiring": True, "possible": True, "certain": True}
        return self.modes.add_hires(resource, most) | flags | {"rank": len(problem.tasks), "due": NEVER}

    def _versions(self, tasks: Records) -> Records:
        """Each version of a task, the draft too, gets room for as many seats as any of its modes has."""
        seats = np.array([row.get("seats", 0) for row in self.modes.rows], dtype=np.int64)
        room, versions = (
            np.maximum.reduceat(seats, tasks["modes_at"]),
            blank((len(tasks), CHEAPEST + 1), layout.PLACEMENT),
        )
        for placed in (tasks, *versions.T):
            first = self.constraints.store_list([0] * (2 * room.sum())) + 2 * (np.cumsum(room) - room)
            placed["mode"], placed["seats_at"], placed["parts_at"] = OUT, first, first + room
        return versions

    def _run(self) -> Fields:
        problem, limits, store = self.problem, self.limits, self.constraints.store
        return {
            "sign": sign(problem.objective[0]),
            "best": math.inf,
            "temperature_factor": 1.0,
            "cash_floor": limits.cash_floor,
            "weakest_link": problem.weakest_link,
            "objective": (*SUMS, "makespan", "min_cash").index(problem.objective[0]),
            "now": problem.now,
            "projects": len(problem.projects),
            "cash": limits.cash,
            "periods": limits.periods,
            "limits_end": limits.limits_end,
            "discount_at": limits.discount_at,
            "funds_at": limits.funds_at,
            "soft_makespan_at": store([0.0] * (limits.periods + 1)),
            "grades": limits.grades,
            "grades_at": store(limits.grade_levels),
            "active_at": self.constraints.store_list([0] * limits.periods),
            "overtime": any(resource.overtime for resource in problem.resources),
        }
