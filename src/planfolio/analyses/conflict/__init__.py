"""Why a portfolio has no valid plan: a few of its own rules that can't all hold, and what would cure that."""

from planfolio.analyses.conflict.catalogue import demands_of
from planfolio.analyses.conflict.cures import cures_for
from planfolio.analyses.conflict.demands import Demand, without
from planfolio.analyses.conflict.narrowing import narrowed
from planfolio.analyses.conflict.trials import Trials
from planfolio.planning.settings import Settings
from planfolio.portfolio.words import listing
from planfolio.problem.model import Problem
from planfolio.results.plan import ConflictRule

NARROWING_SHARE = 0.7  # of the time; the rest is for the cures
MOST_DOUBTFUL = 12  # beyond which the rules that the time didn't reach stand as one entry


def find_conflict(problem: Problem, settings: Settings) -> tuple[ConflictRule, ...]:
    """For a problem that is proved infeasible. A member says so if it wasn't shown to be needed in the time."""
    trials = Trials(settings)
    members, doubtful, spare = narrowed(problem, demands_of(problem), trials.part(NARROWING_SHARE))
    unlisted = doubtful if len(doubtful) > MOST_DOUBTFUL else set()
    listed = [demand for demand in members if demand not in unlisted]
    messages = {demand: _message(demand, problem, spare, demand in doubtful) for demand in listed}
    cures = cures_for(problem, listed, spare, trials)
    rules = [ConflictRule(demand.path, messages[demand], cures.get(demand)) for demand in listed]
    if paths := [demand.path for demand in members if demand in unlisted]:
        words = f"The time ran out before the set was minimal. It also holds some of {listing(paths)}."
        rules.append(ConflictRule(paths[0], words))
    return tuple(rules) or (ConflictRule("horizon", f"All work must finish by {problem.by(problem.horizon)}."),)


def _message(demand: Demand, problem: Problem, spare: list[Demand], doubtful: bool) -> str:
    detail = demand.detail(without(problem, [*spare, demand])) if demand.detail else ""
    return f"{demand.message}{detail}." + " The time ran out before it was shown to be needed here." * doubtful
