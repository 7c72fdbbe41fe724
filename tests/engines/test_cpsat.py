import numpy as np
import pytest

from planfolio.engines import cpsat
from planfolio.engines.cpsat import discounting, profiles
from planfolio.engines.cpsat.model import Model
from planfolio.engines.cpsat.neighbourhoods import few_projects, time_window
from planfolio.engines.cpsat.solving import Run
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import sign
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.resolve import resolve
from planfolio.scoring.judge import score
from tests.brute_force import best_value
from tests.portfolios import PEOPLE, tiny_portfolio

KEYS = {*(cpsat.SUPPORT.models - set(PEOPLE)), *cpsat.AIMS, "limits"}


def problem_of(**portfolio):
    return resolve(Portfolio(**portfolio))


def solve(problem):
    return optimise(problem, Settings(time_limit=60, workers=1), engines=("cpsat",))


def optimum(**portfolio):
    outcome = solve(problem_of(**portfolio))
    assert outcome.status == "optimal"
    return outcome.best.value


def taken(keys, first_seed):
    problems = (problem_of(**tiny_portfolio(seed, keys)) for seed in range(first_seed, first_seed + 1000))
    return next(problem for problem in problems if cpsat.optimising(problem, 1))


def assert_exact(problem):
    outcome, best = solve(problem), best_value(problem)
    if best is None:
        assert outcome.status == "infeasible"
    else:
        assert (outcome.status, outcome.best.value) == ("optimal", pytest.approx(best, rel=2e-6, abs=1e-6))


@pytest.mark.parametrize("seed", range(80))
def test_the_optimum_is_that_of_brute_force(seed):
    assert_exact(taken(KEYS, seed))


@pytest.mark.parametrize("seed", range(12))
def test_a_single_chord_is_sharpened_to_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(discounting, "PARAMETERS", discounting.PARAMETERS._replace(most_first_chords=1))
    assert_exact(taken({"npv", "selection", "discounting", "overhead", "project_penalties", "cashflows"}, seed))


@pytest.mark.parametrize("seed", range(15))
def test_lumped_flows_keep_bounds_valid_and_cautious_plans_valid(seed, monkeypatch):
    monkeypatch.setattr(profiles, "PARAMETERS", profiles.PARAMETERS._replace(most_changes=2))
    problem = taken(
        {"npv", "min_cash", "selection", "capital", "funds", "spread_costs", "unit_costs", "overhead"}, seed
    )
    best, relaxed, cautious = best_value(problem), Model(problem), Model(problem, cautious=True)
    runs = [Run(model.work.sat) for model in (relaxed, cautious)]
    for run in runs:
        run.solve(lambda _: True)
    if best is not None:
        assert sign(problem.objective[0]) * (best - relaxed.bound(runs[0].bound)) >= -1e-9
    values = runs[1].solution
    assert values is None or score(problem, cautious.decisions(values)).valid


def test_a_long_horizon_costs_nothing():
    tasks = [
        {"id": "a", "duration": 400_000, "uses": {"crane": 1}},
        {"id": "b", "duration": 250_000, "uses": {"crane": 1}},
        {"id": "c", "duration": 100_000, "after": ["b"]},
    ]
    assert optimum(resources=[{"id": "crane", "capacity": 1}], projects=[{"id": "p", "tasks": tasks}]) == 650_000


def test_discounting_over_a_long_horizon_puts_the_better_earner_first():
    projects = [
        {"id": "slow", "duration": 9000, "cost": 100, "revenue": 900, "uses": {"crew": 1}},
        {"id": "quick", "duration": 2000, "cost": 100, "revenue": 600, "uses": {"crew": 1}},
    ]
    value = optimum(
        horizon=20_000, finance={"discount_rate": 5e-5}, resources=[{"id": "crew", "capacity": 1}], projects=projects
    )
    assert value == pytest.approx(-100 + 500 * 1.00005**-2000 + 900 * 1.00005**-11_000)


@pytest.mark.parametrize("unit", [0.01, 1 / 3, 1e11 + 0.01])
def test_a_budget_is_met_exactly_at_any_scale(unit):
    projects = [{"id": k, "cost": k * unit, "revenue": (2 * k + (k == 4)) * unit} for k in (3, 4, 5)]
    assert optimum(horizon=1, finance={"budget": 7 * unit}, projects=projects) == pytest.approx(8 * unit)


def test_a_plan_that_misses_a_rule_by_a_hair_is_not_taken():
    projects = [{"id": "near", "cost": 1e9 + 0.01, "revenue": 3e9}, {"id": "small", "cost": 5, "revenue": 6}]
    projects.append({"id": "huge", "cost": 1e13, "revenue": 1})
    assert optimum(horizon=1, finance={"budget": 1e9}, projects=projects) == 1


def test_doing_nothing_is_proved_despite_rounding():
    projects = [{"id": "p", "duration": 2, "cost": 100, "revenue": 101}]
    assert optimum(horizon=9, finance={"discount_rate": 0.07}, projects=projects) == 0


@pytest.mark.parametrize("neighbourhood", [time_window, few_projects])
def test_neighbourhoods_close_the_gaps_in_a_loose_plan(neighbourhood):
    projects = [{"id": k, "duration": 2, "uses": {"crew": 1}} for k in range(8)]
    problem = problem_of(
        horizon=40, objective="total_finish", resources=[{"id": "crew", "capacity": 1}], projects=projects
    )
    model, rng, plan = Model(problem), np.random.default_rng(1), Decisions({k: Placement(0, 5 * k) for k in range(8)})
    for _ in range(40):
        sat = model.starting_from(plan, score(problem, plan).metrics["total_finish"])
        neighbourhood(model.work, sat, plan, 3, rng)
        run = Run(sat)
        run.solve(lambda _: True)
        plan = model.decisions(run.solution)
    assert sorted(placement.start for placement in plan.tasks.values()) == list(range(0, 16, 2))


def test_a_stopped_run_claims_no_proof():
    projects = [{"id": k, "duration": 3 + k * k % 17, "uses": {"crew": 2 + k % 5}} for k in range(60)]
    problem = problem_of(objective="total_finish", resources=[{"id": "crew", "capacity": 9}], projects=projects)
    run = Run(Model(problem).work.sat)
    run.solve(lambda _: run.solution is None)
    assert not (run.optimal or run.infeasible)


def test_it_stays_out_where_it_would_not_be_exact():
    funded = {"id": "p", "impact": 1, "uses": {"money": {"min": 1, "max": 2}}}
    assert not cpsat.optimising(problem_of(resources=[{"id": "money", "capacity": 2}], projects=[funded]), 2)
    assert not cpsat.optimising(problem_of(horizon=3, objective="variance", projects=[{"id": "p"}]), 2)
    assert not cpsat.optimising(problem_of(limits={"min_cash": {"max": 0}}, projects=[{"id": "p"}]), 2)
