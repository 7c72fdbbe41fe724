"""Greedy insertion of whole projects, in plain Python. It stands in while the compiled searches are being compiled.

`compare` joins the projects' own plans with the same code.
"""

from planfolio.engines.insertion.parameters import PARAMETERS
from planfolio.engines.runner.context import Context, Entry
from planfolio.engines.runner.support import BASIC, PEOPLE, Support
from planfolio.problem.features import features
from planfolio.problem.model import Problem

SUPPORT = Support(restricts=BASIC | PEOPLE)

OBJECTIVES = frozenset({"npv", "impact", "selected"})


def entries(problem: Problem, workers: int) -> list[Entry]:
    chooses = problem.objective[0] in OBJECTIVES and "selection" in features(problem) and not problem.robust
    fits = problem.horizon <= PARAMETERS.most_periods
    return [Entry("insertion", _run, share=2.0, stand_in=True)] * (chooses and fits)


def _run(context: Context) -> None:
    from planfolio.engines.insertion.search import search

    search(context)
