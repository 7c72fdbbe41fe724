"""How large the model of a problem is. Nothing here loads the solver."""

from planfolio.engines.common.variants import variant_count
from planfolio.engines.common.windows import windows
from planfolio.engines.cpsat.parameters import PARAMETERS
from planfolio.problem.calendars import ALWAYS, Calendar
from planfolio.problem.features import DATED_RULES, binding_features, features, money_matters
from planfolio.problem.model import Mode, Problem, Task
from planfolio.problem.series import Series

MAXIMUM_LAGS = frozenset({"max_lag", "link_loops"})


def open_count(problem: Problem) -> int:
    return sum(not task.done for task in problem.tasks)


def proof_likely(problem: Problem) -> bool:
    """Maximum lags leave a makespan few plans, so that far larger problems are proved."""
    tight = problem.objective[0] == "makespan" and not binding_features(problem).isdisjoint(MAXIMUM_LAGS)
    return open_count(problem) <= PARAMETERS.few_tasks * (4 if tight else 1)


def dates_matter(problem: Problem) -> bool:
    """Whether it matters when money falls, and not only how much."""
    discounted = "npv" in problem.aims and problem.finance.discount != 1
    return discounted or "min_cash" in problem.aims or not DATED_RULES.isdisjoint(features(problem))


def pieces(problem: Problem, with_calendars: bool = True) -> float:
    """About how many intervals the model has for each resource, and what its calendars cost beside them.

    It stops counting beyond the most that a model may have.
    """
    dated = dates_matter(problem) or "funds" in features(problem)
    total = 0.0
    for task in problem.tasks:
        if total <= PARAMETERS.most_pieces:
            total += sum(_pieces(problem, task, mode, dated) for mode in task.modes)
    if total > PARAMETERS.most_pieces or not with_calendars:
        return total
    work = windows(problem)
    room = ((work.latest_finish - work.earliest_start) * work.possible).tolist()
    dates = sum(
        room[link.predecessor]
        for link in work.links
        if link.calendar is not ALWAYS and (link.lag or link.max_lag is not None)
    )
    calendars: dict[int, list[Calendar]] = {}
    for task in problem.tasks:
        for mode in (mode for mode in task.modes if not mode.span.plain):
            candidates = {resource for need in mode.needs for resource in need.candidates}
            tables = 1 + 2 * len(mode.uses) * (mode.timing.rule == "apart") if mode.span.exact else 4
            dates += room[task.index] * tables * variant_count(mode)
            for resource in {*mode.uses, *candidates}:
                calendars.setdefault(resource, []).append(mode.span.of(resource).calendar)
    regimes = sum(len(own) * (min(2 ** len(set(own)), 4 * len(set(own))) - 2) for own in calendars.values())
    paid = sum(bool(r.overtime and r.overtime.cost) for r in problem.resources) * money_matters(problem)
    return total + dates / PARAMETERS.dates_a_piece + regimes / 4 + paid * (problem.horizon - problem.now)


def _pieces(problem: Problem, task: Task, mode: Mode, dated: bool) -> float:
    steps = sum(len(amount.times) for amount in mode.uses.values() if isinstance(amount, Series))
    candidates, count = [k for need in mode.needs for k in need.candidates], variant_count(mode)
    released = not all(problem.resources[k].held for k in (*mode.uses, *candidates))
    pauses = not mode.span.plain and (dated or (count == 1 and not mode.span.exact and released))
    by_period = task.splittable or steps or pauses or tuple in map(type, mode.uses.values())
    return min(count, 10**9) * (
        len(mode.cashflows) + (mode.duration * max(1, steps) if by_period else 1) * (1 + len(candidates) / 4)
    )
