"""The questions that follow a plan: why, at what price, what if, and against what.

Each function has one `time_limit` for all its solves. Setting `stop`, like Ctrl-C, ends it with the results so far.
`scheduler` is the address of a Dask scheduler, whose workers then take the place of local processes.
"""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from planfolio.api.arguments import Objective, OnProgress, PlanSource, Source, Timer, plan_from, problem_from
from planfolio.api.files import load
from planfolio.formats.plans import carried_over
from planfolio.portfolio.edits import Limits
from planfolio.problem.doubts import warnings_about
from planfolio.results.comparison import Comparison
from planfolio.results.front import Front
from planfolio.results.sweep import Sweep
from planfolio.results.why import Why


def why(
    portfolio: Source,
    project: str,
    *,
    objective: Objective = None,
    limits: Limits = (),
    from_plan: PlanSource | None = None,
    time_limit: float = 60,
    gap: float = 1e-6,
    seed: int = 0,
    workers: int | None = None,
    stop: threading.Event | None = None,
    progress: OnProgress = None,
) -> Why:
    """What the opposite choice for a project costs and displaces, or which rules forbid it.

    `from_plan` is the plan to explain. It stays unless it is invalid or a better one is found.
    """
    from planfolio.analyses.why import explain

    timer = Timer(time_limit, gap, seed, workers, stop, progress)
    problem = problem_from(portfolio, objective, limits)
    earlier = None if from_plan is None else carried_over(problem, plan_from(from_plan))
    answer = explain(problem, str(project), earlier, timer.left())
    return replace(answer, warnings=(*warnings_about(problem), *answer.warnings))


def front(
    portfolio: Source,
    objective: Objective = None,
    *,
    limits: Limits = (),
    points: int | None = None,
    tolerance: Mapping[str, float | str] | Iterable[str] = (),
    weights: Iterable[float] | str | None = None,
    time_limit: float = 300,
    gap: float = 1e-6,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    stop: threading.Event | None = None,
    progress: OnProgress = None,
) -> Front:
    """The trade-off between two or three metrics: all of it if the time allows, or at most `points` well-spread plans.

    `tolerance`, such as `{"npv": "5%"}` or `["makespan=2"]`, and `weights` steer the choice of the compromise.
    """
    from planfolio.analyses.front import Preferences, trace_front

    timer = Timer(time_limit, gap, seed, workers, stop, progress)
    problem = problem_from(portfolio, objective, limits)
    preferences = Preferences.read(problem.objective, points, tolerance, weights)
    answer = trace_front(problem, preferences, timer.left(), scheduler)
    return replace(answer, seconds=timer.elapsed, warnings=(*warnings_about(problem), *answer.warnings))


def sweep(
    portfolio: Source,
    vary: Mapping[str, Iterable[Any]] | Iterable[str],
    *,
    zip: bool = False,
    objective: Objective = None,
    limits: Limits = (),
    time_limit: float = 300,
    gap: float = 1e-6,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    stop: threading.Event | None = None,
    progress: OnProgress = None,
) -> Sweep:
    """The best plan for each value in `vary`: `{"finance.capital": [20, 40]}`, or `["finance.capital=20..100:20"]`.

    Several paths give a grid, or with `zip` move together.
    """
    from planfolio.analyses.sweep import Grid, run_sweep
    from planfolio.api.variations import variations_from

    timer = Timer(time_limit, gap, seed, workers, stop, progress)
    grid, base = Grid(variations_from(vary), zip), load(portfolio)
    further = limits if isinstance(limits, str | Mapping) else tuple(limits)
    aims = objective if objective is None or isinstance(objective, str) else tuple(objective)
    answer = run_sweep(
        grid, lambda values: problem_from(load(base, set=values), aims, further), timer.left(), scheduler
    )
    return replace(answer, seconds=timer.elapsed)


def compare(
    portfolio: Source,
    *,
    objective: Objective = None,
    limits: Limits = (),
    time_limit: float = 300,
    gap: float = 1e-6,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    stop: threading.Event | None = None,
    progress: OnProgress = None,
) -> Comparison:
    """Planning the portfolio as one, beside planning each project alone and joining the results."""
    from planfolio.analyses.compare import compare_strategies

    timer = Timer(time_limit, gap, seed, workers, stop, progress)
    problem = problem_from(portfolio, objective, limits)
    answer = compare_strategies(problem, timer.left(), scheduler)
    return replace(answer, seconds=timer.elapsed, warnings=(*warnings_about(problem), *answer.warnings))
