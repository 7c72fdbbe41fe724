"""One look into the space of a front: the best plan within bounds on the metrics."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planfolio.analyses.front.region import Proof, Vector, with_value
from planfolio.analyses.solving import Question, finishing_time, scored, search
from planfolio.planning.finish import as_plan
from planfolio.planning.optimise import Outcome, no_worse_than
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import sign
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Problem
from planfolio.results.plan import Plan

LEAD_SHARE = 0.7  # of the time left, for a metric that others follow


class Probe(NamedTuple):
    problem: Problem
    order: tuple[int, ...]  # the metrics to optimise, by position in the objective
    corner: Vector  # infinite where there is no bound
    starts: Sequence[Decisions]
    bound: float | None  # already proved for the first in `order`, signed


class Finding(NamedTuple):
    plan: Plan | None  # None too if it is one of the starts
    proofs: list[Proof]
    proved: bool  # in the first metric
    seconds: float
    warnings: list[str]


def carry_out(settings: Settings, probe: Probe) -> Finding:
    began, problem, corner = time.monotonic(), probe.problem, probe.corner
    starts, bound, best = probe.starts, probe.bound, None
    proofs: list[Proof] = []
    outcomes: list[Outcome] = []
    for axis in probe.order:
        metric, left = problem.objective[axis], began + settings.time_limit - time.monotonic()
        question = Question(_bounded(problem, corner).aimed((metric,)), starts, bound and sign(metric) * bound)
        outcome = search(settings.lasting(left if axis == probe.order[-1] else LEAD_SHARE * left), question)
        proofs += _proofs(outcome, axis, corner)
        outcomes.append(outcome)
        if outcome.best is None:
            break
        corner, best = with_value(corner, axis, sign(metric) * outcome.best.value), outcome.best.decisions
        if settings.stop.is_set():
            break
        starts, bound = [best], None
    seconds = finishing_time(settings)
    found = None if best is None or best in probe.starts else scored(problem, best, seconds)
    plan = None if found is None else as_plan(Outcome(problem, "feasible", found, None), seconds)
    spent, warnings = time.monotonic() - began, [words for each in outcomes for words in each.warnings]
    proved = outcomes[0].status in ("optimal", "infeasible")
    return Finding(plan and replace(plan, seconds=spent), proofs, proved, spent, warnings)


def _bounded(problem: Problem, corner: Vector) -> Problem:
    bounds = ((metric, limit) for metric, limit in zip(problem.objective, corner, strict=True) if limit < math.inf)
    return problem.aimed(limits={metric: no_worse_than(metric, sign(metric) * limit) for metric, limit in bounds})


def _proofs(outcome: Outcome, axis: int, corner: Vector) -> list[Proof]:
    if outcome.status == "infeasible":
        return [Proof(axis, with_value(corner, axis, math.inf), math.inf)]
    if outcome.bound is None:
        return []
    worse = sign(outcome.problem.objective[0])
    claimed = outcome.best.value if outcome.best and outcome.status == "optimal" else outcome.bound
    return [Proof(axis, with_value(corner, axis, worse * claimed), worse * outcome.bound)]
