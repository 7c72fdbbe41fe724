from dataclasses import replace

import pytest

from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import WORST, sign
from planfolio.scoring.judge import score
from tests.brute_force import valid_scores
from tests.portfolios import FEATURES, tiny_portfolio
from tests.risk.reference import problem_of, subsets

EVERY_KEY = (*FEATURES, *WORST, "risks", "limits")
WITH_NOMINAL_AIMS = (*EVERY_KEY, "npv", "cost", "makespan", "impact", "variance")
NO_TIME_INDEX = (
    *("risks", "limits", "worst_cost", "worst_makespan", "worst_total_finish", "project_after", "max_lag", "budget"),
    *("consumables", "overhead", "project_penalties", "task_penalties", "early_bonus", "cashflows", "unit_costs"),
)


def solved(problem):
    return optimise(problem, Settings(time_limit=60, workers=1), engines=("robust",))


def every_score(problem):
    """Every valid plan, with every set of handovers that its dates keep."""
    nominal = replace(problem.without_limits(WORST), objective=("makespan",))
    for planned in valid_scores(nominal):
        schedule = planned.schedule
        uses = {task.index: {k for k in mode.uses if problem.resources[k].capacity} for task, mode, _ in schedule.open}
        pairs = [(a, b) for a in uses for b in uses if uses[a] & uses[b] and schedule.finish[a] <= schedule.start[b]]
        for handovers in subsets(pairs):
            if (result := score(problem, replace(schedule.decisions, handovers=handovers))).valid:
                yield result


def assert_equals_brute_force(portfolio):
    problem = problem_of(**portfolio)
    if not problem.robust:
        problem = problem_of(**portfolio | {"limits": {"worst_makespan": {"max": problem.horizon}}})
    metric, outcome = problem.objective[0], solved(problem)
    values = [result.metrics[metric] for result in every_score(problem)]
    if not values:
        assert outcome.status == "infeasible"
        return
    assert outcome.status == "optimal"
    assert outcome.best.value == pytest.approx(min(values, key=lambda value: sign(metric) * value), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_equals_brute_force_with_every_key(seed):
    assert_equals_brute_force(tiny_portfolio(seed, EVERY_KEY))


@pytest.mark.parametrize("seed", range(6))
def test_equals_brute_force_with_a_worst_case_as_a_limit(seed):
    assert_equals_brute_force(tiny_portfolio(seed, WITH_NOMINAL_AIMS))


@pytest.mark.parametrize("seed", range(10))
def test_equals_brute_force_without_a_time_index(seed):
    assert_equals_brute_force(tiny_portfolio(seed, NO_TIME_INDEX))
