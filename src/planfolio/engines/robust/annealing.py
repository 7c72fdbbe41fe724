"""Simulated annealing against a few scenarios at a time: cooling `chaining`, and adding the cuts that it lacks."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planfolio.engines.common.metropolis import geometric
from planfolio.engines.common.pace import Pace
from planfolio.engines.common.rng import seeded
from planfolio.engines.robust.chaining import Choice, anneal, apply_cuts, decode, decoded_for, measure
from planfolio.engines.robust.cuts import Cut
from planfolio.engines.robust.oracle import Oracle
from planfolio.engines.robust.tables import LANES, METRICS, Tables
from planfolio.engines.runner.context import Context
from planfolio.portfolio.metrics import WORST
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.features import features
from planfolio.problem.model import Problem, Task
from planfolio.problem.network import network
from planfolio.problem.profile import ResourceProfile
from planfolio.problem.serial import Wish, activity_list, serial_schedule, teams
from planfolio.scoring.judge import score


class AnnealingParameters(NamedTuple):
    hottest: float = 0.2  # temperatures, as shares of a usual step uphill
    coldest: float = 0.008
    first_cycle: float = 0.6  # seconds from hottest to coldest
    growth: float = 1.5  # of the cycles
    penalty: float = 5.0  # exceeding a bound by 1% is as bad as so many percent of the objective
    smoothing: float = 0.3  # see `Aims`
    work_per_check: float = 3.0  # seconds of annealing for each second spent on the oracle
    counted_batch: int = 200  # moves in one iteration, where those are limited
    other_teams: int = 3  # that a mode may take in one cycle


PARAMETERS = AnnealingParameters()


class Annealing:
    """A cycle keeps the hires of the plan that it starts from, and chooses among a few teams near that plan's."""

    _choices: tuple[Choice, Choice, Choice]

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._rng, self._random = problem, seeded(seed), np.random.default_rng(seed)
        self._cuts: list[Cut] = []  # one for each lane but the first
        self._usual_rise = self._check_seconds = 0.0
        self._encode(Decisions({}))

    def prepare(self) -> None:
        """Compile the kernels, or load them."""
        self._advance(0.0, 0)

    def run(self, context: Context) -> None:
        oracle, seconds, pace = Oracle(context), PARAMETERS.first_cycle, Pace(context, 1, PARAMETERS.counted_batch)
        context.lengthening = True
        self._calibrate()
        self._check(oracle, pace, self._choices[0])
        while context.go_on():
            self._learn(oracle.news())
            if context.best and not features(self._problem).isdisjoint({"staff", "hire"}):
                self._encode(context.best.decisions)
                self._calibrate()
            elif context.best:
                self._choices = (self._choice_of(context.best.decisions), *self._choices[1:])
            self._cycle(oracle, pace, min(seconds, 0.1 + pace.left / 2))
            seconds *= PARAMETERS.growth

    def _encode(self, plan: Decisions) -> None:
        """Each mode with each of its teams becomes a mode of its own."""
        problem, self._hired = self._problem, dict(plan.hired)
        profile = ResourceProfile(problem, plan.hired)
        self._ways = [self._ways_of(profile, task, plan.tasks.get(task.index)) for task in problem.tasks]
        if "staff" in features(problem):
            modes = (
                tuple(way.mode_of(task) for way in ways) for task, ways in zip(problem.tasks, self._ways, strict=True)
            )
            problem = replace(
                problem, tasks=tuple(replace(t, modes=own) for t, own in zip(problem.tasks, modes, strict=True))
            )
        self._tables = tables = Tables(problem, self._hired)
        self._aims, self._decoded = tables.aims(PARAMETERS.smoothing), decoded_for(tables.work)
        self._choices = (self._choice_of(plan), self._choice_of(plan), self._choice_of(plan))
        for lane, cut in enumerate(self._cuts, 1):
            self._write(lane, cut)

    def _ways_of(self, profile: ResourceProfile, task: Task, placed: Placement | None) -> list[Placement]:
        ways, resources = [], self._problem.resources
        for number, mode in enumerate(task.modes):
            if placed and placed.mode == number:
                staff = placed.staff
            else:
                staff = next(teams(profile, mode, self._problem.now), ()) if mode.needs else ()
            ways.append(Placement(number, 0, staff=staff))
            for seat in self._random.integers(len(staff), size=PARAMETERS.other_teams).tolist() if staff else ():
                newcomer = int(self._random.choice(mode.seats[seat].candidates))
                if Counter(staff)[newcomer] < resources[newcomer].seats(self._hired.get(newcomer, 0)):
                    ways.append(Placement(number, 0, staff=(*staff[:seat], newcomer, *staff[seat + 1 :])))
        return list(dict.fromkeys(ways))

    def _calibrate(self) -> None:
        """Scoring one plan shows what the arrays leave out."""
        planned = replace(self._problem.without_limits(WORST), objective=("cost",))
        metrics = score(planned, replace(self._plan(self._choices[0]), handovers=None)).metrics
        offsets = np.array([metrics[name] for name in METRICS[:4]]) - self._decoded.metrics[:4]
        size = abs(metrics[self._problem.objective[0].removeprefix("worst_")])
        self._aims = self._aims._replace(offsets=offsets, penalty=PARAMETERS.penalty * (1.0 + size))

    def _cycle(self, oracle: Oracle, pace: Pace, seconds: float) -> None:
        hottest = PARAMETERS.hottest * self._random.choice([1.0, 0.3])
        began = checked = pace.worked
        while oracle.context.go_on() and (cooled := (pace.worked - began) / seconds) < 1:
            with pace.timing(pace.batch):
                lowest = self._advance(geometric(hottest, PARAMETERS.coldest, cooled), pace.batch)
            if pace.worked - checked > PARAMETERS.work_per_check * self._check_seconds:
                self._check(oracle, pace, self._choices[2 if lowest < oracle.upper_bound else 0])
                checked = pace.worked
        if oracle.context.go_on() and self._advance(0.0, pace.batch) < oracle.upper_bound:
            self._check(oracle, pace, self._choices[2])

    def _advance(self, temperature: float, moves: int) -> float:
        tables = self._tables
        arrays = tables.work, tables.spans, tables.prices, tables.register, self._aims, self._choices, self._decoded
        lowest, rise = anneal(*arrays, self._rng, moves, float(temperature * self._usual_rise))
        self._usual_rise = 0.8 * (self._usual_rise or rise) + 0.2 * rise
        return lowest

    def _check(self, oracle: Oracle, pace: Pace, choice: Choice) -> None:
        """A plan that breaks a rule which chaining lacks, such as a capacity that varies, is placed again."""
        began, plan = pace.worked, self._plan(choice)
        result = oracle.try_plan(plan)
        self._learn(oracle.cuts(result, self._decoded.metrics[self._aims.objective] + 1e-6))
        if any(not found.path.startswith(("limits.", "finance.")) for found in result.violations):
            wishes = {index: Wish(placed, placed.start) for index, placed in plan.tasks.items()}
            profile = ResourceProfile(self._problem, plan.hired)
            if (placed := serial_schedule(profile, wishes, lambda: not oracle.context.over)) is not None:
                oracle.try_plan(replace(plan, tasks=placed, handovers=None))
        self._check_seconds = pace.worked - began

    def _learn(self, cuts: list[Cut]) -> None:
        """Once the lanes are full, a cut takes the place of the one that now does least harm."""
        for cut in (cut for cut in cuts if cut.metric in METRICS and cut not in self._cuts):
            place = len(self._cuts)
            if place == LANES - 1:
                harms = self._decoded.harms[:, 1:]
                kinds = [METRICS.index(known.metric) - 4 for known in self._cuts]
                shares = harms / (1e-9 + np.abs(harms).max(axis=1, keepdims=True))
                place = int(shares[kinds, range(LANES - 1)].argmin())
            self._cuts[place : place + 1] = [cut]
            self._write(1 + place, cut)

    def _write(self, lane: int, cut: Cut) -> None:
        register = self._tables.register
        register.orders[lane] = -1
        register.orders[lane, : len(cut.order)] = [register.first_threat[risk] + number for risk, number in cut.order]

    def _plan(self, choice: Choice) -> Decisions:
        tables, decoded = self._tables, self._decoded
        apply_cuts(tables.register, choice.responses, decoded)
        decode(tables.work, tables.spans, choice, decoded)
        measure(tables.work, tables.prices, tables.register, self._aims, choice, decoded)
        ways, starts = (
            (choice.modes - tables.work.first_mode[:-1]).tolist(),
            (decoded.start[:, 0] + self._problem.now).tolist(),
        )
        passed = decoded.handovers[: int((decoded.handovers[:, 0] < 0).argmax())].tolist()
        return Decisions(
            {k: self._ways[k][ways[node]]._replace(start=round(starts[node])) for k, node in tables.node.items()},
            {risk: number for risk, number in (tables.threats[k] for k in choice.responses) if number},
            tuple(dict.fromkeys((tables.tasks[giver], tables.tasks[taker]) for giver, taker in passed)),
            self._hired,
        )

    def _choice_of(self, plan: Decisions) -> Choice:
        """What the plan leaves out gets its first mode, and its place by urgency."""
        tables, problem = self._tables, self._problem
        modes, responses = tables.work.first_mode[:-1].copy(), tables.register.first_threat[:-1].copy()
        priorities = dict(zip(tables.tasks, network(problem).latest_start[tables.tasks].tolist(), strict=True))
        for index, placed in plan.tasks.items():
            modes[tables.node[index]] += self._ways[index].index(Placement(placed.mode, 0, staff=placed.staff))
            priorities[index] = placed.start
        responses[list(plan.mitigations)] += np.array(list(plan.mitigations.values()), dtype=np.int64)
        order, left = [], Counter(problem.tasks[index].project for index in tables.tasks)
        finish_node = {project: node for node, project in enumerate(left, len(tables.tasks))}
        for task in (problem.tasks[index] for index in activity_list(problem, priorities)):
            left[task.project] -= 1
            order += [tables.node[task.index], *[finish_node[task.project]] * (not left[task.project])]
        return Choice(np.array(order, dtype=np.int64), modes, responses)
