"""Bounds that need no solver, for every objective and at any size."""

from planfolio.engines.bounds.dates import PARAMETERS, time_bound
from planfolio.engines.bounds.values import value_bound
from planfolio.engines.runner.context import Context, Entry
from planfolio.engines.runner.support import BASIC, PEOPLE, Support
from planfolio.portfolio.metrics import WHOLE
from planfolio.problem.model import Problem
from planfolio.problem.network import network

SUPPORT = Support(relaxes=BASIC | PEOPLE)


def entries(problem: Problem, workers: int) -> list[Entry]:
    # It must not wait for a leader that takes all the time.
    return [Entry("bounds", _run, share=4.0, leads=len(problem.tasks) > PARAMETERS.many_tasks)]


def _run(context: Context) -> None:
    problem, work = context.problem, network(context.problem)
    if (work.certain & ~work.possible).any():
        context.prove_infeasible()
        return
    metric = problem.objective[0].removeprefix("worst_")  # one scenario is that nothing occurs
    context.prove(time_bound(problem, metric) if metric in WHOLE else value_bound(problem, metric))
