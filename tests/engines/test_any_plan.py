"""Whether there is a plan at all is settled whatever the objective."""

import pytest

from planfolio import Portfolio
from planfolio.engines import roster
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import WORST
from planfolio.problem.resolve import resolve
from tests.brute_force import valid_scores
from tests.engines.test_every_engine import run_alone
from tests.portfolios import EVERYTHING, tiny_portfolio

RISKS = [{"id": "late", "impacts": {"0": {"delay": 1}}}]


def crowded(objective, deadline):
    """Three jobs of two days for one crew, among others that may wait."""
    jobs = [{"id": k, "select": "required", "duration": 2, "uses": {"crew": 1}} for k in range(80)]
    jobs[:3] = [job | {"deadline": deadline} for job in jobs[:3]]
    content = {"horizon": 400, "resources": [{"id": "crew", "capacity": 1}], "projects": jobs, "risks": RISKS}
    return resolve(Portfolio(**content, objective=objective))


@pytest.mark.parametrize("objective", ["variance", "npv", "worst_npv", "worst_makespan"])
def test_six_days_of_work_fit_in_six_days_and_not_in_five(objective):
    fitting, tight = (run_alone(crowded(objective, days), "cpsat", "cpsat for any plan", 8) for days in (6, 5))
    assert (fitting.best is not None, fitting.infeasible) == (True, False)
    assert (tight.best, tight.infeasible) == (None, True)


@pytest.mark.parametrize(
    ("metric", "side", "reached", "missed"),
    [
        ("cost", "max", 30, 29.99),
        ("worst_cost", "max", 30, 29.99),
        ("npv", "min", 20, 20.01),
        ("quality", "min", 70, 70.01),
        ("makespan", "max", 5, 4),
    ],
)
def test_a_limit_beyond_the_plain_bound_leaves_no_plan(metric, side, reached, missed):
    job = {"id": 0, "select": "required", "duration": 5, "cost": 30, "revenue": 50, "quality": 70}
    for limit, status in ((reached, "unknown"), (missed, "infeasible")):
        portfolio = Portfolio(objective="impact", projects=[job], risks=RISKS, limits={metric: {side: limit}})
        assert optimise(resolve(portfolio), Settings(iterations=1), engines=("bounds",)).status == status


@pytest.mark.parametrize(
    ("job", "keys"),
    [
        (
            {"duration": 5, "cashflows": [0, 0, 100], "progress": {"start": 0, "remaining": 3, "resume": 4}},
            {"now": 2, "limits": {"min_cash": {"min": 50}}},
        ),
        ({"cost": 1_000_000_000.0005, "revenue": 1_000_000_000}, {"limits": {"npv": {"min": 0}}}),
    ],
    ids=["paid now while the rest waits", "even within the rounding of large sums"],
)
def test_a_limit_that_a_plan_keeps_is_within_reach(job, keys):
    projects = [{"id": 0, "select": "required", **job}]
    problem = resolve(Portfolio(objective="makespan", horizon=9, projects=projects, **keys))
    assert any(valid_scores(problem))
    assert not run_alone(problem, "bounds", "bounds", 1).infeasible


@pytest.mark.parametrize("seed", range(40))
def test_neither_denies_a_plan_that_brute_force_finds(seed):
    problem = resolve(Portfolio(**tiny_portfolio(seed, {*EVERYTHING, *("risks", *WORST) * (seed % 2)})))
    exists = any(valid_scores(problem))
    names = [entry.name for entry in roster.entries(problem, 1)]
    for engine, name in (("bounds", "bounds"), ("cpsat", "cpsat for any plan")):
        assert not (exists and name in names and run_alone(problem, engine, name, 8).infeasible)
