import math

import numpy as np
import pytest

from planfolio.engines.annealing import entries
from planfolio.engines.annealing.encoding.assembly import encode
from planfolio.engines.annealing.encoding.constraints import TooLargeError
from planfolio.engines.annealing.kernels.loop import anneal
from planfolio.engines.annealing.parameters import PARAMETERS
from planfolio.engines.annealing.state import BEST, KEPT, SUMS
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Range
from planfolio.problem.resolve import resolve
from planfolio.scoring.judge import score
from tests.brute_force import best_value
from tests.interpreted import without_compiling
from tests.portfolios import EVERYTHING, tiny_portfolio

SEARCHED_IN_FULL = EVERYTHING - {"splittable", "partial_funding"}


def problem_of(**portfolio):
    return resolve(Portfolio(**portfolio))


def taken_problems(seeds, keys):
    problems = ((seed, problem_of(**tiny_portfolio(seed, keys))) for seed in seeds)
    return [(seed, problem) for seed, problem in problems if entries(problem, 1) and not passed_over(problem)]


def passed_over(problem):
    """It leaves a limit that asks for a late finish, or for little cash, to scoring."""
    return problem.limits.get("makespan", Range()).min > 0 or problem.limits.get("min_cash", Range()).max < math.inf


def searched(problem, moves=4000, rounds=4):
    """The best plan's score and the value that the search gave it, or None."""
    encoding = encode(problem)
    state = encoding.blank.copy()
    for _ in range(rounds):
        state.restart(from_best=False)
        for tenth in range(10):
            anneal(state, moves // 10, tenth / 10, (tenth + 1) / 10)
    value = encoding.value(state)
    return (score(problem, encoding.best_plan(state)), value) if math.isfinite(value) else None


def test_it_reaches_the_optimum_of_tiny_portfolios():
    problems = taken_problems(range(60), SEARCHED_IN_FULL)
    assert len(problems) > 40
    for seed, problem in problems:
        best, found = best_value(problem), searched(problem)
        assert (found is None) == (best is None), seed
        if found:
            result, value = found
            assert result.valid, seed
            assert value == pytest.approx(best, abs=1e-6), seed
            assert result.metrics[problem.objective[0]] == pytest.approx(best, abs=1e-6), seed


def test_its_incremental_evaluation_agrees_with_scoring_on_valid_and_invalid_plans():
    verdicts = set()
    for seed, problem in taken_problems(range(100, 180), EVERYTHING - {"min_cash"}):
        encoding = encode(problem)
        state = encoding.blank.copy()
        for _ in range(6):
            anneal(state, 50, 0.0, 0.0)
            if not state.run["started"]:
                continue
            now = state.copy()
            now.versions[:, BEST] = now.versions[:, KEPT]
            result = score(problem, encoding.best_plan(now))
            assert result.valid == (state.run["violated"] == 0), seed
            for metric, booked in zip(SUMS, state.cells["load"], strict=False):
                if metric not in ("variance", "quality", "npv") or metric in problem.aims:
                    assert booked == pytest.approx(result.metrics[metric], abs=1e-6), (seed, metric)
            verdicts.add(result.valid)
    assert verdicts == {True, False}


def jobs(count, **keys):
    return [{"id": f"job{k}", **keys} for k in range(count)]


def test_early_returns_pay_for_later_work():
    # Each job doubles its money in a period, so 1, 2, 4 and 8 can start in turn.
    problem = problem_of(horizon=4, finance={"capital": 10}, projects=jobs(20, cost=10, revenue=20))
    result, value = searched(problem, moves=40_000)
    assert result.valid
    assert value == 150


def test_the_makespan_waits_for_cash():
    projects = jobs(15, cost=10, revenue=20, select="required")
    result, value = searched(problem_of(objective="makespan", finance={"capital": 10}, projects=projects), 40_000)
    assert result.valid
    assert value == 4


def test_the_financing_needed_is_that_of_the_first_period():
    projects = jobs(14, cost=10, revenue=20, select="required")
    result, value = searched(problem_of(objective="min_cash", horizon=3, projects=projects), 40_000)
    assert result.valid
    assert value == -20  # then 2, 4 and 8 can start


def test_work_is_levelled():
    projects = jobs(30, duration=2, uses={"crew": 1})
    problem = problem_of(objective="variance", horizon=12, resources=[{"id": "crew"}], projects=projects)
    assert searched(problem, moves=60_000)[1] == pytest.approx(0, abs=1e-9)


def test_a_fund_with_many_arrivals_paces_the_work():
    fund = {"id": "grant", "kind": "fund", "per_period": 2}
    problem = problem_of(horizon=9, resources=[fund], projects=jobs(10, revenue=1, uses={"grant": 3}))
    result, value = searched(problem)
    assert result.valid
    assert value == 6


def test_it_goes_on_from_another_engines_plan():
    projects = [{"id": "a", "modes": [{"revenue": 1}, {"revenue": 5}]}, {"id": "b", "revenue": 2}]
    encoding = encode(problem_of(horizon=9, projects=projects))
    state, plan = encoding.blank.copy(), Decisions({0: Placement(1, 7)})
    encoding.adopt(state, plan)
    state.restart(from_best=True)
    anneal(state, 1, 0.0, 0.0)
    assert encoding.best_plan(state) == plan
    assert encoding.value(state) == 5


def test_in_a_race_it_stops_on_reaching_a_known_bound():
    problem = problem_of(horizon=4, finance={"capital": 10}, projects=jobs(20, cost=10, revenue=20))
    outcome = optimise(problem, Settings(time_limit=300), bound=150, engines=("annealing",))
    assert (outcome.status, outcome.best.value) == ("optimal", 150)


def test_it_gives_up_without_a_claim_when_rivals_are_both_required():
    projects = [{"id": "a", "select": "required", "excludes": ["b"]}, {"id": "b", "select": "required"}]
    outcome = optimise(problem_of(objective="npv", projects=projects), Settings(time_limit=300), engines=("annealing",))
    assert outcome.status == "unknown"


def test_it_leaves_plain_sequencing_to_others():
    assert entries(problem_of(projects=jobs(2), objective="makespan"), 2) == []


def test_a_project_that_may_stop_is_completed_though_no_task_pays_alone():
    project = {"id": "a", "scope": "partial", "revenue": 130, "tasks": [{"id": k, "cost": 10} for k in range(12)]}
    assert searched(problem_of(horizon=30, objective="npv", projects=[project]))[1] == pytest.approx(130 - 12 * 10)


def test_a_project_that_may_stop_gives_its_place_to_a_better_one():
    """Only one may run. The first gains by every task, so dropping them one by one only loses."""
    gains = [{"id": k, "duration": 1, "revenue": 10} for k in range(12)]
    projects = [{"id": "a", "scope": "partial", "tasks": gains}, {"id": "b", "duration": 1, "revenue": 130}]
    problem = problem_of(horizon=30, objective="npv", projects=projects, rules=[{"projects": ["a", "b"], "max": 1}])
    state = (encoding := encode(problem)).blank.copy()
    encoding.adopt(state, Decisions({k: Placement(0, 0) for k in range(12)}))
    state.restart(from_best=True)
    state.constraints["linear"] = 1e6  # as late in a round, when no violation pays
    for _ in range(10):
        anneal(state, 1000, 1.0, 1.0)
    assert encoding.value(state) == pytest.approx(130)


def test_it_fits_one_task_into_the_quiet_periods_of_another():
    """At their peaks the two could not overlap, and would take six periods."""
    projects = [{"id": k, "duration": 3, "uses": {"crew": uses}} for k, uses in enumerate(([3, 1, 1], [1, 1, 3]))]
    problem = problem_of(resources=[{"id": "crew", "capacity": 4}], projects=projects, objective="makespan")
    assert optimise(problem, Settings(iterations=5), engines=("annealing",)).best.value == 3


def test_it_chooses_the_work_that_a_rule_demands_under_an_aim_of_time():
    projects = [{"id": k, "select": "optional", "duration": days} for k, days in enumerate((9, 2, 7, 3))]
    problem = problem_of(projects=projects, rules=[{"projects": [0, 1, 2, 3], "min": 2}], objective="total_finish")
    assert optimise(problem, Settings(iterations=5), engines=("annealing",)).best.value == 2 + 3


def test_a_limit_on_quality_is_bought_where_it_is_needed():
    # With one job at 60 or more, 75 takes a mean of 80: so half the jobs at 100.
    modes = [{"revenue": 3, "quality": 60}, {"revenue": 2, "quality": 100}]
    problem = problem_of(horizon=2, limits={"quality": {"min": 75}}, projects=jobs(40, modes=modes))
    result, value = searched(problem, moves=40_000)
    assert result.valid
    assert value == 20 * 3 + 20 * 2


def test_pairs_run_together_for_the_crew_that_they_share():
    pairs = [
        {"id": f"s{k}", "when": "running", "members": [f"job{k}", f"job{k + 6}"], "uses": {"crew": -1}, "cash": 1}
        for k in range(6)
    ]
    projects, crew = jobs(12, revenue=10, uses={"crew": 1}), {"id": "crew", "capacity": 1}
    result, value = searched(problem_of(horizon=6, resources=[crew], synergies=pairs, projects=projects), 40_000)
    assert result.valid
    assert value == 12 * 10 + 6


def test_a_horizon_too_long_for_memory_is_declined():
    resources = [{"id": f"r{k}", "capacity": 1} for k in range(70)]
    with pytest.raises(TooLargeError):
        encode(problem_of(horizon=50_000, resources=resources, projects=jobs(1, revenue=1)))


def test_a_move_that_changes_nothing_leaves_no_cell_touched():
    projects = jobs(1, select="required", tasks=[{"id": "a", "revenue": 5}, {"id": "b", "cost": 1}])
    state = encode(problem_of(horizon=3, limits={"cost": {"max": 9}}, projects=projects)).blank.copy()
    for _ in range(300):
        anneal(state, 1, 0.0, 0.0)
        assert not state.constraints["touched_end"].any()


def annealed(iterations=20, seed=0, **portfolio):
    settings = Settings(iterations=iterations, seed=seed, workers=1, time_limit=600)
    return optimise(problem_of(**portfolio), settings, engines=("annealing",)).best


def test_a_seed_repeats_exactly():
    projects = [{"id": k, "duration": 1 + k % 4, "revenue": 5 + k % 7, "uses": {"crew": 1 + k % 3}} for k in range(30)]
    portfolio = {"horizon": 12, "resources": [{"id": "crew", "capacity": 5}], "projects": projects}
    first, again, other = (annealed(5, seed, **portfolio).decisions for seed in (1, 1, 2))
    assert first == again != other


def test_the_cheap_welder_does_all_that_her_leave_allows():
    # She works 6 of the 8 periods, so three jobs cost 2 each and the other two 6 each.
    calendars = [{"id": "ada", "works": [1, 1, 1, 0, 0, 1]}]
    resources = [
        {"id": "ada", "capacity": 1, "skills": ["weld"], "unit_cost": 1, "calendar": "ada"},
        {"id": "bob", "capacity": 1, "skills": ["weld"], "unit_cost": 3},
    ]
    projects = jobs(5, duration=2, staff={"weld": 1})
    best = annealed(objective="cost", horizon=8, calendars=calendars, resources=resources, projects=projects)
    assert best.value == 3 * 2 + 2 * 6


@pytest.mark.parametrize(("overtime_cost", "cost", "hired"), [(2, 4 * 2, {}), (3, 10, {0: 1})])
def test_it_hires_only_where_overtime_is_dearer(overtime_cost, cost, hired):
    crew = {"id": "crew", "capacity": 1, "hire": {"max": 3, "cost": 10}, "overtime": {"max": 1, "cost": overtime_cost}}
    best = annealed(objective="cost", horizon=4, resources=[crew], projects=jobs(8, uses={"crew": 1}))
    assert (best.value, best.decisions.hired) == (cost, hired)


def test_work_pauses_for_leave_and_for_a_fixed_job():
    crew = {"id": "crew", "capacity": [1, 0, 1]}
    fixed = {"id": "fixed", "earliest_start": 3, "latest_start": 3, "revenue": 1, "uses": {"crew": 1}}
    long = {"id": "long", "duration": 3, "splittable": True, "revenue": 5, "uses": {"crew": 1}}
    assert annealed(horizon=5, resources=[crew], projects=[fixed, long]).decisions.tasks[1].periods == (0, 2, 4)


def test_as_many_projects_as_the_budget_allows_are_selected():
    projects = [{"id": cost, "cost": cost} for cost in range(1, 11)]
    assert annealed(objective="selected", horizon=1, finance={"budget": 16}, projects=projects).value == 5


def test_a_confined_search_keeps_within_its_periods_and_its_cash():
    # Only one job can be paid for at a time, and each would rather wait than pay.
    jobs = [{"id": k, "duration": 2, "cost": 10, "revenue": 10, "select": "required"} for k in "abc"]
    problem = problem_of(horizon=300, finance={"capital": 10, "discount_rate": 0.1}, projects=jobs)
    encoding = encode(problem)
    state = encoding.blank.copy()
    encoding.confine(state, 8)
    state.restart(False)
    for _ in range(50):
        anneal(state, 1, 0.0, 0.0)
    anneal(state, 20_000, 0.0, 1.0)
    result = score(problem, plan := encoding.best_plan(state))
    assert result.valid and sorted(placed.start for placed in plan.tasks.values()) == [2, 4, 6]


def scheduled_state(problem, **parameters):
    encoding = encode(problem, PARAMETERS._replace(**parameters))
    state = encoding.blank.copy()
    state.restart(False)
    anneal(state, 1, 0.0, 0.0)
    return encoding, state


def test_one_insertion_finds_the_best_modes_and_dates_of_a_chain():
    # The lab is free only in periods 3 to 5. So the design waits for it, and the quick test is worth its price.
    lab = {"id": "lab", "capacity": [0, 0, 0, 1, 1, 1, 0]}
    ways = [{"id": "slow", "duration": 3}, {"id": "quick", "duration": 1, "cost": 1}]
    tasks = [
        {"id": "design", "duration": 2, "cost": 10},
        {"id": "test", "uses": {"lab": 1}, "modes": ways, "after": "design"},
        {"id": "launch", "duration": 1, "cost": 1, "after": "test"},
    ]
    projects = [{"id": "drug", "revenue": 100, "tasks": tasks}]
    problem = problem_of(horizon=20, finance={"discount_rate": 0.1}, resources=[lab], projects=projects)
    only_adding = {"add": 100.0, "exchange": 0.0, "dynamic": 1.0, "noise": 0.0, "last_quadratic": 1e6}
    encoding, state = scheduled_state(problem, **only_adding)
    anneal(state, 1, 1.0, 1.0)
    placed = encoding.best_plan(state).tasks
    assert [(placed[k].mode, placed[k].start) for k in range(3)] == [(0, 1), (1, 3), (0, 4)]
    assert encoding.value(state) == pytest.approx(-10 / 1.1 - 1 / 1.1**3 - 1 / 1.1**4 + 100 / 1.1**5)


def test_a_focus_moves_only_the_tasks_of_one_window_and_then_frees_the_others():
    projects = jobs(40, duration=2, uses={"crew": 1})
    problem = problem_of(objective="variance", horizon=80, resources=[{"id": "crew"}], projects=projects)
    encoding, state = scheduled_state(problem)
    anneal(state, 4000, 0.0, 1.0)
    before = state.tasks["start"].copy()
    with state.focused(0.25, np.random.default_rng(0)):
        anneal(state, 4000, 0.0, 0.0)
    moved = before != state.tasks["start"]
    assert 5 <= moved.sum() <= 12
    assert np.ptp(before[moved]) < 30
    assert not state.tasks["frozen"].any()
    assert (state.tasks["latest_start"] == encoding.blank.tasks["latest_start"]).all()


def test_levelling_goes_on_by_windows_to_an_even_use():
    projects = [{"id": k, "duration": 1 + k % 4, "uses": {"crew": 1 + k // 4 % 2}} for k in range(64)]
    best = annealed(400, objective="variance", horizon=40, resources=[{"id": "crew"}], projects=projects)
    assert best.value == pytest.approx(0, abs=1e-9)  # 240 days of work make 6 in each period


def test_a_mode_that_outlasts_the_horizon_is_never_booked():
    without_compiling(anneal_past_a_long_mode)


def anneal_past_a_long_mode():
    modes = [{"id": "slow", "duration": 5000}, {"id": "quick", "duration": 5}]
    tasks = [
        {"id": "a", "modes": modes, "due": 9, "late_penalty": 1, "after": "permit/wait"},
        {"id": "b", "revenue": 900, "after": "a"},
    ]
    permit = {"id": "permit", "select": "required", "tasks": [{"id": "wait", "cost": 5000}]}
    finance, projects = {"capital": 9000, "discount_rate": 0.01}, [permit, {"id": "late", "tasks": tasks}]
    encoding, state = scheduled_state(problem_of(horizon=400, finance=finance, projects=projects), band=4, add=1.0)
    anneal(state, 3000, 0.0, 1.0)
    assert score(encoding.problem, encoding.best_plan(state)).valid
