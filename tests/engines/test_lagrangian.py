import itertools

import numpy as np
import pytest

from planfolio.engines import lagrangian
from planfolio.engines.lagrangian import scope
from planfolio.engines.lagrangian.heuristic.rounds import Heuristic
from planfolio.engines.lagrangian.parameters import STEPS
from planfolio.engines.lagrangian.relaxation import Relaxation
from planfolio.engines.lagrangian.subgradient import Subgradient
from planfolio.engines.lagrangian.variance import FrankWolfe
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.resolve import resolve
from planfolio.scoring.judge import score
from tests.brute_force import best_value
from tests.portfolios import EVERYTHING, tiny_portfolio


def problem_of(**portfolio):
    return resolve(Portfolio(**portfolio))


def drawn(number, keys, fits):
    problems = (problem_of(**tiny_portfolio(seed, keys)) for seed in range(1000 * number, 1000 * (number + 1)))
    return next(problem for problem in problems if lagrangian.entries(problem, 1) and fits(problem))


def tightened(problem, steps=STEPS.first_cycle):
    relaxation = Relaxation(problem)
    dual = (FrankWolfe if problem.objective[0] == "variance" else Subgradient)(relaxation)
    for _ in range(steps):
        dual.step()
    return relaxation, dual


def bound(**portfolio):
    relaxation, dual = tightened(problem_of(**portfolio), 3 * STEPS.first_cycle)
    return relaxation.sign * dual.bound


def planned(problem):
    """The heuristic's own figure for its plan, and the scores of that plan with and without polishing."""
    relaxation, dual = tightened(problem)
    heuristic = Heuristic(relaxation, seed=1)
    heuristic.begin(dual)
    for step in range(25):
        heuristic.advance(4, step / 25)
    return heuristic.best and relaxation.sign * heuristic.best.value, [
        score(problem, plan) for plan in heuristic.plans(60)
    ]


@pytest.mark.parametrize("number", range(40))
def test_no_plan_beats_the_bound(number):
    problem = drawn(number, EVERYTHING, lambda problem: best_value(problem) is not None)
    relaxation, dual = tightened(problem, 60)
    assert relaxation.sign * best_value(problem) - 1e-9 <= dual.bound < float("inf")


@pytest.mark.parametrize("number", range(12))
def test_plans_are_valid_and_worth_what_the_heuristic_thinks(number):
    keys = EVERYTHING - scope.UNPLANNED - scope.NEVER_PLANNED
    problem = drawn(number, keys, lambda problem: scope.can_plan(problem) and best_value(problem) is not None)
    value, scores = planned(problem)
    assert scores and all(result.valid for result in scores)
    assert scores[-1].metrics[problem.objective[0]] == pytest.approx(value)


def test_it_plans_for_impact_past_a_rule_that_does_not_bind():
    projects = [{"id": k, "impact": k, "duration": 2, "splittable": True, "uses": {"lab": 1}} for k in (1, 2, 3)]
    projects[2] |= {"due": 9, "late_penalty": 1, "max_cost": 5}
    problem = problem_of(horizon=4, resources=[{"id": "lab", "capacity": 1}], projects=projects)
    assert not scope.can_plan(problem)
    assert optimise(problem, Settings(time_limit=300), bound=5, engines=("lagrangian",)).best.value == 2 + 3


def test_with_no_task_to_move_it_tries_no_move():
    done = {"id": "done", "impact": 4, "progress": {"start": 0, "finish": 1}}
    problem = problem_of(horizon=4, now=1, projects=[done, {"id": "out", "impact": 1, "select": "excluded"}])
    assert Heuristic(Relaxation(problem), seed=1).sweep == 0
    assert planned(problem)[0] == 4


def test_the_bound_on_a_knapsack_is_that_of_taking_a_fraction():
    projects = [{"id": k, "cost": 10, "revenue": revenue} for k, revenue in enumerate((40, 30, 20))]
    assert bound(horizon=1, finance={"budget": 15}, projects=projects) == pytest.approx(30 + 20 / 2, rel=1e-3)


def test_the_bound_knows_that_a_chain_takes_time():
    tasks = [{"id": "a", "duration": 3, "cost": 10}, {"id": "b", "duration": 2, "cost": 20, "after": ["a"]}]
    projects = [{"id": "p", "revenue": 100, "tasks": tasks}]
    expected = -10 - 20 / 1.1**3 + 100 / 1.1**5
    assert bound(horizon=9, finance={"discount_rate": 0.1}, projects=projects) == pytest.approx(expected)


def test_of_three_rivals_only_one_counts():
    projects = [{"id": "a", "excludes": ["b", "c"]}, {"id": "b", "excludes": ["c"]}, {"id": "c"}]
    assert bound(horizon=1, projects=[{**p, "revenue": 10} for p in projects]) == pytest.approx(10, rel=1e-2)


def test_a_fund_goes_where_it_gains_most():
    projects = [{"id": k, "impact": k, "uses": {"money": {"min": 10, "max": 20}}} for k in (6, 4, 1)]
    problem = problem_of(horizon=1, resources=[{"id": "money", "kind": "fund", "initial": 35}], projects=projects)
    assert planned(problem)[1][0].metrics["impact"] == pytest.approx(6 + 0.75 * 4)


def test_split_tasks_meet_for_a_synergy():
    projects = [{"id": k, "impact": 1, "duration": 2, "splittable": True} for k in "abcdef"]
    synergy = {"id": "s", "when": "running", "members": list("abcdef"), "impact": [3, 0, 0, 0, 2, 0]}
    assert planned(problem_of(horizon=8, projects=projects, synergies=[synergy]))[0] == pytest.approx(6 + 3 + 2)


def test_alone_it_funds_proposals_within_a_proved_gap():
    def task(k):
        funding = {"min": 50 + 7 * k % 40, "max": 100 + 11 * k % 50}
        return {"id": k, "duration": 1 + k % 3, "splittable": True, "weight": 1 + 5 * k % 9, "uses": {"money": funding}}

    terms = {"scope": "partial", "allocation": {"money": {"min": 800, "max": 1600}}}
    projects = [
        {"id": p, "impact": 1 + p % 7, "tasks": [task(8 * p + k) for k in range(8)], **terms} for p in range(30)
    ]
    problem = problem_of(horizon=6, resources=[{"id": "money", "kind": "fund", "per_period": 4000}], projects=projects)
    assert optimise(problem, Settings(time_limit=300, gap=0.02), engines=("lagrangian",)).status == "optimal"


def alone(iterations, seed=0, **portfolio):
    settings = Settings(iterations=iterations, seed=seed, workers=1, time_limit=600)
    return optimise(problem_of(**portfolio), settings, engines=("lagrangian",))


def jobs(count, **keys):
    return [{"id": f"job{k}", **keys} for k in range(count)]


def test_the_bound_waits_for_days_off():
    calendars = [{"id": "site", "works": [1, 0, 0, 1]}]
    tasks = [{"id": "a", "duration": 2}, {"id": "b", "after": [{"task": "a", "lag": 1}]}]
    projects = [{"id": "p", "calendar": "site", "tasks": tasks}]
    assert bound(objective="total_finish", horizon=9, calendars=calendars, projects=projects) == pytest.approx(6)


def test_the_bound_pays_the_dear_welder_once_the_cheap_one_is_busy():
    resources = [{"id": cost, "capacity": 1, "skills": ["weld"], "unit_cost": cost} for cost in (1, 3)]
    found = bound(objective="cost", horizon=4, resources=resources, projects=jobs(6, staff={"weld": 1}))
    assert 9 < found <= 4 * 1 + 2 * 3


def test_the_bound_knows_that_two_large_teams_never_overlap():
    projects = jobs(6, revenue=1, uses={"crew": 3})
    # Three fit, where the plain capacity has room for five.
    assert 3 <= bound(horizon=3, resources=[{"id": "crew", "capacity": 5}], projects=projects) < 4


def test_the_bound_on_the_variance_spreads_the_work_over_its_window():
    # Eight jobs in the first two of four periods: at best 4, 4, 0, 0 around a mean of 2.
    projects = jobs(8, deadline=2, uses={"crew": 1})
    found = bound(objective="variance", horizon=4, resources=[{"id": "crew"}], projects=projects)
    assert found == pytest.approx(16, rel=0.01)


def test_a_knapsack_with_two_budgets_passes_over_the_best_ratio():
    # The first project is best for its size, but only the other two fill both budgets.
    offers = [(9, 5, 5), (8, 6, 4), (8, 4, 6)]
    projects = [{"id": k, "revenue": value, "uses": {"a": a, "b": b}} for k, (value, a, b) in enumerate(offers)]
    resources = [{"id": name, "kind": "consumable", "capacity": 10} for name in "ab"]
    assert alone(200, horizon=1, resources=resources, projects=projects).best.value == 16


SPLIT = {"duration": 2, "splittable": True, "impact": 1}


@pytest.mark.parametrize(
    ("projects", "impact"),
    [
        ([{"id": "a", **SPLIT}, {"id": "b", "after": ["a"], **SPLIT}, {"id": "c", "after": ["b"], **SPLIT}], 2),
        (
            [
                {
                    "id": "a",
                    "impact": 4,
                    "scope": "partial",
                    "max_use": {"lab": 1},
                    "tasks": jobs(4, duration=2, splittable=True, uses={"lab": 1}),
                }
            ],
            2,
        ),
        (
            [
                {
                    "id": "a",
                    "impact": 2,
                    "scope": "partial",
                    "min_quality": 75,
                    "tasks": [{"id": q, "quality": q, "duration": 2, "splittable": True} for q in (50, 100)],
                }
            ],
            1,
        ),
    ],
    ids=["after", "max_use", "min_quality"],
)
def test_the_heuristic_keeps_a_rule_that_binds(projects, impact):
    value, scores = planned(problem_of(horizon=4, resources=[{"id": "lab"}], projects=projects))
    assert (value, scores[-1].valid) == (pytest.approx(impact), True)


def test_a_seed_repeats_exactly():
    projects = [{"id": k, **SPLIT, "impact": 1 + k % 5, "uses": {"lab": 1 + k % 3}} for k in range(20)]
    portfolio = {"horizon": 6, "resources": [{"id": "lab", "capacity": 5}], "projects": projects}
    first, again, other = (alone(100, seed, **portfolio).best.decisions for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("seed", range(5))
def test_tabu_search_finds_the_best_of_all_selections(seed):
    rng = np.random.default_rng(seed)
    weights, values = rng.integers(1, 30, (12, 3)), rng.integers(10, 40, 12)
    selections = np.array([*itertools.product((0, 1), repeat=12)])
    allowed = (selections @ weights <= 70).all(axis=1) & (selections[:, 0] <= selections[:, 1])
    projects = [
        {"id": f"p{k}", "revenue": value, "uses": dict(zip("abc", uses, strict=True))}
        for k, (value, uses) in enumerate(zip(values.tolist(), weights.tolist(), strict=True))
    ]
    projects[0]["requires"] = ["p1"]
    resources = [{"id": name, "kind": "consumable", "capacity": 70} for name in "abc"]
    assert alone(200, horizon=1, resources=resources, projects=projects).best.value == max(selections[allowed] @ values)


def test_the_bound_on_levelling_keeps_every_link_of_a_tree():
    # Two jobs follow a first one, and the horizon leaves them two periods: the uses are 1, 4 and 4.
    followers = [{"id": k, "duration": 1, "uses": {"crew": 4}, "after": "first"} for k in "ab"]
    tasks = [{"id": "first", "duration": 1, "uses": {"crew": 1}}, *followers]
    projects = [{"id": "hull", "tasks": tasks}]
    problem = problem_of(objective="variance", horizon=3, resources=[{"id": "crew"}], projects=projects)
    branches = Relaxation(problem).subproblem._forest
    assert {(0, 1), (0, 2)} <= {tuple(sorted(pair)) for pair in branches[["node", "parent"]].tolist()}
    assert -tightened(problem)[1].bound == pytest.approx(2**2 + 1 + 1, rel=1e-2)
