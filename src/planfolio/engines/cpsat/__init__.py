"""The interval model on CP-SAT: exact, and without calendars of a size that doesn't depend on the horizon.

`work` and `tasks` hold the variables, and each rule is one function. `search` solves the model whole and in parts.
"""

import math

from planfolio.engines.cpsat.parameters import PARAMETERS
from planfolio.engines.cpsat.size import MAXIMUM_LAGS, dates_matter, open_count, pieces, proof_likely
from planfolio.engines.runner.context import Context, Entry
from planfolio.engines.runner.support import BASIC, PEOPLE, Support
from planfolio.portfolio.metrics import WHOLE
from planfolio.problem.features import binding_features, money_matters
from planfolio.problem.flows import spending_demanded
from planfolio.problem.model import Problem, Range

SUPPORT = Support(models=(BASIC | PEOPLE) - {"partial_funding", "running_synergies", "synergy_area"})
AIMS = WHOLE | {"npv", "cost", "investment", "min_cash", "impact", "quality", "selected"}


def entries(problem: Problem, workers: int) -> list[Entry]:
    found = optimising(problem, workers)
    if not (found and problem.objective[0] in WHOLE):
        # Whatever the objective, this model is often the quickest to tell whether there is a plan at all.
        # It waits, as writing the model would slow the searches that are about to find one.
        found.append(Entry("cpsat for any plan", _run_for_any_plan, share=0.5, delay=3.0))
    return found


def optimising(problem: Problem, workers: int) -> list[Entry]:
    """The entries that follow the objective. None where the model would not be exact, or of little use."""
    claim = _claim(problem) if _handles(problem) else None
    # A plan to beat narrows the windows of a makespan, so its size is known only later.
    if claim is None or pieces(problem, with_calendars=problem.objective[0] != "makespan") > PARAMETERS.most_pieces:
        return []
    found = [Entry("cpsat", _run, share=claim[0], delay=claim[1])]
    if workers >= PARAMETERS.many_cores:  # beside it, as one worker with our neighbourhoods often finds better plans
        cores = min(PARAMETERS.most_cores, workers // 2)
        found.append(Entry("cpsat portfolio", _run, share=claim[0] * cores, cores=cores, delay=claim[1]))
    elif workers > 1 and proof_likely(problem) and open_count(problem) > PARAMETERS.few_tasks:  # so maximum lags bind
        found.append(Entry("cpsat from below", _run_from_below, share=claim[0], delay=claim[1]))
    if open_count(problem) > PARAMETERS.few_tasks and not binding_features(problem).isdisjoint(MAXIMUM_LAGS):
        found.append(Entry("cpsat by cycles", _run_by_cycles, share=4.0, delay=1.0))
    return found


def _claim(problem: Problem) -> tuple[float, float] | None:
    """Its share of the cores and its delay, by how it compares with the other engines."""
    count, periods = open_count(problem), problem.horizon - problem.now
    timed = problem.objective[0] in WHOLE
    if count <= PARAMETERS.few_tasks:
        discounted = "npv" in problem.aims and problem.finance.discount != 1
        if periods > (PARAMETERS.long_horizon if discounted else PARAMETERS.short_horizon) or (timed and count > 12):
            return 3.0, 0.02
        return (0.5, 0.5) if timed or periods > PARAMETERS.short_horizon else (0.15, 2.0)
    if not timed:
        long = PARAMETERS.long_horizon if count <= PARAMETERS.many_tasks else PARAMETERS.vast_horizon
        return (0.3, 1.0) if periods > long else None
    # Lags with a maximum, and rules on money, are what searches over task lists find hard.
    if proof_likely(problem):
        return 3.0, 0.3
    awkward = money_matters(problem) or not binding_features(problem).isdisjoint(MAXIMUM_LAGS)
    return (0.7, 0.5) if awkward and count <= 4 * PARAMETERS.many_tasks else (0.1, min(count / 100, 12.0))


def _handles(problem: Problem) -> bool:
    """The model holds cash only from below and overtime only from above, and buys no mitigations.

    Nor does it know when a task is active whose resources work apart.
    """
    used = binding_features(problem)
    if not (SUPPORT.admits(problem) and problem.aims <= AIMS) or problem.limits.get("min_cash", Range()).max < math.inf:
        return False
    if spending_demanded(problem) and (problem.risks or "overtime" in used):
        return False
    return "apart" not in used or not ("one_at_a_time" in used or ("spread_costs" in used and dates_matter(problem)))


def _run(context: Context) -> None:
    with context.aside():
        from planfolio.engines.cpsat.search import search
    search(context)


def _run_for_any_plan(context: Context) -> None:
    if context.best is not None:
        return
    timing = context.problem.without_limits(context.problem.aims - AIMS).aimed(("makespan",))
    timing = timing if _handles(timing) else timing.without_limits(AIMS)
    if _handles(timing) and pieces(timing) <= PARAMETERS.most_pieces:
        with context.aside():
            from planfolio.engines.cpsat.search import search_for_any_plan
        search_for_any_plan(context, timing)


def _run_by_cycles(context: Context) -> None:
    if context.best is None:
        with context.aside():
            from planfolio.engines.cpsat.cycle_structures import contract
        contract(context)


def _run_from_below(context: Context) -> None:
    with context.aside():
        from planfolio.engines.cpsat.search import search_from_below
    search_from_below(context)
