import math
import os
import random
import subprocess
import sys

import numpy as np
import pytest

from planfolio.engines import genetic
from planfolio.engines.genetic import population as populations
from planfolio.engines.genetic.decomposition import Decomposition
from planfolio.engines.genetic.hiring import HiringSearch
from planfolio.engines.genetic.instance import instance_for, with_accounts
from planfolio.engines.genetic.packed_profile import UNSUITED
from planfolio.engines.genetic.plans import decisions_of, schedule_of
from planfolio.engines.genetic.population import Workspace
from planfolio.engines.genetic.search import Shared
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import WHOLE
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.features import features
from planfolio.problem.resolve import resolve
from planfolio.scoring.judge import score
from tests.brute_force import best_value, every_plan
from tests.portfolios import tiny_portfolio

CHILDREN = 40 if os.environ.get("NUMBA_DISABLE_JIT") else 600
CREW = [{"id": "crew", "capacity": 1}]
# With these the search reaches every plan that matters. It narrows the other features that it takes.
IN_FULL = {"project_after", "one_at_a_time", "varying_capacity", "consumables", "max_use", "max_lag", "link_loops"}
NARROWED = {
    *("selection", "relations", "project_rules", "splittable", "amounts_along_task", "amounts_by_period"),
    *("selected_synergies", "synergy_rules", "partial_funding"),
}


def problem_of(**portfolio):
    return resolve(Portfolio(**portfolio))


def task(name, duration, crew=1, **keys):
    return {"id": name, "duration": duration, "uses": {"crew": crew}, **keys}


def model_of(problem, example=None, accounts=False):
    instance = instance_for(problem, example)
    return instance and Shared(with_accounts(instance) if accounts else instance, accounts).dated


def evolved(model, children, seed=0):
    workspace = Workspace(model, seed)
    population = workspace.population(12)
    population.admit(model.sampler.draw(12, workspace.random))
    for radius in np.linspace(population.spread() / 2, 0, 4):
        population.evolve(children // 4, radius)
    return workspace, population


def scored(model, population):
    """The objective of its best schedule, which must be valid."""
    problem = model.instance.problem
    result = score(problem, decisions_of(model, population.best, population.hires))
    assert result.violations == ()
    return result.metrics[problem.objective[0]]


def confirmed(model, population):
    value = scored(model, population)
    assert value == pytest.approx(population.value, abs=1e-4)
    return value


def found(problem, example=None, accounts=False, check=confirmed):
    model = model_of(problem, example, accounts)
    population = model and evolved(model, CHILDREN)[1]
    return check(model, population) if population and population.value < math.inf else None


def searched(problem, iterations=30, **settings):
    return optimise(problem, Settings(time_limit=600, iterations=iterations, **settings), engines=("genetic",)).best


def best_of(tasks, resources=CREW, project=None, **keys):
    return found(problem_of(resources=resources, projects=[{"id": "p", "tasks": tasks, **(project or {})}], **keys))


def network_of(seed, count, resources=3, longest=9, types=("FS",), lags=(0,), **keys):
    rng = random.Random(seed)
    tasks = [
        {
            "id": f"t{k}",
            "duration": rng.randint(0, longest),
            "uses": {f"r{r}": rng.randint(1, 12) / 2 for r in rng.sample(range(resources), 3)},
            "after": [
                {"task": f"t{other}", "type": rng.choice(types), "lag": rng.choice(lags)}
                for other in rng.sample(range(k), min(k, rng.choice([0, 1, 2, 6])))
            ],
        }
        for k in range(count)
    ]
    capacity = keys.pop("capacity", 9)
    pools = [{"id": f"r{r}", "capacity": capacity} for r in range(resources)]
    return problem_of(resources=pools, projects=[{"id": "p", "tasks": tasks}], **keys)


def test_work_with_a_long_tail_goes_first():
    assert best_of([task("a", 3), task("b", 2), {"id": "cure", "duration": 4, "after": ["b"]}]) == 6


@pytest.mark.parametrize(("kind", "lag", "makespan"), [("FS", -2, 6), ("SS", 3, 6), ("FF", 2, 7), ("SF", 9, 9)])
def test_each_type_of_link(kind, lag, makespan):
    after = [{"task": "a", "type": kind, "lag": lag}]
    assert best_of([task("a", 5), task("b", 3, after=after)], [{"id": "crew", "capacity": 2}]) == makespan


def test_a_maximum_lag_holds_the_predecessor_back():
    # The crew comes at 6, and b follows a at once, so a runs from 4 to 6 and c from 6 to 16.
    tasks = [{"id": "a", "duration": 2}, task("b", 1, after=[{"task": "a", "max_lag": 0}])]
    tasks.append({"id": "c", "duration": 10, "after": ["a"]})
    assert best_of(tasks, [{"id": "crew", "capacity": {6: 1}}]) == 16


@pytest.mark.parametrize("scale", [1, 1000])
def test_tasks_wait_for_a_gap_that_is_long_enough(scale):
    capacity = {0: 1, 2 * scale: 0, 4 * scale: 1}
    tasks = [task("long", 3 * scale), task("short", 2 * scale)]
    assert best_of(tasks, [{"id": "crew", "capacity": capacity}]) == 7 * scale


@pytest.mark.parametrize(("amount", "makespan"), [(0.1, 1), (1 / 9, 2), (0.25, 3)])
def test_fractional_amounts(amount, makespan):
    assert best_of([task(f"t{k}", 1, amount) for k in range(10)]) == makespan


def test_pinned_work_and_work_under_way_keep_their_places():
    running = task("running", 4, progress={"start": 8, "remaining": 2})
    pinned = task("pinned", 1, earliest_start=14, latest_start=14)
    assert best_of([task("long", 3), task("short", 2), running, pinned], now=10) == 18


def test_the_consumable_goes_where_it_saves_most():
    def modes(slow):
        return [{"duration": slow}, {"duration": 1, "uses": {"glue": 2}}]

    tasks = [{"id": f"t{slow}", "modes": modes(slow)} for slow in (3, 7, 5)]
    glue = [{"id": "glue", "kind": "consumable", "capacity": 4}]
    assert best_of(tasks, glue, {"one_at_a_time": True}) == 1 + 1 + 3


def test_short_projects_go_first_unless_a_limit_on_lateness_forbids_it():
    projects = [task("long", 5, due=5), task("short", 1)]
    assert found(problem_of(resources=CREW, projects=projects, objective="total_finish")) == 1 + 6
    limits = {"tardiness": {"max": 0}}
    assert found(problem_of(resources=CREW, projects=projects, objective="total_finish", limits=limits)) == 5 + 6


def test_it_stays_out_when_the_aim_is_money():
    assert genetic.entries(problem_of(projects=[{"id": "a", "revenue": 5}]), 2) == []


@pytest.mark.parametrize(
    "rule",
    [
        {"finance": {"budget": 25}},
        {"limits": {"cost": {"max": 25}}},
        {"resources": [*CREW, {"id": "grant", "kind": "fund", "initial": 2}]},
    ],
)
def test_a_total_of_money_buys_the_speed_that_it_can(rule):
    rush = {"duration": 1, "cost": 10, "uses": {"crew": 1, "grant": 1}}
    tasks = [task(name, days, modes=[{}, rush]) for name, days in zip("abcd", (2, 5, 3, 4), strict=True)]
    assert best_of(tasks, **{"resources": [*CREW, {"id": "grant", "kind": "fund"}], **rule}) == 2 + 1 + 3 + 1


@pytest.mark.parametrize(("capital", "makespan"), [(10, 3), (5, 5), (4, None)])
def test_work_waits_for_the_cash_that_other_work_brings(capital, makespan):
    projects = [{"id": "a", "duration": 2, "cost": 5, "revenue": 6}, {"id": "b", "duration": 3, "cost": 5}]
    best = searched(problem_of(projects=projects, finance={"capital": capital}, objective="makespan"), 8)
    assert (best and best.value) == makespan


@pytest.mark.parametrize(
    ("rule", "makespan"),
    [
        ({"finance": {"max_spend": 5}}, 2 + 3),
        ({"finance": {"budgets": [{"from": 0, "to": 6, "max": 10}]}}, 6 + 3),
        ({"resources": [{"id": "grant", "kind": "fund", "per_period": 1}]}, 9),
    ],
)
def test_work_waits_for_spending_limits_and_funds(rule, makespan):
    projects = [{"id": name, "duration": 3, "cost": 5, "uses": {"grant": 1}} for name in "abc"]
    problem = problem_of(projects=projects, **{"resources": [{"id": "grant", "kind": "fund"}], **rule})
    assert found(problem, accounts=True) == makespan


@pytest.mark.parametrize(("weakest_link", "makespan"), [(0, 1 + 1 + 3 + 2), (1, 2 + 5 + 3 + 4)])
def test_quality_is_given_up_where_that_saves_most(weakest_link, makespan):
    rush = {"duration": 1, "quality": 60}
    tasks = [task(name, days, quality=100, modes=[{}, rush]) for name, days in zip("abcd", (2, 5, 3, 4), strict=True)]
    assert best_of(tasks, limits={"quality": {"min": 80}}, weakest_link=weakest_link) == makespan


def test_a_splittable_task_goes_round_a_pinned_one():
    assert best_of([task("long", 5, splittable=True), task("pinned", 1, earliest_start=2, latest_start=2)]) == 6


def test_a_project_with_overhead_starts_no_sooner_than_it_must():
    tasks = [task("a", 2), task("b", 1, earliest_start=10, after=["a"])]
    assert best_of(tasks, project={"overhead": 5}, objective="cost") == 3 * 5


def test_the_dearest_lateness_is_avoided():
    projects = [task("cheap", 1, due=1, late_penalty=1), task("dear", 4, due=4, late_penalty=10)]
    assert found(problem_of(resources=CREW, projects=projects, objective="cost")) == 4


def test_seats_are_matched_so_that_the_versatile_fill_the_rare_skill():
    people = [{"id": k, "capacity": 1, "skills": list(k)} for k in ("ab", "bc", "a", "cd")]
    assert best_of([{"id": "t", "duration": 3, "staff": dict.fromkeys("abcd", 1)}], people) == 3


@pytest.mark.parametrize(("held", "makespan"), [(False, 4), (True, 6)])
def test_a_pause_frees_a_resource_unless_it_is_held(held, makespan):
    calendars = [{"id": "days", "works": [1, 0] * 5}, {"id": "nights", "works": [0, 1] * 5}]
    tasks = [task("day", 2, calendar="days"), task("night", 2, calendar="nights")]
    assert best_of(tasks, [{**CREW[0], "held": held}], calendars=calendars, horizon=10) == makespan


def test_a_team_is_made_of_those_who_are_there_together():
    calendars = [{"id": "days", "works": [1, 0] * 9}, {"id": "nights", "works": [0, 1] * 9}]
    shifts = [("weld", "days"), ("weld", "nights"), ("rig", "nights")]
    people = [{"id": f"p{k}", "capacity": 1, "skills": [a], "calendar": b} for k, (a, b) in enumerate(shifts)]
    tasks = [{"id": "t", "duration": 3, "staff": {"weld": 1, "rig": 1}}]
    assert best_of(tasks, people, calendars=calendars, horizon=18) == 6


def test_overtime_is_worked_only_where_it_pays():
    crew = [{**CREW[0], "overtime": {"max": 1, "cost": 3}}]
    projects = [task("a", 2, due=2, late_penalty=9), task("b", 2, due=2, late_penalty=9), task("c", 2)]
    assert found(problem_of(resources=crew, projects=projects, objective="cost")) == pytest.approx(2 * 3)


def test_overtime_of_a_resource_that_no_task_uses_costs_nothing():
    resources = [{"id": name, "capacity": 1, "overtime": {"max": 1, "cost": 3}} for name in ("crew", "idle")]
    projects = [task("a", 2, due=2, late_penalty=9), task("b", 2, due=2, late_penalty=9)]
    assert found(problem_of(resources=resources, projects=projects, objective="cost")) == pytest.approx(2 * 3)


def test_the_cheapest_hires_that_meet_the_deadline():
    resources = [{"id": name, "capacity": 0, "hire": {"max": 50, "cost": cost}} for name, cost in (("x", 7), ("y", 2))]
    tasks = [{"id": f"t{k}", "duration": 2, "uses": {"x": 1 + k % 2, "y": 3}} for k in range(6)]
    model = model_of(
        problem_of(resources=resources, projects=[{"id": "p", "tasks": tasks}], horizon=6, objective="cost")
    )
    search = HiringSearch(Workspace(model, 0))
    for _ in range(80):
        search.step(8)
    assert confirmed(model, search.current) == 3 * 7 + 6 * 2


def test_one_shared_calendar_is_searched_in_working_periods():
    week = {"calendars": [{"id": "week", "works": [1, 1, 1, 1, 1, 0, 0] * 9}], "default_calendar": "week"}
    tasks = [task("a", 3), task("b", 2), {"id": "cure", "duration": 9, "after": ["b"]}]
    problem = problem_of(resources=CREW, projects=[{"id": "p", "tasks": tasks}], horizon=60, **week)
    assert not Shared(instance_for(problem)).model.instance.extended
    assert searched(problem, 8).value == 11 + 2 * 2


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_brute_force(seed):
    problem = problem_of(**tiny_portfolio(seed, {*IN_FULL, *WHOLE, "limits"}))
    # A successor never gets a resource ahead of its predecessor, which a start-to-finish link would allow.
    floors = any(bounds.min > 0 for bounds in problem.limits.values())
    if genetic.entries(problem, 1) and not floors and all(link.type != "SF" for link in problem.links):
        assert found(problem) == best_value(problem)


@pytest.mark.parametrize("seed", range(20))
def test_plans_are_valid_with_the_features_that_it_narrows(seed):
    problem = problem_of(**tiny_portfolio(seed, {*IN_FULL, *NARROWED, *WHOLE}))
    example = next((plan for plan in every_plan(problem) if score(problem, plan).valid), None)
    if example is not None and (value := found(problem, example)) is not None:
        assert value >= best_value(problem)


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_brute_force_on_calendars_and_staff(seed):
    keys = {"calendars", "link_calendars", "unbroken", "held", "staff", "hire", "overtime", "max_use", "max_lag"}
    problem = problem_of(**tiny_portfolio(seed, {*keys, *WHOLE}))
    if genetic.entries(problem, 1) and all(link.type != "SF" and link.lag >= 0 for link in problem.links):
        assert found(problem) == best_value(problem)


@pytest.mark.parametrize("seed", range(40))
def test_plans_are_valid_with_every_feature_that_it_does_not_relax(seed):
    problem = problem_of(**tiny_portfolio(seed, {*genetic.SUPPORT.models, *genetic.SUPPORT.restricts, *WHOLE, "cost"}))
    used = features(problem)
    passed_over = "selection" in used or ("overtime" in used and used & genetic.TIMED)
    if genetic.entries(problem, 1) and not passed_over and (least := best_value(problem)) is not None:
        value = found(problem, accounts=True, check=scored)
        assert value is None or value >= least - 1e-6


@pytest.mark.parametrize(("resources", "longest"), [(3, 9), (12, 32)])
def test_both_profiles_give_the_same_schedules(resources, longest, monkeypatch):
    links = {"types": ("FS", "SS", "FF", "SF"), "lags": (-3, 0, 4)}
    model = model_of(network_of(1, 80, resources, longest, capacity={0: 9, 20: 4, 50: 0, 55: 8}, **links))
    workspace, packed = evolved(model, 48)
    assert workspace.capacities.packed.words == (1 if resources == 3 else 3)
    monkeypatch.setattr(populations, "packed_profile", lambda *_: UNSUITED)
    steps = evolved(model, 48)[1]
    assert confirmed(model, packed) == confirmed(model, steps)
    assert packed.elite(12).starts.tolist() == steps.elite(12).starts.tolist()


@pytest.mark.parametrize("longest", [9, 900])
def test_decomposition_shortens_a_long_schedule(longest):
    model = model_of(network_of(2, 300, longest=longest))
    workspace, population = evolved(model, 0)
    search = Decomposition(workspace, population.best)
    for _ in range(10):
        search.step(20_000)
    assert confirmed(model, search.current) < confirmed(model, population)


def test_a_plan_from_elsewhere_is_taken_in_without_loss():
    model = model_of(network_of(3, 60, now=7))
    workspace, population = evolved(model, 400)
    taker = workspace.population(1)
    taker.admit(schedule_of(model, decisions_of(model, population.best, {})))
    assert confirmed(model, taker) <= population.value


def test_a_search_repeats_for_a_seed():
    problem = network_of(4, 150)
    first, again, other = (searched(problem, 12, seed=seed, workers=1).decisions for seed in (1, 1, 2))
    assert first == again != other


def test_it_runs_without_compiling():
    chosen = "matched or pause_frees or hires or overtime or spending_limits or splittable or consumable"
    command = [sys.executable, "-m", "pytest", "-q", "-W", "error", "-p", "no:cacheprovider", __file__, "-k", chosen]
    subprocess.run(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, check=True, capture_output=True)


def test_two_threads_reach_a_known_optimum():
    # Each block of tasks fills a crew of 6 for 4 periods exactly.
    tasks = [
        task(f"t{block}-{k}", *shape) for block in range(25) for k, shape in enumerate([(4, 1), (3, 5), (1, 2), (1, 3)])
    ]
    problem = problem_of(resources=[{"id": "crew", "capacity": 6}], projects=[{"id": "p", "tasks": tasks}])
    genetic.compile_kernels()
    outcome = optimise(problem, Settings(time_limit=60, workers=2), bound=100, engines=("genetic",))
    assert (outcome.status, outcome.best.value) == ("optimal", 100)
