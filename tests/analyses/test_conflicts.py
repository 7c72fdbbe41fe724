import threading

import pytest

import planfolio
from planfolio.analyses.conflict import find_conflict
from planfolio.analyses.conflict.catalogue import demands_of
from planfolio.analyses.conflict.demands import without
from planfolio.analyses.conflict.narrowing import narrowed
from planfolio.analyses.conflict.obvious import plainly_impossible
from planfolio.analyses.conflict.trials import Trials
from planfolio.api.arguments import problem_from
from planfolio.planning.settings import Settings
from tests.analyses.samples import one_lab
from tests.brute_force import valid_scores
from tests.portfolios import FEATURES, tiny_portfolio


def cures(portfolio, **options):
    plan = planfolio.solve(portfolio, **options)
    assert plan.status == "infeasible"
    return {rule.path: rule.cure for rule in plan.conflict}


def has_a_plan(problem):
    return any(True for _ in valid_scores(problem))


def test_it_names_the_rules_at_fault_and_the_least_cure_for_each():
    assert cures(one_lab()) == {
        "projects.alpha.select": "make alpha optional",
        "projects.alpha.deadline": "move the deadline of alpha to 6",
        "projects.beta.select": "make beta optional",
        "projects.beta.deadline": "move the deadline of beta to 6",
        "resources.lab.capacity": "raise the capacity of lab to 2",
    }


@pytest.mark.parametrize(
    ("keys", "path", "cure"),
    [
        ({"finance": {"capital": 50}}, "finance.capital", "raise the capital to 70.25"),
        ({"finance": {"capital": 60, "reserve": 20}}, "finance.capital", "raise the capital to 90.25"),
        ({"finance": {"budget": 0}}, "finance.budget", "raise the budget to 70.25"),
        ({"finance": {"max_spend": 35}}, "finance.max_spend", "what tasks pay in a period to 40.25"),
        ({"finance": {"budgets": [{"max": 5}]}}, "finance.budgets.0.max", "from period 0 on to 70.25"),
        ({"horizon": 1}, "horizon", "move the horizon to 2"),
        ({"limits": {"npv": {"min": 150}}}, "limits.npv.min", "lower the minimum for the NPV to 129.75"),
        ({"resources": [{"id": "R", "capacity": 3, "reserve": 2}]}, "resources.R.capacity", "of R to 4.5"),
        ({"resources": [{"id": "R", "kind": "consumable", "capacity": 1}]}, "resources.R.capacity", "of R to 3.5"),
        ({"resources": [{"id": "R", "kind": "fund", "initial": 1}]}, "resources.R", "initial amount of R to 3.5"),
    ],
)
def test_the_cure_is_the_least_change(keys, path, cure):
    lease = {"id": "lease", "cost": 30, "uses": {"R": 1}}
    stock = {"id": "stock", "cost": 40.25, "revenue": 200, "after": ["lease"], "uses": {"R": 2.5}}
    shop = {"objective": "makespan", "resources": [{"id": "R"}], "projects": [{"id": "shop", "tasks": [lease, stock]}]}
    assert cures(shop | keys)[path].endswith(cure)


def test_a_cure_says_so_if_it_leaves_another_conflict():
    found = cures(one_lab(finance={"budget": 5}))
    assert found["finance.budget"] == "raise the budget to 10 (other rules may conflict too)"


def test_a_deadline_inside_a_long_critical_path_is_short_to_read():
    tasks = [{"id": f"t{k}", "duration": 2, "after": [f"t{k - 1}"] if k else []} for k in range(40)]
    portfolio = {"projects": [{"id": "P", "deadline": 79, "tasks": tasks}]}
    assert plainly_impossible(problem_from(portfolio))
    _, deadline, links = planfolio.solve(portfolio).conflict
    assert deadline.message.endswith("P/t2 > (34 more) > P/t37 > P/t38 > P/t39 can't finish before 80.")
    assert deadline.cure == "move the deadline of P to 80"
    assert links.message == "The tasks of P keep their 39 links."


def test_dropping_a_rule_leaves_the_default_horizon_alone():
    problem = problem_from(one_lab())
    assert without(problem, demands_of(problem)).horizon == problem.horizon == 38


def test_it_says_when_the_time_ran_out():
    stop = threading.Event()
    stop.set()
    conflict = find_conflict(problem_from(one_lab()), Settings(stop=stop))
    assert len(conflict) == 8
    assert all("The time ran out" in rule.message for rule in conflict)


def impossible_problems(seeds):
    for seed in seeds:
        problem = problem_from(tiny_portfolio(seed, {*FEATURES, "limits"} - {"partial_funding"}))
        if not has_a_plan(problem):
            yield seed, problem
        else:
            assert not plainly_impossible(problem), seed


def check_minimal(seed, problem):
    members, doubtful, spare = narrowed(problem, demands_of(problem), Trials(Settings(300)))
    assert members and not doubtful, seed
    assert not has_a_plan(without(problem, spare)), seed
    for member in members:
        assert has_a_plan(without(problem, [*spare, member])), (seed, member.path)


def test_every_conflict_is_impossible_alone_and_possible_without_any_member():
    found = list(impossible_problems(range(50)))
    assert len(found) >= 4
    for seed, problem in found:
        check_minimal(seed, problem)
