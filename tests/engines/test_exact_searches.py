"""The LNS loop, the bounds and simplifications of the exact engines, and that their searches repeat."""

import math
import threading
import time
from itertools import islice

import numpy as np
import pytest

from planfolio.engines import cpsat
from planfolio.engines.common import highs, lns
from planfolio.engines.common.windows import dominant_windows
from planfolio.engines.cpsat import search as cpsat_search
from planfolio.engines.cpsat.neighbourhoods import _next_in_time
from planfolio.engines.milp import exact
from planfolio.engines.milp import search as milp_search
from planfolio.engines.milp.build import build, matrix_of
from planfolio.engines.milp.first_order import dual_bound, prove_first_order
from planfolio.engines.runner.context import Context, Entry
from planfolio.engines.runner.cores import Cores
from planfolio.engines.runner.incumbent import Incumbent
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import sign
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.network import network
from planfolio.problem.resolve import resolve
from tests.brute_force import best_value
from tests.portfolios import EVERYTHING, tiny_portfolio


def context_for(problem, iterations, start=None, cores=1):
    incumbent = Incumbent(problem, 1e-6)
    if start:
        incumbent.offer(start, "start")
    entry, deadline = Entry("test", print, cores=cores), time.monotonic() + 600
    return Context(entry, incumbent, Cores(cores, threading.Event()), deadline, 7, iterations)


def queue(count):
    """Jobs of many sizes on one crew, and a plan that runs them far apart."""
    projects = [{"id": k, "duration": 1 + k * k % 5, "uses": {"crew": 2 + k % 4}} for k in range(count)]
    resources = [{"id": "crew", "capacity": 7}]
    problem = resolve(Portfolio(horizon=5 * count, objective="total_finish", resources=resources, projects=projects))
    return problem, Decisions({k: Placement(0, 5 * k) for k in range(count)})


def test_a_neighbourhood_grows_while_it_is_easy_and_shrinks_while_it_is_hard():
    problem, plan = queue(3)
    parameters = lns.LnsParameters(first_size=8, least_size=2, growth=2, shrinkage=0.5)
    search = lns.Lns(context_for(problem, 40, plan), list(lns.Step)[:3], parameters, np.random.default_rng(0))
    assert search.run(lambda step, size, best: step, largest=50)
    assert search.sizes == {lns.Step.EASY: 50, lns.Step.FAIR: 8, lns.Step.HARD: 2}


def test_a_neighbourhood_that_gains_is_drawn_more_often():
    problem, drawn = resolve(Portfolio(horizon=200, projects=[{"id": "a"}])), []
    context = context_for(problem, 100, Decisions({0: Placement(0, 199)}))

    def repair(name, size, best):
        drawn.append(name)
        context.offer(Decisions({0: Placement(0, best.decisions.tasks[0].start - (name == "gains"))}))
        return lns.Step.FAIR

    lns.Lns(context, ["gains", "idle"], lns.LnsParameters(1, 1, 1, 1), np.random.default_rng(0)).run(repair, 1)
    assert len(drawn) == 100
    assert drawn.count("gains") > 70


def test_the_search_ends_after_a_last_step():
    problem, plan = queue(3)
    search = lns.Lns(context_for(problem, 40, plan), "a", lns.LnsParameters(1, 1, 1, 1), np.random.default_rng(0))
    assert not search.run(lambda *_: lns.Step.LAST, 1)


def test_a_time_window_frees_tasks_that_follow_each_other():
    (problem, plan), rng = queue(9), np.random.default_rng(0)
    freed = {tuple(sorted(lns.time_window(problem, plan, 3, rng))) for _ in range(100)}
    assert freed == {(k, k + 1, k + 2) for k in range(7)}


def test_an_order_keeps_only_the_nearest_pairs():
    # (finish, start, task): 0 and 1 side by side, then 2, then 3.
    assert sorted(_next_in_time([(2, 0, 0), (3, 1, 1), (5, 3, 2), (7, 6, 3)])) == [(0, 2), (1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("search", "jobs", "iterations"), [(milp_search.search, 8, 4), (exact.prove, 7, 30), (cpsat_search.search, 14, 8)]
)
def test_a_search_improves_a_plan_and_repeats_for_a_seed(search, jobs, iterations, monkeypatch):
    monkeypatch.setattr(highs, "NODES_A_SECOND", 4)
    monkeypatch.setattr("planfolio.engines.cpsat.solving.WORK_A_SECOND", 0.01)
    problem, plan = queue(jobs)
    first, second = (context_for(problem, iterations, plan) for _ in range(2))
    before = first.best.value
    for context in (first, second):
        search(context)
    assert first.best.value < before
    assert (first.best.decisions, first.bound) == (second.best.decisions, second.bound)


@pytest.mark.parametrize(("horizon", "probes"), [(10, True), (30, False)])
def test_highs_probes_only_while_the_windows_are_small(horizon, probes, monkeypatch):
    """Twenty jobs with 9 or 29 periods of room: the squares add up to 1,620 or 16,820."""
    given, solve = [], highs.solve
    monkeypatch.setattr(highs, "solve", lambda *arguments: given.append(arguments[2]) or solve(*arguments))
    projects = [{"id": k, "duration": 1, "revenue": 9} for k in range(20)]
    problem = resolve(Portfolio(horizon=horizon, finance={"discount_rate": 0.1}, projects=projects))
    exact.prove(context_for(problem, 9))
    assert (not highs.NO_PROBING.items() <= given[0].items()) == probes


def test_cpsat_takes_half_of_many_cores_and_proves_the_same():
    problem, plan = queue(6)
    assert [[entry.cores for entry in cpsat.entries(problem, n)] for n in (2, 8, 64)] == [[1], [1, 4], [1, 16]]
    alone, together = (context_for(problem, None, plan, cores) for cores in (1, 4))
    for context in (alone, together):
        cpsat_search.search(context)
    assert alone.bound == alone.best.value == together.best.value == together.bound


@pytest.mark.parametrize("seed", range(25))
def test_no_multipliers_give_a_false_bound(seed):
    problem = resolve(Portfolio(**tiny_portfolio(seed, EVERYTHING - {"partial_funding", "variance", "min_cash"})))
    best, matrix = best_value(problem), matrix_of(build(problem))
    least = math.inf if best is None else sign(problem.objective[0]) * best
    guess = np.random.default_rng(seed).normal(size=len(matrix.row_lower))
    for multipliers in (guess, *islice(highs.multipliers(matrix, 200), 2)):
        assert dual_bound(matrix, multipliers) <= least + 1e-9


def test_the_first_order_bound_reaches_that_of_the_relaxation():
    # The capital pays for one and a half projects, of which each gains 6.
    projects = [{"id": name, "cost": 10, "revenue": 16, "duration": 2} for name in "abc"]
    context = context_for(resolve(Portfolio(horizon=2, finance={"capital": 15}, projects=projects)), 5)
    prove_first_order(context)
    assert 9 <= context.bound < 9.01


@pytest.mark.parametrize("seed", range(25))
def test_dominant_windows_hold_a_best_plan(seed):
    keys = {
        "selection",
        "relations",
        "budget",
        "consumables",
        "splittable",
        "calendars",
        "link_calendars",
        "npv",
        "cost",
    }
    portfolio = tiny_portfolio(seed, keys)
    for resource in portfolio.get("resources", ()):
        if resource.get("kind", "renewable") == "renewable":
            resource.pop("capacity", None), resource.pop("reserve", None)
    problem = resolve(Portfolio(**portfolio))
    outcome, best = optimise(problem, Settings(time_limit=60), engines=("milp",)), best_value(problem)
    assert outcome.status == "infeasible" if best is None else outcome.best.value == pytest.approx(best)


def test_projects_under_one_budget_have_one_start_each_unless_money_is_discounted():
    projects = [{"id": k, "cost": 3 + k, "revenue": 9 + k, "duration": 30, "release": k} for k in range(5)]
    plain, discounted = (
        resolve(Portfolio(finance={"budget": 12, "discount_rate": rate}, projects=projects)) for rate in (0, 0.01)
    )
    assert dominant_windows(plain).latest_start.tolist() == [0, 1, 2, 3, 4]
    assert dominant_windows(discounted) is network(discounted)


def test_a_project_that_stops_early_earns_nothing_early_in_the_relaxation():
    # Half of the budget's need buys half of the project, whose revenue comes at 3 and is then worth 80 / 8.
    tasks = [{"id": "a", "cost": 0}, {"id": "b", "after": ["a"], "duration": 2, "uses": {"steel": 2}}]
    project = {"id": "P", "scope": "partial", "revenue": 80, "tasks": tasks}
    steel = {"id": "steel", "kind": "consumable", "capacity": 1}
    problem = resolve(Portfolio(horizon=4, finance={"discount_rate": 1}, resources=[steel], projects=[project]))
    matrix = matrix_of(build(problem))
    solution, _ = highs.relax(matrix, highs.Watch(lambda: True, 60))
    assert -matrix.value(solution) == pytest.approx(5)


def test_tight_maximum_lags_are_also_searched_from_below():
    """A chain of 70 tasks, too many for a proof to be likely without the lags."""
    first = [{"id": f"a{k}", "duration": 2, "uses": {"crew": 1}, "after": [f"b{k - 1}"][:k]} for k in range(35)]
    second = [{"id": f"b{k}", "duration": 1, "after": [{"task": f"a{k}", "max_lag": 0}]} for k in range(35)]
    content = {"resources": [{"id": "crew", "capacity": 1}], "projects": [{"id": "p", "tasks": first + second}]}
    problem = resolve(Portfolio(**content, objective="makespan"))
    assert [entry.name for entry in cpsat.entries(problem, workers=1)] == ["cpsat", "cpsat by cycles"]
    entries = cpsat.entries(problem, workers=2)
    assert [entry.name for entry in entries] == ["cpsat", "cpsat from below", "cpsat by cycles"]
    entries[1].run(context := context_for(problem, 100))
    assert context.best.value == context.bound == 35 * 3
