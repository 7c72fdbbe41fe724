"""Bounds that need no solver, for every objective and at any size."""

import math

from planfolio.engines.bounds.dates import PARAMETERS, time_bound
from planfolio.engines.bounds.values import rounding_of_money, value_bound
from planfolio.engines.runner.context import Context, Entry
from planfolio.engines.runner.support import BASIC, PEOPLE, Support
from planfolio.portfolio.metrics import MONEY, WHOLE, sign
from planfolio.problem.limits import ceiling
from planfolio.problem.misfits import above
from planfolio.problem.model import Problem
from planfolio.problem.network import network

SUPPORT = Support(relaxes=BASIC | PEOPLE)


def entries(problem: Problem, workers: int) -> list[Entry]:
    # It must not wait for a leader that takes all the time.
    return [Entry("bounds", _run, share=4.0, leads=len(problem.tasks) > PARAMETERS.many_tasks)]


def _run(context: Context) -> None:
    problem, work = context.problem, network(context.problem)
    limits = problem.limits if context.best is None else ()
    if (work.certain & ~work.possible).any() or any(_out_of_reach(problem, metric) for metric in limits):
        context.prove_infeasible()
    else:
        context.prove(_bound(problem, problem.objective[0]))


def _bound(problem: Problem, metric: str) -> float:
    planned = metric.removeprefix("worst_")  # one scenario is that nothing occurs
    return time_bound(problem, planned) if planned in WHOLE else value_bound(problem, planned)


def _out_of_reach(problem: Problem, metric: str) -> bool:
    if (most := ceiling(problem, metric)) == math.inf:
        return False
    return above(sign(metric) * _bound(problem, metric), most + (rounding_of_money(problem) if metric in MONEY else 0))
