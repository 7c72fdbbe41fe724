"""Why a portfolio has no valid plan."""

from planfolio.planning.settings import Settings
from planfolio.problem.model import Problem
from planfolio.results.plan import ConflictRule


def find_conflict(problem: Problem, settings: Settings) -> tuple[ConflictRule, ...]:
    return ()
