"""Solving the whole model in ever longer runs, and in between, a large neighbourhood search.

CP-SAT can't pause or take in a plan from outside, so it starts afresh from the incumbent each time.
"""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import PORTFOLIO_WITH_QUICK_RESTART_SEARCH, CpModel

from planfolio.engines.common.lns import Lns, Step
from planfolio.engines.common.windows import narrowed
from planfolio.engines.cpsat.model import Model
from planfolio.engines.cpsat.neighbourhoods import Neighbourhood, neighbourhoods
from planfolio.engines.cpsat.parameters import PARAMETERS
from planfolio.engines.cpsat.size import pieces, proof_likely
from planfolio.engines.cpsat.solving import Run
from planfolio.engines.runner.context import Context
from planfolio.engines.runner.incumbent import Scored
from planfolio.portfolio.metrics import WHOLE, sign
from planfolio.problem.features import features
from planfolio.problem.model import Problem

Style = dict[str, Any]
PLAIN: Style = {"linearization_level": 0}  # proves a makespan soonest
RESTARTS: Style = {**PLAIN, "search_branching": PORTFOLIO_WITH_QUICK_RESTART_SEARCH}  # finds the best plans
CORES: Style = {**PLAIN, "optimize_with_core": True}  # bounds a sum of times
LINEAR: Style = {"linearization_level": 2, "cut_level": 0}  # bounds money


def search(context: Context) -> None:
    problem = context.problem
    if not features(problem).isdisjoint({"calendars", "link_calendars"}):
        problem = narrowed(problem, context.best)
    if pieces(problem) > PARAMETERS.most_pieces:
        return
    for stage in _cash_last(problem):
        if not context.over:
            _Search(context, stage, relaxed=stage is not problem).run()


def search_from_below(context: Context) -> None:
    """Under maximum lags the best makespan is often near its bound, and far from the first plans."""
    if pieces(context.problem) <= PARAMETERS.most_pieces:
        _Search(context, context.problem, relaxed=False).raise_bound()


def search_for_any_plan(context: Context, relaxed: Problem) -> None:
    """Until some search has a plan. Every valid plan must be valid in `relaxed` too."""
    for problem in _cash_last(relaxed):
        if plan_wanted(context):
            _solve_for_any_plan(context, Model(problem))


def plan_wanted(context: Context) -> bool:
    return context.best is None and not context.over


def _cash_last(problem: Problem) -> list[Problem]:
    """Cash is by far the dearest rule and often doesn't bind, so it is left out until a plan runs short of it."""
    if problem.finance.capital is None or "min_cash" in problem.aims:
        return [problem]
    return [replace(problem, finance=replace(problem.finance, capital=None)), problem]


def _solve_for_any_plan(context: Context, model: Model) -> None:
    seconds, styles = PARAMETERS.step_seconds, cycle((PLAIN, LINEAR))
    while context.best is None and context.go_on():
        run = Run(model.work.sat, **next(styles), stop_after_first_solution=True)
        run.solve(lambda _: plan_wanted(context), seconds, context.iterations is not None)
        if run.infeasible:
            context.prove_infeasible()
        elif run.solution is not None:
            context.offer(model.decisions(run.solution))
        if run.infeasible or run.refused or run.solution is not None:
            return
        seconds *= PARAMETERS.growth


class _Search:
    def __init__(self, context: Context, problem: Problem, relaxed: bool) -> None:
        """The search of a `relaxed` problem ends once scoring rejects a plan, after one try for a bound."""
        self._context, self._rng = context, np.random.default_rng(context.seed)
        self._whole = self._finder = Model(problem)  # the finder turns cautious if a plan is rejected
        self._relaxed, self._rejected = relaxed, False
        self._count = len(self._whole.work.open_tasks)
        metric = problem.objective[0]
        self._sign = sign(metric)
        self._styles = [PLAIN] if metric == "makespan" else [RESTARTS, CORES if metric in WHOLE else LINEAR]
        self._lns = Lns(context, neighbourhoods(problem), PARAMETERS.lns, self._rng)
        # On several workers the solver runs its own neighbourhoods, which it presolves.
        self._parallel = (
            context.cores > 1 and context.iterations is None and self._whole.work.calc.widest < PARAMETERS.narrow
        )
        self._fruitless = 0.0  # seconds of neighbourhoods since the last gain

    def _go_on(self) -> bool:
        return self._context.go_on() and not (self._relaxed and self._rejected)

    def run(self) -> None:
        few = proof_likely(self._context.problem)
        seconds = (1.0 if few else 0.3) / len(self._styles) + self._count / 1000
        unsolved = [self._whole]
        if self._relaxed:
            self._solve_whole(self._whole, self._styles[-1], max(seconds, PARAMETERS.relaxed_seconds))
        while unsolved and self._go_on():
            unsolved = [m for m in unsolved if not any(self._solve_whole(m, style, seconds) for style in self._styles)]
            if self._rejected and not self._finder.cautious and self._go_on():
                self._finder = Model(self._whole.work.problem, cautious=True)
                unsolved.append(self._finder)
            elif unsolved and not self._parallel:
                self._search_neighbourhoods(seconds / 4 if few else 4 * seconds)
            seconds *= PARAMETERS.growth
        self._settle_rounding()

    def raise_bound(self) -> None:
        self._solve_whole(self._whole, CORES, PARAMETERS.from_below_seconds)

    def _solve_whole(self, model: Model, style: Style, seconds: float) -> bool:
        """Whether nothing more can come of this model."""
        context = self._context
        if self._parallel:
            style = {"num_workers": context.cores}
        while seconds > 0 and self._go_on():
            run = self._solve(model, _from_best(model, context.best), style, seconds, proves=not model.cautious)
            if run.infeasible and not model.cautious and context.best is None:
                context.prove_infeasible()
            sharper = run.solution is not None and (run.optimal or self._rejected) and model.sharpen(run.solution)
            if (run.optimal and not sharper) or run.infeasible or run.refused:
                return True
            seconds -= run.seconds
        return False

    def _search_neighbourhoods(self, seconds: float) -> None:
        """Go on until that long has passed without a gain."""
        self._fruitless = 0.0
        self._lns.run(
            self._repair, self._count, lambda: self._fruitless < seconds and not (self._relaxed and self._rejected)
        )

    def _repair(self, neighbourhood: Neighbourhood, size: int, best: Scored) -> Step:
        model = self._finder
        neighbourhood(model.work, sat := _from_best(model, best), best.decisions, size, self._rng)
        styles = [style for style in self._styles if style is not CORES]
        presolve = model.work.calc.widest < PARAMETERS.narrow
        style = styles[self._rng.integers(len(styles))] | {"cp_model_presolve": presolve}
        run = self._solve(model, sat, style, PARAMETERS.step_seconds + self._count / 3000, proves=False)
        self._fruitless = self._fruitless + run.seconds if self._context.best is best else 0.0
        return Step.EASY if run.optimal or run.infeasible else Step.HARD

    def _settle_rounding(self) -> None:
        """Only plans within a rounding error of the best, or of a rule, are left. Score them one by one."""
        context, model = self._context, self._whole
        for _ in range(PARAMETERS.near_ties):
            if not self._go_on():
                return
            best = context.best
            run = Run(_from_best(model, best), **self._styles[-1], stop_after_first_solution=True)
            run.solve(lambda _: not context.over, PARAMETERS.near_tie_seconds, context.iterations is not None)
            if run.infeasible and best:
                context.prove(best.value)
            elif run.infeasible:
                context.prove_infeasible()
            if run.solution is None:
                return
            model.sharpen(run.solution)
            model.forbid(context.offer(model.decisions(run.solution)).decisions)

    def _solve(self, model: Model, sat: CpModel, style: Style, seconds: float, proves: bool) -> Run:
        """Pass plans and bounds on as they come. Stop early if another engine finds a better plan to start from."""
        context, run = self._context, Run(sat, **style, random_seed=int(self._rng.integers(2**31)))
        known, reported, repeatable = context.best, 0.0, context.iterations is not None
        offered: list[int] | None = None
        newest: Scored | None = None

        def report() -> None:
            nonlocal known, offered, newest
            if (solution := run.solution) is not None and solution is not offered:
                newest, offered = context.offer(model.decisions(solution)), solution
                known = newest if self._beats(newest, known) else known
            if proves and run.bound is not None:
                context.prove(model.bound(run.bound))

        def go_on(elapsed: float) -> bool:
            nonlocal reported
            if elapsed - reported >= self._count * PARAMETERS.scoring_seconds and not repeatable:
                reported = elapsed
                report()
            overtaken = style is not CORES and 0.1 < elapsed / seconds < 0.5 and self._beats(context.best, known)
            return not (context.over or overtaken)

        run.solve(go_on, seconds, repeatable)
        report()
        self._rejected |= newest is not None and not newest.score.valid
        return run

    def _beats(self, plan: Scored | None, other: Scored | None) -> bool:
        return plan is not None and plan.score.valid and (other is None or self._sign * (plan.value - other.value) < 0)


def _from_best(model: Model, best: Scored | None) -> CpModel:
    return model.starting_from(best.decisions, best.value) if best else model.work.sat
