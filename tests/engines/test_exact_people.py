"""Calendars, staff, hires and overtime in both exact engines: against brute force, each other, and sums by hand."""

import random
from functools import cache

import pytest

from planfolio.engines import roster
from planfolio.engines.common import variants
from planfolio.engines.milp.size import Sizes
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.features import features
from planfolio.problem.resolve import resolve
from tests.brute_force import best_value
from tests.portfolios import EVERYTHING, PEOPLE, tiny_portfolio

ENGINES = ("milp", "cpsat")
DATED = {
    "splittable",
    "max_lag",
    "unit_costs",
    "spread_costs",
    "discounting",
    "amounts_along_task",
    "amounts_by_period",
}
KEYS = (EVERYTHING, {*PEOPLE, *DATED, "npv", "cost", "makespan", "selected", "selection", "varying_capacity", "risks"})
SEEDS = range(40)
WEEKDAYS = {"id": "weekdays", "works": [1, 1, 1, 1, 1, 0, 0] * 3}

each_engine = pytest.mark.parametrize("engine", ENGINES)


@cache
def tiny(seed):
    problem = resolve(Portfolio(**tiny_portfolio(seed, KEYS[seed % 2])))
    return problem, best_value(problem)


def solve(problem, engine):
    return optimise(problem, Settings(time_limit=60, workers=1), engines=(engine,))


def optimises(engine, problem):
    return engine in [entry.name for entry in roster.entries(problem, 1, (engine,))]


def best_plan(engine, tasks, **keys):
    outcome = solve(resolve(Portfolio(projects=[{"id": "P", "tasks": tasks}], **keys)), engine)
    assert outcome.status == "optimal"
    return outcome.best


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_that_of_brute_force(seed, monkeypatch):
    if seed % 4 >= 2:  # the pauses then follow from the staff's variables
        monkeypatch.setattr(variants, "MOST_VARIANTS", 0)
    problem, best = tiny(seed)
    for engine in (engine for engine in ENGINES if optimises(engine, problem)):
        outcome = solve(problem, engine)
        assert outcome.status == ("infeasible" if best is None else "optimal")
        assert best is None or outcome.best.value == pytest.approx(best, rel=2e-6, abs=1e-6)


@each_engine
def test_those_portfolios_bring_each_engine_every_key(engine):
    taken = [problem for problem, _ in map(tiny, SEEDS) if optimises(engine, problem)]
    assert set().union(*map(features, taken)) >= set(PEOPLE) - {"synergy_area"}


def team(seed):
    """Too large for brute force: four tasks, and four people who each have other days off."""
    rng = random.Random(seed)
    calendars = [{"id": f"c{k}", "works": [int(rng.random() < 0.75) for _ in range(14)] + [1]} for k in range(5)]
    people = [
        {"id": f"r{k}", "capacity": 1, "skills": rng.choice([["a"], ["a", "b"]]) if k else ["a", "b"]}
        | {"calendar": f"c{k}", "held": rng.random() < 0.4, "unit_cost": rng.randint(1, 4)}
        for k in range(4)
    ]
    crew = {"id": "crew", "capacity": 2, "calendar": "c4", "held": rng.random() < 0.5}
    crew |= {"hire": {"max": 2, "cost": 6}, "overtime": {"max": 0.5, "cost": 2}}
    tasks = [
        {"id": k, "duration": rng.randint(1, 3), "staff": rng.choice([{"a": 1}, {"a": 2}, {"a": 1, "b": 1}])}
        | rng.choice([{}, {"uses": {"crew": rng.choice([1, 1.5, 2.5])}}])
        | rng.choice([{}, {}, {"unbroken": True}, {"splittable": True}, {"resource_calendars": "apart"}])
        | ({"after": [{"task": k - 1, "lag": 1, "type": "SS", "calendar": "c4"}]} if k and rng.random() < 0.4 else {})
        for k in range(4)
    ]
    project = {"id": "P", "overhead": 5, "tasks": tasks}
    objective = ("makespan", "cost")[seed % 2]
    return {
        "horizon": 12,
        "objective": objective,
        "calendars": calendars,
        "resources": [*people, crew],
        "projects": [project],
    }


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_the_engines_agree_on_a_team(seed, monkeypatch):
    monkeypatch.setattr("planfolio.engines.milp.SIZES", Sizes(tiny=10**6))  # or it leaves dates to the other engines
    problem = resolve(Portfolio(**team(seed)))
    first, second = (solve(problem, engine) for engine in ENGINES)
    assert first.status == second.status in ("optimal", "infeasible")
    assert first.best is None or first.best.value == pytest.approx(second.best.value)


@each_engine
@pytest.mark.parametrize(("held", "makespan"), [(False, 8), (True, 10)])
def test_a_paused_task_frees_its_resource_unless_that_is_held(engine, held, makespan):
    # The lift takes periods 0 to 4 and 7. The repair fits in its weekend, or else waits until 8.
    tasks = [
        {"id": "lift", "duration": 6, "calendar": "weekdays", "uses": {"crane": 1}, "latest_start": 0},
        {"id": "repair", "duration": 2, "uses": {"crane": 1}},
    ]
    crane = {"id": "crane", "capacity": 1, "held": held}
    assert best_plan(engine, tasks, calendars=[WEEKDAYS], resources=[crane]).value == makespan


@each_engine
def test_an_unbroken_task_waits_for_a_whole_stretch(engine):
    pour = {"id": "pour", "duration": 4, "calendar": "weekdays", "unbroken": True, "earliest_start": 2}
    assert best_plan(engine, [pour], calendars=[WEEKDAYS]).decisions.tasks[0].start == 7


@each_engine
def test_a_team_is_chosen_among_many_calendars_without_listing_them(engine):
    # Person k is away in period k. Three of the first ten pause for three periods, and 10 and 11 for none.
    calendars = [{"id": f"c{k}", "works": [int(t != k) for t in range(13)]} for k in range(12)]
    people = [{"id": k, "capacity": 1, "skills": ["weld"], "calendar": f"c{k}"} for k in range(12)]
    plan = best_plan(engine, [{"id": "a", "duration": 9, "staff": {"weld": 3}}], calendars=calendars, resources=people)
    assert (plan.value, plan.decisions.tasks[0].staff) == (9, (9, 10, 11))
    assert len(variants.variants(plan.score.schedule.problem.tasks[0])) == 1


@each_engine
@pytest.mark.parametrize(("price", "cost", "hired"), [(4, 8, {}), (6, 10, {0: 1})])
def test_overtime_or_a_hire_whichever_is_cheaper(engine, price, cost, hired):
    # Two tasks of three periods overlap in two, if they must end by 4.
    crew = {"id": "crew", "capacity": 1, "hire": {"max": 3, "cost": 10}, "overtime": {"max": 1, "cost": price}}
    tasks = [{"id": name, "duration": 3, "uses": {"crew": 1}} for name in "ab"]
    plan = best_plan(engine, tasks, horizon=4, objective="cost", resources=[crew])
    assert (plan.value, plan.decisions.hired) == (cost, hired)


@each_engine
def test_hires_first_fill_the_reserve(engine):
    crew = {"id": "crew", "capacity": 1, "reserve": 2.5, "hire": {"max": 9, "cost": 1}}
    plan = best_plan(engine, [{"id": "a", "uses": {"crew": 2}}], objective="cost", resources=[crew])
    assert plan.decisions.hired == {0: 4}


def test_overtime_that_is_not_worked_meets_no_limit():
    crew = {"id": "crew", "capacity": 1, "overtime": {"max": 5, "cost": 1}}
    projects = [{"id": name, "uses": {"crew": 1}} for name in "ab"]
    portfolio = Portfolio(horizon=2, objective="cost", limits={"cost": {"min": 2}}, resources=[crew], projects=projects)
    assert solve(resolve(portfolio), "milp").status == "infeasible"
